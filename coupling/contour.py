"""The points at which a small matrix function T(z) is singular: seeds from a contour integral, then Newton's method.

Each eigenvalue is a pole of T^-1, so the moments of T^-1 round a contour give those inside it (Beyn's method).
A branch cut that crosses the contour adds false poles along itself. Newton's method on T itself confirms
the true ones and drops the rest, so the contour need not avoid the cuts.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.linalg import eig, lu_factor, lu_solve, svd

from fem.polynomials import gauss
from meshes.arrays import Complexes, Indices, Mask, Numbers

MatrixFunction: TypeAlias = Callable[[Complexes], Numbers]
"""From F points to matrices (F, n, n)."""

_STEP = 1e-7  # relative, for the derivative
_CLUSTER = 1e-6  # eigenvalues this close, relatively, come from one linearisation
_NEIGHBOURHOOD = 1e-2  # those this close to a new one are followed up, in case they shared its seed
_FARTHEST = 0.05  # a seed that has to move further than this was a false one
_NEWTON_STEPS = 10


class Eigenpairs(NamedTuple):
    """T(value) right = 0 and T(value)^T left = 0, scaled so that left^T T'(value) right = 1."""

    values: Complexes  # (m,)
    right: Numbers  # (n, m)
    left: Numbers  # (n, m)

    def chosen(self, which: Mask | Indices) -> "Eigenpairs":
        return Eigenpairs(self.values[which], self.right[:, which], self.left[:, which])


def seeds(function: MatrixFunction, corners: Complexes) -> Complexes:
    """Estimates of the eigenvalues inside a polygon, with some near it and some that are false."""
    centre, radius = corners.mean(), abs(corners - corners.mean()).max()
    moments: Numbers = np.zeros((4, 1, 1))
    for start, side in zip(corners, np.roll(corners, -1) - corners, strict=True):
        t, weights = gauss(4 + int(8 * abs(side) / radius))
        z = start + side * t
        powers = ((z - centre) / radius) ** np.arange(4)[:, None]
        moments = moments + np.tensordot(powers * weights * side, np.linalg.inv(function(z)), 1)
    hankel, shifted = (np.block([[moments[n + i + j] for j in (0, 1)] for i in (0, 1)]) for n in (0, 1))
    left, sizes, right = svd(hankel, check_finite=False)
    rank = int((sizes > 1e-10 * sizes[0]).sum())
    reduced = left[:, :rank].conj().T @ shifted @ right[:rank].conj().T / sizes[:rank]
    return np.asarray(centre + radius * np.linalg.eigvals(reduced))


def settle(
    function: MatrixFunction, starts: Complexes, allowed: Callable[[complex, Complexes], bool], multiplicity: int
) -> Eigenpairs:
    """The eigenvalues that Newton's method reaches from each start in turn, each as often as it occurs.

    It keeps to the points that are `allowed`, given the eigenvalues found so far.
    """
    waiting, centres, found = starts[::-1].tolist(), np.zeros(0, complex), np.zeros(0, complex)
    parts: list[Eigenpairs] = []

    def claimed(points: Complexes | complex) -> Mask:
        return np.asarray((abs(np.asarray(points)[..., None] - centres) <= _CLUSTER * abs(centres)).any(-1))

    while waiting:
        z = start = before = waiting.pop()
        for _ in range(_NEWTON_STEPS):
            if not allowed(z, found) or claimed(z) or abs(z / start - 1) > _FARTHEST:
                break
            if (pairs := _linearised(function, z, multiplicity + 1)) is None:
                break
            distances = abs(pairs.values / z - 1)
            if distances.min() <= 0.1 * _CLUSTER:
                parts.append(pairs.chosen((distances <= _CLUSTER) & ~claimed(pairs.values)))
                centres, found = np.append(centres, z), np.append(found, parts[-1].values)
                waiting += pairs.values[distances <= _NEIGHBOURHOOD].tolist()
                break
            z, last = complex(pairs.values[distances.argmin()]), z
            if abs(z - before) < 0.3 * abs(z - last):  # it hops to and fro across a cut
                break
            before = last
    if not parts:
        return Eigenpairs(centres, np.zeros((0, 0)), np.zeros((0, 0)))
    return Eigenpairs(*(np.concatenate(part, -1) for part in zip(*parts, strict=True)))


def _linearised(function: MatrixFunction, z: complex, count: int) -> Eigenpairs | None:
    """The eigenvalues of T(z) + (value - z) T'(z) that are nearest to z; None if z lies on a branch cut."""
    below, matrix, above = function(z * (1 + _STEP * np.arange(-1, 2)))
    if abs(above + below - 2 * matrix).max() > 0.1 * abs(above - below).max():
        return None
    slope, factors = (above - below) / (2 * _STEP * z), lu_factor(matrix, check_finite=False)
    right, left = np.random.default_rng(0).standard_normal((2, len(matrix), min(count, len(matrix))))
    for _ in range(3):
        right = np.linalg.qr(lu_solve(factors, slope @ right, check_finite=False))[0]
        left = np.linalg.qr(lu_solve(factors, slope.T @ left, trans=1, check_finite=False))[0]
    steps, mixtures = eig(left.T @ matrix @ right, -left.T @ slope @ right, check_finite=False)
    right = right @ mixtures
    return Eigenpairs(z + steps, right, left @ np.linalg.pinv(left.T @ slope @ right).T)
