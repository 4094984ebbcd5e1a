"""Divide a layout's edges into mesh segments: short enough for the wavelength, the curvature and narrow gaps."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil

import numpy as np
import shapely

from meshes.arrays import Indices, Mask, Points, Reals
from meshes.curves import Arc, Line
from meshes.errors import GeometryError, spell
from meshes.layout import Layout
from meshes.outlines import coordinates
from meshes.triangulation import fit_bulges

GROWTH = 3.3  # the largest ratio of a segment to its neighbour
ASPECT = 3.3  # the largest ratio of a segment to the gap that it faces
_MOST_SEGMENTS = 200_000


@dataclass(frozen=True, eq=False)
class Spacing:
    """Segment n is the stretch `spans[n]` of the layout's edge `edge[n]`, between the points `ends[n]`."""

    points: Points
    ends: Indices
    edge: Indices
    spans: Reals

    @property
    def lengths(self) -> Reals:
        return np.asarray(abs(self.points[self.ends[:, 1]] - self.points[self.ends[:, 0]]))

    @property
    def shortest(self) -> Reals:
        """The length of the shortest segment at each point."""
        shortest = np.full(len(self.points), np.inf)
        np.minimum.at(shortest, self.ends, self.lengths[:, None])
        return shortest

    def halved(self, chosen: Mask, layout: Layout) -> Spacing:
        chosen = chosen.copy()
        for twins in layout.twins:  # the two ends of a periodic cell stay alike
            near, far = (np.flatnonzero(self.edge == number) for number in twins)
            near, far = near[np.argsort(self.spans[near, 0])], far[np.argsort(-self.spans[far, 0])]
            chosen[near] = chosen[far] = chosen[near] | chosen[far]
        edge, ends, spans = self.edge[chosen], self.ends[chosen], self.spans[chosen]
        middle = spans.mean(1)
        new = len(self.points) + np.arange(len(edge))
        return Spacing(
            np.concatenate([self.points, _points_on(layout, edge, middle)]),
            np.concatenate([self.ends[~chosen], np.stack([ends[:, 0], new], 1), np.stack([new, ends[:, 1]], 1)]),
            np.concatenate([self.edge[~chosen], edge, edge]),
            np.concatenate(
                [self.spans[~chosen], np.stack([spans[:, 0], middle], 1), np.stack([middle, spans[:, 1]], 1)]
            ),
        )


def space_edges(layout: Layout, sizes: Mapping[int, float]) -> Spacing:
    """Segments on every edge that touches the field, no longer than the `sizes` of the regions beside it."""
    numbers, counts, blunt = [], [], _between_sharp_corners(layout)
    for number, edge in enumerate(layout.edges):
        if edge.touches_field:
            size = min(sizes[label] for label in (edge.left, edge.right) if label >= 0)
            turns = abs(edge.curve.sweep) / (np.pi / 4) if isinstance(edge.curve, Arc) else 0
            # A sheet needs a point between its ends, or its two faces would be one side of the mesh.
            least = 2 if (edge.bounds_field and edge.right >= 0) or blunt[number] else 1
            numbers.append(number)
            counts.append(max(least, ceil(max(edge.curve.length / size, turns) - 1e-6)))
    for near, far in ((numbers.index(a), numbers.index(b)) for a, b in layout.twins):
        counts[near] = counts[far] = max(counts[near], counts[far])
    edges, count = np.repeat(numbers, counts), np.repeat(counts, counts)
    place = np.concatenate([np.arange(n) for n in counts])
    spans = np.stack([place, place + 1], 1) / count[:, None]
    ends = np.array([edge.ends for edge in layout.edges])[edges]
    inner = np.flatnonzero(place > 0)
    ends[inner, 0] = ends[inner - 1, 1] = len(layout.vertices) + np.arange(len(inner))
    points = np.concatenate([layout.vertices, _points_on(layout, edges[inner], spans[inner, 0])])
    return balance(Spacing(points, ends, edges, spans), layout)


def _between_sharp_corners(layout: Layout) -> Mask:
    """The edges that turn away from the field at both ends, as an iris's tip does: each corner needs its own cells."""
    ends = np.array([edge.ends for edge in layout.edges])
    chords = np.diff(layout.vertices[ends])[:, 0]
    turns = np.ones(len(layout.vertices), complex)
    np.multiply.at(turns, ends[:, 0], chords / abs(chords))
    np.multiply.at(turns, ends[:, 1], abs(chords) / chords)
    return np.asarray((np.angle(turns)[ends] < -0.9).all(1))


def balance(spacing: Spacing, layout: Layout) -> Spacing:
    """Halve segments until none is too long for its curve, its neighbours or the gap before it."""
    curves = [edge.curve for edge in layout.edges]
    while True:
        lengths = spacing.lengths
        bulges = fit_bulges(curves, spacing.edge, spacing.spans)
        depth = abs(bulges).sum(1) / 2  # about the farthest that the curve strays from the chord
        rough = (depth > 0.14 * lengths) | (
            abs(bulges[:, -2:]).sum(1) > 1e-10 * lengths + 1e-13 * abs(spacing.points).max()
        )
        rough &= np.ptp(spacing.spans, axis=1) > 1e-3
        chosen = rough | (lengths > GROWTH * spacing.shortest[spacing.ends].min(1)) | _crowded(spacing, layout, depth)
        if not chosen.any():
            return spacing
        if len(lengths) > _MOST_SEGMENTS:
            place = spell(complex(spacing.points[spacing.ends[chosen][0, 0]]))
            raise GeometryError(
                f"a gap or layer near {place} m is too thin for its length to be meshed: "
                "close it, or draw thin metal as a sheet"
            )
        spacing = spacing.halved(chosen, layout)


def _crowded(spacing: Spacing, layout: Layout, depth: Reals) -> Mask:
    """The segments on either side of a gap in the field that is narrow for their length."""
    lengths, ends = spacing.lengths, spacing.ends
    # Probes stand at both ends of every segment, and in the middle of curved ones.
    curved = np.flatnonzero(depth)
    middles = _points_on(layout, spacing.edge[curved], spacing.spans[curved].mean(1))
    probes = np.concatenate([spacing.points[ends].ravel(), middles])
    source = np.concatenate([np.repeat(np.arange(len(ends)), 2), curved])
    chords = shapely.linestrings(coordinates(spacing.points[ends]))
    tree = shapely.STRtree(shapely.points(coordinates(probes)))
    near, probe = tree.query(chords, "dwithin", lengths / ASPECT + 1.5 * depth)
    other = source[probe]

    start, stop = spacing.points[ends[near]].T
    local = (probes[probe] - start) / (stop - start)
    gap = abs(local - local.real.clip(0, 1)) * lengths[near]
    two_sided = np.array([edge.right >= 0 for edge in layout.edges])[spacing.edge[near]]
    facing = (gap > 1e-9 * lengths[near]) & (spacing.edge[near] != spacing.edge[other])
    facing &= two_sided | (local.imag * lengths[near] > 1e-9 * gap - depth[near])

    # Edges that meet form a wedge, whose gap closes; it is followed only some of the way in.
    corners = np.array([edge.ends for edge in layout.edges])[spacing.edge]
    wedge = (corners[near, :, None] == corners[other, None, :]).any((1, 2))
    edge_lengths = np.bincount(spacing.edge, lengths)[spacing.edge]
    floor = np.where(wedge, np.minimum(edge_lengths[near], edge_lengths[other]) / 6, 0)
    facing &= ~wedge | (local.real > 0) & (local.real < 1)

    chosen = np.zeros(len(ends), bool)
    chosen[near[facing & (lengths[near] > floor)]] = True
    chosen[other[facing & (lengths[other] > np.maximum(ASPECT * gap, floor))]] = True
    return chosen


def _points_on(layout: Layout, edges: Indices, t: Reals) -> Points:
    start, stop = layout.vertices[np.array([edge.ends for edge in layout.edges])[edges]].T
    points = start + (stop - start) * t
    for number in set(edges.tolist()):
        if not isinstance(curve := layout.edges[number].curve, Line):
            points[edges == number] = curve.at(t[edges == number])
    return np.asarray(points)
