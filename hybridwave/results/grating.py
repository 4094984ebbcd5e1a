"""The diffraction orders of a grating."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from hybridwave.description.units import frequency_unit
from hybridwave.files.columns import Columns
from hybridwave.results.driven_fields import field_tolerance
from hybridwave.results.field import Field
from hybridwave.results.formatting import listed, pairs, rows_shown
from hybridwave.results.result import Result
from meshes.arrays import Complexes, Indices, Reals

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from hybridwave.analyses.grating import Grating


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GratingResult(Result):
    """Arrays (F, A, N), by frequency, angle of incidence and order.

    Order n has the wavenumber of the incident wave plus 2 pi n / d along the period d.
    """

    frequency: Reals
    """(F,), in Hz."""
    incidence: Reals
    """(A,), in degrees from the normal."""
    orders: Indices
    """(N,), ascending: each that propagates on either side, at any of the frequencies and angles."""
    r: Complexes
    """The wave that leaves port 1 in each order, normalised to its own power as an entry of S is."""
    t: Complexes
    """The same at port 2; zero if there is none."""
    reflectance: Reals
    """The efficiency of each reflected order: its share of the incident power."""
    transmittance: Reals
    """The efficiency of each transmitted order, as it crosses port 2."""
    reflection_angle: Reals
    """Where each reflected order heads, in degrees from the normal toward the period; NaN if it does not propagate."""
    transmission_angle: Reals
    """The same for each transmitted order."""

    @property
    def absorptance(self) -> Reals:
        """(F, A): the share of the incident power that leaves in none of the orders."""
        return np.asarray(1 - (self.reflectance + self.transmittance).sum(2))

    def field(self, frequency: float | str, incidence: float | str = 0.0, *, tolerance: float | None = None) -> Field:
        """The field in one period, for an incident wave of 1 V/m, or of 1 A/m in an "h-wave".

        It is solved for afresh, to about `tolerance` of its typical size; the default is this result's.
        """
        model, analysis = self.problem.model, cast("Grating", self.problem.analysis)
        hertz = model._scope.positive(frequency, "frequency", "frequency")
        angle = model._scope.real(incidence, "incidence", "angle")
        return analysis._field(model, hertz, angle, field_tolerance(self.problem, tolerance))

    def plot(self, ax: Axes | None = None) -> Axes:
        """The efficiencies against frequency or angle, whichever has more points, at the first value of the other."""
        from hybridwave.views.grating import plot_efficiencies

        return plot_efficiencies(self, ax)

    @property
    def _by_order(self) -> dict[str, Reals]:
        angles = {"reflection_angle_deg": self.reflection_angle, "transmission_angle_deg": self.transmission_angle}
        return {"reflectance": self.reflectance, "transmittance": self.transmittance, **angles}

    @property
    def _efficiencies(self) -> dict[str, Reals]:
        """(F, A) by name, such as "R(-1)", for the orders that carry any power."""
        sides = {"R": self.reflectance, "T": self.transmittance}
        named = {f"{side}({order})": sides[side][..., n] for side in sides for n, order in enumerate(self.orders)}
        return {name: values for name, values in named.items() if values.any()}

    def _typical_field(self) -> Field:
        frequency, incidence = (float(values[len(values) // 2]) for values in (self.frequency, self.incidence))
        return self.field(frequency, incidence, tolerance=1e-2)

    def _json(self) -> dict[str, Any]:
        return {
            "frequency_hz": self.frequency.tolist(),
            "incidence_deg": self.incidence.tolist(),
            "orders": self.orders.tolist(),
            "r": pairs(self.r),
            "t": pairs(self.t),
            **{name: listed(values) for name, values in self._by_order.items()},
            "absorptance": self.absorptance.tolist(),
        }

    def _summary(self) -> list[str]:
        unit, size = frequency_unit(self.frequency.max())
        efficiencies = self._efficiencies
        strongest = sorted(efficiencies, key=lambda name: -efficiencies[name].max())[:7]
        shown = {name: values for name, values in efficiencies.items() if name in strongest}
        shown["absorbed"] = self.absorptance
        lines = [f"{f'f ({unit})':>10}{'angle':>8}" + "".join(f"{name:>10}" for name in shown)]
        for place in rows_shown(self.absorptance.size):
            row, column = divmod(int(place), len(self.incidence))
            cells = "".join(f"{values[row, column]:z10.6f}" for values in shown.values())
            lines.append(f"{self.frequency[row] / size:10.6g}{self.incidence[column]:8.4g}{cells}")
        return lines

    def _columns(self) -> Columns:
        keys = {"frequency_hz": self.frequency[:, None, None], "incidence_deg": self.incidence[:, None]}
        return {**keys, "order": self.orders, "r": self.r, "t": self.t, **self._by_order}
