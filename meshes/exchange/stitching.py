"""Join a drawing's loose curves into outlines, and put the outlines in an order to paint them."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.spatial import cKDTree

from meshes.arrays import Indices, Points
from meshes.curves import Curve, Line
from meshes.errors import GeometryError, spell
from meshes.exchange.loops import cycles, merge_points
from meshes.layout import bounding_box
from meshes.outlines import Outline, close, coordinates, flatten
from meshes.painting import Fill

GAP = 1e-5
"""Ends closer than this share of their layer's size are joined."""


def stitch(chains: Sequence[Outline], bridges: Sequence[Line] = ()) -> list[Outline]:
    """The closed outlines that the chains make. One of the `bridges`, such as a port, may close what is left open."""
    low, high = bounding_box(curve for chain in chains for curve in chain)
    links = [*chains, *((bridge,) for bridge in bridges)]
    points, ends = merge_points(np.array([(link[0].start, link[-1].stop) for link in links]), GAP * abs(high - low))
    distinct = _distinct(chains, ends, GAP * abs(high - low))
    rings, loose = ([n for n in distinct if (ends[n, 0] == ends[n, 1]) == closed] for closed in (True, False))
    meeting = np.bincount(ends[loose].ravel(), minlength=len(points))
    for number in range(len(chains), len(links)):
        if (meeting[ends[number]] == 1).all():
            meeting[ends[number]] += 1
            loose.append(number)
    _check_closed(points, meeting)

    pinned = {number: _pinned(links[number], *points[ends[number]].tolist()) for number in (*rings, *loose)}
    outlines = [pinned[number] for number in rings]
    for loop in cycles([(a, b) for a, b in ends[loose].tolist()], either_way=True):
        outlines.append([])
        for link, forward in loop:
            curves = pinned[loose[link]]
            outlines[-1] += curves if forward else [curve.part(1, 0) for curve in reversed(curves)]
    return [_closed(curves) for curves in outlines]


def stack(layers: Sequence[tuple[list[Outline], int]]) -> list[Fill]:
    """Fills for the outlines of each layer, with its label.

    An outline within another of its layer is a hole. Layers are painted in order, except that an
    outline within one of another layer always lies on top of it.
    """
    if not (outlines := [outline for own, _ in layers for outline in own]):
        return []
    layer = np.repeat(np.arange(len(layers)), [len(own) for own, _ in layers])
    rings = [coordinates(np.concatenate([flatten(curve)[:-1] for curve in one])) for one in outlines]
    shapes = np.array([shapely.polygons(ring) for ring in rings])
    areas, around = shapely.area(shapes), [set[int]() for _ in outlines]
    for inner, outer in shapely.STRtree(shapes).query(shapes, "intersects").T.tolist():
        # Curves are flattened here, so two that touch may seem to cross a little.
        within = shapely.area(shapely.intersection(shapes[inner], shapes[outer])) > 0.999 * areas[inner]
        twin = areas[inner] > 0.999 * areas[outer] and shapely.hausdorff_distance(shapes[inner], shapes[outer]) < (
            GAP * np.sqrt(areas[inner])
        )
        if within and twin and inner > outer and layer[inner] == layer[outer]:
            layer[inner] = -1  # drawn twice
        elif within and not twin and areas[inner] < areas[outer]:
            around[inner].add(outer)

    own_layer = [{outer for outer in around[n] if layer[outer] == layer[n]} for n in range(len(outlines))]
    waiting = {n: [outlines[n]] for n in range(len(outlines)) if layer[n] >= 0 and len(own_layer[n]) % 2 == 0}
    for hole, outers in enumerate(own_layer):
        if layer[hole] >= 0 and len(outers) % 2:
            waiting[min(outers & waiting.keys(), key=areas.__getitem__)].append(outlines[hole])
    fills = []
    while waiting:
        ready = next(n for n in waiting if not any(outer in waiting for outer in around[n]))
        fills.append(Fill(tuple(waiting.pop(ready)), layers[layer[ready]][1]))
    return fills


def _distinct(chains: Sequence[Outline], ends: Indices, reach: float) -> list[int]:
    """The numbers of the chains, without specks and without those that are drawn again."""
    kept: dict[frozenset[int], list[tuple[int, complex]]] = {}
    for number, chain in enumerate(chains):
        lengths = np.array([curve.length for curve in chain])
        centre = complex(lengths @ [curve.at(0.5) for curve in chain] / lengths.sum())
        rivals = kept.setdefault(frozenset(ends[number].tolist()), [])
        if ends[number, 0] == ends[number, 1]:
            is_new = lengths.sum() > 3 * reach  # a ring that is drawn twice is found when it is stacked
        else:
            is_new = all(abs(centre - other) > reach for _, other in rivals)
        if is_new:
            rivals.append((number, centre))
    return sorted(number for rivals in kept.values() for number, _ in rivals)


def _check_closed(points: Points, meeting: Indices) -> None:
    tips = points[meeting == 1]
    if len(tips) > 1:
        distances, nearest = cKDTree(coordinates(tips)).query(coordinates(tips), [2])
        one = distances.argmin()
        raise GeometryError(
            f"an outline does not close: there is a gap of {distances.min():.3g} between {spell(tips[one])} and "
            f"{spell(tips[nearest[one, 0]])}. Join those ends or, if it is a sheet, name its layer in a [[wall]]"
        )
    if len(tips):
        raise GeometryError(f"a line ends loose at {spell(tips[0])}: join it to an outline, or remove it")
    if len(forks := points[meeting % 2 == 1]):
        raise GeometryError(f"an outline forks at {spell(forks[0])}: draw each region as its own closed outline")


def _pinned(chain: Outline, start: complex, stop: complex) -> list[Curve]:
    """The chain with its ends moved exactly onto these points."""

    def moved(curve: Curve, start: complex, stop: complex) -> Curve:
        if isinstance(curve, Line) or curve.start == curve.stop:
            return Line(start, stop)
        factor = (stop - start) / (curve.stop - curve.start)
        return curve.moved(factor, start - factor * curve.start)

    curves = list(chain)
    curves[0] = moved(curves[0], start, curves[0].stop)
    curves[-1] = moved(curves[-1], curves[-1].start, stop)
    return [curve for curve in curves if curve.length]


def _closed(curves: list[Curve]) -> Outline:
    try:
        return close(curves)
    except GeometryError as fault:
        raise GeometryError(f"starting at {spell(curves[0].start)}, {fault}") from None
