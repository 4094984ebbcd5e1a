"""The derivatives of S by a model's parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from coupling.convergence import one_thread
from coupling.variation import ParametricModel, parametric_models
from hybridwave.description.model import Model
from hybridwave.description.sampling import wavenumber
from hybridwave.design.differences import differences
from hybridwave.design.neighbours import neighbours
from hybridwave.design.parameters import values_of
from hybridwave.device.following import Follower
from hybridwave.errors import InputError, blame
from meshes.arrays import Complexes, Indices, Reals

if TYPE_CHECKING:
    from hybridwave.results.sweep import SweepResult

_LOOSEST = 1e-4
_TIGHTEST = 1e-6


@dataclass(frozen=True, eq=False)
class LocalModel:
    """S near one design, as a function of the changes of some parameters. It is exact to first order."""

    reduced: list[tuple[slice, ParametricModel]]  # each with its part of the frequencies
    followed: Indices  # the parameters that those models hold
    offset: Complexes  # (F, N, N): all of S, where there is no reduced model
    slopes: Complexes  # (P, F, N, N): the derivatives by the other parameters

    @classmethod
    def of(
        cls, model: Model, frequency: Reals, names: Sequence[str], follower: Follower | None, accuracy: float
    ) -> LocalModel:
        """For ascending frequencies, on the follower's mesh; `accuracy` is that of the derivatives, and is relative."""
        here = follower and follower.follow(model._device)
        found = neighbours(model, follower, names) if follower and here else {}
        with one_thread():
            reduced = list(parametric_models(here, [*found.values()], wavenumber(frequency), accuracy)) if here else []
        channels = sum(port.channels for port in model._device.ports)
        offset = np.zeros((len(frequency), channels, channels), complex)
        slopes = np.zeros((len(names), *offset.shape), complex)
        if rest := [name for name in names if name not in found]:
            s, derivatives = differences(lambda one, to: sweep(one, frequency, to).s, model, rest, accuracy)
            offset, slopes = offset if reduced else s, np.array([derivatives.get(name, 0 * s) for name in names])
        return cls(reduced, np.array([names.index(name) for name in found], int), offset, slopes)

    def __call__(self, change: Reals, chosen: Indices | None = None) -> tuple[Complexes, Complexes]:
        """S (F, N, N) and its derivatives (P, F, N, N) after a `change` (P,), at the `chosen` ascending frequencies."""
        chosen = np.arange(len(self.offset)) if chosen is None else chosen
        slopes = self.slopes[:, chosen]
        s = self.offset[chosen] + np.tensordot(change, slopes, 1)
        with one_thread():
            for part, model in self.reduced:
                if (own := np.flatnonzero((part.start <= chosen) & (chosen < part.stop))).size:
                    values, derivatives = model.respond(change[self.followed], chosen[own] - part.start)
                    s[own] += values
                    slopes[self.followed[:, None], own] = derivatives
        return s, slopes


def sweep(model: Model, frequency: Reals, tolerance: float) -> SweepResult:
    """A sweep whose warnings are not raised, since it is only a step on the way."""
    from hybridwave.analyses.sweep import Sweep
    from hybridwave.description.problem import Problem

    analysis = Sweep(frequency)
    with blame():
        return analysis._run(Problem(model, analysis, tolerance))


def follower_of(result: SweepResult) -> Follower | None:
    """What moves the mesh of a sweep, if that can be moved."""
    if result._meshed is None or result._discretisation is None:
        return None
    follower = Follower(result.problem.model._device, result._meshed, result._discretisation)
    return follower if follower.can_follow(follower.device) else None


def chosen_names(model: Model, names: Sequence[str]) -> list[str]:
    """The parameters asked for; if none is, all that the model has."""
    if not all(isinstance(name, str) for name in names):
        raise InputError('give each name as an argument of its own, as in sensitivities("w", "l")', "parameters")
    if not model.parameters:
        raise InputError("the model has none: name the dimensions there, and draw with those names", "parameters")
    with blame("parameters"):
        return list(values_of(model, names or model.parameters))


def of_sweep(result: SweepResult, names: Sequence[str]) -> dict[str, Complexes]:
    """See `SweepResult.sensitivities`."""
    model, tolerance = result.problem.model, min(result.problem.tolerance, _LOOSEST)
    names = chosen_names(model, names)
    frequency, order = np.unique(result.frequency, return_inverse=True)
    solved = result
    if result._discretisation is None or tolerance < result.problem.tolerance:
        solved = sweep(model, frequency, tolerance)
    local = LocalModel.of(model, frequency, names, follower_of(solved), max(tolerance, _TIGHTEST))
    s, slopes = local(np.zeros(len(names)))
    if s[order].shape != result.s.shape or abs(s[order] - result.s).max() > 10 * (result.error_estimate + tolerance):
        raise InputError("this S has been changed since it was solved: take the sensitivities of the sweep itself")
    return dict(zip(names, slopes[:, order], strict=True))
