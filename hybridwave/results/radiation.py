"""A scattering matrix over a band, with what the ports radiate."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bem.waves import far_field_factor
from hybridwave.description.sampling import wavenumber
from hybridwave.device.device import Device
from hybridwave.errors import InputError
from hybridwave.files.columns import write_columns
from hybridwave.results.channels import (
    Excitation,
    amplitudes_of,
)
from hybridwave.results.formatting import decibels, listed, pairs, table
from hybridwave.results.sweep import SweepResult
from meshes.arrays import Complexes, Reals

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def one_watt_far_field(device: Device, wavenumbers: Reals) -> Complexes:
    """(F,): the far field of one watt where the gain is 1."""
    return np.array([2 * far_field_factor(k) * device.one_watt(k) for k in wavenumbers])


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RadiationResult(SweepResult):
    """A sweep in open space. Gains are two-dimensional, and not in dB: a line source has 1.

    What has no axis for the channels is for the first one, and is NaN where that is cut off.
    """

    angles: Reals
    """(A,), in degrees from +x."""
    far_field: Complexes
    """(F, A, N): with one watt entering a channel, the field at r metres from the origin tends to this
    times exp(-jkr) / sqrt(r)."""
    radiated_power: Reals
    """(F, N): the share of the power entering each channel that is radiated."""
    peak_gain: Reals
    """(F,): the largest gain in any direction, among the `angles` or not."""
    beam_direction: Reals
    """(F,): where that is, in degrees."""
    beam_width: Reals
    """(F,): the degrees between the half-power points of that beam."""

    @property
    def gain(self) -> Reals:
        """(F, A): the realised gain, 2 pi times the power per radian over the power entering the first channel."""
        return self.array_gain(1)

    @property
    def directivity(self) -> Reals:
        """(F, A): 2 pi times the power per radian over all that is radiated."""
        return self.gain / self.radiated_power[:, :1]

    @property
    def efficiency(self) -> Reals:
        """(F, N): the power radiated over the power accepted, which is all that leaves by no channel."""
        with np.errstate(divide="ignore", invalid="ignore"):  # where all is reflected, there is no efficiency
            return np.asarray(self.radiated_power / (1 - self.power_balance))

    def array_gain(self, excitation: Excitation) -> Reals:
        """(F, A): the realised gain of a port, a channel `(port, mode)`, or a mapping from those to amplitudes."""
        amplitudes = amplitudes_of(excitation, self.channels)
        if not amplitudes.any():
            raise InputError("every amplitude is zero: give at least one that is not", "excitation")
        unit = one_watt_far_field(self._device, wavenumber(self.frequency))
        power = np.where(self.propagating[:, amplitudes != 0].all(1), np.vdot(amplitudes, amplitudes).real, np.nan)
        return np.asarray(abs(self.far_field @ amplitudes / unit[:, None]) ** 2 / power[:, None])

    def shift_planes(self, distances: float | str | Sequence[float | str]) -> SweepResult:
        """As for any sweep; the far field then belongs to waves that enter at the new planes."""
        shifted = super().shift_planes(distances)
        assert isinstance(shifted, RadiationResult)
        line = np.exp(-self.propagation_constant * self._by_channel(shifted.plane_shifts - self.plane_shifts))
        left = np.where(self.propagating, abs(line) ** 2, np.nan)
        return replace(
            shifted,
            far_field=self.far_field * line[:, None],
            radiated_power=self.radiated_power * left,
            peak_gain=self.peak_gain * left[:, 0],
        )

    def plot_pattern(self, ax: Axes | None = None) -> Axes:
        """The gain in dB, on polar axes, at up to five of the frequencies."""
        from hybridwave.views.patterns import plot_polar

        return plot_polar(self.problem.model, self.frequency, self.angles, self.gain, "Gain (dB)", ax)

    def write_pattern(self, path: str | PathLike[str]) -> Path:
        """Write the first channel's gain and far field as CSV, with a row for each frequency and angle."""
        keys = {"frequency_hz": self.frequency[:, None], "angle_deg": self.angles}
        return write_columns(path, {**keys, "gain": self.gain, "far_field": self.far_field[..., 0]})

    def _plots(self) -> dict[str, Callable[[], Axes]]:
        return {"Gain": self.plot_pattern, **super()._plots()}

    def _json(self) -> dict[str, Any]:
        return {
            **super()._json(),
            "angles_deg": self.angles.tolist(),
            "gain": listed(self.gain),
            "directivity": listed(self.directivity),
            "far_field": pairs(self.far_field),
            "radiated_power": listed(self.radiated_power),
            "efficiency": listed(self.efficiency),
            "peak_gain": listed(self.peak_gain),
            "beam_direction_deg": listed(self.beam_direction),
            "beam_width_deg": listed(self.beam_width),
        }

    def _summary(self) -> list[str]:
        columns = {
            "peak gain (dB)": decibels(self.peak_gain),
            "toward (deg)": self.beam_direction.round(2),
            "beam width (deg)": self.beam_width,
            "efficiency": self.efficiency[:, 0],
        }
        return [*super()._summary(), *table(self.frequency, columns)]

    def _write_data(self, stem: Path) -> list[Path]:
        return [*super()._write_data(stem), self.write_pattern(f"{stem}.pattern.csv")]
