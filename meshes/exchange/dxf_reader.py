"""Read a DXF drawing into exact curves, by layer."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import count, pairwise
from math import atan, ceil, pi, radians, tau
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from meshes.arrays import Points, Reals
from meshes.curves import Curve, Line, Series
from meshes.errors import GeometryError, spell
from meshes.outlines import Outline, arcs, coordinates, side

_MOST_ENTITIES = 200_000  # blocks within blocks can multiply without end
_DEEPEST = 40
_NEAR_END = np.array([0.01, 0.04, 0.16])
_ANNOTATIONS = frozenset(
    {"TEXT", "MTEXT", "ATTDEF", "ATTRIB", "DIMENSION", "ARC_DIMENSION", "LEADER", "MLEADER", "MULTILEADER", "TOLERANCE"}
    | {"ACAD_TABLE", "HATCH", "POINT", "XLINE", "RAY", "IMAGE", "WIPEOUT", "VIEWPORT", "OLE2FRAME"}
)
UNIT_CODES = {  # metres, by the value of $INSUNITS
    1: 0.0254,
    2: 0.3048,
    4: 1e-3,
    5: 1e-2,
    6: 1.0,
    7: 1e3,
    8: 2.54e-8,
    9: 2.54e-5,
    10: 0.9144,
    11: 1e-10,
    12: 1e-9,
    13: 1e-6,
    14: 0.1,
    15: 10.0,
    16: 100.0,
}


class Drawing(NamedTuple):
    """What a DXF file draws in its model space, with its blocks in place."""

    metres: float | None  # in its unit, if it states one
    layers: dict[str, list[Outline]]  # the chain of curves of each entity
    faults: dict[str, str]  # why a layer cannot be used; that matters only if it is asked for


def import_ezdxf() -> Any:
    try:
        import ezdxf
    except ImportError:
        raise GeometryError('DXF needs the package ezdxf: pip install "hybridwave[dxf]"') from None
    return ezdxf


def read_dxf(content: bytes) -> Drawing:
    """The drawing in an ASCII or binary file."""
    document = _document(content)
    layers: dict[str, list[Outline]] = defaultdict(list)
    faults: dict[str, str] = {}
    spellings: dict[str, str] = {}  # to DXF, layer names are the same in any letter case
    for entity, layer in _placed(document.modelspace(), "0", 0, count()):
        if (kind := entity.dxftype()) in _ANNOTATIONS:
            continue
        layer = spellings.setdefault(layer.casefold(), layer)
        chains = layers[layer]
        try:
            if kind not in _READERS:
                raise GeometryError(f"its {kind} cannot be read: explode it into lines and arcs, or move it elsewhere")
            if chain := tuple(curve for curve in _READERS[kind](entity) if _has_length(curve)):
                chains.append(chain)
        except GeometryError as fault:
            faults.setdefault(layer, str(fault))
        except (ValueError, ArithmeticError, IndexError, import_ezdxf().DXFError) as fault:
            faults.setdefault(layer, f"one of its {kind}s is damaged ({fault}): draw it again")
    return Drawing(UNIT_CODES.get(document.header.get("$INSUNITS", 0)), dict(layers), faults)


def _document(content: bytes) -> Any:
    ezdxf = import_ezdxf()
    if content.startswith(b"AC10"):
        raise GeometryError("it is a DWG file: save it as DXF")
    if b"EOF" not in content[-100:]:
        raise GeometryError("it is not DXF, or is cut short without its closing EOF: export or copy it again")
    with TemporaryDirectory() as folder:
        path = Path(folder, "drawing.dxf")
        path.write_bytes(content.removeprefix(b"\xef\xbb\xbf"))
        try:
            return ezdxf.readfile(path)
        except Exception as fault:  # a damaged file can fail anywhere in the loader
            cause = str(fault).replace(str(path), "it")[:100]
            raise GeometryError(f"it is damaged, or not DXF ({cause}): export it again") from None


def _placed(entities: Iterable[Any], outer: str, depth: int, counter: Iterator[int]) -> Iterator[tuple[Any, str]]:
    """Each entity where it is drawn, with its layer. In a block, layer 0 stands for the `outer` layer."""

    def refuse(entity: Any, reason: str) -> None:
        if entity.dxftype() not in _ANNOTATIONS:
            raise GeometryError(f"a {entity.dxftype()} in a block cannot be placed ({reason}): explode the block")

    for entity in entities:
        if depth > _DEEPEST or next(counter) > _MOST_ENTITIES:
            raise GeometryError(f"a block contains itself, or there are over {_MOST_ENTITIES:,} entities: simplify it")
        own = entity.dxf.layer if entity.dxf.is_supported("layer") else "0"
        layer = outer if own == "0" else own
        if entity.dxftype() != "INSERT":
            yield entity, layer
        elif entity.mcount > 1:
            yield from _placed(entity.multi_insert(), layer, depth + 1, counter)
        elif entity.block() is None or entity.is_xref():
            raise GeometryError(f"the block {entity.dxf.name!r} is not in the file: bind it into the drawing")
        else:
            yield from _placed(entity.virtual_entities(skipped_entity_callback=refuse), layer, depth + 1, counter)


def _has_length(curve: Curve) -> bool:
    if not curve.length < 1e30:
        raise GeometryError("a coordinate is not a finite number: export the drawing again")
    return curve.length > 1e-13 * abs(curve.start)


def _plane(points: Iterable[Any]) -> Points:
    """x + jy of points that lie at one z."""
    xyz = np.array([tuple(point) for point in points], float).reshape(-1, 3)
    if len(xyz) and np.ptp(xyz[:, 2]) > 1e-6 * np.ptp(xyz[:, :2], axis=0).max():
        raise GeometryError(f"the entity at {spell(complex(*xyz[0, :2]))} leaves the xy plane: flatten the drawing")
    return np.asarray(xyz[:, 0] + 1j * xyz[:, 1])


def _line(entity: Any) -> list[Curve]:
    return [Line(*_plane([entity.dxf.start, entity.dxf.end]).tolist())]


def _arc(entity: Any) -> list[Curve]:
    first, last = (entity.dxf.start_angle, entity.dxf.end_angle) if entity.dxftype() == "ARC" else (0, 360)
    sweep = radians((last - first) % 360 or 360 * (last != first))
    (center,) = _plane([entity.ocs().to_wcs(entity.dxf.center)]).tolist()
    angle = entity.ocs().to_wcs((np.cos(radians(first)), np.sin(radians(first)), 0)).angle
    return arcs(center, abs(entity.dxf.radius), angle, sweep * _handedness(entity))


def _handedness(entity: Any) -> float:
    """-1 for an entity seen from behind, as mirroring leaves it."""
    if abs(upward := entity.dxf.extrusion.normalize().z) < 1 - 1e-9:
        raise GeometryError(f"its {entity.dxftype()} is tilted out of the xy plane: flatten the drawing")
    return 1 if upward > 0 else -1


def _polyline(entity: Any) -> list[Curve]:
    if entity.dxftype() == "LWPOLYLINE":
        points = list(entity.vertices_in_wcs())
        bulges = [bulge for (bulge,) in entity.get_points("b")]
        widths = [entity.dxf.const_width, *np.ravel(entity.get_points("se"))]
    elif entity.is_2d_polyline or entity.is_3d_polyline:
        # A smoothed polyline also lists the frame that it was fitted to.
        drawn = [not vertex.dxf.flags & vertex.SPLINE_FRAME_CONTROL_POINT for vertex in entity.vertices]
        points = [point for point, kept in zip(entity.points_in_wcs(), drawn, strict=True) if kept]
        bulges = [vertex.dxf.bulge for vertex, kept in zip(entity.vertices, drawn, strict=True) if kept]
        widths = [entity.dxf.default_start_width, *(vertex.dxf.start_width for vertex in entity.vertices)]
    else:
        raise GeometryError("it has a 3D surface: draw the cross-section as outlines")
    z, turn = _plane(points).tolist(), 4 * _handedness(entity)
    if z and any(widths):
        raise GeometryError(f"the polyline at {spell(z[0])} has a width: draw its outline, or set the width to zero")
    sides = zip(pairwise(z + z[: bool(entity.is_closed)]), bulges, strict=False)
    return [curve for (start, stop), bulge in sides for curve in side(start, stop, turn * atan(bulge))]


def _ellipse(entity: Any) -> list[Curve]:
    (center,), (major,) = _plane([entity.dxf.center]), _plane([entity.dxf.major_axis])
    minor, first = 1j * major * entity.dxf.ratio * _handedness(entity), entity.dxf.start_param
    sweep = (entity.dxf.end_param - first) % tau
    sweep = tau if min(sweep, tau - sweep) < 1e-9 else sweep
    stops = np.linspace(first, first + sweep, 1 + ceil(sweep / (pi / 2) - 1e-9))
    return [
        one
        for a, b in pairwise(stops)
        for one in _series(lambda t: center + major * np.cos(t) + minor * np.sin(t), a, b)
    ]


def _spline(entity: Any) -> list[Curve]:
    if entity.closed and not entity.control_point_count():
        return _closed_spline(_plane(entity.fit_points))
    tool = entity.construction_tool()
    control, knots = _plane(tool.control_points), np.array(tool.knots())
    weights = np.array(tool.weights() or np.ones(len(control)))
    if not (weights > 0).all() or not np.isfinite(control).all():
        raise ValueError("its weights must be positive, and its points finite")
    above, below = (BSpline(knots, values, tool.degree) for values in (control * weights, weights))
    spans = pairwise(np.unique(knots[tool.degree : len(knots) - tool.degree]))
    return [one for a, b in spans for one in _series(lambda t: above(t) / below(t), a, b)]


def _closed_spline(points: Points) -> list[Curve]:
    """The periodic cubic through fit points, by chord length."""
    points = points[points != np.roll(points, 1)]
    points = np.append(points, points[0])
    knots = np.append(0, abs(np.diff(points)).cumsum())
    spline = make_interp_spline(knots, coordinates(points), bc_type="periodic")
    return [one for a, b in pairwise(knots) for one in _series(lambda t: spline(t) @ [1, 1j], a, b)]


def _moving(curve: Curve) -> list[Curve]:
    """A span that stands still at an end, as a doubled control point makes it, in pieces that can be meshed.

    The last hundredth of the parameter becomes its chord, which misses it by under 1e-6 of the span's length.
    """
    still = abs(curve.at([0.0, 1.0], 1)) < 1e-3 * curve.length
    cuts = [0, *(_NEAR_END if still[0] else ()), *(1 - _NEAR_END[::-1] if still[1] else ()), 1]
    pieces = [curve.part(a, b) for a, b in pairwise(cuts)] if still.any() else [curve]
    for end in -np.flatnonzero(still):
        pieces[end] = Line(pieces[end].start, pieces[end].stop)
    return pieces


def _series(function: Callable[[Reals], Points], first: float, last: float, depth: int = 0) -> list[Curve]:
    """A smooth stretch, to rounding. Some programs write even straight lines as splines; those become lines."""
    terms = Series.through(lambda t: function(first + (last - first) * t), 20).coefficients
    noise = 1e-13 * abs(terms[1]) + 1e-14 * abs(terms[0])
    if (abs((terms[1:] * np.exp(-1j * np.angle(terms[1]))).imag) <= noise).all():
        return [Line(*function(np.array([first, last])).tolist())]
    if abs(terms[-2:]).max() <= noise or depth > 6:
        return _moving(Series(terms[: max(3, 1 + np.flatnonzero(abs(terms) > 0.1 * noise)[-1])]))
    middle = (first + last) / 2
    return _series(function, first, middle, depth + 1) + _series(function, middle, last, depth + 1)


_READERS: dict[str, Callable[[Any], list[Curve]]] = {
    "LINE": _line,
    "ARC": _arc,
    "CIRCLE": _arc,
    "LWPOLYLINE": _polyline,
    "POLYLINE": _polyline,
    "ELLIPSE": _ellipse,
    "SPLINE": _spline,
}
