"""The modes of one port's guide."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from hybridwave.description.sampling import wavenumber
from hybridwave.description.units import frequency_unit
from hybridwave.files.columns import Columns
from hybridwave.results.formatting import pairs, rows_shown
from hybridwave.results.result import Result
from meshes.arrays import Complexes, Reals

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PortModesResult(Result):
    """Arrays by frequency and mode. The error estimate is that of gamma^2, in units of (pi / width)^2."""

    frequency: Reals
    """(F,), in Hz."""
    propagation_constant: Complexes
    """(F, M): gamma = alpha + j beta of the waves that leave the device, per metre."""
    incident_propagation_constant: Complexes
    """(F, M): that of the waves that enter it. It differs only in a ferrite, a plasma or a tilted crystal."""
    impedance: Complexes
    """(F, M), in ohms, of the leaving waves: the line impedance of a TEM mode that has one, else the wave impedance."""
    distance: Reals
    """(n,): from the port's `from` end, in metres."""
    profile: Complexes
    """(F, M, n): the field normal to the drawing in an entering wave of one watt, in V/m or A/m."""

    @property
    def effective_index(self) -> Complexes:
        """(F, M): gamma / (j k0) of the leaving waves; loss is a negative imaginary part."""
        return np.asarray(self.propagation_constant / (1j * wavenumber(self.frequency)[:, None]))

    def plot(self, ax: Axes | None = None) -> Axes:
        """The modes' profiles at the middle frequency."""
        from hybridwave.views.port_modes import plot_profiles

        return plot_profiles(self, ax)

    def plot_dispersion(self, ax: Axes | None = None) -> Axes:
        """The phase and attenuation constants against frequency."""
        from hybridwave.views.port_modes import plot_dispersion

        return plot_dispersion(self, ax)

    def _plots(self) -> dict[str, Callable[[], Axes]]:
        return {"Profiles": self.plot, "Dispersion": self.plot_dispersion}

    def _json(self) -> dict[str, Any]:
        return {
            "frequency_hz": self.frequency.tolist(),
            "gamma_per_m": pairs(self.propagation_constant),
            "incident_gamma_per_m": pairs(self.incident_propagation_constant),
            "impedance_ohm": pairs(self.impedance),
            "distance_m": self.distance.tolist(),
            "profile": pairs(self.profile),
        }

    def _summary(self) -> list[str]:
        unit, size = frequency_unit(self.frequency.max())
        lines = [f"{f'f ({unit})':>10}{'mode':>6}{'alpha (1/m)':>14}{'beta (1/m)':>14}{'impedance (ohm)':>26}"]
        for row in rows_shown(len(self.frequency), 3):
            modes = zip(self.propagation_constant[row, :6], self.impedance[row], strict=False)
            for number, (gamma, impedance) in enumerate(modes, 1):
                constants = f"{gamma.real + 0:14.7g}{gamma.imag + 0:14.7g}{np.round(impedance, 9) + 0:26.6g}"
                lines.append(f"{self.frequency[row] / size:10.6g}{number:6}{constants}")
        return lines

    def _columns(self) -> Columns:
        return {
            "frequency_hz": self.frequency[:, None],
            "mode": np.arange(1, self.impedance.shape[1] + 1),
            "gamma_per_m": self.propagation_constant + 0j,
            "incident_gamma_per_m": self.incident_propagation_constant + 0j,
            "impedance_ohm": self.impedance + 0j,
        }
