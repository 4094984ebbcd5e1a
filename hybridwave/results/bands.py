"""The dispersion of a periodic guide."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from scipy.optimize import linear_sum_assignment

from coupling.bloch import BlochConstants, CutCell
from hybridwave.description.sampling import wavenumber
from hybridwave.description.units import frequency_unit
from hybridwave.errors import InputError
from hybridwave.files.columns import Columns
from hybridwave.results.driven_fields import energy_for, field_tolerance, warn_if_missed
from hybridwave.results.field import Field, with_unit_peak
from hybridwave.results.formatting import pairs, rows_shown
from hybridwave.results.result import Result
from meshes.arrays import Complexes, Indices, Mask, Reals

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from hybridwave.analyses.bands import Bands

_ROUNDING = 1e-9  # in gamma d


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BandsResult(Result):
    """N Bloch waves that decay, or carry power, along the period d: one period on, each is exp(-gamma d) of itself."""

    frequency: Reals
    """(F,), in Hz."""
    gamma_d: Complexes
    """(F, N): alpha d + j beta d, the least attenuated first; NaN for a wave too attenuated to be told from rounding.

    beta d runs from 0 to pi in a lossless cell, and from -pi to pi in a lossy one.
    """
    backward: Mask
    """(F, N): whether a wave's phase runs against it, that is, its beta d is negative before any sign is dropped."""
    period: float
    """d, in metres."""

    @property
    def propagation_constant(self) -> Complexes:
        """(F, N): gamma, per metre."""
        return self.gamma_d / self.period

    @property
    def branches(self) -> Complexes:
        """(F, N): `gamma_d` with each row reordered, so that every column is one continuous curve."""
        known = np.where(np.isnan(self.gamma_d), np.nanmax(self.gamma_d.real) + 1, self.gamma_d)
        # cosh(gamma d) is smooth through band edges, where gamma d is not; the arcsinh tames its growth.
        smooth = np.arcsinh(np.cosh(known).real) + 1j * np.arcsinh(abs(np.cosh(known).imag))
        squares, rows = np.unique(self.frequency**2, return_inverse=True)
        values = smooth[np.unique(rows, return_index=True)[1]]
        orders = np.tile(np.arange(values.shape[1]), (len(values), 1))
        for n in range(1, len(values)):
            expected = values[n - 1]
            if n > 1:
                slope = (values[n - 1] - values[n - 2]) / (squares[n - 1] - squares[n - 2])
                expected = expected + slope * (squares[n] - squares[n - 1])
            orders[n] = linear_sum_assignment(abs(expected[:, None] - values[n]) ** 2)[1]
            values[n] = values[n, orders[n]]
        return np.take_along_axis(self.gamma_d, orders[rows], 1)

    def field(self, frequency: float | str, mode: int = 1, *, tolerance: float | None = None) -> Field:
        """One period of a wave, counted from 1 as in `gamma_d`, scaled so that its peak is about 1 and real.

        It is solved for afresh, to about `tolerance` of its typical size; the default is the root of the result's.
        """
        model = self.problem.model
        hertz = model._scope.positive(frequency, "frequency", "frequency")
        if mode not in range(1, model.limits.port_modes + 1):
            raise InputError(f"there is no wave {mode!r}: give a whole number from 1 up", "mode")
        count = max(int(mode), self.gamma_d.shape[1])
        period = cast("Bands", self.problem.analysis).period
        closeness = (
            self.problem.tolerance if tolerance is None else energy_for(field_tolerance(self.problem, tolerance))
        )
        solved = model.bands(hertz, period=period, count=count, tolerance=closeness)
        discretisation = solved._discretisation
        assert discretisation is not None
        waves = CutCell(discretisation.system(), discretisation.regularity.weights).waves(wavenumber(hertz), count)
        if mode > len(waves.constants):
            raise InputError(f"wave {mode} is too attenuated to be found: give {len(waves.constants)} or less", "mode")
        column = _ordered(_cleaned(waves.constants, waves.lossless))[int(mode) - 1]
        space, error = discretisation.space, float(np.sqrt(solved.error_estimate))
        warn_if_missed(error, tolerance)
        drawn, cell = len(space.mesh.base.triangles), self.problem.analysis._device(model)
        return with_unit_peak(Field(model, hertz, error, space, waves.fields[:, column], drawn, _device=cell))

    def plot(self, ax: Axes | None = None) -> Axes:
        """The dispersion diagram: frequency against beta d to the right, and against alpha d to the left."""
        from hybridwave.views.bands import plot_dispersion

        return plot_dispersion(self, ax)

    def _typical_field(self) -> Field:
        return self.field(float(self.frequency[len(self.frequency) // 2]))

    def _json(self) -> dict[str, Any]:
        found = ~np.isnan(self.gamma_d)
        return {
            "frequency_hz": self.frequency.tolist(),
            "gamma_d": [pairs(row[kept]) for row, kept in zip(self.gamma_d, found, strict=True)],
            "backward": [row[kept].tolist() for row, kept in zip(self.backward, found, strict=True)],
        }

    def _summary(self) -> list[str]:
        unit, size = frequency_unit(self.frequency.max())
        shown = self.gamma_d[:, :4]
        headings = (f"{name} d {n + 1}" for n in range(shown.shape[1]) for name in ("alpha", "beta"))
        lines = [f"{f'f ({unit})':>10}" + "".join(f"{heading:>12}" for heading in headings)]
        for row in rows_shown(len(self.frequency)):
            cells = "".join(f"{wave.real:z12.6f}{wave.imag:z12.6f}" for wave in shown[row] if not np.isnan(wave))
            lines.append(f"{self.frequency[row] / size:10.6g}{cells}")
        return lines

    def _columns(self) -> Columns:
        columns = {"frequency_hz": self.frequency}
        for number, wave in enumerate(self.gamma_d.T, 1):
            columns |= {f"alpha_d_{number}": wave.real, f"beta_d_{number}": wave.imag}
        return columns


def reported(dispersion: BlochConstants) -> tuple[Complexes, Mask]:
    """`gamma_d` and `backward`."""
    lossless = dispersion.lossless[:, None]
    signed = _cleaned(dispersion.constants, lossless)
    signed = np.take_along_axis(signed, _ordered(signed), 1)
    return signed.real + 1j * np.where(lossless, abs(signed.imag), signed.imag), signed.imag < 0


def _cleaned(constants: Complexes, lossless: Mask | bool) -> Complexes:
    """Without the rounding that keeps a pass band off alpha = 0, and a stop band off beta d = 0 or pi."""
    alpha, beta, noise = constants.real, constants.imag, _ROUNDING * np.asarray(lossless)
    beta = np.where(np.pi - abs(beta) < noise, np.pi, np.where(abs(beta) < noise, 0, beta))
    return np.asarray(np.where(abs(alpha) < noise, 0, alpha) + 1j * beta)


def _ordered(constants: Complexes) -> Indices:
    """The least attenuated first, and among equals the greatest phase."""
    return np.lexsort((-abs(constants.imag), constants.real))
