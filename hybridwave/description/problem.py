"""A model, a question about it, and how closely to answer: what a problem file holds."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np

from hybridwave.description.goals import Optimise
from hybridwave.description.model import DEFAULT_TOLERANCE, Model
from hybridwave.description.restoring import is_restoring
from hybridwave.description.validation import brief
from hybridwave.device.device import Device
from hybridwave.device.media import band_warnings
from hybridwave.device.memory import refuse_large_result
from hybridwave.errors import InputError, blame, warn
from meshes.arrays import Reals

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from hybridwave.description.deviations import Deviation
    from hybridwave.description.goals import Goal
    from hybridwave.description.sampling import Samples
    from hybridwave.results.optimise import OptimiseResult
    from hybridwave.results.result import Result
    from hybridwave.results.study import StudyResult

R = TypeVar("R", bound="Result")

TIGHTEST_TOLERANCE = 1e-13


def check_tolerance(given: object) -> None:
    if not isinstance(given, Real) or not TIGHTEST_TOLERANCE <= float(given) < 1:
        reason = f"give a number below 1 and no less than {TIGHTEST_TOLERANCE:g}, such as 1e-4, not {brief(given)}"
        raise InputError(reason, "tolerance")


class Analysis(ABC):
    """A question about a model: one table of the problem file."""

    key: ClassVar[str]
    """The name of that table."""

    _meshes_the_drawing: ClassVar[bool] = True

    def _device(self, model: Model) -> Device:
        """The device whose boundaries are drawn. An analysis may see some of the model's walls as something else."""
        return model._device

    def _frequencies(self, model: Model) -> Reals:
        """Those that it solves at, in Hz; none, if they are not known beforehand."""
        return np.empty(0)

    def _warnings(self) -> list[str]:
        """Of what was typed, and is probably not what was meant."""
        return []

    def _result_sizes(self, model: Model) -> dict[str, int]:
        """The factors of the number of values in the result's largest array, by the keys that set them."""
        return {}

    @abstractmethod
    def _check(self, model: Model) -> None:
        """Refuse, quickly and without meshing, what cannot be solved for this model."""

    @abstractmethod
    def _run(self, problem: Problem) -> Result:
        """Solve. The result's `warnings` are raised, and its `seconds` are set, by the caller."""


@dataclass(frozen=True)
class Problem:
    """Everything that a problem file says. Making one checks it."""

    model: Model
    analysis: Analysis
    tolerance: float = DEFAULT_TOLERANCE
    optimisation: Optimise | None = None
    """The [optimise] table, which `optimise` acts on and `solve` leaves aside."""
    _text: str = field(default="", compare=False, repr=False, kw_only=True)  # of the file, for a tuned copy of it

    def __post_init__(self) -> None:
        if is_restoring():
            return
        check_tolerance(self.tolerance)
        self.analysis._check(self.model)
        refuse_large_result(self.analysis._result_sizes(self.model))
        if self.optimisation is not None:
            from hybridwave.analyses.optimise import resolve

            resolve(self)

    def with_parameters(self, /, **values: float | str) -> Problem:
        """The same problem with other values for some of its parameters."""
        return replace(self, model=self.model.with_parameters(**values))

    def solve(self) -> Result:
        """Run the analysis. What the result lists in `warnings` is also raised as `HybridwaveWarning`."""
        return _warned(self._answer(self.analysis._run))

    def optimise(self) -> OptimiseResult:
        """Tune the parameters of `optimisation` to its goals. Goals that are not met raise a warning."""
        from hybridwave.analyses.optimise import optimise

        return _warned(self._answer(optimise))

    def study(
        self,
        vary: Mapping[str, Samples | Deviation],
        *,
        samples: int | None = None,
        seed: int = 0,
        goals: Sequence[Goal] | None = None,
        workers: int | None = None,
        cluster: Any = None,
        folder: str | PathLike[str] | None = None,
    ) -> StudyResult:
        """Solve at many values of the parameters. A point that fails is recorded, and the rest go on.

        `vary` gives each parameter a list or a `Range`, whose combinations make a grid, or a `Normal` or `Uniform`
        error, of which `samples` are drawn from the `seed`. The yield is against `goals`, by default those of
        `optimisation`. It runs on `workers` local processes, by default one a core, or on a `cluster`: a Dask
        client or its scheduler's address. Finished points are kept in `folder`, and are not solved again.
        """
        from hybridwave.analyses.study import study

        result = study(
            self, vary, samples=samples, seed=seed, goals=goals, workers=workers, cluster=cluster, folder=folder
        )
        warn(*result.warnings)
        return result

    def plot(self, ax: Axes | None = None) -> Axes:
        """The drawing as this analysis understands it, which is what `hybridwave check` shows."""
        from hybridwave.views.drawing import plot_problem

        return plot_problem(self, ax)

    def plot_mesh(self, ax: Axes | None = None) -> Axes:
        """The triangles that the solver starts from, over the materials, ports and walls."""
        from hybridwave.device.first_mesh import first_mesh
        from hybridwave.views.drawing import plot_problem

        return plot_problem(self, ax, first_mesh(self))

    def write_mesh(self, path: str | PathLike[str]) -> Path:
        """Export those triangles, in the model's units, in the format of meshio that the suffix names."""
        from hybridwave.device.first_mesh import first_mesh
        from hybridwave.files.mesh_export import write_mesh

        return write_mesh(self.model, first_mesh(self), Path(path))

    def _answer(self, work: Callable[[Problem], R]) -> R:
        from hybridwave.analyses.laws import held_to_laws

        start, device = perf_counter(), self.model._device
        with blame():
            result = held_to_laws(work(self))
        notes = tuple(
            dict.fromkeys(
                (
                    *device.warnings,
                    *self.analysis._warnings(),
                    *band_warnings(device, result._frequencies),
                    *result.warnings,
                )
            )
        )
        return replace(result, warnings=notes, seconds=device.seconds + perf_counter() - start)


def _warned(result: R) -> R:
    warn(*result.warnings)
    return result
