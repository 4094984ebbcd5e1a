"""Wavenumbers at which the coupled system T(k) = P(k) + Q Y(k) Q^T has a field without any input.

Where T is K - k^2 M, they come from one factorisation and a Krylov space. Otherwise T is projected onto a
subspace that reproduces its response over part of the complex plane, and is searched there by contour integration.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.linalg import eig, eigh, orth
from scipy.optimize import linear_sum_assignment

from coupling.contour import Eigenpairs, seeds, settle
from coupling.subspace import Subspace
from coupling.system import CoupledSystem, flux
from fem.arnoldi import dominant
from fem.cell_matrix import multiply
from meshes.arrays import Complexes, Indices, Numbers, Reals

_FIRST_LOADS = 4  # random loads; a resonance shows as many times as there are loads, at most
_RESPONSE_ERROR = 1e-5  # of a subspace that is trusted to hold every resonance of a window
_MOST_ROUNDS = 12
_FALSE_RESIDUAL = 0.03  # above this, an eigenvalue of the projection is not one of the system


@dataclass(frozen=True)
class Search:
    """The `count` resonances nearest to the wavenumber `near`, among those with Q above 1/2."""

    count: int
    near: float  # zero, for the lowest
    radius: float  # a guess at how far from `near` they reach
    lowest: float  # below this wavenumber lie only static fields
    highest: float  # the largest wavenumber that the mesh is fit for
    damping: float = np.inf  # the largest imaginary part that counts
    cutoffs: tuple[float, ...] = ()  # the terminations' branch points

    def nearest(self, wavenumbers: Complexes, count: int | None = None) -> Indices:
        """The places of those that count, the nearest first."""
        ringing = abs(wavenumbers.imag) < np.minimum(wavenumbers.real, self.damping)
        counted = np.flatnonzero(ringing & (wavenumbers.real > self.lowest))
        return counted[np.argsort(abs(wavenumbers[counted] - self.near), kind="stable")[:count]]


class Poles(NamedTuple):
    """Resonances, by ascending real part."""

    pairs: Eigenpairs  # wavenumbers, fields and adjoint fields
    error: float  # relative: what the search adds to the error of the discretisation


class Crowded(Exception):
    """Resonances without end lie nearer than those sought; the argument is about how near."""


def find_poles(system: CoupledSystem, search: Search, tolerance: float) -> Poles:
    """The resonances sought, or those of them that lie within the mesh's reach."""
    mass = None if system.terminations else _mass_factors(system, search.highest)
    if mass is None:
        pairs, error = _by_contour(system, search, tolerance)
    else:
        pairs, error = _by_krylov(system, mass, search, tolerance)
    return Poles(pairs.chosen(np.argsort(pairs.values.real, kind="stable")), error)


def _mass_factors(system: CoupledSystem, scale: float) -> Numbers | None:
    """Each term's factor in M, if the equation is K - k^2 M."""
    k = scale * np.array([0.31, 0.57 + 0.1j, 0.93, 1.27])
    factors = system.equation.factors(k)
    slopes = (factors[0] - factors[1:]) / (k[1:, None] ** 2 - k[0] ** 2)
    straight = abs(slopes - slopes[-1]).max(0) * scale**2 <= 1e-13 * abs(factors).max(0)
    return np.asarray(np.real_if_close(slopes[-1])) if straight.all() else None


def _combination(system: CoupledSystem, factors: Numbers, vectors: Numbers, transposed: bool = False) -> Numbers:
    """sum_j factors[j] A_j vectors."""
    terms = zip(factors, system.matrices, strict=True)
    return np.asarray(
        reduce(np.add, ((a.T if transposed else a) @ (factor * vectors) for factor, a in terms if factor))
    )


def _by_krylov(system: CoupledSystem, mass: Numbers, search: Search, tolerance: float) -> tuple[Eigenpairs, float]:
    # Beside `near`, which may be a resonance exactly; for the lowest, below the static modes.
    below = search.lowest**2 - (search.radius**2 - search.lowest**2) / (4 * search.count + 4)
    shift = search.near**2 * (1 + 1.37e-4) if search.near else below
    centre = np.array([np.sqrt(complex(shift))])
    at_shift = np.real_if_close(system.equation.factors(centre)[0])
    factors = system.factorise(centre[0], system.relation(centre))
    residual = min(1e-5, 0.01 * np.sqrt(tolerance))

    def vectors(least: int, transposed: bool) -> Numbers:
        def suffice(inverses: Complexes) -> bool:
            """Whether these reach so far from the shift that no others can be nearer to `near`."""
            k = np.sqrt(shift + 1 / inverses)
            chosen = k[search.nearest(k, search.count)]
            if len(chosen) < search.count or len(k) < least:
                return False
            farthest = abs(chosen[-1] - search.near)
            reach = max(abs((search.near + farthest) ** 2 - shift), abs(chosen**2 - shift).max())
            return bool(abs(1 / inverses[-1]) > (1 + 10 * residual) * reach)

        def operator(block: Numbers) -> Numbers:
            return factors.solve(_combination(system, mass, block, transposed), transposed)

        return dominant(operator, system.space.size, least, suffice, residual)[1]

    right = vectors(search.count + 1, False)
    left = None if system.equation.symmetric else vectors(right.shape[1] + 1, True)
    pairs = _rayleigh_ritz(system, at_shift, mass, shift, right, left)
    return pairs.chosen(search.nearest(pairs.values, search.count)), residual**2


def _rayleigh_ritz(
    system: CoupledSystem, at_shift: Numbers, mass: Numbers, shift: float, right: Numbers, left: Numbers | None
) -> Eigenpairs:
    """The eigenpairs in the span of `right`, with their errors squared. `left` spans their adjoints, and maybe more."""
    probe = right.real[:, :1]
    real = left is None and not any(np.iscomplexobj(_combination(system, f, probe)) for f in (at_shift, mass))
    if real and np.iscomplexobj(right):  # rounding turns a degenerate pair into conjugates
        right = orth(np.hstack([right.real, right.imag[:, right.imag.any(0)]]), 1e-9)
    left = right if left is None else left
    stiffness, gram = (left.T @ _combination(system, factors, right) for factors in (at_shift, mass))
    if real and np.linalg.eigvalsh(gram)[0] > 0:
        squares, mixtures = eigh(stiffness, gram)
        duals = mixtures
    else:
        squares, mixtures = eig(np.linalg.pinv(gram) @ stiffness)
        duals = np.linalg.pinv(gram @ mixtures).T
    k = np.sqrt(squares + complex(shift))
    return Eigenpairs(k, right @ mixtures, multiply(left, duals / (-2 * np.where(k, k, 1))))


class _Window(Subspace):
    """A subspace that holds the resonances within `radius` of where the search is centred."""

    def __init__(self, system: CoupledSystem, search: Search, radius: float, loads: int) -> None:
        super().__init__(system)
        self.search, self.radius, self.loads = search, radius, loads
        self.low, self.high = max(search.near - 1.05 * radius, search.lowest), search.near + 1.05 * radius
        self.height = min(1.05 * radius, search.damping, 2 * (self.high - self.low))
        self._centre = np.array([(self.low + self.high) / 2 - 0.1j * self.height])
        self._factors = system.factorise(self._centre[0], system.relation(self._centre))
        self._random = np.random.default_rng(0)

    def at(self, wavenumbers: Complexes) -> Numbers:
        return self.matrix(*self._coefficients(wavenumbers))

    @property
    def corners(self) -> Complexes:
        """A polygon round the window, which keeps to the sector in which Q is above 1/2."""
        x = np.unique([self.low, np.clip(self.height, self.low, self.high), self.high])
        return np.concatenate([x - 1j * self._depth(x), (x + 1j * np.minimum(x, self.height))[::-1]])

    def _depth(self, x: Reals | float) -> Reals:
        """How far the window goes below the real axis. Near the lowest wavenumber, false modes grow there."""
        return np.asarray(0.25 * np.minimum(x - self.search.lowest, self.height))

    def allows(self, k: complex, found: Complexes) -> bool:
        """Whether k is in the window, and no further off than enough resonances that are already found."""
        search, enough = self.search, self.search.count + 2 * self.loads  # some of those found may prove false
        distances = np.append(abs(found[search.nearest(found, enough)] - search.near), [1.1 * self.radius] * enough)
        within = abs(k - search.near) < distances[enough - 1] and k.real > search.lowest
        return bool(within and -self._depth(k.real) < k.imag < 1.2 * min(k.real, self.height))

    def cover(self, largest: int) -> bool:
        """Grow until the response to random loads is right all over the window, unless that takes too many vectors."""
        x = self.low + (self.high - self.low) * np.array([0.03, 0.15, 0.32, 0.5, 0.68, 0.85, 0.97, 0.1, 0.5, 0.9])
        probes = x + 1j * np.where(np.arange(len(x)) < 7, -0.2 * self._depth(x), 0.8 * np.minimum(x, self.height))
        factors, admittance = self._coefficients(probes)
        # Smoothed, or the response would be mostly noise that no resonance takes part in.
        noise = self._factors.solve(self._random.standard_normal((self.system.space.size, self.loads)))
        loads = _combination(self.system, factors[6] - factors[0], noise).real
        corrections = self._factors.solve(loads)
        self.take_in(corrections, 0)
        while self.size <= largest:
            responses = np.linalg.solve(self.matrix(factors, admittance), (self.basis.T @ loads)[None])
            weights = self._random.standard_normal((len(probes), self.loads, 2 * self.loads)).view(complex)
            weights /= np.linalg.norm(responses, axis=(1, 2), keepdims=True) * np.sqrt(2 * self.loads)
            residuals = loads @ weights.sum(0) - self._applied(factors, admittance, responses @ weights)
            if self.take_in(self._factors.solve(residuals), 0.1 * _RESPONSE_ERROR) < _RESPONSE_ERROR:
                return True
        return False

    def resonances(self, tolerance: float) -> tuple[Eigenpairs, float]:
        """Those sought that lie in the covered window, and their relative error."""
        # The contour's false poles gather at a cutoff, and could hide a mode that is barely trapped.
        beside_cutoffs = np.outer(self.search.cutoffs, 1 + 1e-5 * np.array([-1, 1 + 1j])).ravel()
        starts, before = np.append(beside_cutoffs, seeds(self.at, self.corners)), np.zeros(0, complex)
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            found, corrections = self._confirmed(starts)
            starts, sought = found.values, np.arange(min(len(found.values), self.search.count))
            pairs, size = found.chosen(sought), self.size
            # A static field can pass for a resonance, until a better subspace moves it back to zero.
            error = _change(before, pairs.values)
            if error <= tolerance or not rounds_left:
                break
            corrections = corrections[:, sought]
            if len(sought) and not self._symmetric:
                corrections = np.hstack([corrections, self._corrections(pairs, transposed=True)])
            self.take_in(corrections, 1e-3 * np.sqrt(tolerance))
            if self.size == size:
                error = min(error, 0.1 * tolerance)
                break
            before = pairs.values
        fields = (multiply(self.basis, side) for side in (pairs.right, pairs.left))
        return Eigenpairs(pairs.values, *fields), error

    def _confirmed(self, starts: Complexes) -> tuple[Eigenpairs, Numbers]:
        """The resonances within the radius that these seeds lead to, the nearest first, and their corrections."""
        pairs = settle(self.at, starts[np.argsort(abs(starts - self.search.near))], self.allows, self.loads)
        order = self.search.nearest(pairs.values)
        pairs = pairs.chosen(order[abs(pairs.values[order] - self.search.near) <= self.radius])
        if not len(pairs.values):
            return Eigenpairs(pairs.values, *np.zeros((2, self.size, 0))), np.zeros((self.system.space.size, 0))
        corrections = self._corrections(pairs)
        true = np.linalg.norm(corrections, axis=0) < _FALSE_RESIDUAL
        return pairs.chosen(true), corrections[:, true]

    def _corrections(self, pairs: Eigenpairs, transposed: bool = False) -> Numbers:
        """About what each field, or each adjoint, lacks, relative to its length."""
        side = pairs.left if transposed else pairs.right
        own = (side / np.linalg.norm(side, axis=0))[None] * np.eye(len(pairs.values))[:, None]
        return self._factors.solve(self._applied(*self._coefficients(pairs.values), own, transposed), transposed)

    @property
    def _symmetric(self) -> bool:
        admittance = self.system.relation(self._centre).admittance
        return self.system.equation.symmetric and (admittance.ndim == 2 or np.allclose(admittance, admittance.mT))

    def _coefficients(self, wavenumbers: Complexes) -> tuple[Complexes, Complexes]:
        """The terms' factors and the terminations' admittance."""
        return self.system.equation.factors(wavenumbers), self.system.relation(wavenumbers).admittance + 0j

    def _applied(
        self, factors: Numbers, admittance: Numbers, coordinates: Numbers, transposed: bool = False
    ) -> Numbers:
        """The sum over F wavenumbers of T(k) V coordinates[k], for coordinates (F, n, m)."""
        total = self.system.interface @ flux(admittance, multiply(self.interface, coordinates), transposed).sum(0)
        for own, matrix in zip(factors.T, self.system.matrices, strict=True):
            total = total + (matrix.T if transposed else matrix) @ multiply(
                self.basis, np.tensordot(own, coordinates, 1)
            )
        return np.asarray(total)


def _change(old: Complexes, new: Complexes) -> float:
    """Twice the relative distance between two sets of values, which bounds the error of the newer."""
    if len(old) != len(new):
        return 1.0
    distances = abs(old[:, None] / new - 1)
    return 2 * float(distances[linear_sum_assignment(distances)].max(initial=0))


def _by_contour(system: CoupledSystem, search: Search, tolerance: float) -> tuple[Eigenpairs, float]:
    """Widen a window until it holds enough; narrow it again where it takes in more than can be resolved."""
    widest = search.highest - search.near
    radius, too_few, too_many, loads = min(search.radius, widest), 0.0, np.inf, _FIRST_LOADS
    while True:
        window = _Window(system, search, radius, loads)
        if window.cover(200 + 12 * search.count + 20 * loads):
            pairs, error = window.resonances(tolerance)
            alike = abs(pairs.values[:, None] - pairs.values) <= 10 * _RESPONSE_ERROR * radius
            if alike.sum(0).max(initial=0) >= loads:
                loads *= 2
                continue
            if len(pairs.values) == search.count or radius == widest:
                return pairs, error
            too_few = radius
        else:
            too_many = radius
        if too_many - too_few < 0.1 * max(search.radius, too_few):
            raise Crowded(too_many)
        radius = min((2 if radius < search.near / 5 else 1.3) * radius, (too_few + too_many) / 2, widest)
