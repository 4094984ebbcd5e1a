"""Turn a model's mesh or DXF drawing into layers to paint, and find the lines that its ports and walls name."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from hybridwave.description.attachments import Attachment, attachment
from hybridwave.description.geometry_files import DxfFile, MeshFile, read_names
from hybridwave.description.ports import Port, Wall
from hybridwave.description.units import LENGTHS
from hybridwave.description.validation import folded
from hybridwave.device.drawing import AIR, METAL, label_of, region_labels
from hybridwave.errors import InputError, blame
from meshes.arrays import Indices
from meshes.curves import Line
from meshes.exchange.adoption import GivenMesh
from meshes.exchange.cells import Tiling, tile
from meshes.exchange.dxf_reader import read_dxf
from meshes.exchange.formats import read_mesh
from meshes.exchange.loops import anticlockwise, loops_round, signed_area, straight_ends
from meshes.exchange.stitching import stack, stitch
from meshes.exchange.tracing import Traced, roughness, trace
from meshes.layout import UNPAINTED, Mark
from meshes.outlines import Outline
from meshes.painting import Fill, Stroke

if TYPE_CHECKING:
    from hybridwave.description.model import Model

_GMSH_ENTITY = re.compile(r"Surface\d+")  # in an Abaqus file, gmsh gives each surface a group of its own
_MAGNETIC = re.compile(r"(?i)(?<![a-z])(pmc|magnetic)")
_ELECTRIC = re.compile(r"(?i)(?<![a-z])(pec|electric|metal|sheet)")


@dataclass(frozen=True, eq=False)
class Imported:
    """What a file adds to a model, in the model's units."""

    layers: list[Fill | Stroke] = field(default_factory=list)  # beneath the model's shapes
    lines: Mapping[str, Outline] = field(default_factory=dict)  # by the `on` of a port or a wall
    mesh: GivenMesh | None = None
    notes: tuple[str, ...] = ()


def import_geometry(model: Model) -> Imported:
    """That of the model's mesh or drawing."""
    if model.mesh and model.dxf:
        raise InputError("keep only one of [mesh] and [dxf]", "mesh")
    if model.mesh:
        return _from_mesh(model, model.mesh)
    if model.dxf:
        return _from_dxf(model, model.dxf)
    for key, _ in _named_lines(model):
        raise InputError("only a [mesh] or a [dxf] has names: add one, or give `from` and `to`", key)
    return Imported()


def _from_mesh(model: Model, source: MeshFile) -> Imported:
    file = attachment(source.file)
    with _reading(file, "mesh.file"):
        tiling = _tiling(file)
    regions, notes = _regions(model, source, tiling)
    scale = LENGTHS[source.units or model.units] / model._scope.metres
    traced = [Traced(replace(edge, curve=edge.curve.moved(scale, 0)), names) for edge, names in trace(tiling, regions)]
    edges, lines = [one.edge for one in traced], {}
    for key, given in _named_lines(model):
        name = _find(given, tiling.lines, f"group of lines in {file.name}", key)
        lines[given] = tuple(edge.curve for edge, names in traced if name in names)
    layers = _enclosure(model, source, tiling, traced)
    for label in np.unique(regions).tolist():
        loops = loops_round(edges, {label})
        layers.append(Fill(tuple(anticlockwise([edge.curve for edge in loop]) for loop in loops), label))
    layers.sort(key=lambda layer: isinstance(layer, Stroke))

    note = f"the geometry is only as good as the mesh {file.name}, and the error estimate leaves that out"
    if (rough := roughness(edges)) > 2 * scale * tiling.noise:
        note += f": where its sides follow a smooth curve, they miss it by about {rough:.1g} {model.units}"
    if tiling.merged:
        notes.append(
            f"{tiling.merged:,} nodes of {file.name} lay on others and were merged, so the field passes there: "
            "if a sheet of metal is meant, name its line in a [[wall]]"
        )
    notes += _unclaimed_walls(model, traced)
    given_mesh = GivenMesh(replace(tiling.triangulation, regions=regions), tiling.noise).scaled(scale)
    return Imported(layers, lines, None if source.remesh else given_mesh, (note, *notes))


@lru_cache(maxsize=1)  # a study makes the same model again and again, with other parameters
def _tiling(file: Attachment) -> Tiling:
    return tile(read_mesh(file.content, file.suffix))


def _regions(model: Model, source: MeshFile, tiling: Tiling) -> tuple[Indices, list[str]]:
    """The label of each triangle, and warnings."""
    groups, file = tiling.surfaces, attachment(source.file).name
    chosen = _materials(model, source, groups, f"group of cells in {file}", "mesh")
    regions, left = (np.full(len(tiling.triangulation.triangles), value) for value in (AIR, True))
    # A group of all the cells lies beneath the groups within it.
    for name in sorted(chosen, key=lambda name: -groups[name].sum()):
        held = groups[name]
        for other in chosen:
            nested = (held & ~groups[other]).any() != (groups[other] & ~held).any()
            if chosen[other] != chosen[name] and (held & groups[other]).any() and not nested:
                reason = f"the groups {name!r} and {other!r} share cells but not their material: remove one"
                raise InputError(reason, "mesh.materials")
        regions[held], left[held] = chosen[name], False
    unknown = [name for name, held in groups.items() if (held & left).any()]
    if unknown and (model.materials or not all(groups[name].all() for name in unknown)):
        raise _no_material(unknown, "group", model, "mesh")
    if any(groups[name].all() for name in chosen):  # then a group that was forgotten would vanish without a word
        parts = np.any([np.zeros_like(left), *(groups[name] for name in chosen if not groups[name].all())], 0)
        own = [name for name in groups if name not in chosen and not _GMSH_ENTITY.fullmatch(name)]
        if forgotten := [name for name in own if not groups[name].all() and (groups[name] & ~parts).any()]:
            raise _no_material(forgotten, "group", model, "mesh")
    unused = left.any() and not chosen and model.materials and not model.shapes
    return regions, [f"{file} has no groups of cells, so all of it is air"] if unused else []


def _unclaimed_walls(model: Model, traced: list[Traced]) -> list[str]:
    """Warn of groups that are named like a wall of a kind that they will not be."""
    claimed = {folded(str(wall.on)) for wall in model.wall_segments}
    misleading = {
        name
        for edge, names in traced
        if claimed.isdisjoint(map(folded, names))
        for name in names
        if (_MAGNETIC.search(name) and (edge.right >= 0 or folded(model.walls) != "magnetic"))
        or (_ELECTRIC.search(name) and edge.right >= 0)
    }
    return [
        f'the name {name!r} does not make its lines a wall of that kind: add a [[wall]] with on = "{name}" and a `kind`'
        for name in sorted(misleading)
    ]


def _enclosure(model: Model, source: MeshFile, tiling: Tiling, traced: list[Traced]) -> list[Fill | Stroke]:
    """In open space, the metal on all of a mesh's boundary that is not said to be open."""
    given = read_names(source.exterior)
    if not model.exterior:
        if given:
            raise InputError("there is no open space: add an [exterior] table", "mesh.exterior")
        return []
    what = f"group of lines in {attachment(source.file).name}"
    if not given and "exterior" not in map(str.casefold, tiling.lines):
        reason = f"say which {what} faces open space; {_listing(tiling.lines)}"
        raise InputError(reason, "mesh.exterior")
    names = {_find(name, tiling.lines, what, "mesh.exterior") for name in given or ["exterior"]}
    rim = [one for one in traced if one.edge.right == UNPAINTED]
    if inner := names - {name for one in rim for name in one.names}:
        raise InputError(f"{min(inner)!r} lies inside the mesh: name lines on its boundary", "mesh.exterior")
    walls = {edge.curve for edge, held in rim if not names & held}
    layers: list[Fill | Stroke] = []
    for loop in loops_round([one.edge for one in rim], {one.edge.left for one in rim}):
        curves = [edge.curve for edge in loop]
        if signed_area(curves) < 0 and walls.issuperset(curves):
            layers.append(Fill((anticlockwise(curves),), METAL))
        elif metal := tuple(curve for curve in curves if curve in walls):
            layers.append(Stroke(metal, Mark("sheet", -1)))
    return layers


def _from_dxf(model: Model, source: DxfFile) -> Imported:
    file = attachment(source.file)
    with _reading(file, "dxf.file"):
        drawing = read_dxf(file.content)
        if not drawing.layers:
            raise InputError("its model space has no lines: draw outlines there, since hatches and text are skipped")
    metres = LENGTHS[source.units] if source.units else drawing.metres or model._scope.metres
    scale, what = metres / model._scope.metres, f"layer with lines in {file.name}"

    def chains(layer: str) -> list[Outline]:
        if fault := drawing.faults.get(layer) or ("" if drawing.layers[layer] else "its lines have no length"):
            raise InputError(f"{file.name}, layer {layer!r}: {fault}", "dxf")
        return drawing.layers[layer]

    named = {given: _find(given, drawing.layers, what, key) for key, given in _named_lines(model)}
    lines = {given: tuple(curve for chain in chains(layer) for curve in chain) for given, layer in named.items()}
    chosen, notes = _painted_layers(model, source, [*drawing.layers], set(named.values()), what)
    bridges = [Line(*ends) for curves in lines.values() if (ends := straight_ends(curves))]
    outlines = []
    for layer, label in chosen.items():
        own = chains(layer)
        with _reading(file, "dxf", f", layer {layer!r}"):
            outlines.append(([_scaled(outline, scale) for outline in stitch(own, bridges)], label))
    lines = {given: _scaled(curves, scale) for given, curves in lines.items()}
    return Imported([*stack(outlines)], lines, notes=notes)


def _painted_layers(
    model: Model, source: DxfFile, layers: list[str], claimed: set[str], what: str
) -> tuple[dict[str, int], tuple[str, ...]]:
    """The label of each layer to paint, in order, and warnings. Ports and walls have `claimed` some layers."""
    listed = {_find(name, layers, what, "dxf.materials") for name in source.materials}
    aside = claimed | {_find(name, layers, what, "dxf.ignore") for name in read_names(source.ignore)}
    free = [layer for layer in layers if layer in listed or layer not in aside]
    chosen = _materials(model, source, free, what, "dxf")
    if not (unknown := [layer for layer in free if layer not in chosen]):
        return chosen, ()
    if listed:
        return chosen, (f"the layers {_quoted(unknown)} are left out: list each in dxf.materials or in dxf.ignore",)
    if len(free) > 1 or model.materials:
        raise _no_material(unknown, "layer", model, "dxf")
    return {free[0]: AIR}, ()


def _scaled(curves: Outline, scale: float) -> Outline:
    return tuple(curve.moved(scale, 0) for curve in curves)


def _materials(model: Model, source: MeshFile | DxfFile, names: Collection[str], what: str, key: str) -> dict[str, int]:
    """The label of each group or layer that has a material, in the order to paint them."""
    labels, listed = region_labels(model), {}
    for given, material in source.materials.items():
        name = _find(given, names, what, f"{key}.materials")
        try:
            listed[name] = label_of(material, labels)
        except InputError as fault:
            raise InputError(fault.reason, f"{key}.materials.{given}") from None
    alike = {name: label for own, label in labels.items() for name in names if folded(name) == folded(own)}
    unlisted = {name: label for name, label in alike.items() if name not in listed}
    order = [*(n for n in unlisted if alike[n] == AIR), *listed, *sorted(unlisted, key=lambda n: alike[n] < 0)]
    return {name: (unlisted | listed)[name] for name in order}


def _no_material(names: list[str], what: str, model: Model, key: str) -> InputError:
    known = ", ".join(region_labels(model))
    example = f'materials = {{ "{names[0]}" = "air" }}'
    return InputError(
        f"no material is given for the {what} {_quoted(names)}: add {example}, choosing from {known}", key
    )


def _named_lines(model: Model) -> Iterator[tuple[str, str]]:
    """The key and the `on` of each port and wall that has one."""
    claims: dict[str, Sequence[Port | Wall]] = {"port": model.ports, "wall": model.wall_segments}
    for kind, described in claims.items():
        yield from ((f"{kind}[{n}].on", str(one.on)) for n, one in enumerate(described, 1) if one.on is not None)


def _find(given: str | int, names: Collection[str], what: str, key: str) -> str:
    """The name in the file that was meant, in any letter case."""
    alike = [given] if given in names else [name for name in names if folded(name) == folded(str(given))]
    if len(alike) != 1:
        raise InputError(f"{given!r} is not a {what}; {_listing(names)}", key)
    return str(alike[0])


def _listing(names: Collection[str]) -> str:
    return f"it has {_quoted(names) or 'none'}"


def _quoted(names: Collection[str]) -> str:
    return ", ".join(map(repr, sorted(names)[:60])) + ", ..." * (len(names) > 60)


@contextmanager
def _reading(file: Attachment, key: str, part: str = "") -> Iterator[None]:
    """Put a fault down to this file."""
    try:
        with blame():
            yield
    except InputError as fault:
        raise InputError(f"{file.name}{part}: {fault.reason}", key) from None
