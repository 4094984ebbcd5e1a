"""How results put their numbers into JSON and into summaries."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hybridwave.description.units import frequency_unit
from meshes.arrays import Indices, Numbers, Reals


def pairs(values: Numbers) -> Any:
    """Complex numbers as nested lists that end in [re, im]."""
    return np.stack([values.real, values.imag], -1).tolist()


def listed(values: Reals) -> Any:
    """Nested lists for JSON, with None for what is not a finite number."""
    return np.ma.masked_invalid(values).tolist()


def decibels(power: Reals) -> Reals:
    return np.asarray(10 * np.log10(np.maximum(power, 1e-30)))


def rows_shown(count: int, most: int = 9) -> Indices:
    """Evenly spread rows of a long table, the first and the last among them."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(int))


def table(frequency: Reals, columns: Mapping[str, Reals]) -> list[str]:
    """A heading, and a row for each of a few frequencies."""
    unit, size = frequency_unit(frequency.max())
    lines = [f"{f'f ({unit})':>10}" + "".join(f"{name:>{len(name) + 3}}" for name in columns)]
    for row in rows_shown(len(frequency)):
        cells = (f"{values[row]:z{len(name) + 3}.5g}" for name, values in columns.items())
        lines.append(f"{frequency[row] / size:10.6g}" + "".join(cells))
    return lines
