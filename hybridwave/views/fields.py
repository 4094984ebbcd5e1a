"""Plots over the drawing: the field and the mesh."""

from __future__ import annotations

from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from fem.space import Space
from hybridwave.description.model import Model
from meshes.layout import bounding_box
from meshes.outlines import coordinates

if TYPE_CHECKING:
    from hybridwave.results.field import Field


def plot_field(field: Field, ax: Axes | None) -> Axes:
    ax = _plane(field.model, ax)
    low, high = (
        np.array(bounding_box(edge.curve for edge in field.model._device.layout.edges)) / field.model._scope.metres
    )
    x, y = np.linspace(low.real, high.real, 200), np.linspace(low.imag, high.imag, 200)
    image = ax.pcolormesh(x, y, abs(field.at(x, y[:, None])), cmap="inferno", vmin=0)
    ax.figure.colorbar(image, ax=ax, label=f"|{field.component}| ({field.unit})")
    return ax


def plot_mesh(model: Model, space: Space, drawn: int, ax: Axes | None) -> Axes:
    ax = _plane(model, ax)
    cells, t = np.flatnonzero(space.mesh.roots < drawn), np.linspace(0, 1, 8, endpoint=False)
    outline = np.concatenate([np.c_[t, 0 * t], np.c_[1 - t, t], np.c_[0 * t, 1 - t]])
    points = coordinates(space.mesh.place(cells, outline)[0]) / model._scope.metres
    patches = PolyCollection(list(points), array=space.orders[cells], edgecolors="black", linewidths=0.3)
    ax.add_collection(patches)
    ax.autoscale_view()
    ax.figure.colorbar(patches, ax=ax, label="Element order")
    return ax


def _plane(model: Model, ax: Axes | None) -> Axes:
    ax = ax or plt.subplots(layout="constrained")[1]
    ax.set(xlabel=f"x ({model.units})", ylabel=f"y ({model.units})", aspect="equal")
    return ax
