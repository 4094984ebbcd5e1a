"""Plane and cylindrical waves on a boundary.

By reciprocity, one set of integrals serves both to excite and to observe: Green's formula for the field at x
pairs the boundary's field and flux with the wave of a line source at x, and for the far field with a plane wave.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bem.kernels import Helmholtz
from bem.operators import dot, kernel_values
from bem.panels import Boundary, Mirror
from bem.quadrature import point_corrections
from meshes.arrays import Complexes, Points


@dataclass(frozen=True)
class Traces:
    """The coefficients of fields and of their normal derivatives on a boundary, each (size, waves)."""

    field: Complexes
    flux: Complexes

    def pair(self, other: Traces) -> Complexes:
        """The integrals of f dg/dn - g df/dn, for f in these and g in the `other`, as (these, others)."""
        return np.asarray(self.field.T @ other.flux - self.flux.T @ other.field)


@dataclass(frozen=True, eq=False)
class PlaneWaves:
    """exp(-jk d.(x - origin)) for each of the unit `directions` d, and its reflection in the mirror."""

    directions: Complexes
    mirror: Mirror | None = None
    origin: complex = 0

    def at(self, points: Points, wavenumber: complex, normals: Complexes | None = None) -> Complexes:
        """Values, or with `normals` the derivatives along them, as (points, waves)."""

        def wave(points: Points, normals: Complexes | None) -> Complexes:
            values = np.exp(-1j * wavenumber * dot(points[:, None] - self.origin, self.directions))
            return values if normals is None else -1j * wavenumber * dot(normals[:, None], self.directions) * values

        if not (mirror := self.mirror):
            return wave(points, normals)
        reflected = wave(mirror.reflect(points), None if normals is None else mirror.turn(normals))
        return np.asarray(wave(points, normals) + mirror.parity * reflected)

    def traces(self, boundary: Boundary, wavenumber: complex) -> Traces:
        project = boundary.weighted_basis.T
        field, flux = self.at(boundary.points, wavenumber), self.at(boundary.points, wavenumber, boundary.normals)
        return Traces(project @ field, project @ flux)


@dataclass(frozen=True, eq=False)
class LineSources:
    """G(|x - position|) for each of the `positions`, and its image in the mirror."""

    positions: Points
    mirror: Mirror | None = None

    def _with_images(self) -> list[tuple[int, Points]]:
        images = [(self.mirror.parity, self.mirror.reflect(self.positions))] if self.mirror else []
        return [(1, self.positions), *images]

    def at(self, points: Points, wavenumber: complex, normals: Complexes | None = None) -> Complexes:
        """Values, or with `normals` the derivatives along them, as (points, waves).

        On a source itself the value leaves out the real, infinite -log(r) / (2 pi).
        """
        total = np.zeros((len(points), len(self.positions)), complex)
        for sign, positions in self._with_images():
            offsets = points[:, None] - positions
            green, slope = Helmholtz(wavenumber).values(abs(offsets))
            total += sign * (green if normals is None else slope * dot(offsets, normals[:, None]))
        return total

    def traces(self, boundary: Boundary, wavenumber: complex) -> Traces:
        """Accurate however close a source is to the boundary."""
        # A single integral must resolve the product of kernel and function, which a double one forgives.
        extra = [6 + int(abs(wavenumber) * panel.length / 2) for panel in boundary.panels]
        fine = Boundary(tuple(replace(p, nodes=p.nodes + n) for p, n in zip(boundary.panels, extra, strict=True)))
        field, flux = np.zeros((2, len(self.positions), boundary.size), complex)
        for sign, positions in self._with_images():
            corrections = point_corrections(positions, fine)
            offsets = fine.points - positions[:, None]
            green, slope = kernel_values(Helmholtz(wavenumber), offsets, corrections.logarithm.tocoo())
            field += sign * (green @ fine.weighted_basis)
            flux += sign * ((slope * dot(offsets, fine.normals)) @ fine.weighted_basis + corrections.double_layer)
        return Traces(field.T, flux.T)


Waves = PlaneWaves | LineSources


def far_field_factor(wavenumber: complex) -> complex:
    """c in G(|x - y|) -> c exp(jk y.x/|x|) exp(-jk|x|) / sqrt|x|."""
    return complex(np.exp(-0.25j * np.pi) / np.sqrt(8 * np.pi * complex(wavenumber)))
