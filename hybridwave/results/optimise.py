"""A tuned design, and how it stands against its goals."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hybridwave.description.problem import Problem
from hybridwave.design.mask import Verdict
from hybridwave.design.parameters import settings
from hybridwave.files.atomic import with_suffix
from hybridwave.files.columns import Columns
from hybridwave.results.field import Field
from hybridwave.results.result import Result
from hybridwave.results.sweep import SweepResult
from meshes.arrays import Reals

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Tuned(NamedTuple):
    """A parameter that was varied. Lengths are in the model's units."""

    name: str
    value: float
    start: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OptimiseResult(Result):
    """The best design found. Its verdicts and its error estimate come from a solve of their own, on a fresh mesh."""

    varied: tuple[Tuned, ...]
    """Each parameter's tuned value, its start and its bounds."""
    verdicts: tuple[Verdict, ...]
    """For each limit of each goal, the worst level and its frequency."""
    history: Reals
    """The least margin of each design tried, in dB; NaN for one that was not valid."""
    sweeps: tuple[SweepResult, ...] = ()
    """`before` and `after`, in a result that was saved."""

    @property
    def parameters(self) -> dict[str, float]:
        """The tuned values, as [parameters] takes them: lengths are in the model's units."""
        return {one.name: one.value for one in self.varied}

    @property
    def margin(self) -> float:
        """The least margin among the goals, in dB; negative if one is missed."""
        return min(verdict.margin for verdict in self.verdicts)

    @property
    def met(self) -> bool:
        """Whether every goal holds at each of its frequencies."""
        return self.margin >= 0

    @cached_property
    def tuned(self) -> Problem:
        """The problem with the tuned values."""
        return self.problem.with_parameters(**settings(self.problem.model, self.parameters))

    @cached_property
    def before(self) -> SweepResult:
        """The sweep of the design as it was given, solved when first asked for."""
        return self.sweeps[0] if self.sweeps else _swept(self.problem)

    @cached_property
    def after(self) -> SweepResult:
        """The sweep of the tuned design, solved when first asked for."""
        return self.sweeps[1] if self.sweeps else _swept(self.tuned)

    def save(self, path: str | PathLike[str]) -> Path:
        """Write this result with its two sweeps, so that `load_result` can plot it without solving."""
        return Result.save(replace(self, sweeps=(self.before, self.after)), path)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The entries that have goals, before and after, with the mask."""
        from hybridwave.views.design import plot_before_and_after

        return plot_before_and_after(self, ax)

    def write_problem(self, path: str | PathLike[str]) -> Path:
        """Write the tuned problem file. If the problem came from a file, its comments and its order are kept."""
        from hybridwave.files.tuned import write_tuned

        return write_tuned(self.tuned, with_suffix(path, ".toml"))[0]

    @property
    def _frequencies(self) -> Reals:
        """None, since the sweep that confirms the tuned design has given its own warnings."""
        return np.empty(0)

    @property
    def _problem_shown(self) -> Problem:
        return self.tuned

    def _plots(self) -> dict[str, Callable[[], Axes]]:
        return {"Before and after, with the goals": self.plot}

    def _typical_field(self) -> Field | None:
        return self.after._typical_field()

    def _json(self) -> dict[str, Any]:
        goals = [
            {
                "s": one.s,
                one.sense: one.limit,
                "worst_db": one.level,
                "frequency_hz": one.frequency,
                "margin_db": one.margin,
            }
            for one in self.verdicts
        ]
        return {
            "parameters": self.parameters,
            "met": self.met,
            "margin_db": self.margin,
            "goals": goals,
            "trials": len(self.history),
        }

    def _summary(self) -> list[str]:
        width = max(len("parameter"), *(len(one.name) for one in self.varied))
        lines = [f"{'parameter':<{width}}{'start':>14}{'tuned':>14}  bounds"]
        for name, value, start, low, high in self.varied:
            pinned = " (at a bound)" * (value in (low, high))
            lines.append(f"{name:<{width}}{start:14.7g}{value:14.7g}  {low:g} to {high:g}{pinned}")
        lines += [f"{verdict}, {'met' if verdict.margin >= 0 else 'MISSED'}" for verdict in self.verdicts]
        outcome = "met, with a margin of" if self.met else "NOT met: the best design found misses by"
        return [*lines, f"The goals are {outcome} {abs(self.margin):.3g} dB, after {len(self.history)} trials"]

    def _columns(self) -> Columns:
        return self.after._columns()

    def _write_data(self, stem: Path) -> list[Path]:
        from hybridwave.files.tuned import write_tuned

        return write_tuned(self.tuned, Path(f"{stem}.tuned.toml")) + self.after._write_data(Path(f"{stem}.tuned"))


def _swept(problem: Problem) -> SweepResult:
    result = problem.solve()
    assert isinstance(result, SweepResult)
    return result
