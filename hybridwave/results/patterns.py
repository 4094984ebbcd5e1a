"""How the results in open space show their numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hybridwave.description.units import frequency_unit
from meshes.arrays import Reals


def decibels(power: Reals) -> Reals:
    return np.asarray(10 * np.log10(np.maximum(power, 1e-30)))


def listed(values: Reals) -> Any:
    """Nested lists for JSON, with None for what is not a number."""
    return np.ma.masked_invalid(values).tolist()


def table(frequency: Reals, columns: Mapping[str, Reals]) -> list[str]:
    """A heading, and a row for each of up to nine frequencies."""
    unit, size = frequency_unit(frequency.max())
    lines = [f"{f'f ({unit})':>10}" + "".join(f"{name:>{len(name) + 3}}" for name in columns)]
    for row in np.unique(np.linspace(0, len(frequency) - 1, 9).round().astype(int)):
        cells = (f"{values[row]:{len(name) + 3}.5g}" for name, values in columns.items())
        lines.append(f"{frequency[row] / size:10.6g}" + "".join(cells))
    return lines
