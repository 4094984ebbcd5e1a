"""Open space as a sum of outgoing cylindrical modes, on any curve that encloses the bodies.

This is the method of Maruta's dissertation, section 2.3. Outside the curve

    u = incident + sum a_m H_m^(2)(kr) exp(jm phi),

and its agreement with the mesh's field t is weighted with the modes' own fluxes F. With E the modes' fields,

    F^T E a = F^T (t - incident field),      flux into the mesh = F a + incident flux.

On a circle the modes are orthogonal. On a long or hollow curve they come close to linear dependence.
"""

from __future__ import annotations

from dataclasses import replace
from math import ceil, log
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bem.locating import regions_at
from bem.operators import dot
from bem.panels import Boundary
from bem.partition import Partition
from bem.skeleton import OPEN
from bem.waves import Traces
from coupling.exterior import Drive, Exterior, Survey, panel_moments
from coupling.termination import Relation
from fem.space import Space
from meshes.arrays import Complexes, Indices, Points

ILL_CONDITIONED = 1e10
"""The condition number of the modes on the curve, past which they cost more digits than can be spared."""

_COARSE_SHARE = 0.75  # of the orders that die out on the way to the curve


class _Expansion(NamedTuple):
    relation: Relation
    orders: Indices
    amplitudes: Complexes  # (modes, functions + inputs), for modes that are 1 on the largest circle inside the curve
    condition: float


class CylindricalModes(Exterior):
    """Modes up to the order `highest` about `centre`, which lies on the mirror if there is one.

    `outline` covers the enclosing curve; its panels are cut further, until they resolve the modes.
    """

    def __init__(self, outline: Partition, centre: complex, highest: int, survey: Survey) -> None:
        self.outline, self.centre, self.highest, self.survey = outline, centre, highest, survey
        pieces = []
        for piece, panel in zip(outline.pieces, outline.panels, strict=True):
            phase = highest * panel.length / abs(panel.points - centre).min()
            parts = ceil(phase / 20)
            order = max(piece.order, ceil(phase / parts / 2) + 10)
            pieces += replace(piece, order=order).cut(*(n / parts for n in range(1, parts)))
        self.partition = replace(outline, pieces=tuple(pieces))
        self.boundary = Boundary(self.partition.panels)
        outward = [1 if outline.skeleton.edges[piece.edge].right == OPEN else -1 for piece in pieces]
        self._outward = self.boundary.spread(outward)[:, None]
        self.radius = float(abs(self.boundary.points - centre).min())
        self.condition = 1.0  # the worst met so far
        self._wavenumber: complex | None = None
        self._levels: dict[bool, _Expansion] = {}

    @property
    def unknowns(self) -> int:
        return len(self._orders(self.highest))

    def interface_matrix(self, space: Space) -> Any:
        return panel_moments(space, self.partition)

    def refined(self, excess: float) -> CylindricalModes:
        if self.condition > 1e3 * ILL_CONDITIONED or self.highest > 1000:
            return self
        dying = self.highest - self._propagating
        return CylindricalModes(
            self.outline, self.centre, self.highest + ceil(2 + dying * log(excess) / 8), self.survey
        )

    def surveyed(self, survey: Survey) -> CylindricalModes:
        return CylindricalModes(self.outline, self.centre, self.highest, survey)

    def level(self, wavenumber: complex, coarse: bool) -> Relation:
        return self._expansion(wavenumber, coarse).relation

    def field(self, wavenumber: complex, drive: Drive, points: Points) -> Complexes:
        expansion = self._expansion(wavenumber, False)
        values = np.full((len(points), drive.weights.shape[1]), np.nan, complex)
        outside = np.flatnonzero(regions_at(self.partition.skeleton, points) == OPEN)
        for part in np.array_split(outside, 1 + len(outside) // 5000):
            modes = self._modes(wavenumber, expansion.orders, points[part], np.zeros(len(part)))[0]
            incident = self.survey.incident_field(OPEN, points[part], wavenumber)
            values[part] = modes @ (expansion.amplitudes @ np.vstack(drive)) + incident @ drive.weights
        return values

    @property
    def _propagating(self) -> int:
        return min(ceil(abs(self.outline.wavenumbers[OPEN]) * self.radius), self.highest - 4)

    def _orders(self, highest: int) -> Indices:
        """m >= 0 stands for cos(m phi), and m < 0 for sin(|m| phi), with phi from the mirror's plane."""
        orders = np.arange(-highest, highest + 1)
        mirror = self.survey.mirror
        return orders[(orders >= 0) == (mirror.parity > 0)] if mirror else orders

    def _modes(self, k: complex, orders: Indices, points: Points, normals: Complexes) -> tuple[Complexes, Complexes]:
        """(points, modes): values, and derivatives along the `normals`."""
        offsets, size = points - self.centre, np.asarray(abs(orders), int)
        r = abs(offsets)
        x = k * np.append(self.radius, r)
        # Hankel functions overflow at high orders; the ratios of neighbours do not, and recur stably upward.
        ratios = np.empty((size.max() + 1, len(x)), complex)
        zeroth = special.hankel2(0, x)
        ratios[0] = special.hankel2(1, x) / zeroth
        for m in range(1, len(ratios)):
            ratios[m] = 2 * m / x - 1 / ratios[m - 1]
        steps = np.vstack([zeroth, ratios[:-1]])
        radial = np.cumprod(steps[:, 1:] / steps[:, :1], 0)[size].T
        rise = size / r[:, None] - k * ratios[size, 1:].T

        axis = -1j * self.survey.mirror.normal if self.survey.mirror else 1
        angle = np.angle(offsets / axis)[:, None] * size - np.pi / 2 * (orders < 0)
        along, across = (dot(normals, turn * offsets / r)[:, None] for turn in (1, 1j))
        slope = along * rise * np.cos(angle) - across * size / r[:, None] * np.sin(angle)
        return radial * np.cos(angle), radial * slope

    def _expansion(self, wavenumber: complex, coarse: bool) -> _Expansion:
        if wavenumber != self._wavenumber:
            self._wavenumber, self._levels = wavenumber, {}
        if coarse not in self._levels:
            fewer = self._propagating + int(_COARSE_SHARE * (self.highest - self._propagating))
            self._levels[coarse] = self._expand(
                wavenumber, self._orders(min(fewer, self.highest - 2) if coarse else self.highest)
            )
            self.condition = max(self.condition, self._levels[coarse].condition)
        return self._levels[coarse]

    def _expand(self, k: complex, orders: Indices) -> _Expansion:
        boundary, survey = self.boundary, self.survey
        field, flux = (
            boundary.weighted_basis.T @ part for part in self._modes(k, orders, boundary.points, boundary.normals)
        )
        # Mixing the modes into an orthonormal set changes nothing but the rounding, and drops what that has drowned.
        norms = np.linalg.norm(field, axis=0)
        _, singular, mixing = np.linalg.svd(field / norms, full_matrices=False)
        kept = singular > 1e-13 * singular[0]
        mixing = mixing[kept].conj().T / singular[kept] / norms[:, None]
        modes = Traces(field @ mixing, self._outward * (flux @ mixing))

        incident_field, incident_flux = np.zeros((2, boundary.size, survey.inputs), complex)
        for waves, amplitudes in survey.incident(OPEN):
            traces = waves.traces(boundary, k)
            incident_field += traces.field @ amplitudes
            incident_flux += self._outward * traces.flux @ amplitudes
        observers = survey.observers.traces(boundary, k)
        far = Traces(observers.field, self._outward * observers.flux).pair(modes) / -2

        by_field = np.linalg.solve(modes.flux.T @ modes.field, modes.flux.T)
        by_input = -by_field @ incident_field
        relation = Relation(
            -modes.flux @ by_field, modes.flux @ by_input + incident_flux, (far @ by_field).T, far @ by_input
        )
        return _Expansion(relation, orders, mixing @ np.hstack([by_field, by_input]), float(singular[0] / singular[-1]))
