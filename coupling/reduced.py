"""The coupled system projected onto a few real vectors, so that a frequency costs a tiny dense solve.

The terminations stay exact, square roots and all; only the interior is projected. The basis grows by the
factorised system's answer to what the projection still gets wrong across the band. That is a rational
Krylov space, but it takes in only the port modes and resonances that the inputs really reach.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coupling.system import CoupledSystem, Solution, flux, outputs
from coupling.termination import Relation
from fem.cell_matrix import multiply
from meshes.arrays import Numbers, Reals


class Probes(NamedTuple):
    """Wavenumbers, with everything in the system that depends on them."""

    wavenumbers: Numbers
    factors: Numbers
    relation: Relation

    @classmethod
    def of(cls, system: CoupledSystem, wavenumbers: Numbers) -> Probes:
        return cls(wavenumbers, system.equation.factors(wavenumbers), system.relation(wavenumbers))


class Projection(NamedTuple):
    """A reduced model solved at F wavenumbers, in the coordinates of its basis."""

    fields: Numbers  # (F, n, inputs)
    adjoints: Numbers | None  # (F, n, outputs)
    outputs: Numbers  # (F, outputs, inputs)


class ReducedModel:
    """V^T (P + Q Y Q^T) V for a real orthonormal basis V, which keeps symmetry and passivity.

    It starts from the exact solution at the wavenumber `centre`, whose factorisation it keeps to grow by.
    The terminations load that system, so a centre on a resonance of the interior does no harm.
    """

    def __init__(self, system: CoupledSystem, centre: float) -> None:
        self.system = system
        relation = system.relation(np.array([centre]))
        self._factors = system.factorise(centre, relation)
        self._random = np.random.default_rng(0)
        self.size = 0
        self._vectors = np.empty((0, system.space.size))  # V^T, with room to grow
        self.matrices: Numbers = np.zeros((len(system.matrices), 0, 0))  # V^T A_j V
        self.interface: Reals = np.zeros((system.interface.shape[1], 0))  # Q^T V
        starts = [self._factors.solve(system.interface @ relation.source[0])]
        if not system.self_adjoint:
            starts.append(self._factors.solve(system.interface @ relation.probe[0], transposed=True))
        self._take_in(np.hstack(starts), 0)

    @property
    def basis(self) -> Reals:
        """(space.size, n)."""
        return self._vectors[: self.size].T

    def solve(self, probes: Probes, size: int | None = None) -> Projection:
        """Solve on the whole basis, or on its first `size` vectors."""
        relation, interface = probes.relation, self.interface[:, :size]
        matrix = multiply(interface.T, flux(relation.admittance, interface[None]))
        matrix += np.tensordot(probes.factors, self.matrices[:, :size, :size], 1)
        fields = np.linalg.solve(matrix, multiply(interface.T, relation.source))
        adjoints = (
            None if self.system.self_adjoint else np.linalg.solve(matrix.mT, multiply(interface.T, relation.probe))
        )
        return Projection(fields, adjoints, outputs(relation, multiply(interface, fields)))

    def expand(self, wavenumber: complex, projection: Projection, index: int) -> Solution:
        """One wavenumber of a projection, on the finite-element space."""
        fields, adjoints, results = (part if part is None else part[index] for part in projection)
        assert fields is not None and results is not None  # noqa: PT018
        return Solution(
            wavenumber,
            multiply(self.basis, fields),
            None if adjoints is None else multiply(self.basis, adjoints),
            results,
        )

    def grow(self, probes: Probes, projection: Projection, negligible: float) -> float:
        """Add the corrections that a `projection` needs, unless their energy is `negligible`.

        Returns that energy, summed over the probes, which measures the projection's error in the outputs.
        """
        relation = probes.relation
        sides = [(relation.source, projection.fields, False)]
        if projection.adjoints is not None:
            sides.append((relation.probe, projection.adjoints, True))
        residuals = [self._mixed_residuals(probes, *side) for side in sides]
        corrections = np.hstack(
            [self._factors.solve(residual, side[2]) for residual, side in zip(residuals, sides, strict=True)]
        )
        residual = float(np.sqrt(sum(np.vdot(part, part).real for part in residuals)))
        return residual * self._take_in(corrections, 0.03 * negligible / (residual + np.finfo(float).tiny))

    def _mixed_residuals(self, probes: Probes, loads: Numbers, coordinates: Numbers, transposed: bool) -> Numbers:
        """A few random combinations of the residuals at all the probes; together they span little more."""
        count, _, columns = loads.shape
        mixtures = columns + 1
        weights = self._random.standard_normal((count, columns, 2 * mixtures)).view(complex) / np.sqrt(2 * mixtures)
        mixed = coordinates @ weights
        fluxes = loads @ weights - flux(probes.relation.admittance, multiply(self.interface, mixed), transposed)
        residuals = self.system.interface @ fluxes.sum(0)
        for factors, matrix in zip(probes.factors.T, self.system.matrices, strict=True):
            residuals -= (matrix.T if transposed else matrix) @ multiply(self.basis, np.tensordot(factors, mixed, 1))
        return np.asarray(residuals)

    def _take_in(self, vectors: Numbers, floor: float) -> float:
        """Extend the basis by what is new, and longer than `floor`, in the real and imaginary parts of `vectors`.

        Returns the length of what was new.
        """
        old = self._vectors[: self.size]
        new = np.concatenate([vectors.real.T, vectors.imag.T])
        floor = max(floor, 1e-13 * float(np.linalg.norm(new)))
        length = 0.0
        for _ in range(2):  # the second pass restores the orthogonality that the first one rounds away
            new -= (new @ old.T) @ old
            squares, directions = np.linalg.eigh(new @ new.T)
            kept = squares > max(floor**2, 1e-12 * squares.max(initial=0))
            new = (directions[:, kept] / np.sqrt(squares[kept])).T @ new
            length, floor = length or float(np.sqrt(squares.sum().clip(0))), 0.1
        if not len(new):
            return length

        before, after = self.size, self.size + len(new)
        if after > len(self._vectors):
            self._vectors = np.empty((max(32, 2 * after), old.shape[1]))
            self._vectors[:before] = old
        self._vectors[before:after], self.size = new, after
        columns = np.ascontiguousarray(new.T)
        matrices = []
        for known, matrix in zip(self.matrices, self.system.matrices, strict=True):
            right = multiply(self.basis.T, matrix @ columns)
            below = right[:before] if self.system.equation.symmetric else multiply(old, matrix.T @ columns)
            matrices.append(np.hstack([np.vstack([known, below.T]), right]))
        self.matrices = np.array(matrices)
        self.interface = np.hstack([self.interface, self.system.interface.T @ columns])
        return length
