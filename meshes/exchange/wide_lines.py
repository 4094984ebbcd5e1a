"""The ground that a polyline with a width covers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from meshes.arrays import Points, Reals
from meshes.curves import Arc, Curve, Line, Series
from meshes.errors import GeometryError, spell
from meshes.exchange.booleans import simple_loops, union
from meshes.exchange.drawing import Area

_MITRE_LIMIT = 4  # half widths from the vertex; a corner sharper than about 29 degrees is bevelled
_SPIRAL_DEGREE = 20  # follows the edge of a tapered quarter turn to rounding
_SMOOTH = 1e-7  # radians; a smaller turn is rounding, and leaves no wedge to fill


class Band(NamedTuple):
    """A line or an arc, with its width at each end."""

    centre: Curve
    widths: tuple[float, float]

    def edge(self, side: int) -> Curve:
        """The left edge, for a side of 1, or the right."""
        centre, (first, last) = self.centre, self.widths

        def point(t: Reals) -> Points:
            tangent = centre.at(t, 1)
            return np.asarray(centre.at(t) + 0.5j * side * (first + (last - first) * t) * tangent / abs(tangent))

        if not isinstance(centre, Arc):
            return Line(*point(np.array([0.0, 1.0])).tolist())
        if max(first, last) > 2 * centre.radius * (1 + 1e-6):
            raise GeometryError(
                f"the polyline at {spell(centre.start)} is wider than its arc's diameter: draw its outline instead"
            )
        if first != last:
            return Series.through(point, _SPIRAL_DEGREE)
        radius = centre.radius - side * float(np.sign(centre.sweep)) * first / 2
        return Arc(centre.center, radius if radius > 1e-6 * centre.radius else 0, centre.angle, centre.sweep)


def cover(bands: Sequence[Band], closed: bool) -> list[Area]:
    """The union of bands that follow one another, with square ends and mitred corners."""
    rings: list[list[Curve]] = []
    for band in bands:
        if any(band.widths):
            right, left = band.edge(-1), band.edge(1).part(1, 0)
            rings.append([right, Line(right.stop, left.start), left, Line(left.stop, right.start)])
    for before, after in zip(bands, [*bands[1:], *bands[:closed]], strict=False):
        if corners := _wedge(before, after):
            rings.append([Line(a, b) for a, b in zip(corners, [*corners[1:], corners[0]], strict=True)])
    return union([area for ring in rings if (area := simple_loops(tuple(curve for curve in ring if curve.length)))])


def _wedge(before: Band, after: Band) -> list[complex]:
    """The corners of the gap that opens on the outside of a turn."""
    vertex, turn = after.centre.start, np.angle(after.centre.at(0.0, 1) / before.centre.at(1.0, 1))
    if not (before.widths[1] and after.widths[0] and _SMOOTH < abs(turn) < np.pi - _SMOOTH):
        return []
    one, other = (band.edge(-1 if turn > 0 else 1) for band in (before, after))
    ahead, behind, gap = complex(one.at(1.0, 1)), -complex(other.at(0.0, 1)), other.start - one.stop
    if cross := (ahead.conjugate() * behind).imag:
        s, t = ((gap.conjugate() * way).imag / cross for way in (behind, ahead))
        tip = one.stop + s * ahead
        if min(s, t) > 0 and abs(tip - vertex) <= _MITRE_LIMIT * max(before.widths[1], after.widths[0]) / 2:
            return [vertex, one.stop, tip, other.start]
    return [vertex, one.stop, other.start]
