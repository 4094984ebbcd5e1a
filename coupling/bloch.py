"""The Bloch waves of a periodic guide: one period on, field and flux are both multiplied by exp(-gamma d).

The cell is condensed onto its two ends, as in section 2.4 of Maruta's dissertation. The ends are first loaded
with an absorbing admittance y, so that no resonance of the lone cell makes it singular. With loads g, the
field on the ends is u = Z g and the flux that enters is g - y u; the two conditions

    u_far = mu u_near,      (g - y u)_far = -mu (g - y u)_near

are then a small eigenproblem for mu = exp(-gamma d).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eig, lu_factor, lu_solve
from scipy.sparse import csr_array

from coupling.convergence import Budget, Converged, Discretisation, Pass, converge
from coupling.progress import report
from coupling.rational import spread
from coupling.system import CoupledSystem
from coupling.termination import Relation
from fem.estimate import estimate
from fem.periodic import CutSpace
from fem.space import Space
from meshes.arrays import Complexes, Numbers, Reals

RESOLVED = 12.0
"""Nepers a period, beyond the least attenuated wave's, past which rounding drowns a wave."""
_RIVAL = 0.1  # nepers a period; by default, waves this close to the least attenuated one are reported too
_UNDAMPED = 1e-7  # nepers a period, below which the flow of power tells which way a wave goes
_SHIFT = 1.3 * np.exp(0.7j)  # any mu that no wave has
_TRIAL_FREQUENCIES = 5


@dataclass(frozen=True)
class CellEnds:
    """A termination whose functions are the unknowns of the near end, then of the far end, each driven in turn."""

    admittance: complex
    count: int = 0

    self_adjoint = True

    def interface_matrix(self, space: Space) -> Any:
        assert isinstance(space, CutSpace)
        unknowns = np.concatenate(space.ends)
        return csr_array((np.ones(len(unknowns)), (unknowns, np.arange(len(unknowns)))), (space.size, len(unknowns)))

    def relation(self, wavenumbers: Numbers) -> Relation:
        each = np.broadcast_to(np.eye(self.count), (len(wavenumbers), self.count, self.count))
        return Relation(np.full(each.shape[:2], self.admittance), each, each, np.zeros(each.shape))

    def error(self, wavenumber: complex, amplitudes: Numbers) -> float:
        return 0.0

    def refined(self, excess: float) -> CellEnds:
        return self


class BlochWaves(NamedTuple):
    """The waves that decay, or carry power, from the near end to the far one; the least attenuated first."""

    constants: Complexes  # (n,): gamma d, with beta d from -pi to pi
    fields: Numbers  # (size, n)
    adjoints: Numbers  # (size, n): a change dP in the interior changes each gamma d by adjoint^T dP field
    lossless: bool


class Opaque(Exception):
    """No field passes from one end of the cell to the other."""


def bloch_waves(system: CoupledSystem, wavenumber: float, count: int | None, least: int = 1) -> BlochWaves:
    """The first `count` waves, or else the rivals of the least attenuated one and at `least` so many."""
    (ends,) = system.terminations
    assert isinstance(ends, CellEnds)
    solution, y = system.solve(wavenumber), ends.admittance
    impedance, half = solution.outputs, ends.count // 2
    near, far = slice(half), slice(half, None)
    if not (through := abs(impedance[far, near]).max(initial=0)) > 1e-250:
        raise Opaque

    # Where little gets through, the far end is measured in a unit of that size, or mu would be lost in rounding.
    unit = min(1.0, 1e2 * through / abs(impedance).max())
    units = np.repeat([1, unit], half)
    field = impedance * units / units[:, None]
    flux = np.eye(2 * half) - y * field
    a, b = np.vstack([field[far], flux[far]]), np.vstack([field[near], -flux[near]])
    shifted = lu_factor(a - _SHIFT * b, check_finite=False)
    inverses, left, right = eig(lu_solve(shifted, b), left=True, check_finite=False)

    with np.errstate(divide="ignore", invalid="ignore"):  # the higher waves have mu at zero and at infinity
        attenuation = -np.log(unit * abs(_SHIFT + 1 / inverses))
        on_end, entering = field[near] @ right, flux[near] @ right
        power = (on_end.conj() * entering).sum(0).imag
        power /= np.linalg.norm(on_end, axis=0) * np.linalg.norm(entering, axis=0)
        forward = np.flatnonzero(attenuation + _UNDAMPED * power > 0)
    forward = forward[np.argsort(attenuation[forward])]
    beyond = attenuation[forward] - attenuation[forward[0]]
    chosen = forward[beyond < RESOLVED][: count or max(least, int((beyond < _RIVAL).sum()))]

    right, left = right[:, chosen], lu_solve(shifted, left[:, chosen].conj(), trans=1)
    left = left @ np.linalg.inv(left.T @ b @ right).T  # dual to the right vectors, among degenerate waves too
    mu = (left * (a @ right)).sum(0)
    loads = np.vstack([-mu * (left[near] + y * left[far]), left[near] - y * left[far]]) / mu
    adjoints = solution.fields if solution.adjoints is None else solution.adjoints
    return BlochWaves(
        -np.log(unit * mu),
        solution.fields @ (units[:, None] * right),
        adjoints @ (loads / units[:, None]),
        _conserves_power(impedance, y),
    )


def _conserves_power(impedance: Numbers, admittance: complex) -> bool:
    """Whether the load takes all that the sources give: Z^H - Z = 2 y Z^H Z, for an imaginary y."""
    given = impedance.conj().T - impedance
    return bool(abs(given - 2 * admittance * impedance.conj().T @ impedance).max() < 1e-11 * abs(given).max())


class Dispersion(NamedTuple):
    """Bloch waves over a band. NaN stands for a wave that is not `RESOLVED`."""

    constants: Complexes  # (F, n)
    lossless: Numbers  # (F,)


def cut_open(discretisation: Discretisation, far: frozenset[int]) -> Discretisation:
    """The discretisation of a cell with joined ends, made ready for `bloch_waves`; `far` tags its far end."""
    joined = discretisation.space
    return replace(discretisation, space=CutSpace(joined.mesh, joined.orders, joined.fixed, far))


def loaded(system: CoupledSystem, weights: Reals) -> CoupledSystem:
    """The system of a cut cell with its ends terminated, given the sizes of q in it."""
    assert isinstance(system.space, CutSpace)
    return CoupledSystem(
        system.equation, system.space, [CellEnds(1j * np.median(weights), 2 * len(system.space.ends[0]))]
    )


def converge_dispersion(
    discretisation: Discretisation, wavenumbers: Reals, count: int | None, tolerance: float, most_unknowns: int
) -> Converged[Dispersion]:
    """gamma d to the absolute tolerance. The mesh is adapted on a few frequencies before it is tried on all."""
    ascending, order = np.unique(wavenumbers, return_inverse=True)
    least = count or 1

    def attempt(band: Reals, system: CoupledSystem, budget: Budget) -> Dispersion:
        nonlocal least
        system = loaded(system, budget.regularity.weights)
        rows: dict[int, tuple[int, Complexes, bool]] = {}
        # A frequency at which more waves propagate adds them at the others; so start from the highest.
        while waiting := [n for n in range(len(band)) if n not in rows or rows[n][0] < least]:
            report(f"{system.space.size:,} unknowns, {len(waiting)} of {len(band)} frequencies to go")
            waves = bloch_waves(system, band[waiting[-1]], count, least)
            least = max(least, len(waves.constants))
            rows[waiting[-1]] = least, waves.constants, waves.lossless
            _inspect(budget, waves)
        constants = np.full((len(band), least), complex(np.nan, np.nan))
        for n, (_, values, _) in rows.items():
            constants[n, : len(values)] = values
        return Dispersion(constants, np.array([rows[n][2] for n in range(len(band))]))

    passes: tuple[Pass, ...] = ()
    if len(ascending) > 2 * _TRIAL_FREQUENCIES:
        few = ascending[spread(ascending, _TRIAL_FREQUENCIES)]
        trial = converge(discretisation, partial(attempt, few), 0.1 * tolerance, most_unknowns)
        discretisation, passes = trial.discretisation, trial.passes
    solved = converge(discretisation, partial(attempt, ascending), tolerance, most_unknowns)
    return replace(solved, answer=Dispersion(*(part[order] for part in solved.answer)), passes=passes + solved.passes)


def _inspect(budget: Budget, waves: BlochWaves) -> None:
    """A decaying wave is large where its adjoint is small, so their errors are multiplied cell by cell."""
    space, regularity = budget.system.space, budget.regularity
    for gamma_d, field, adjoint in zip(waves.constants, waves.fields.T, waves.adjoints.T, strict=True):
        one, other = (estimate(space, regularity, side[:, None]) for side in (field, adjoint))
        cells = np.sqrt(one.cells * other.cells)
        rounding = estimate(space, regularity, np.sqrt(abs(field * adjoint))[:, None]).rounding
        rounding += 1e-14 * np.exp(gamma_d.real - waves.constants[0].real)
        decay = np.sqrt(one.decay * other.decay)
        errors = one._replace(total=float(cells.sum()), cells=cells, decay=decay, rounding=float(rounding))
        budget.mesh = errors if budget.mesh is None else budget.mesh.worst(errors)
