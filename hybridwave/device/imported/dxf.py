"""The layers and named lines of a DXF drawing."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hybridwave.description.attachments import attachment
from hybridwave.description.drawing_files import DxfFile
from hybridwave.description.group_names import read_names
from hybridwave.description.units import LENGTHS
from hybridwave.device.drawing import AIR
from hybridwave.device.imported.names import (
    Imported,
    find_name,
    material_labels,
    named_lines,
    no_material,
    quoted,
    reading,
)
from hybridwave.errors import InputError
from meshes.curves import Line
from meshes.exchange.dxf_reader import read_dxf
from meshes.exchange.loops import straight_ends
from meshes.exchange.stitching import stack, stitch
from meshes.outlines import Outline

if TYPE_CHECKING:
    from hybridwave.description.model import Model


def from_dxf(model: Model, source: DxfFile) -> Imported:
    file = attachment(source.file)
    with reading(file, "dxf.file"):
        drawing = read_dxf(file.content)
        if not drawing.layers:
            raise InputError("its model space has no lines: draw outlines there, since hatches and text are skipped")
    metres = LENGTHS[source.units] if source.units else drawing.metres or model._scope.metres
    scale, what = metres / model._scope.metres, f"layer with lines in {file.name}"

    def chains(layer: str) -> list[Outline]:
        if fault := drawing.faults.get(layer) or ("" if drawing.layers[layer] else "its lines have no length"):
            raise InputError(f"{file.name}, layer {layer!r}: {fault}", "dxf")
        return drawing.layers[layer]

    named = {given: find_name(given, drawing.layers, what, key) for key, given in named_lines(model)}
    lines = {given: tuple(curve for chain in chains(layer) for curve in chain) for given, layer in named.items()}
    chosen, notes = _painted_layers(model, source, [*drawing.layers], set(named.values()), what)
    bridges = [Line(*ends) for curves in lines.values() if (ends := straight_ends(curves))]
    outlines = []
    for layer, label in chosen.items():
        own = chains(layer)
        with reading(file, "dxf", f", layer {layer!r}"):
            outlines.append(([_scaled(outline, scale) for outline in stitch(own, bridges)], label))
    lines = {given: _scaled(curves, scale) for given, curves in lines.items()}
    return Imported([*stack(outlines)], lines, notes=notes)


def _painted_layers(
    model: Model, source: DxfFile, layers: list[str], claimed: set[str], what: str
) -> tuple[dict[str, int], tuple[str, ...]]:
    """The label of each layer to paint, in order, and warnings. Ports and walls have `claimed` some layers."""
    listed = {find_name(name, layers, what, "dxf.materials") for name in source.materials}
    aside = claimed | {find_name(name, layers, what, "dxf.ignore") for name in read_names(source.ignore)}
    free = [layer for layer in layers if layer in listed or layer not in aside]
    chosen = material_labels(model, source, free, what, "dxf")
    if not (unknown := [layer for layer in free if layer not in chosen]):
        return chosen, ()
    if listed:
        return chosen, (f"the layers {quoted(unknown)} are left out: list each in dxf.materials or in dxf.ignore",)
    if len(free) > 1 or model.materials:
        raise no_material(unknown, "layer", model, "dxf")
    return {free[0]: AIR}, ()


def _scaled(curves: Outline, scale: float) -> Outline:
    return tuple(curve.moved(scale, 0) for curve in curves)
