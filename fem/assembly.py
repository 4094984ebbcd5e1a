"""Integrals over the cells: the matrix of any second-order form.

A form is the integral of  (v, dv/dx, dv/dy) C (u, du/dx, du/dy)^T,  with v the test function.
Its coefficient C is a 3 x 3 matrix, or a function that gives one, (..., 3, 3), at points x + jy.
"""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from fem.cell_matrix import CellMatrix
from fem.element import products, quadrature, sampled
from fem.space import Space
from meshes.arrays import Complexes, Indices, Numbers, Points
from meshes.mesh import Mesh, determinant, inverse

Coefficient: TypeAlias = Numbers | Callable[[Points], Numbers]

STIFFNESS = np.diag([0.0, 1.0, 1.0])
"""The coefficient of grad v . grad u."""
MASS = np.diag([1.0, 0.0, 0.0])
"""The coefficient of v u."""


def assemble(space: Space, coefficients: Mapping[int, Coefficient]) -> CellMatrix:
    """The matrix of the form with these coefficients, by region; a region that has none adds nothing."""
    mesh = space.mesh
    varying = [region for region, coefficient in coefficients.items() if callable(coefficient)]
    by_quadrature = np.isin(mesh.regions, list(coefficients)) & (mesh.curved | np.isin(mesh.regions, varying))
    constants = {region: value for region, value in coefficients.items() if not callable(value)}
    on_reference = _pull_back(evaluate(constants, mesh.regions, np.zeros(len(mesh.regions))), mesh.chords)
    used = on_reference.any(0)

    blocks = []
    for group in space.groups:
        # Straight cells of one medium: every block is a combination of the same few tables.
        block = np.tensordot(on_reference[group.cells][:, used], products(group.order)[used], 1)
        chosen = np.flatnonzero(by_quadrature[group.cells])
        for part in np.array_split(chosen, len(chosen) // 500 + 1) if chosen.size else ():
            integrated = _integrate(mesh, group.cells[part], group.order, coefficients)
            block = block.astype(np.result_type(block, integrated), copy=False)
            block[part] = integrated
        blocks.append(block)
    return CellMatrix(space, tuple(blocks))


def evaluate(coefficients: Mapping[int, Coefficient], regions: Indices, points: Points) -> Numbers:
    """(n, ..., 3, 3): the coefficient at `points` (n, ...) that lie in `regions` (n,); real if it can be."""
    values = np.zeros((*points.shape, 3, 3), complex)
    for region, coefficient in coefficients.items():
        if (chosen := regions == region).any():
            values[chosen] = coefficient(points[chosen]) if callable(coefficient) else coefficient
    return values if values.imag.any() else values.real


def _pull_back(coefficient: Numbers, jacobian: Complexes) -> Numbers:
    """The coefficient that gives the same integral over the reference cell."""
    chain = np.zeros((*jacobian.shape[:-1], 3, 3))
    chain[..., 0, 0], chain[..., 1:, 1:] = 1, inverse(jacobian)
    return np.asarray(chain.swapaxes(-1, -2) @ coefficient @ chain * abs(determinant(jacobian))[..., None, None])


def _integrate(mesh: Mesh, cells: Indices, order: int, coefficients: Mapping[int, Coefficient]) -> Numbers:
    reference, weights = quadrature(order + 2)
    points, jacobian = mesh.place(cells, reference)
    coefficient = _pull_back(evaluate(coefficients, mesh.regions[cells], points), jacobian) * weights[:, None, None]
    used = np.flatnonzero(coefficient.any((0, 1, 2)) | coefficient.any((0, 1, 3)))
    table = sampled(order, order + 2)[used].transpose(2, 0, 1)  # (points, jets, functions)
    trial = coefficient[:, :, used[:, None], used] @ table
    shape = len(weights) * len(used), table.shape[2]
    return np.asarray(table.reshape(shape).T @ trial.reshape(len(cells), *shape))
