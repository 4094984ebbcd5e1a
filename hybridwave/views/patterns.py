"""Plots of far fields."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.projections.polar import PolarAxes

from hybridwave.description.model import Model
from hybridwave.description.units import spell_frequency
from hybridwave.results.formatting import decibels, rows_shown
from hybridwave.views import style
from meshes.arrays import Reals

_RANGE = 40  # dB shown below the peak
_MOST_CURVES = 5


def plot_polar(model: Model, frequency: Reals, angles: Reals, power: Reals, label: str, ax: Axes | None) -> Axes:
    """`power` (F, A) in dB against angle. On axes that are not polar, the angle runs along x."""
    ax = style.chart(ax, model, polar=True)
    rows = rows_shown(len(frequency), _MOST_CURVES)
    order = np.argsort(angles)
    angles, levels = angles[order], decibels(power[rows][:, order])
    top = 5 * np.ceil(np.nanmax(levels, initial=-300) / 5)
    if len(angles) > 2 and 0 < 360 - np.ptp(angles) <= 1.001 * np.diff(angles).max():  # close the turn
        angles, levels = np.append(angles, angles[0] + 360), np.c_[levels, levels[:, 0]]
    polar = isinstance(ax, PolarAxes)
    for row, level in zip(rows, np.maximum(levels, top - _RANGE), strict=True):
        marker = "o" if len(angles) < 3 else ""
        ax.plot(np.radians(angles) if polar else angles, level, marker=marker, label=spell_frequency(frequency[row]))
    ax.set_ylim(top - _RANGE, top)
    if polar:
        ax.set_yticks(top - np.arange(0, _RANGE, 10))
        ax.set_xlabel(label)
    else:
        ax.set(xlabel="Angle (degrees)", ylabel=label)
    style.legend(ax, outside=polar)
    return ax


def plot_spectrum(model: Model, frequency: Reals, power: Reals, label: str, ax: Axes | None) -> Axes:
    """`power` (F,) in dB against frequency."""
    order = np.argsort(frequency)
    x, name = style.frequency_scale(frequency[order])
    ax = style.chart(ax, model, xlabel=name, ylabel=label)
    ax.plot(x, decibels(power[order]), **style.markers(len(x)))
    return ax
