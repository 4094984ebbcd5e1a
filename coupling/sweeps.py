"""Two ways to get a coupled system's outputs over a band.

Each shows `inspect` the solutions on which the mesh should be judged, and returns the outputs
(wavenumbers, outputs, inputs) with the error that the sweep itself adds. The wavenumbers ascend.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from coupling.progress import report
from coupling.rational import interpolate, spread
from coupling.reduced import Probes, Projection, ReducedModel
from coupling.system import CoupledSystem, Solution
from fem.estimate import error_form
from fem.regularity import Regularity
from meshes.arrays import Indices, Numbers, Reals

Inspector: TypeAlias = Callable[[Solution], float]
"""Judges the mesh by a solution. Returns 0, or the error so far if that already calls for another pass."""
Sweeper: TypeAlias = Callable[[CoupledSystem, Regularity, Reals, float, Inspector], tuple[Numbers, float]]

_LARGEST_MODEL = 160  # vectors; a band that needs more is cut in three, and factorised once in each part
_LARGEST_BASIS = 80_000_000  # entries; each term of the equation keeps as many again
_PROBES = 13
_FEWEST_TO_REDUCE = 4


class Stretch(NamedTuple):
    """A reduced model that holds over part of a band."""

    part: slice
    model: ReducedModel
    outputs: Numbers
    error: float
    checked: Indices  # the wavenumbers of the part where the model was solved, the resonant ones among them
    projection: Projection  # at those


def direct(
    system: CoupledSystem, regularity: Regularity, wavenumbers: Reals, tolerance: float, inspect: Inspector
) -> tuple[Numbers, float]:
    """One factorisation a frequency."""
    outputs = []
    for number, wavenumber in enumerate(wavenumbers, 1):
        report(f"{system.space.size:,} unknowns, frequency {number} of {len(wavenumbers)}")
        inspect(solution := system.solve(wavenumber))
        outputs.append(solution.outputs)
    return np.array(outputs), 0.0


def reduced(
    system: CoupledSystem, regularity: Regularity, wavenumbers: Reals, tolerance: float, inspect: Inspector
) -> tuple[Numbers, float]:
    """Through reduced models, at about the cost of one factorisation."""
    if len(wavenumbers) < _FEWEST_TO_REDUCE:
        return direct(system, regularity, wavenumbers, tolerance, inspect)

    def enough(model: ReducedModel) -> float:
        """A pass that has failed at its centre only guides the refinement, and a rough model does for that."""
        centre = model.solve(Probes.of(system, np.array([model.centre])))
        return min(10 * inspect(model.expand(model.centre, centre, 0)), 2e-2)

    outputs, error = [], 0.0
    for part, model, values, own_error, checked, projection in stretches(system, wavenumbers, tolerance, enough):
        form = error_form(system.space, regularity, model.basis)
        sides = [side for side in (projection.fields, projection.adjoints) if side is not None]
        errors = np.prod([(side.conj() * (form @ side)).real.sum(1).max(1) for side in sides], 0)
        for index in _peaks(errors):
            inspect(model.expand(wavenumbers[part][checked[index]], projection, index))
        outputs.append(values)
        error = max(error, own_error)
    return np.concatenate(outputs), error


def stretches(
    system: CoupledSystem, wavenumbers: Reals, tolerance: float, enough: Callable[[ReducedModel], float] | None = None
) -> Iterator[Stretch]:
    """Reduced models that cover the band in order, each within the tolerance of the full system.

    `enough` may loosen the tolerance, on seeing a model that has only just been started.
    """
    start, length = 0, len(wavenumbers)
    while start < len(wavenumbers):
        part = slice(start, min(start + length, len(wavenumbers)))
        report(f"{system.space.size:,} unknowns, reduced model from frequency {start + 1} of {len(wavenumbers)}")
        model = ReducedModel(system, float(wavenumbers[(part.start + part.stop) // 2]))
        stretch = _reduce(model, wavenumbers, part, max(tolerance, enough(model) if enough else 0))
        if stretch:
            yield stretch
            start = part.stop
        else:
            length = (part.stop - start + 2) // 3
        del model, stretch  # frees these factors before the next are made


def _reduce(model: ReducedModel, band: Reals, part: slice, tolerance: float) -> Stretch | None:
    """Grow a model until it has stopped changing and its residual is small, or give up on its size."""
    system, wavenumbers = model.system, band[part]
    largest = max(min(_LARGEST_MODEL, _LARGEST_BASIS // system.space.size), 8 * model.size)
    chosen = spread(wavenumbers, _PROBES)
    while True:
        probes = Probes.of(system, wavenumbers[chosen])
        projection = model.solve(probes)
        while True:
            before, older = model.size, projection
            residual = model.grow(probes, older, tolerance)
            projection = model.solve(probes)
            if model.size == before or max(residual, abs(projection.outputs - older.outputs).max()) <= tolerance:
                break
            if model.size > largest and len(wavenumbers) > 1:
                return None

        # The probes may have stepped over a resonance. Interpolation seeks those out, so check where it looks.
        outputs, error, checked = _sweep_model(model, wavenumbers, tolerance)
        strongest = np.linalg.norm(projection.fields, axis=(1, 2)).max()
        probes = Probes.of(system, wavenumbers[checked])
        projection = model.solve(probes)
        change = abs(projection.outputs - model.solve(probes, before).outputs).max((1, 2))
        strength = np.linalg.norm(projection.fields, axis=(1, 2))
        if change.max() > tolerance:
            chosen = np.union1d(chosen, checked[np.argsort(-change)[:4]])
        elif strength.max() > 3 * strongest:  # the residual there has not been seen, and is magnified as the field is
            chosen = np.union1d(chosen, checked[_peaks(strength)])
        else:
            return Stretch(part, model, outputs, error + max(float(change.max()), residual), checked, projection)


def _sweep_model(model: ReducedModel, wavenumbers: Reals, tolerance: float) -> tuple[Numbers, float, Indices]:
    """The model's outputs everywhere, their error, and the wavenumbers at which it was really solved."""
    visited = []

    def sample(indices: Indices) -> Numbers:
        visited.append(indices)
        return model.solve(Probes.of(model.system, wavenumbers[indices])).outputs

    # Far below the tolerance, so that the tails of a faint, narrow resonance give it away.
    outputs, error = interpolate(sample, wavenumbers, max(2e-3 * tolerance, 2e-10), 24)
    return outputs, error, np.unique(np.concatenate(visited))


def _peaks(values: Reals) -> list[int]:
    """The highest few local maxima."""
    around = np.concatenate([[-np.inf], values, [-np.inf]])
    peaks = np.flatnonzero((values >= around[:-2]) & (values >= around[2:]) & (values >= 0.1 * values.max()))
    return [int(peak) for peak in peaks[np.argsort(-values[peaks])[:4]]]


def slopes(system: CoupledSystem, wavenumbers: Reals, tolerance: float) -> Numbers:
    """The outputs' derivatives by the wavenumber, by central differences within each reduced model."""
    step, parts = 1e-7, []
    for stretch in stretches(system, wavenumbers, tolerance):
        band = wavenumbers[stretch.part]
        for k in np.array_split(band, len(band) // 200 + 1):
            above, below = (stretch.model.solve(Probes.of(system, k * (1 + h))).outputs for h in (step, -step))
            parts.append((above - below) / (2 * step * k[:, None, None]))
    return np.concatenate(parts)
