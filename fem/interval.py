"""Continuous hierarchical elements on a line."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fem.polynomials import gauss, interval_shapes
from meshes.arrays import Indices, Numbers, Reals


@dataclass(frozen=True, eq=False)
class IntervalSpace:
    """Polynomials of degree `order` between ascending `nodes`, continuous across them.

    Unknowns are numbered along the line, so every matrix has `order` diagonals on either side of the main one.
    Unknown `order * i` is the value at node i: drop the first or the last to fix an end at zero.

    A `weight` is anything that broadcasts against `points`: a number, a column with one value for each cell,
    or a function's values at `points`. The `cell_` methods keep any axes that it has in front of those.
    """

    nodes: Reals
    order: int

    @property
    def size(self) -> int:
        return (len(self.nodes) - 1) * self.order + 1

    @cached_property
    def widths(self) -> Reals:
        """The cells' lengths as a column, (cells, 1)."""
        return np.diff(self.nodes)[:, None]

    @cached_property
    def points(self) -> Reals:
        """The quadrature points, (cells, order + 2)."""
        return np.asarray(self.nodes[:-1, None] + self.widths * _reference(self.order).points)

    @cached_property
    def weights(self) -> Reals:
        """The quadrature weights, in the shape of `points`."""
        return np.asarray(self.widths * _reference(self.order).weights)

    @cached_property
    def unknowns(self) -> Indices:
        """The unknown of each shape function of each cell, (cells, order + 1)."""
        local = np.array([0, self.order, *range(1, self.order)])
        return np.asarray(self.order * np.arange(len(self.nodes) - 1)[:, None] + local)

    def mass(self, weight: ArrayLike = 1.0) -> sparse.csr_array:
        """The integrals of weight u_i u_j."""
        return self.assemble(self.cell_mass(weight))

    def stiffness(self, weight: ArrayLike = 1.0) -> sparse.csr_array:
        """The integrals of weight u_i' u_j'."""
        return self.assemble(self.cell_stiffness(weight))

    def load(self, weight: ArrayLike = 1.0) -> Numbers:
        """The integrals of weight u_i."""
        by_cell = (self.weights * np.asarray(weight)) @ _reference(self.order).values
        total = np.zeros(self.size, by_cell.dtype)
        np.add.at(total, self.unknowns, by_cell)
        return total

    def cell_mass(self, weight: ArrayLike = 1.0) -> Numbers:
        """Each cell's share of `mass`, (cells, order + 1, order + 1)."""
        return self._blocks(self.weights * np.asarray(weight), _reference(self.order).value_pairs)

    def cell_stiffness(self, weight: ArrayLike = 1.0) -> Numbers:
        """Each cell's share of `stiffness`, (cells, order + 1, order + 1)."""
        return self._blocks(self.weights / self.widths**2 * np.asarray(weight), _reference(self.order).slope_pairs)

    def cell_advection(self, weight: ArrayLike = 1.0) -> Numbers:
        """Each cell's share of the integrals of weight u_i u_j', (cells, order + 1, order + 1)."""
        return self._blocks(self.weights / self.widths * np.asarray(weight), _reference(self.order).mixed_pairs)

    def assemble(self, blocks: Numbers) -> sparse.csr_array:
        """Add up one block for each cell."""
        rows, columns = np.broadcast_arrays(self.unknowns[:, :, None], self.unknowns[:, None, :])
        return sparse.csr_array((blocks.ravel(), (rows.ravel(), columns.ravel())), shape=(self.size, self.size))

    def at_points(self, coefficients: Numbers) -> Numbers:
        """The values at `points` of the function with these coefficients."""
        return np.asarray(coefficients[self.unknowns] @ _reference(self.order).values.T)

    def sampling(self, points: ArrayLike, *, slope: bool = False) -> sparse.csr_array:
        """The matrix that takes coefficients to values, or slopes, at the flattened `points`: zero off the line."""
        x = np.ravel(np.asarray(points, float))
        cell = (np.searchsorted(self.nodes, x, side="right") - 1).clip(0, len(self.nodes) - 2)
        t = (x - self.nodes[cell]) / self.widths[cell, 0]
        values, slopes = interval_shapes(self.order, t.clip(0, 1))
        entries = (slopes / self.widths[cell] if slope else values) * (abs(t - 0.5) <= 0.5 + 1e-9)[:, None]
        starts = (self.order + 1) * np.arange(len(x) + 1)
        return sparse.csr_array((entries.ravel(), self.unknowns[cell].ravel(), starts), shape=(len(x), self.size))

    def _blocks(self, weights: Numbers, pairs: Reals) -> Numbers:
        blocks = weights.reshape(-1, len(pairs)) @ pairs
        return np.asarray(blocks).reshape(*weights.shape[:-1], self.order + 1, self.order + 1)


@dataclass(frozen=True)
class _Reference:
    """The shape functions, and their products in pairs, at the Gauss points of the unit interval."""

    points: Reals
    weights: Reals
    values: Reals
    value_pairs: Reals
    slope_pairs: Reals
    mixed_pairs: Reals


@cache
def _reference(order: int) -> _Reference:
    points, weights = gauss(order + 2)
    values, slopes = interval_shapes(order, points)
    factors = (values, values), (slopes, slopes), (values, slopes)
    pairs = (np.einsum("qi,qj->qij", *pair).reshape(len(points), -1) for pair in factors)
    return _Reference(points, weights, values, *pairs)
