"""The far field of bodies under plane waves or line sources."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from coupling.convergence import Budget, converge
from coupling.exterior import Drive, Exterior, Survey, field_outside
from coupling.system import CoupledSystem
from hybridwave.description.sampling import wavenumber
from hybridwave.device.choice import cheapest
from hybridwave.device.discretise import discretise
from hybridwave.device.sources import check_headings, seat_sources, source_field, wave_impedance
from hybridwave.errors import InputError
from hybridwave.files.patterns import write_pattern
from hybridwave.results.field import Field
from hybridwave.results.patterns import decibels, table
from hybridwave.results.result import Result, pairs
from meshes.arrays import Complexes, Reals

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIGHTEST_ENERGY = 1e-11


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
        impedance = wave_impedance(self.problem.model._device)
        return np.asarray(np.pi * abs(self.far_field) ** 2 / (impedance * self.radiated_power[:, None]))

    def field(self, frequency: float | str, direction: float | None = None, *, tolerance: float | None = None) -> Field:
        """The total field at any frequency, of the line sources or of a plane wave of value 1 at the origin.

        The wave heads in the result's own `direction`, the first if it has several, unless another is given.
        The field is solved for afresh, to about `tolerance` of its typical size; the default is the result's.
        """
        model = self.problem.model
        hertz = model._scope.positive(frequency, "frequency", "frequency")
        if direction is None and self.direction is not None:
            direction = float(np.ravel(self.direction)[0])
        return _lit_field(self, hertz, direction, tolerance or self.problem.tolerance)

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

    def _plots(self) -> dict[str, Callable[[], Axes]]:
        return {"Directivity" if self.direction is None else "Echo width": self.plot}

    def _typical_field(self) -> Field | None:
        return self.field(float(self.frequency[len(self.frequency) // 2]), tolerance=1e-2)

    def _json(self) -> dict[str, Any]:
        values = {
            "frequency_hz": self.frequency,
            "angles_deg": self.angles,
            "direction_deg": self.direction,
            "echo_width_m": self.echo_width,
            "monostatic_echo_width_m": self.monostatic_echo_width,
            "scattering_width_m": self.scattering_width,
            "absorption_width_m": self.absorption_width,
            "extinction_width_m": self.extinction_width,
            "directivity": self.directivity,
            "peak_directivity": self.peak_directivity,
            "radiated_power_w_per_m": self.radiated_power,
            "beam_direction_deg": self.beam_direction,
            "beam_width_deg": self.beam_width,
        }
        present = {key: np.asarray(value).tolist() for key, value in values.items() if value is not None}
        return {**present, "far_field": pairs(self.far_field)}

    def _summary(self) -> list[str]:
        given = {
            "monostatic (m)": self.monostatic_echo_width,
            "scattering (m)": self.scattering_width,
            "absorption (m)": self.absorption_width,
            "radiated (W/m)": self.radiated_power,
            "peak directivity (dB)": None if self.peak_directivity is None else decibels(self.peak_directivity),
            "toward (deg)": None if self.beam_direction is None else self.beam_direction.round(2) + 0,
            "beam width (deg)": self.beam_width,
        }
        columns = {name: one.reshape(len(one), -1).max(1) for name, one in given.items() if one is not None}
        heading = ["The largest widths over all the directions:"] if np.ndim(self.direction) else []  # type: ignore[arg-type]
        return [*heading, *table(self.frequency, columns)]

    def _write_data(self, stem: Path) -> list[Path]:
        count, paths = len(self.frequency), []
        keys: dict[str, Any] = {"frequency_hz": self.frequency[:, None, None]}
        if self.direction is not None:
            keys["direction_deg"] = np.reshape(self.direction, (-1, 1))
            names = "monostatic_echo_width", "scattering_width", "absorption_width", "extinction_width"
            widths = {f"{name}_m": getattr(self, name).reshape(count, -1, 1) for name in names}
            paths.append(write_pattern(Path(f"{stem}.widths.csv"), {**keys, **widths}))
        if len(self.angles):
            name, power = (
                ("directivity", self.directivity) if self.direction is None else ("echo_width_m", self.echo_width)
            )
            values: dict[str, Any] = {
                name: power,
                "far_field_re": self.far_field.real,
                "far_field_im": self.far_field.imag,
            }
            values = {key: value.reshape(count, -1, len(self.angles)) for key, value in values.items()}
            paths.append(write_pattern(Path(f"{stem}.pattern.csv"), {**keys, "angle_deg": self.angles, **values}))
        return paths


def _lit_field(result: ScatterResult, frequency: float, direction: float | None, tolerance: float) -> Field:
    model, k = result.problem.model, wavenumber(frequency)
    if direction is not None and result.direction is None:
        raise InputError("this result is of line sources, which have none: leave it out", "direction")
    degrees = np.array([] if direction is None else [model._scope.real(direction, "direction", "angle")])
    check_headings(model, degrees)
    energy, given = max(tolerance**2, _TIGHTEST_ENERGY), getattr(result.problem.analysis, "sources", ())
    device, sources = seat_sources(cheapest(model, k, energy, given), given, k)
    assert device.exterior is not None
    survey = Survey(0, device.exterior.mirror, np.exp(1j * np.radians(degrees)), sources)
    typical = max((abs(source.amplitude) for source in sources), default=1)
    first, meshed = discretise(device, np.array([k]), energy, survey)

    def attempt(system: CoupledSystem, budget: Budget) -> Complexes:
        field, exterior = system.solve(k).fields[:, -1:] / typical, system.terminations[-1]
        assert isinstance(exterior, Exterior)
        drive = Drive((system.interface.T @ field)[system.functions[-1]], np.full((1, 1), 1 / typical))
        budget.inspect_fields(k, field, {len(system.terminations) - 1: exterior.field_error(k, drive)})
        return np.asarray(typical * field[:, 0])

    solved = converge(first, attempt, energy, device.limits.unknowns)
    scale = source_field(device, np.array([k])) if sources else np.ones(1)
    space, field = solved.discretisation.space, scale * solved.answer
    outside = field_outside(space, solved.discretisation.terminations, k, field, scale)
    return Field(model, frequency, float(np.sqrt(solved.passes[-1].error)), space, field, meshed.drawn, outside)
