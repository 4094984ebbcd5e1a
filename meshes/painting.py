"""Paint shapes over one another into a layout, keeping every curve exact."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import pi
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from meshes.arrays import Indices, Points
from meshes.crossings import crossings
from meshes.curves import Arc, Curve, Line
from meshes.layout import UNPAINTED, Edge, Layout, Mark, bounding_box
from meshes.outlines import Outline, contains, coordinates, flatten

COINCIDENT = 1e-6
"""Points closer than this share of the drawing's shorter side are one point."""


class Fill(NamedTuple):
    """Paint `label` on what lies inside an odd number of the outlines."""

    outlines: tuple[Outline, ...]
    label: int


class Stroke(NamedTuple):
    """Draw a sheet of zero thickness. A later fill that covers it erases it."""

    curves: tuple[Curve, ...]
    mark: Mark


@dataclass
class _Piece:
    """A stretch of curve between two vertices."""

    curve: Curve
    ends: tuple[int, int]
    middle: complex
    owners: dict[tuple[int, int], bool] = field(default_factory=dict)  # (layer, chain) -> whether it runs this way


def paint(layers: Sequence[Fill | Stroke]) -> Layout:
    """Paint the layers in order. Edges between equal labels vanish, so neighbours of one material merge."""
    drawn = [
        ((depth, number), curve)
        for depth, layer in enumerate(layers)
        for number, curves in enumerate(layer.outlines if isinstance(layer, Fill) else [layer.curves])
        for curve in curves
    ]
    low, high = bounding_box(curve for _, curve in drawn)
    diagonal = high - low
    tolerance = max(COINCIDENT * min(diagonal.real, diagonal.imag), 1e-10 * abs(diagonal))
    vertices, pieces = _cut(drawn, tolerance)
    edges = _join(_label(pieces, layers), vertices, tolerance)
    used, ends = np.unique(np.array([edge.ends for edge in edges], int), return_inverse=True)
    pairs = ends.reshape(-1, 2).tolist()
    return Layout(vertices[used], tuple(replace(edge, ends=(a, b)) for edge, (a, b) in zip(edges, pairs, strict=True)))


def _cut(drawn: list[tuple[tuple[int, int], Curve]], tolerance: float) -> tuple[Points, list[_Piece]]:
    """Cut the curves wherever they meet, and keep one copy of stretches that coincide."""
    curves = [curve for _, curve in drawn]
    polylines = [flatten(curve) for curve in curves]
    owner = np.repeat(np.arange(len(curves)), [len(line) for line in polylines])
    lines = shapely.linestrings(coordinates(np.concatenate(polylines)), indices=owner)
    margin = np.array([2 * tolerance + (0 if isinstance(curve, Line) else 0.01 * curve.length) for curve in curves])

    points = [end for curve in curves for end in (curve.start, curve.stop)]
    near = np.sort(shapely.STRtree(lines).query(lines, "dwithin", 2 * margin), axis=0)
    for a, b in sorted(set(zip(*near.tolist(), strict=True))):
        if drawn[a][0] != drawn[b][0] or (a != b and isinstance(curves[a], Line) and isinstance(curves[b], Line)):
            points += crossings(curves[a], curves[b], tolerance)
    vertices, numbers = _merge(np.array(points), tolerance)

    passing: dict[int, set[int]] = defaultdict(set)
    tree = shapely.STRtree(shapely.points(coordinates(vertices)))
    for number, vertex in zip(*tree.query(lines, "dwithin", margin).tolist(), strict=True):
        passing[number].add(vertex)

    pieces: dict[frozenset[int], list[_Piece]] = defaultdict(list)
    for number, (key, curve) in enumerate(drawn):
        first, last = numbers[2 * number : 2 * number + 2].tolist()
        stops = [(0.0, first), (1.0, last)]
        if others := sorted(passing[number] - {first, last}):
            t = curve.nearest(vertices[others])
            on_curve = (abs(curve.at(t) - vertices[others]) <= 2 * tolerance) & (t > 0) & (t < 1)
            stops += zip(t[on_curve].tolist(), np.array(others)[on_curve].tolist(), strict=True)
        for (t0, a), (t1, b) in pairwise(sorted(stops)):
            if a == b:
                continue
            part = _pinned(curve if len(stops) == 2 else curve.part(t0, t1), complex(vertices[a]), complex(vertices[b]))
            middle = (part.start + part.stop) / 2 if isinstance(part, Line) else complex(part.at(0.5))
            rivals = pieces[frozenset((a, b))]
            same = next((p for p in rivals if abs(p.curve.at(p.curve.nearest(middle)) - middle) <= 2 * tolerance), None)
            if same is None:
                rivals.append(same := _Piece(part, (a, b), middle))
            # An outline that runs both ways along a piece is thinner than the tolerance there, and paints nothing.
            if same.owners.pop(key, None) is None:
                same.owners[key] = same.ends == (a, b)
    return vertices, [piece for rivals in pieces.values() for piece in rivals]


def _merge(points: Points, tolerance: float) -> tuple[Points, Indices]:
    """The distinct points, each as it was first given, and the number of every point among them."""
    first = np.arange(len(points))
    for earlier, later in sorted(cKDTree(coordinates(points)).query_pairs(2 * tolerance)):
        first[later] = min(first[later], first[earlier])
    kept, numbers = np.unique(first, return_inverse=True)
    return points[kept], numbers


def _pinned(curve: Curve, start: complex, stop: complex) -> Curve:
    """The curve, nudged to end exactly on its vertices."""
    if isinstance(curve, Line):
        return Line(start, stop)
    factor = (stop - start) / (curve.stop - curve.start)
    return curve.moved(factor, start - factor * curve.start)


def _label(pieces: list[_Piece], layers: Sequence[Fill | Stroke]) -> list[Edge]:
    """Find what lies on each side of every piece, and keep the pieces that divide something."""
    middles = np.array([piece.middle for piece in pieces], complex)
    sides = np.full((2, len(pieces)), UNPAINTED)
    stroke = np.full(len(pieces), -1)
    owned: dict[tuple[int, int], list[int]] = defaultdict(list)
    for number, piece in enumerate(pieces):
        for key in piece.owners:
            owned[key].append(number)
    for depth, layer in enumerate(layers):
        if isinstance(layer, Stroke):
            stroke[owned[depth, 0]] = depth
            continue
        inside = np.zeros(sides.shape, bool)
        for chain, outline in enumerate(layer.outlines):
            within = np.tile(contains(outline, middles), (2, 1))
            for number in owned[depth, chain]:
                forward = pieces[number].owners[depth, chain]
                within[:, number] = forward, not forward
            inside ^= within
        sides[inside] = layer.label
        stroke[inside.all(0)] = -1

    marks = {depth: layer.mark for depth, layer in enumerate(layers) if isinstance(layer, Stroke)}
    edges = []
    for piece, left, right, depth in zip(pieces, *sides.tolist(), stroke.tolist(), strict=True):
        if left != right or (depth >= 0 and left >= UNPAINTED):
            edge = Edge(piece.curve, piece.ends, left, right, marks.get(depth))
            edges.append(edge if left >= right else edge.reversed())
    return edges


def _join(edges: list[Edge], vertices: Points, tolerance: float) -> list[Edge]:
    """Remove the vertices that only interrupt a line or an arc."""
    kept = dict(enumerate(edges))
    meeting: dict[int, set[int]] = defaultdict(set)
    for number, edge in kept.items():
        for end in edge.ends:
            meeting[end].add(number)
    for vertex, numbers in meeting.items():
        if len(numbers) != 2:
            continue
        a, b = sorted(numbers, key=lambda number: (kept[number].ends[0] == vertex, number))
        before, after = kept[a], kept[b]
        if before.ends[1] != after.ends[0] or before.ends[0] == after.ends[1]:
            continue
        alike = (before.left, before.right, before.mark) == (after.left, after.right, after.mark)
        if alike and (curve := _continued(before.curve, after.curve, tolerance)):
            ends = before.ends[0], after.ends[1]
            kept[a] = replace(before, curve=_pinned(curve, *map(complex, vertices[list(ends)])), ends=ends)
            meeting[ends[1]] ^= {a, b}
            del kept[b]
    return list(kept.values())


def _continued(before: Curve, after: Curve, tolerance: float) -> Curve | None:
    if isinstance(before, Line) and isinstance(after, Line):
        whole = Line(before.start, after.stop)
        place = (before.stop - whole.start) / (whole.stop - whole.start)
        # Far below the tolerance, or a finely drawn curve would be straightened bit by bit.
        if 0 < place.real < 1 and abs(place.imag) * whole.length <= 0.01 * tolerance:
            return whole
    if isinstance(before, Arc) and isinstance(after, Arc):
        sweep = before.sweep + after.sweep
        if abs(before.center - after.center) <= tolerance and before.sweep * after.sweep > 0 and abs(sweep) < 0.7 * pi:
            return replace(before, sweep=sweep)
    return None
