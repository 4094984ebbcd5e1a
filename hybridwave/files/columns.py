"""Named columns of numbers, as CSV."""

import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from hybridwave.files.atomic import write_text


def write_columns(path: Path, columns: Mapping[str, ArrayLike]) -> Path:
    """Write arrays that broadcast to one shape, with a row for each entry."""
    rows = np.stack([column.ravel() for column in np.broadcast_arrays(*columns.values())], 1)
    text = io.StringIO()
    np.savetxt(text, rows, "%.15g", ",", header=",".join(columns), comments="")
    return write_text(path, text.getvalue())
