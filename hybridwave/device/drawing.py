"""Paint a model's shapes into a layout, in the model's units."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hybridwave.description.restoring import is_restoring
from hybridwave.description.shapes import Sheet, shape_key
from hybridwave.description.validation import folded
from hybridwave.device.axis import upper_half
from hybridwave.device.metals import metal_names
from hybridwave.device.thin_features import keep_thin_features
from hybridwave.errors import InputError, blame, suggest
from meshes.layout import UNPAINTED, Layout, Mark
from meshes.painting import Fill, Stroke, paint

if TYPE_CHECKING:
    from hybridwave.description.model import Model

AIR = 0
METAL = -2


def region_labels(model: Model) -> dict[str, int]:
    """The label of every material that a shape may name."""
    labels = {"air": AIR, "metal": METAL}
    if model.substrate:
        labels |= {"conductor": AIR, "via": METAL, "gap": UNPAINTED}
    for number, name in enumerate(model.materials, 1):
        if folded(name) in map(folded, labels):
            raise InputError("this name is taken, whatever its letter case: choose another", f"material.{name}")
        labels[name] = number
    for number, name in enumerate(metal_names(model), 1):
        if folded(name) in map(folded, labels):
            raise InputError("this name is taken, whatever its letter case: choose another", f"metal.{name}")
        labels[name] = METAL - number
    return labels


def label_of(material: str, labels: dict[str, int]) -> int:
    for name, label in labels.items():
        if folded(name) == folded(material):
            return label
    raise InputError(f"there is no [material.{material}]; {suggest(material, labels)}", "material")


def layers_of(model: Model, labels: dict[str, int]) -> list[Fill | Stroke]:
    """The model's mesh or drawing, its shapes and its named walls."""
    count = sum(shape._vertex_count() for shape in model.shapes)
    if count > model.limits.vertices:
        raise InputError(
            f"{count:,} vertices are more than limits.vertices, {model.limits.vertices:,}: "
            "draw curves as arcs or as a `curve`, or raise that limit",
            "shape",
        )
    layers = list(model._imported.layers)
    for number, shape in enumerate(model.shapes):
        with blame(f"shape[{number + 1}]"):
            label = label_of(shape.material, labels)
            with blame(shape_key(shape)):
                outlines = shape._outlines(model._scope)
            if not isinstance(shape, Sheet):
                layers.append(Fill(outlines, label))
            elif label < 0:
                layers.append(Stroke(outlines[0], Mark("sheet", number)))
            else:
                raise InputError("a sheet is metal: remove its material, or draw a thin rectangle", "material")
    for number, wall in enumerate(model.wall_segments):
        if wall.on is not None:
            layers.append(Stroke(model._imported.lines[str(wall.on)], Mark("wall", number)))
    return layers


def drawing_of(model: Model, labels: dict[str, int]) -> tuple[list[Fill | Stroke], list[str]]:
    """The layers, ready to paint without the loss of a film or a slit; and warnings."""
    layers = layers_of(model, labels)
    return (layers, []) if is_restoring() else keep_thin_features(model, layers)


def draw(model: Model, layers: list[Fill | Stroke]) -> Layout:
    layout = paint(layers) if layers else None
    if layout is None or not layout.regions:
        if model.substrate:
            raise InputError('there is no conductor: draw it with no `material`; "metal" is a via to ground', "shape")
        raise InputError(
            "there is no field region: paint a shape of air or of a material, and leave some of it uncovered by metal",
            "shape",
        )
    return upper_half(layout, layers) if model.kind == "axisymmetric" else layout
