"""Plots of S."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from hybridwave.description.units import frequency_unit

if TYPE_CHECKING:
    from hybridwave.results.sweep import SweepResult


def plot_magnitudes(result: SweepResult, ax: Axes | None, entries: Sequence[str] | None) -> Axes:
    ax = ax or plt.subplots(layout="constrained")[1]
    unit, size = frequency_unit(result.frequency.max())
    order = np.argsort(result.frequency)
    for i, j in map(result._entry, entries) if entries else ((i, 0) for i in range(len(result.channels))):
        level = 20 * np.log10(np.maximum(abs(result.s[order, i, j]), 1e-15))
        ax.plot(result.frequency[order] / size, level, label=result._entry_name(i, j))
    ax.set(xlabel=f"Frequency ({unit})", ylabel="|S| (dB)")
    ax.grid(alpha=0.3)
    ax.legend()
    return ax
