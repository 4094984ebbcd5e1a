"""The far field of bodies under plane waves or line sources."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from hybridwave.device.sources import wave_impedance
from hybridwave.errors import InputError
from hybridwave.files.columns import Columns, write_columns
from hybridwave.results.driven_fields import field_tolerance, lit_field
from hybridwave.results.field import Field
from hybridwave.results.formatting import decibels, pairs, table
from hybridwave.results.result import Result
from meshes.arrays import Complexes, Reals

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from hybridwave.analyses.scatter import Scatter


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ScatterResult(Result):
    """Arrays have an axis D, after the frequencies', only if `direction` was a list or a range.

    What does not apply to the excitation is None. A flange's own reflection is not counted as scattered.
    """

    frequency: Reals
    """(F,), in Hz."""
    angles: Reals
    """(A,), in degrees from +x."""
    far_field: Complexes
    """(F, [D,] A): at r metres from the origin, the field tends to this times exp(-jkr) / sqrt(r). It is the scattered
    field for a plane wave of value 1 at the origin, and the whole field for line sources."""
    direction: Reals | float | None = None
    """Where the plane waves are heading, in degrees."""
    monostatic_echo_width: Reals | None = None
    """(F, [D]): the echo width back toward where each wave came from, in metres."""
    scattering_width: Reals | None = None
    """(F, [D]): the power scattered over the incident power density, in metres."""
    extinction_width: Reals | None = None
    """(F, [D]): the same for the power scattered and absorbed."""
    radiated_power: Reals | None = None
    """(F,): what the line sources send to infinity, in watts for each metre along z."""
    peak_directivity: Reals | None = None
    """(F,): their largest directivity, among the `angles` or not."""
    beam_direction: Reals | None = None
    """(F,): where that is, in degrees."""
    beam_width: Reals | None = None
    """(F,): the degrees between the half-power points of that beam."""

    @property
    def echo_width(self) -> Reals | None:
        """(F, [D,] A): the limit of 2 pi r |scattered / incident|^2, in metres."""
        return None if self.direction is None else 2 * np.pi * abs(self.far_field) ** 2

    @property
    def absorption_width(self) -> Reals | None:
        """(F, [D]): the power that the bodies and any ports absorb, over the incident power density, in metres."""
        if self.extinction_width is None or self.scattering_width is None:
            return None
        return np.asarray(self.extinction_width - self.scattering_width)

    @property
    def directivity(self) -> Reals | None:
        """(F, A): 2 pi times the line sources' power per radian, over all that they radiate."""
        if self.radiated_power is None:
            return None
        impedance = wave_impedance(self._device)
        return np.asarray(np.pi * abs(self.far_field) ** 2 / (impedance * self.radiated_power[:, None]))

    def field(
        self, frequency: float | str, direction: float | str | None = None, *, tolerance: float | None = None
    ) -> Field:
        """The total field at any frequency, of the line sources or of a plane wave of value 1 at the origin.

        The wave heads in the result's own `direction`, the first if it has several, unless another is given.
        The field is solved for afresh, to about `tolerance` of its typical size; the default is the result's.
        """
        model, analysis = self.problem.model, cast("Scatter", self.problem.analysis)
        hertz = model._scope.positive(frequency, "frequency", "frequency")
        if direction is None and self.direction is not None:
            direction = float(np.ravel(self.direction)[0])
        if direction is not None and self.direction is None:
            raise InputError("this result is of line sources, which have none: leave it out", "direction")
        degrees = np.array([] if direction is None else [model._scope.real(direction, "direction", "angle")])
        return lit_field(model, hertz, degrees, analysis.sources, field_tolerance(self.problem, tolerance))

    def plot(self, ax: Axes | None = None) -> Axes:
        """The echo width or the directivity on polar axes, at up to five of the frequencies.

        For a list of directions it is the monostatic echo width; for one angle, it is drawn against frequency.
        """
        from hybridwave.views.patterns import plot_polar, plot_spectrum

        angles, power, label = self.angles, self.echo_width, "Echo width (dB over 1 m)"
        if self.direction is None:
            power, label = self.directivity, "Directivity (dB)"
        elif np.ndim(self.direction):
            angles, power = np.add(self.direction, 180), self.monostatic_echo_width
            label = "Monostatic echo width (dB over 1 m)"
        assert power is not None
        if len(angles) == 1 and len(self.frequency) > 1:
            return plot_spectrum(self.problem.model, self.frequency, power[:, 0], label, ax)
        return plot_polar(self.problem.model, self.frequency, angles, power, label, ax)

    def write_pattern(self, path: str | PathLike[str]) -> Path:
        """Write the echo width or the directivity, and the far field, as CSV. `write_csv` has the totals."""
        if not len(self.angles):
            raise InputError("a list of directions has no pattern unless you ask: solve with `angles`", "angles")
        shape = len(self.frequency), -1, len(self.angles)
        patterns = {
            key: one.reshape(shape) for key, one in {**self._power_pattern, "far_field": self.far_field}.items()
        }
        return write_columns(path, {**self._key_columns, "angle_deg": self.angles, **patterns})

    def _plots(self) -> dict[str, Callable[[], Axes]]:
        return {"Directivity" if self.direction is None else "Echo width": self.plot}

    def _typical_field(self) -> Field | None:
        return self.field(float(self.frequency[len(self.frequency) // 2]), tolerance=1e-2)

    @property
    def _totals(self) -> dict[str, Reals]:
        """The arrays with no axis for the angles that apply, by their keys."""
        totals = {
            "monostatic_echo_width_m": self.monostatic_echo_width,
            "scattering_width_m": self.scattering_width,
            "absorption_width_m": self.absorption_width,
            "extinction_width_m": self.extinction_width,
            "peak_directivity": self.peak_directivity,
            "radiated_power_w_per_m": self.radiated_power,
            "beam_direction_deg": self.beam_direction,
            "beam_width_deg": self.beam_width,
        }
        return {key: values for key, values in totals.items() if values is not None}

    @property
    def _power_pattern(self) -> dict[str, Reals]:
        """The one that applies, by its key."""
        patterns = {"echo_width_m": self.echo_width, "directivity": self.directivity}
        return {key: values for key, values in patterns.items() if values is not None}

    @property
    def _key_columns(self) -> Columns:
        """For tables (F, D, A)."""
        directions = {} if self.direction is None else {"direction_deg": np.reshape(self.direction, (-1, 1))}
        return {"frequency_hz": self.frequency[:, None, None], **directions}

    def _json(self) -> dict[str, Any]:
        keys = {"frequency_hz": self.frequency, "angles_deg": self.angles, "direction_deg": self.direction}
        values = {**keys, **self._power_pattern, **self._totals}
        present = {key: np.asarray(value).tolist() for key, value in values.items() if value is not None}
        return {**present, "far_field": pairs(self.far_field)}

    def _summary(self) -> list[str]:
        given = {
            "monostatic (m)": self.monostatic_echo_width,
            "scattering (m)": self.scattering_width,
            "absorption (m)": self.absorption_width,
            "radiated (W/m)": self.radiated_power,
            "peak directivity (dB)": None if self.peak_directivity is None else decibels(self.peak_directivity),
            "toward (deg)": None if self.beam_direction is None else self.beam_direction.round(2),
            "beam width (deg)": self.beam_width,
        }
        columns = {name: one.reshape(len(one), -1).max(1) for name, one in given.items() if one is not None}
        heading = ["The largest widths over all the directions:"] if np.ndim(self.direction) else []  # type: ignore[arg-type]
        return [*heading, *table(self.frequency, columns)]

    def _columns(self) -> Columns:
        totals = {name: values.reshape(len(values), -1, 1) for name, values in self._totals.items()}
        return {**self._key_columns, **totals}

    def _write_data(self, stem: Path) -> list[Path]:
        pattern = [self.write_pattern(f"{stem}.pattern.csv")] if len(self.angles) else []
        return [*super()._write_data(stem), *pattern]
