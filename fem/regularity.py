"""How singular the field is at each corner: near one it goes as r^exponent."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from fem.equation import Equation
from fem.polynomials import gauss, interval_shapes
from meshes.arrays import Indices, Mask, Reals
from meshes.mesh import Mesh
from meshes.triangulation import NO_TAG, Triangulation

WEAK = 2.0
"""The exponent of a corner whose leading powers are whole: a jump in curvature still leaves r^2 log r."""


@dataclass(frozen=True, eq=False)
class Regularity:
    """What the equation and the drawing tell about the field before it is solved."""

    weights: Reals  # (T,): the size of q in -div(q grad u), in each triangle of the base
    exponents: Reals  # (V,): at each vertex of the base; infinite where the field is analytic

    @classmethod
    def of(cls, base: Triangulation, equation: Equation, wavenumbers: Reals) -> Regularity:
        centres = base.points[base.triangles].mean(1)
        coefficients = [equation.coefficient(k, base.regions, centres) for k in wavenumbers]
        weights = np.max([abs(c[:, 1:, 1:]).sum((1, 2)) / 2 for c in coefficients], 0)
        return cls(weights, _exponents(base, weights, np.isin(base.tags, list(equation.fixed))))

    def at_vertices(self, mesh: Mesh) -> Reals:
        return np.pad(self.exponents, (0, mesh.vertex_count - len(self.exponents)), constant_values=np.inf)


def _exponents(base: Triangulation, weights: Reals, fixed: Mask) -> Reals:
    count, corners = int(base.vertices.max(initial=-1)) + 1, base.vertices.ravel()
    side_ends = np.stack([base.vertices, np.roll(base.vertices, -1, 1)], -1)
    tagged = base.tags != NO_TAG

    def spread(points: Indices, values: Reals) -> tuple[Reals, Reals]:
        low, high = np.full(count, np.inf), np.full(count, -np.inf)
        np.minimum.at(low, points, values)
        np.maximum.at(high, points, values)
        return low, high

    # A corner is where two tags meet, or where a tagged line ends or bends.
    first_tag, last_tag = spread(side_ends[tagged], base.tags[tagged][:, None])
    lines = (base.tangents / abs(base.tangents))[tagged] ** 2
    bend = np.zeros(count)
    for part in lines.real, lines.imag:
        low, high = spread(side_ends[tagged], part)
        bend = np.maximum(bend, high - low)
    touching = np.bincount(side_ends[tagged].ravel(), minlength=count)
    angle = np.bincount(corners, base.angles.ravel(), count)
    is_corner = (last_tag > first_tag) | (bend > 1e-6) | ((touching == 2) & (angle > 1.5 * np.pi))

    # One medium between two walls: pi / angle, or half that between a fixed wall and a free one.
    fixed_walls = np.bincount(side_ends[fixed].ravel(), minlength=count)
    exponents = np.pi / np.maximum(angle, 1e-3) / np.where(fixed_walls == 1, 2, 1)
    sums = np.bincount(corners, (np.roll(base.vertices, 1, 1) - np.roll(base.vertices, -1, 1)).ravel(), count)
    exponents[sums == 0] = 1  # the triangles close round the point: it is not on a wall
    lightest, heaviest = spread(corners, np.repeat(weights, 3))
    first_region, last_region = spread(corners, np.repeat(base.regions, 3))
    for point in np.flatnonzero(is_corner & (last_region > first_region) & (heaviest > 1.01 * lightest)):
        exponents[point] = _layered_exponent(base, weights, fixed, int(point))
    whole = abs(exponents - exponents.round()) < 0.01
    return np.where(is_corner, np.where(whole & (exponents > 0.5), WEAK, np.minimum(exponents, WEAK)), np.inf)


def _layered_exponent(base: Triangulation, weights: Reals, fixed: Mask, point: int) -> float:
    """The least root of -(q f')' = exponent^2 q f round the point, by one cubic element a triangle."""
    triangles, corners = np.nonzero(base.vertices == point)
    after, before = (corners + 1) % 3, (corners + 2) % 3
    rays = np.unique(base.vertices[triangles, np.array([after, before])], return_inverse=True)[1].reshape(2, -1)
    inner = rays.max() + 1 + np.arange(2 * len(triangles)).reshape(2, -1)
    t, rule = gauss(4)
    values, slopes = interval_shapes(3, t)
    stiffness, mass = np.zeros((2, inner.max() + 1, inner.max() + 1))
    angles = base.angles[triangles, corners].clip(1e-3)
    for unknowns, angle, weight in zip(np.vstack([rays, inner]).T, angles, weights[triangles], strict=True):
        stiffness[np.ix_(unknowns, unknowns)] += weight / angle * (slopes.T * rule) @ slopes
        mass[np.ix_(unknowns, unknowns)] += weight * angle * (values.T * rule) @ values
    free = np.ones(len(mass), bool)
    free[rays[0, fixed[triangles, corners]]] = free[rays[1, fixed[triangles, before]]] = False
    squares = eigh(stiffness[np.ix_(free, free)], mass[np.ix_(free, free)], eigvals_only=True)
    return float(np.sqrt(squares[1 if free.all() else 0]))
