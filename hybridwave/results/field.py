"""The field itself, at one frequency."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from coupling.convergence import Budget, converge
from coupling.system import CoupledSystem
from fem.space import Space
from hybridwave.description.model import Model
from hybridwave.description.sampling import wavenumber
from hybridwave.description.units import spell_frequency
from hybridwave.device.discretise import discretise
from meshes.arrays import Complexes, Indices, Numbers, Points, Reals
from meshes.locating import locate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIGHTEST_ENERGY = 1e-11


@dataclass(frozen=True, eq=False, repr=False)
class Field:
    """The component along z, as a peak phasor: E in V/m, or H in A/m."""

    model: Model
    frequency: complex
    """In Hz."""
    error_estimate: float
    """Of the field's gradient in the mean, relative to its typical size; the values themselves are closer."""
    _space: Space
    _coefficients: Complexes  # (space.size,)
    _drawn: int  # the triangles of the base that lie in the drawing; the stubs' follow
    _outside: Callable[[Points], Complexes] | None = None  # the field beyond the mesh, at points in metres

    @property
    def component(self) -> str:
        """Such as "Ez"."""
        return f"{self.model._device.wave.along_z}z"

    @property
    def unit(self) -> str:
        return "V/m" if self.model._device.wave.along_z == "E" else "A/m"

    def at(self, x: ArrayLike, y: ArrayLike) -> Complexes:
        """The field at points in the model's units; NaN where there is none, as in metal."""
        points = np.asarray((np.asarray(x, float) + 1j * np.asarray(y, float)) * self.model._scope.metres)
        flat, values = points.ravel(), np.full(points.size, np.nan, complex)
        cells = np.full(points.size, -1)
        if self._drawn:
            mesh = self._space.mesh
            cells, reference = locate(mesh, flat, np.arange(len(mesh.base.triangles)) < self._drawn)
            values[cells >= 0] = self._jets(cells[cells >= 0], reference[cells >= 0])[0]
        if self._outside is not None:
            values[cells < 0] = self._outside(flat[cells < 0])
        return values.reshape(points.shape)[()]

    def plot(self, ax: Axes | None = None) -> Axes:
        """The field's magnitude over the drawing."""
        from hybridwave.views.fields import plot_field

        return plot_field(self, ax)

    def plot_mesh(self, ax: Axes | None = None) -> Axes:
        """The cells that the field was solved on, coloured by their order."""
        from hybridwave.views.fields import plot_mesh

        return plot_mesh(self.model, self._space, self._drawn, ax)

    def _jets(self, cells: Indices, reference: Reals) -> Numbers:
        """(3, n): the value, d/dx and d/dy at one reference point of each cell."""
        return self._space.evaluate(self._coefficients[:, None], cells, reference)[..., 0]

    def __repr__(self) -> str:
        return f"<Field {self.component} at {spell_frequency(self.frequency.real)}>"


def port_field(model: Model, frequency: float, amplitudes: Complexes, shifts: Reals, tolerance: float) -> Field:
    """The field of waves with these `amplitudes` on planes `shifts` metres behind each channel's port."""
    device, k = model._device, wavenumber(frequency)
    # S is stationary, so its error is that of the field squared.
    energy = max(tolerance**2, _TIGHTEST_ENERGY)
    first, meshed = discretise(device, np.array([k]), energy)
    gamma = np.hstack([guide.modes.propagation_constants(np.array([k]), guide.channels)[0] for guide in meshed.guides])
    amplitudes = amplitudes * np.exp(-gamma * shifts)

    def attempt(system: CoupledSystem, budget: Budget) -> Complexes:
        field = system.solve(k).fields[:, : len(amplitudes)] @ amplitudes
        budget.inspect_fields(k, field[:, None] / (np.sqrt(2) * np.linalg.norm(amplitudes) or 1))
        return np.asarray(field)

    solved = converge(first, attempt, energy, device.limits.unknowns)
    scale = device.wave.one_watt(k, next(iter(device.media.values())))
    error = float(np.sqrt(solved.passes[-1].error))
    return Field(model, frequency, error, solved.discretisation.space, scale * solved.answer, meshed.drawn)
