"""Plots of S against a mask: a tuned design, and the spread of a study."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from hybridwave.description.units import frequency_unit
from hybridwave.design.mask import GoalMask
from hybridwave.errors import InputError
from hybridwave.results.sweep import SweepResult
from hybridwave.views import style

if TYPE_CHECKING:
    from hybridwave.results.optimise import OptimiseResult
    from hybridwave.results.study import StudyResult

_MOST_CURVES = 500
_DEPTH = 30  # dB shown below the lowest limit


def plot_before_and_after(result: OptimiseResult, ax: Axes | None) -> Axes:
    from hybridwave.analyses.optimise import resolve

    mask = resolve(result.problem)[1]
    ax = _chart(ax, result.after)
    for colour, (entry, name) in enumerate(_entries(mask).items()):
        _curve(ax, result.before, entry, color=f"C{colour}", linestyle=":", alpha=0.7, label=f"{name} before")
        _curve(ax, result.after, entry, color=f"C{colour}", label=f"{name} after")
    _draw_mask(ax, mask, result.after)
    style.legend(ax, outside=True)
    return ax


def plot_spread(study: StudyResult, ax: Axes | None) -> Axes:
    sweeps = [one for one in study.results if isinstance(one, SweepResult)]
    if not sweeps:
        raise InputError("no point has an S to show: plot a column of `table` instead")
    ax = _chart(ax, sweeps[0])
    for colour, (entry, name) in enumerate(_entries(study._mask).items() if study._mask else [((0, 0), "S11")]):
        for sweep in sweeps[:_MOST_CURVES]:
            _curve(ax, sweep, entry, color=f"C{colour}", linewidth=0.8, alpha=max(0.15, len(sweeps) ** -0.35))
        ax.plot([], [], color=f"C{colour}", label=name)
    if study._mask:
        _draw_mask(ax, study._mask, sweeps[0])
    style.legend(ax, outside=True)
    return ax


def _chart(ax: Axes | None, sweep: SweepResult) -> Axes:
    return style.chart(ax, sweep.problem.model, xlabel=style.frequency_scale(sweep.frequency)[1], ylabel="|S| (dB)")


def _entries(mask: GoalMask) -> dict[tuple[int, int], str]:
    return {limit.entry: limit.s for limit in mask.limits}


def _curve(ax: Axes, sweep: SweepResult, entry: tuple[int, int], **look: Any) -> None:
    order = np.argsort(sweep.frequency)
    level = style.decibels(sweep.s[order, entry[0], entry[1]])
    ax.plot(style.frequency_scale(sweep.frequency[order])[0], level, **style.markers(len(order)), **look)


def _draw_mask(ax: Axes, mask: GoalMask, sweep: SweepResult) -> None:
    """Each limit as a line in its entry's colour, with an arrow at each end toward the side that is allowed."""
    unit, entries = frequency_unit(sweep.frequency.max())[1], list(_entries(mask))
    for limit in mask.limits:
        look = {**style.GUIDE_LINE, "marker": 7 if limit.sense == "below" else 6}
        colour = f"C{entries.index(limit.entry)}"
        gaps, at = np.diff(limit.frequency), limit.frequency / unit
        if len(gaps) > 1 and gaps.max() < 2 * gaps.min():
            at = at[[0, -1]]
        else:  # separate frequencies, and no band
            look["linestyle"] = "none"
        ax.plot(at, [limit.level] * len(at), **look, markerfacecolor=colour)
    ax.plot([], [], **style.GUIDE_LINE, label="goal")
    top = max(ax.dataLim.y1, ax.get_ylim()[0])
    bottom = max(ax.get_ylim()[0], min(limit.level for limit in mask.limits) - _DEPTH)
    ax.set_ylim(bottom, top + 0.04 * (top - bottom))
