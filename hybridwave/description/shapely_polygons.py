"""Polygons of shapely in place of a list of vertices. A problem file holds them as well-known text (WKT)."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from hybridwave.description.validation import brief
from hybridwave.errors import InputError


def is_geometry(given: Any) -> bool:
    return isinstance(given, shapely.Geometry)


def read_geometry(given: Any, read_vertices: Callable[[Any], Any]) -> Any:
    """A valid polygon or several, from shapely or from WKT. Anything else is for `read_vertices`."""
    if isinstance(given, str):
        try:
            with np.errstate(invalid="ignore"):
                given = shapely.from_wkt(given)
        except (shapely.errors.ShapelyError, NotImplementedError):
            raise InputError(
                f'give a list of vertices, or WKT such as "POLYGON ((0 0, 2 0, 0 1, 0 0))", not {brief(given)}'
            ) from None
    if not is_geometry(given):
        return read_vertices(given)
    if given.is_empty:
        raise InputError("the polygon is empty: check the operation that made it")
    for part in _parts(given):
        if part.geom_type != "Polygon":
            raise InputError(f"a {part.geom_type} has no area: give only polygons, as `buffer` makes them")
    whole = shapely.multipolygons(_parts(given))
    if not whole.is_valid:
        raise InputError(f"the polygon is not valid ({shapely.is_valid_reason(whole)}): mend it with `make_valid`")
    if whole.has_z and np.ptp(shapely.get_coordinates(whole, include_z=True)[:, 2]):
        raise InputError("the polygon does not lie at one z: flatten it with `force_2d`")
    return shapely.force_2d(whole)


def tabulate_geometry(given: Any, tabulate_vertices: Callable[[Any], Any]) -> Any:
    if not is_geometry(given):
        return tabulate_vertices(given)
    return "MULTIPOLYGON " + _text(given.__geo_interface__["coordinates"])


def rings_of(geometry: Any) -> list[list[list[float]]]:
    """The vertices of each outline and of each hole."""
    return [shapely.get_coordinates(ring)[:-1].tolist() for ring in shapely.get_rings(_parts(geometry))]


def _text(nested: Any) -> str:
    """Coordinates as WKT has them. shapely's own writer drops the last digits of small numbers."""
    return " ".join(map(repr, nested)) if isinstance(nested[0], float) else f"({', '.join(map(_text, nested))})"


def _parts(geometry: Any) -> list[Any]:
    if hasattr(geometry, "geoms"):
        return [part for member in geometry.geoms for part in _parts(member)]
    return [] if geometry.is_empty else [geometry]
