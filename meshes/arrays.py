"""Names for the kinds of array that pass between the layers."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

# They tell the reader the element type. numpy's annotations cannot follow it through
# arithmetic, so to the type checker all of them are arrays of anything.
Reals: TypeAlias = NDArray[Any]
Complexes: TypeAlias = NDArray[Any]
Numbers: TypeAlias = NDArray[Any]  # real where that is enough, else complex
Points: TypeAlias = NDArray[Any]  # x + jy
Indices: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[Any]
