"""Where a solved field's electric part is strongest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fem.estimate import CellErrors, estimate
from fem.regularity import Regularity
from fem.space import Space
from hybridwave.device.device import Device
from meshes.arrays import Complexes, Indices, Points, Reals
from meshes.mesh import determinant

_LATTICE = np.array([(i, j) for i in range(9) for j in range(9 - i)]) / 8  # on the reference cell
_ROUND = np.array([(i, j) for i in range(-2, 3) for j in range(-2, 3)]) / 2
_CANDIDATES = 12  # cells that are searched for the peak
_EDGE_OVER_MEAN = 10.0  # the squared error of a gradient on a cell's edge, over its mean in the cell
_INSET = 1e-6  # keeps the search off the axis, where the field is a limit


@dataclass(frozen=True, eq=False)
class PeakSearch:
    """Searches the fields on one space."""

    device: Device
    space: Space
    drawn: int  # the triangles of the base that lie in the drawing; the stubs' follow

    def peak(self, wavenumber: float, field: Complexes) -> tuple[float, complex]:
        """The largest length that the electric field reaches in a period, and where, by a shrinking search."""
        cells, step = self._cells, 1 / 8
        reference = np.broadcast_to(_LATTICE, (len(cells), *_LATTICE.shape))
        for _ in range(10):
            reference = reference.clip(_INSET)
            reference = reference / np.maximum(reference.sum(2, keepdims=True) + _INSET, 1)
            strengths, points = self._strengths(wavenumber, field, cells, reference)
            kept = np.argsort(-strengths.max(1))[:_CANDIDATES]
            best = strengths[kept].argmax(1)
            found = float(strengths[kept[0], best[0]]), complex(points[kept[0], best[0]])
            cells, reference, step = cells[kept], reference[kept, best][:, None] + step * _ROUND, step / 2
        return found

    def peak_errors(self, wavenumber: float, field: Complexes, regularity: Regularity) -> CellErrors:
        """The field's errors; but in the cells that hold the peak, the squared relative error of its gradient.

        A small feature, where the field is strongest, has too little energy to be refined for that alone.
        """
        mesh, cells, regularity = self.space.mesh, self._cells, regularity.at(wavenumber)
        errors = estimate(self.space, regularity, field[:, None] / np.sqrt(2))
        inside = np.broadcast_to(0.01 + 0.97 * _LATTICE, (len(cells), *_LATTICE.shape))
        strengths = self._strengths(wavenumber, field, cells, inside)[0]
        strong = strengths.max(1) >= 0.9 * strengths.max()
        cells, reference = cells[strong], inside[0, strengths[strong].argmax(1)]
        squares = (abs(self.space.evaluate(field[:, None], cells, reference)[1:, :, 0]) ** 2).sum(0)
        energies = regularity.weights[mesh.roots[cells]] * abs(determinant(mesh.chords[cells])) * squares / 4
        scaled = errors.cells.copy()
        scaled[cells] *= np.maximum(1, _EDGE_OVER_MEAN / energies)
        return errors._replace(total=float(scaled.sum()), cells=scaled)

    def sharp_corners(self, regularity: Regularity) -> Points:
        """Where the electric field is unbounded. Along z it never is; in the plane it is the gradient of u."""
        base = self.space.mesh.base
        sharp = regularity.exponents[base.vertices[: self.drawn]] < 1
        corners = np.unique(base.points[base.triangles[: self.drawn][sharp]])
        return corners if self.device.wave.along_z == "H" else corners[:0]

    def _strengths(self, wavenumber: float, field: Complexes, cells: Indices, reference: Reals) -> tuple[Reals, Points]:
        mesh, wave = self.space.mesh, self.device.wave
        points, each = mesh.place(cells, reference)[0], np.repeat(cells, reference.shape[1])
        jets = self.space.evaluate(field[:, None], each, reference.reshape(-1, 2))[..., 0]
        normal, in_plane = wave.fields(wavenumber, self.device.media, mesh.regions[each], points.ravel(), jets)
        electric = normal[None] if wave.along_z == "E" else in_plane
        longest = np.sqrt(((abs(electric) ** 2).sum(0) + abs((electric**2).sum(0))) / 2)  # of the ellipse's radii
        return longest.reshape(points.shape), points

    @property
    def _cells(self) -> Indices:
        return np.flatnonzero(self.space.mesh.roots < self.drawn)
