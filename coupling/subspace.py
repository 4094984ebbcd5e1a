"""The coupled system projected onto a growing set of vectors."""

import numpy as np

from coupling.system import CoupledSystem, flux
from fem.cell_matrix import multiply
from meshes.arrays import Numbers, Reals


class Subspace:
    """V^T (P + Q Y Q^T) V for a real orthonormal basis V, which keeps symmetry and passivity."""

    def __init__(self, system: CoupledSystem) -> None:
        self.system = system
        self.size = 0
        self._vectors = np.empty((0, system.space.size))  # V^T, with room to grow
        self.matrices: Numbers = np.zeros((len(system.matrices), 0, 0))  # V^T A_j V
        self.interface: Reals = np.zeros((system.interface.shape[1], 0))  # Q^T V

    @property
    def basis(self) -> Reals:
        """(space.size, n)."""
        return self._vectors[: self.size].T

    def matrix(self, factors: Numbers, admittance: Numbers, size: int | None = None) -> Numbers:
        """(F, n, n): the projected system at F wavenumbers, on the whole basis or on its first `size` vectors."""
        interface = self.interface[:, :size]
        matrix = multiply(interface.T, flux(admittance, interface[None]))
        matrix += np.tensordot(factors, self.matrices[:, :size, :size], 1)
        return matrix

    def take_in(self, vectors: Numbers, floor: float) -> float:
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
