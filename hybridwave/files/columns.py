"""Named columns of numbers, as CSV."""

import re
from collections.abc import Mapping, Sequence
from itertools import chain, count
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from hybridwave.files.atomic import with_suffix, writing_text

Columns: TypeAlias = Mapping[str, Any]
"""Arrays that broadcast to one shape, by their headings. A heading ends in its unit, as JSON keys do."""

_VALUES_AT_ONCE = 200_000


def write_columns(path: str | PathLike[str], columns: Columns) -> Path:
    """Write a row for each entry of the arrays. A complex one becomes two columns, NAME_re and NAME_im."""
    real: dict[str, Any] = {}
    for name, column in columns.items():
        real |= {f"{name}_re": column.real, f"{name}_im": column.imag} if np.iscomplexobj(column) else {name: column}
    arrays, line = np.broadcast_arrays(*real.values()), ",".join(["%.15g"] * len(real)) + "\n"
    step = max(_VALUES_AT_ONCE // len(arrays), 1)
    with writing_text(path := with_suffix(path, ".csv")) as file:
        file.write(",".join(real) + "\n")
        for first in range(0, arrays[0].size, step):
            rows = np.stack([column.flat[first : first + step] for column in arrays], 1)
            file.write(line * len(rows) % tuple(rows.ravel().tolist()))
    return path


def headings(names: Sequence[str]) -> list[str]:
    """The user's names as parts of headings: free of spaces, commas and quotes, and still distinct.

    A name that needs no change keeps its spelling. Another that would become the same gains a number, from 2.
    """
    taken, found = set(names), []
    for name in names:
        plain = re.sub(r'[\s,"\x00-\x1f]', "_", name)
        choices = chain([plain], (f"{plain}_{number}" for number in count(2)))
        found.append(name if plain == name else next(choice for choice in choices if choice not in taken))
        taken.add(found[-1])
    return found
