"""The physical groups of a gmsh file.

meshio reads the nodes and cells. It fails on a 4.1 file in which only some cells have a group, and keeps only one of
two groups that share a name, so the two sections that define the groups are read here, and hidden from it.
"""

import io
import re
import struct
from collections.abc import Callable
from typing import Any, NamedTuple

from meshes.errors import GeometryError


class Groups(NamedTuple):
    """Both are keyed by dimension and number."""

    names: dict[tuple[int, int], str]
    of_entities: dict[tuple[int, int], list[int]] | None  # in version 2, each cell gives its group itself

    def names_of(self, dimension: int, number: int) -> list[str]:
        """The groups of an entity or, in version 2, the one group with this number."""
        tags = [number] if self.of_entities is None else self.of_entities.get((dimension, number), [])
        return [self.names.get((dimension, abs(tag))) or str(abs(tag)) for tag in tags if tag]


def lift_groups(content: bytes) -> tuple[bytes, Groups]:
    """The file without the sections that define its groups, and those groups."""
    if not (header := re.search(rb"\$MeshFormat\s+(2\S*|4\.1) ([01]) ([48])", content[:10_000])):
        raise GeometryError("it is not a gmsh mesh of version 2.2 or 4.1: export it as one")
    if b"$EndElements" not in content or not re.search(rb"\$End\w+\s*$", content[-100:]):
        cause = (
            "it is cut short"
            if b"$EndElements" in content or b"$Nodes" in content
            else "it is cut short, or has no cells"
        )
        raise GeometryError(f"{cause}: export or copy it again")
    content, listing = _cut_out(content, b"PhysicalNames")
    names = {
        (int(dimension), int(tag)): _decoded(name)
        for dimension, tag, name in re.findall(rb'(\d) +(\d+) +"(.*)"', listing)
    }
    if header[1] != b"4.1" or b"$Entities" not in content:
        return content, Groups(names, None)
    content, entities = _cut_out(content, b"Entities")
    take = _binary_reader(entities, int(header[3])) if header[2] == b"1" else _text_reader(entities)
    of_entities = {}
    for dimension, count in enumerate(take("N", 4)):
        for _ in range(count):
            (tag,) = take("i", 1)
            take("d", 6 if dimension else 3)  # its bounding box
            of_entities[dimension, tag] = take("i", *take("N", 1))
            if dimension:
                take("i", *take("N", 1))  # the entities that bound it
    return content, Groups(names, of_entities)


def _cut_out(content: bytes, section: bytes) -> tuple[bytes, bytes]:
    """The file without a section, and what was in it."""
    found = re.search(rb"(?s)\$%b\r?\n(.*?)\$End%b\r?\n" % (section, section), content)
    return (content[: found.start()] + content[found.end() :], found[1]) if found else (content, b"")


def _decoded(name: bytes) -> str:
    try:
        return name.decode("utf-8")
    except UnicodeDecodeError:
        return name.decode("cp1252", errors="replace")


def _text_reader(section: bytes) -> Callable[..., list[Any]]:
    words = section.split()[::-1]
    return lambda kind, count: [(float if kind == "d" else int)(words.pop()) for _ in range(count)]


def _binary_reader(section: bytes, size_bytes: int) -> Callable[..., list[Any]]:
    stream = io.BytesIO(section)

    def take(kind: str, count: int) -> list[Any]:
        layout = f"={count}{kind.replace('N', 'Q' if size_bytes == 8 else 'I')}"
        return list(struct.unpack(layout, stream.read(struct.calcsize(layout))))

    return take
