"""Plots of a propagated beam."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from hybridwave.device.beam import window_of
from hybridwave.views import style
from meshes.outlines import coordinates, flatten

if TYPE_CHECKING:
    from hybridwave.results.beam import BeamResult

_MOST_CURVES = 6


def plot_intensity(result: BeamResult, ax: Axes | None, harmonic: bool) -> Axes:
    model = result.problem.model
    metres = model._scope.metres
    low, high = np.array(window_of(result._beam, model)) / metres
    if result._beam.length is None:
        x, y = result.position / metres, np.linspace(low.imag, high.imag, 400)
        intensity = result.intensity(y, harmonic=harmonic).T
        ax = style.axes(ax, model)  # not to scale, since the guide is far longer than it is wide
        ax.set(xlabel=f"x ({style.length_unit(model)})", ylabel=f"y ({style.length_unit(model)})")
    else:
        x, y = np.linspace(low.real, high.real, 160), np.linspace(low.imag, high.imag, 120)
        intensity = result._intensity(result._planes[-1], (x, y[:, None]), harmonic)
        ax = style.plane(ax, model)
    relative = intensity / (intensity.max() or 1)
    image = ax.pcolormesh(x, y, relative, cmap=style.MAGNITUDE, vmin=0, shading="gouraud", rasterized=True)
    edges = [coordinates(flatten(edge.curve) / metres) for edge in result._device.layout.edges]
    ax.add_collection(LineCollection(edges, colors="white", linewidths=0.5, alpha=0.6))
    ax.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag))
    style.colour_bar(ax, image, f"{'Second-harmonic intensity' if harmonic else 'Intensity'} over its peak")
    return ax


def plot_power(result: BeamResult, ax: Axes | None) -> Axes:
    model = result.problem.model
    along = "x" if result._beam.length is None else "z"
    ax = style.chart(ax, model, xlabel=f"{along} ({style.length_unit(model)})", ylabel="Share of the launched power")
    position = result.position / model._scope.metres
    ax.plot(position, result.window_power, label="In the window", **style.GUIDE_LINE)
    peaks = result.guided_power.max(axis=0)
    for number in np.sort(np.argsort(-peaks)[: min(np.count_nonzero(peaks > 1e-4), _MOST_CURVES)]):
        ax.plot(position, result.guided_power[:, number], label=f"Mode {number + 1}")
    ax.set_ylim(0, 1.05 * result.window_power.max())
    style.legend(ax)
    return ax
