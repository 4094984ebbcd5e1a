"""Open space, as the user describes it."""

from typing import Annotated, Literal

from pydantic import PlainSerializer, PlainValidator

from hybridwave.description.shapes import Shape, read_shape, tabulate_shape
from hybridwave.description.validation import ComplexNumber, Pair, described, one_of


@described
class Flange:
    """An infinite plane. All behind it is metal, unless painted."""

    through: Pair
    """A point of the plane."""
    normal: Pair
    """Points out of the metal; its length does not matter."""


@described
class Exterior:
    """What nothing paints is air, out to infinity."""

    method: Annotated[Literal["auto", "bem", "modal"], one_of("auto", "bem", "modal")] = "auto"
    """"auto" meshes only what boundary elements cannot solve. "bem" meshes all that is painted, and closes it with
    boundary elements. "modal" meshes out to the `enclosure`, and closes that with outgoing cylindrical modes."""
    flange: Flange | None = None
    """An infinite metal plane."""
    enclosure: Annotated[Shape, PlainValidator(read_shape), PlainSerializer(tabulate_shape)] | None = None
    """A shape round the bodies, written like any other, to fill with meshed air. "modal" has a circle by default."""


@described
class LineSource:
    """A current along z: electric in an e-wave, magnetic in an h-wave."""

    at: Pair
    """Where it crosses the drawing."""
    current: ComplexNumber = 1.0
    """Its peak phasor, in A, or in V if it is magnetic."""
