"""The triangles that the solver starts from, to look at or to export."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from hybridwave.description.sampling import wavenumber
from hybridwave.device.discretise import mesh
from hybridwave.errors import InputError, blame
from meshes.triangulation import Triangulation

if TYPE_CHECKING:
    from hybridwave.description.problem import Problem

_STATIC = 1e-30  # a wavenumber that leaves the sizes to the drawing alone


def first_mesh(problem: Problem) -> Triangulation:
    """In metres, without the stubs behind ports, and before the corners are graded."""
    if not problem.analysis._meshes_the_drawing:
        raise InputError("this analysis uses no mesh of the drawing: draw the geometry instead", problem.analysis.key)
    highest = problem.analysis._frequencies(problem.model).max(initial=0)
    with blame():
        meshed = mesh(problem.model._device.meshed_part, wavenumber(highest) or _STATIC)
    if not meshed.drawn:
        raise InputError('boundary elements alone solve it, so it has no mesh: for one, set method = "bem"', "exterior")
    base, own = meshed.base, slice(meshed.drawn)
    return replace(
        base,
        triangles=base.triangles[own],
        regions=base.regions[own],
        tags=base.tags[own],
        spans=base.spans[own],
        bulges=base.bulges[own],
    )
