"""Geometry that was made in another program."""

from collections.abc import Mapping
from dataclasses import KW_ONLY
from typing import Annotated, Any, TypeAlias

from pydantic import Field

from hybridwave.description.attachments import File
from hybridwave.description.units import LengthUnit
from hybridwave.description.validation import brief, described, plain, read_list
from hybridwave.errors import InputError


def read_name(given: Any) -> str:
    if isinstance(given, bool) or not isinstance(given, str | int):
        raise InputError(f"give a name in quotes, or the number of a group, not {brief(given)}")
    return str(given)


def read_names(given: Any) -> tuple[str, ...]:
    return tuple(read_name(name) for name in (read_list(given) if isinstance(given, list | tuple) else [given]))


Name: TypeAlias = Annotated[str | int, *plain(read_name, str | int)]
"""Of a mesh's group or a drawing's layer, in any letter case."""
Names: TypeAlias = Annotated[
    str | int | list[str | int] | tuple[str | int, ...], *plain(read_names, str | int | list[str | int])
]


@described
class MeshFile:
    """A mesh of triangles or quadrilaterals in the xy plane. Ports and walls name its lines with `on`."""

    file: File
    """Its path. The suffix tells the format, such as .msh, .inp, .bdf, .vtu or .mesh."""
    _: KW_ONLY
    materials: Mapping[Name, str] = Field(default={})
    """The material of each group of cells. A group that has a material's name needs no entry."""
    exterior: Names = ()
    """The groups of lines that face open space. The rest of the boundary is metal."""
    units: LengthUnit | None = None
    """The unit of its coordinates, if not the model's."""
    remesh: bool = False
    """Keep only its outlines, and mesh them afresh: quicker, where its cells are far smaller than they need be."""


@described
class DxfFile:
    """A DXF drawing, whose closed outlines are painted. Ports and walls name its layers with `on`."""

    file: File
    """Its path."""
    _: KW_ONLY
    materials: Mapping[Name, str] = Field(default={})
    """The material of each layer to paint, in order. A layer that has a material's name needs no entry."""
    ignore: Names = ()
    """Layers to leave out without a warning, such as a frame or centre lines."""
    units: LengthUnit | None = None
    """The unit of its coordinates, in place of the one that it states; where it states none, the model's."""
