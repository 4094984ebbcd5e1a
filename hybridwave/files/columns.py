"""Named columns of numbers, as CSV."""

import io
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from hybridwave.files.atomic import with_suffix, write_text

Columns: TypeAlias = Mapping[str, Any]
"""Arrays that broadcast to one shape, by their headings. A heading ends in its unit, as JSON keys do."""


def write_columns(path: str | PathLike[str], columns: Columns) -> Path:
    """Write a row for each entry of the arrays. A complex one becomes two columns, NAME_re and NAME_im."""
    real: dict[str, Any] = {}
    for name, column in columns.items():
        real |= {f"{name}_re": column.real, f"{name}_im": column.imag} if np.iscomplexobj(column) else {name: column}
    rows = np.stack([column.ravel() for column in np.broadcast_arrays(*real.values())], 1)
    text = io.StringIO()
    np.savetxt(text, rows, "%.15g", ",", header=",".join(real), comments="")
    return write_text(with_suffix(path, ".csv"), text.getvalue())
