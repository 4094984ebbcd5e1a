"""Turn a model's mesh or drawing into layers to paint, and find the lines that its ports and walls name."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hybridwave.device.imported.dxf import from_dxf
from hybridwave.device.imported.mesh import from_mesh
from hybridwave.device.imported.names import Imported, named_lines
from hybridwave.errors import InputError

if TYPE_CHECKING:
    from hybridwave.description.model import Model

__all__ = ["Imported", "import_geometry"]


def import_geometry(model: Model) -> Imported:
    """That of the model's mesh or drawing."""
    if model.mesh and model.dxf:
        raise InputError("keep only one of [mesh] and [dxf]", "mesh")
    if model.mesh:
        return from_mesh(model, model.mesh)
    if model.dxf:
        return from_dxf(model, model.dxf)
    for key, _ in named_lines(model):
        raise InputError("only a [mesh] or a [dxf] has names: add one, or give `from` and `to`", key)
    return Imported()
