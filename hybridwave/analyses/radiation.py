"""What a sweep adds in open space, and what it shares with scattering: the far field."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from bem.operators import dot
from coupling.boundary_elements import BoundaryElements
from coupling.convergence import Converged
from coupling.cylindrical import ILL_CONDITIONED, CylindricalModes
from coupling.exterior import Exterior, Survey
from coupling.patterns import Compass, Demand, converge_patterns
from hybridwave.description.model import Model
from hybridwave.description.problem import Problem
from hybridwave.description.sampling import Samples, sample
from hybridwave.device.choice import cheapest
from hybridwave.device.device import Device
from hybridwave.device.discretise import Meshed, discretise, port_modes
from hybridwave.errors import InputError
from hybridwave.results.channels import propagates
from hybridwave.results.radiation import RadiationResult, one_watt_far_field
from hybridwave.results.sweep import SweepResult
from meshes.arrays import Complexes, Numbers, Reals

_MOST_VALUES = 100_000_000  # of far fields, in one result
_MOST_BEARINGS = 8000
_DEEPEST_NULL = 0.01  # of a pattern's root mean square; the error of a fainter value is relative to this


def pattern_angles(model: Model, given: Samples | None) -> Reals:
    """In degrees; by default every one that is not behind the flange."""
    if not (space := model._device.exterior):
        raise InputError("there is a far field only in open space: add an [exterior] table, or remove this", "angles")
    if given is not None:
        return sample(given, model._scope, "angles", "angle", model.limits.frequencies)
    if space.mirror:
        return np.asarray(np.angle(space.mirror.normal, deg=True) + np.arange(-90.0, 91.0))
    return np.arange(-180.0, 181.0)


def unit_vectors(degrees: Reals) -> Complexes:
    return np.asarray(np.exp(1j * np.radians(degrees)))


def compass_for(device: Device, wavenumber: float, tolerance: float, sources: Sequence[complex] = ()) -> Compass:
    assert device.exterior is not None
    origin, radius = device.exterior.extent(device.layout, sources)
    compass = Compass.round(origin, wavenumber * radius, device.exterior.mirror, tolerance)
    if 2 * compass.half > _MOST_BEARINGS:
        raise InputError(
            f"the shapes, with any sources and images, span {wavenumber * radius / np.pi:,.0f} wavelengths, and their "
            f'pattern has too many lobes: check units = "{device.units}" and the frequency, or bring them closer'
        )
    return compass


def refuse_too_many_values(*counts: int) -> None:
    if (total := np.prod(counts, dtype=float)) > _MOST_VALUES:
        raise InputError(
            f"the frequencies, excitations and directions make {total:.2g} values of the far field, "
            f"past the limit of {_MOST_VALUES:.0e}: ask for fewer at a time"
        )


def pattern_size(compass: Compass, samples: Complexes, shown: Complexes) -> Reals:
    """(inputs,): the amplitude to which errors are relative, so that both the `shown` values and the totals hold."""
    typical = np.sqrt(compass.mean_power(samples))
    return np.asarray(abs(shown).max(0, initial=0).clip(_DEEPEST_NULL * typical, typical))


def about_the_origin(compass: Compass, wavenumbers: Reals, directions: Complexes) -> Complexes:
    """(F, directions): takes a far field from the compass's origin of phase to the drawing's."""
    return np.asarray(np.exp(1j * np.outer(wavenumbers, dot(directions, np.array(compass.origin)))))


def solve_patterns(
    problem: Problem, device: Device, wavenumbers: Reals, survey: Survey, demand: Demand, direct: bool = False
) -> tuple[Converged[Complexes], Meshed, list[str]]:
    """Converge, and keep a discretisation whose inputs and outputs are the ports' alone. Also gives warnings."""
    first, meshed = discretise(device, wavenumbers, problem.tolerance, survey)
    solved = converge_patterns(first, wavenumbers, demand, problem.tolerance, device.limits.unknowns, direct)
    *guides, exterior = solved.discretisation.terminations
    assert isinstance(exterior, Exterior)
    notes = []
    if isinstance(exterior, CylindricalModes) and exterior.condition > ILL_CONDITIONED:
        notes.append(
            f"the cylindrical modes are ill-conditioned on this enclosure (condition number {exterior.condition:.0e}), "
            'so the error may be above its estimate: make the enclosure rounder, or use method = "auto"'
        )
    plain = replace(solved.discretisation, terminations=(*guides, exterior.surveyed(Survey(mirror=survey.mirror))))
    if solved.shortfall and isinstance(exterior, BoundaryElements) and exterior.denied:
        limit = f"limits.boundary_unknowns is {exterior.most_unknowns:,}"
        solved = replace(solved, shortfall=f"it needs {exterior.denied:,} boundary unknowns, and {limit}")
    return replace(solved, discretisation=plain), meshed, notes


class Radiated(NamedTuple):
    """A sweep in open space. `make` builds its result from the fields that every sweep has."""

    solved: Converged[Numbers]
    meshed: Meshed
    make: Callable[..., SweepResult]
    notes: list[str]


def radiate(problem: Problem, wavenumbers: Reals, angles: Samples | None, direct: bool) -> Radiated:
    device = cheapest(problem.model, wavenumbers.max(), problem.tolerance)._device
    degrees = pattern_angles(problem.model, angles)
    compass, directions = compass_for(device, wavenumbers.max(), problem.tolerance), unit_vectors(degrees)
    channels = sum(port.channels for port in device.ports)
    refuse_too_many_values(len(wavenumbers), max(len(degrees), len(compass.bearings)), channels)
    showing = compass.interpolation(directions) * compass.visible(directions)[:, None]
    modes = [(port_modes(device, n), port.channels) for n, port in enumerate(device.ports)]

    def live(k: Reals) -> Numbers:
        return propagates(np.hstack([one.propagation_constants(k, count) for one, count in modes]))

    def size(k: float, samples: Complexes) -> float:
        sizes = pattern_size(compass, samples, showing @ samples)
        sizes[1:] = np.maximum(sizes[1:], 0.1)  # the other channels' patterns may be faint: they matter as sums
        return float(sizes[live(np.array([k]))[0]].min(initial=1))

    survey = Survey(compass.origin, compass.mirror, bearings=compass.bearings)
    solved, meshed, notes = solve_patterns(
        problem, device, wavenumbers, survey, Demand(slice(None), True, size), direct
    )
    s, samples = solved.answer[:, :channels], solved.answer[:, channels:]
    patterns = (showing @ samples) * about_the_origin(compass, wavenumbers, directions)[..., None]
    powered = np.where(live(wavenumbers), 1, np.nan)
    peak, direction, width = compass.main_beams(samples[..., 0]) * powered[:, 0]
    unaccounted = (1 - (abs(s) ** 2 * live(wavenumbers)[..., None]).sum(1) - compass.mean_power(samples)) * powered
    if device.lossless and (most := np.nanmax(unaccounted, initial=0)) > 10 * solved.passes[-1].error + 1e-3:
        notes.append(
            f"up to {most:.1%} of the power leaves by propagating modes that are not among the channels, and counts "
            "against the efficiency: raise `modes` of the ports"
        )
    make = partial(
        RadiationResult,
        angles=degrees,
        far_field=patterns * one_watt_far_field(device, wavenumbers)[:, None, None],
        radiated_power=compass.mean_power(samples) * powered,
        peak_gain=peak,
        beam_direction=(np.degrees(direction) + 180) % 360 - 180,
        beam_width=np.degrees(width),
    )
    return Radiated(replace(solved, answer=s.copy()), meshed, make, notes)
