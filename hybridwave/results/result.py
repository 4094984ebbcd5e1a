"""What every result has."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from coupling.convergence import Converged, Discretisation, Pass
from hybridwave.description.problem import Problem
from hybridwave.device.device import Device
from hybridwave.errors import tolerance_missed
from hybridwave.files.atomic import with_suffix, write_text
from hybridwave.files.columns import Columns, write_columns
from hybridwave.results.saved_device import device_of
from meshes.arrays import Reals

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from hybridwave.results.field import Field


class Breach(NamedTuple):
    """A physical law, and the least error in a result that would explain how far the result is from obeying it."""

    law: str
    error: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(ABC):
    """An answer, with how far it can be trusted. Its arrays are in SI units, and angles in degrees."""

    problem: Problem
    """What was asked."""
    error_estimate: float
    """In the measure of the tolerance."""
    unknowns: int
    """The size of the last system solved."""
    passes: tuple[Pass, ...] = ()
    """The size and the estimated errors of each attempt."""
    warnings: tuple[str, ...] = ()
    """What a reader of the numbers should know."""
    seconds: float = 0.0
    """From the description to the result, with meshing and the error estimate."""
    broken_laws: tuple[str, ...] = ()
    """The physical laws, such as "passivity", that the numbers break by more than they were estimated to be off."""
    _breaches: tuple[Breach, ...] = ()  # of laws that only the analysis can test
    _discretisation: Discretisation | None = field(default=None)  # of the last pass; it is not saved

    @property
    def tolerance_met(self) -> bool:
        """Whether the estimate is within the tolerance that was asked for, and no physical law is broken."""
        return self.error_estimate <= self.problem.tolerance and not self.broken_laws

    @property
    def approximation(self) -> str | None:
        """What the model leaves out of the physics, and the error estimate with it."""
        planar = self.problem.model.substrate and self._device.planar
        return planar.approximation if planar else None

    @cached_property
    def _device(self) -> Device:
        """For what is shown or written beside the numbers; never for a solve."""
        return device_of(self.problem.model)

    @property
    def _frequencies(self) -> Reals:
        """Those at which the model must hold, in Hz."""
        return self.problem.analysis._frequencies(self.problem.model)

    @property
    def _problem_shown(self) -> Problem:
        """The one whose geometry the report draws beside the field."""
        return self.problem

    @abstractmethod
    def plot(self, ax: Axes | None = None) -> Axes:
        """The usual picture of this result, on new axes or on those given."""

    def plot_convergence(self, ax: Axes | None = None) -> Axes:
        """The estimated error of each pass, and its parts, against the unknowns."""
        from hybridwave.views.convergence import plot_convergence

        return plot_convergence(self, ax)

    def write_csv(self, path: str | PathLike[str]) -> Path:
        """Write the main arrays as columns, headed with their units. A complex one is NAME_re and NAME_im."""
        return write_columns(path, self._columns())

    def write_report(self, path: str | PathLike[str]) -> Path:
        """Write one HTML page, complete in itself, with the plots, geometry, field, accuracy and input."""
        from hybridwave.views.report import report_page

        return write_text(with_suffix(path, ".html"), report_page(self))

    def _plots(self) -> dict[str, Callable[[], Axes]]:
        """The report's plots, by caption."""
        return {"The result": self.plot}

    def _typical_field(self) -> Field | None:
        """One field worth showing in the report, solved only as closely as a picture needs."""
        return None

    @abstractmethod
    def _json(self) -> dict[str, Any]:
        """The analysis's own keys of `to_json`."""

    @abstractmethod
    def _summary(self) -> list[str]:
        """The analysis's own lines of `summary`."""

    @abstractmethod
    def _columns(self) -> Columns:
        """What `write_csv` writes."""

    def _write_data(self, stem: Path) -> list[Path]:
        """Write the command line's data files, each named `stem` and a suffix."""
        return [self.write_csv(f"{stem}.csv")]

    def to_json(self) -> dict[str, Any]:
        """What `hybridwave solve --json` prints; a complex number is [re, im]."""
        common: dict[str, Any] = {
            "error_estimate": self.error_estimate,
            "unknowns": self.unknowns,
            "seconds": self.seconds,
        }
        common |= {"approximation": self.approximation} if self.approximation else {}
        return {**self._json(), **common, "tolerance_met": self.tolerance_met, "warnings": list(self.warnings)}

    def save(self, path: str | PathLike[str]) -> Path:
        """Write this result, its problem and the files that it names as one file, for `load_result`.

        The suffix .hwr is added if it is missing.
        """
        from hybridwave.files.saved import save_result

        return save_result(self, Path(path))

    def summary(self) -> str:
        """A few lines for a person to read."""
        verdict = "within" if self.tolerance_met else "NOT within"
        accuracy = (
            f"Error estimate {self.error_estimate:.1e}, {verdict} the tolerance of {self.problem.tolerance:g}; "
            f"{self.unknowns:,} unknowns, {self.seconds:.2f} s"
        )
        return "\n".join(filter(None, [self.problem.model.title, *self._summary(), accuracy, self.approximation]))

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        from hybridwave.views.report import notebook_view

        return notebook_view(self)


def accuracy_of(problem: Problem, solved: Converged[Any], warnings: Iterable[str] = ()) -> dict[str, Any]:
    """The fields of a `Result` that come from the adaptive loop."""
    last = solved.passes[-1]
    missed = [tolerance_missed(problem.tolerance, last.error, solved.shortfall)] if solved.shortfall else []
    return {
        "problem": problem,
        "error_estimate": float(last.error),
        "unknowns": last.unknowns,
        "passes": solved.passes,
        "warnings": (*warnings, *missed),
        "_discretisation": solved.discretisation,
    }
