"""Read a mesh file through meshio, and give its groups one form, whichever way the format keeps them."""

import io
import re
import warnings
from collections import defaultdict
from contextlib import redirect_stderr
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import meshio
import numpy as np

from meshes.arrays import Indices, Mask, Reals
from meshes.errors import GeometryError
from meshes.exchange.msh import lift_groups


class _Format(NamedTuple):
    module: str  # of meshio
    ending: bytes = b""  # what a whole file has among its last bytes
    guard: str = ""  # the mode in which to open it for a reader that would wait for ever at the end of a cut file


_NASTRAN = _Format("nastran", b"ENDDATA", "r")
_FORMATS = {
    ".msh": _Format("gmsh"),
    ".inp": _Format("abaqus"),
    ".bdf": _NASTRAN,
    ".nas": _NASTRAN,
    ".vtk": _Format("vtk"),
    ".vtu": _Format("vtu", b"</VTKFile>"),
    ".mesh": _Format("medit", b"End"),
    ".vol": _Format("netgen"),
    ".su2": _Format("su2"),
    ".xml": _Format("dolfin", b"</dolfin>"),
    ".avs": _Format("avsucd"),
    ".ply": _Format("ply", guard="rb"),
    ".off": _Format("off", guard="r"),
    ".obj": _Format("obj"),
    ".stl": _Format("stl"),
    ".xdmf": _Format("xdmf", b"</Xdmf>"),
    ".med": _Format("med"),
}
_FLUENT = _Format("ansys", guard="rb")  # whose files also end in .msh
_GROUP_NUMBERS = re.compile(r"(?i).*(physical|:ref|:tag|:index|material|entityids|cell_tags|group|region|marker).*")
_ABAQUS_TWINS = {rb"CP[SE]3": b"S3", rb"CP[SE]4R?": b"S4", rb"CPS6": b"CPE6", rb"CP[SE]8R?": b"S8R", rb"M3D9": b"S9R5"}


class Block(NamedTuple):
    """Cells of one type, as meshio names it, and which of them each group holds."""

    kind: str
    dimension: int
    nodes: Indices  # (cells, nodes of a cell)
    groups: dict[str, Mask]


class MeshData(NamedTuple):
    """What a mesh file holds. A group without a name goes by its number."""

    points: Reals  # (nodes, 2 or 3)
    blocks: list[Block]
    node_groups: dict[str, Indices]
    surely_whole: bool  # whether the file marks its own end


def read_mesh(content: bytes, suffix: str) -> MeshData:
    """The nodes, cells and groups of a file with this suffix."""
    if suffix not in _FORMATS:
        raise GeometryError(f"{suffix!r} is not the suffix of a known mesh format: use one of {', '.join(_FORMATS)}")
    content = content.removeprefix(b"\xef\xbb\xbf")
    form = _FLUENT if suffix == ".msh" and content.lstrip().startswith(b"(") else _FORMATS[suffix]
    if form.ending.lower() not in content[-200:].lower():
        raise GeometryError(f"it is cut short, without its closing {form.ending.decode()}: export or copy it again")
    try:
        if form.module == "gmsh":
            return _read_gmsh(content, form)
        mesh = _parse(_prepared(content, form), suffix, form)
        declared = re.search(rb"\nCELL_TYPES (\d+)", content) if form.module == "vtk" else None
        if declared and int(declared[1]) != sum(map(len, mesh.cells)):
            raise EOFError("cells are missing")
        return MeshData(mesh.points, _blocks(mesh), dict(mesh.point_sets), bool(form.ending or declared))
    except GeometryError:
        raise
    except ImportError as fault:
        raise GeometryError(f"this format needs another package: pip install {fault.name}") from None
    except Exception as fault:  # meshio's readers stumble over a damaged file with any exception at all
        if form.module == "xdmf" and b".h5" in content:
            raise GeometryError("its data lie in a second file: save it with XML data, or as .msh or .vtu") from None
        cause = f"{type(fault).__name__}: {fault}"[:100].rstrip(": ")
        raise GeometryError(
            f"it is cut short, damaged or not in {form.module} format ({cause}): export it again"
        ) from None


def _read_gmsh(content: bytes, form: _Format) -> MeshData:
    content, groups = lift_groups(content)
    mesh, blocks = _parse(content, ".msh", form), []
    numbers = mesh.cell_data.get("gmsh:physical" if groups.of_entities is None else "gmsh:geometrical")
    for n, cells in enumerate(mesh.cells):
        held: dict[str, Mask] = defaultdict(bool)  # type: ignore[arg-type]
        for number in np.unique(numbers[n]).tolist() if numbers else ():
            for name in groups.names_of(cells.dim, number):
                held[name] = held[name] | (numbers[n] == number)
        blocks.append(Block(cells.type, cells.dim, cells.data, dict(held)))
    return MeshData(mesh.points, blocks, {}, True)


def _prepared(content: bytes, form: _Format) -> bytes:
    """The same mesh in the dialect that meshio knows."""
    if form.module == "nastran" and b"BEGIN BULK" not in content:
        return b"BEGIN BULK\n" + content
    if form.module == "vtk":  # gmsh ends its binary data without a newline
        return content + b"\n"
    if unread := re.search(rb"(?m)^ *(TrianglesP\d|QuadrilateralsQ\d|facedescriptors)", content):
        raise GeometryError(f"meshio cannot read its section {unread[1].decode()}: export it in gmsh's format")
    if form.module == "abaqus":
        if re.search(rb"(?im)^\*include", content):
            raise GeometryError("it includes other files: export the mesh as one file")
        for kind, twin in _ABAQUS_TWINS.items():
            content = re.sub(rb"(?i)type *= *" + kind + rb"\b", b"TYPE=" + twin, content)
    if form.module == "stl" and b"facet normal" in content[:500] and b"endsolid" not in content[-500:]:
        raise EOFError("there is no endsolid")
    if form.module in ("abaqus", "obj") and not content.rstrip(b" ").endswith(b"\n"):
        raise GeometryError("it is cut short in the middle of a line: export or copy it again")
    return content


def _parse(content: bytes, suffix: str, form: _Format) -> Any:
    # `meshio.read` would print to standard output, and end the process on a file that it cannot read.
    read = getattr(meshio, form.module).read
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"), redirect_stderr(io.StringIO()):
        path = Path(folder, f"mesh{suffix}")
        path.write_bytes(content)
        if not form.guard:
            return read(str(path))
        with path.open(form.guard, encoding="latin-1" if form.guard == "r" else None) as file:
            return read(_Impatient(file))


class _Impatient:
    """A file that fails when it is read again and again at its end."""

    def __init__(self, file: Any) -> None:
        self._file, self._patience = file, 100

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)

    def read(self, *size: int) -> Any:
        return self._counted(self._file.read(*size))

    def readline(self) -> Any:
        return self._counted(self._file.readline())

    def _counted(self, data: Any) -> Any:
        self._patience -= not data
        if not self._patience:
            raise EOFError("the file ends too soon")
        return data


def _blocks(mesh: Any) -> list[Block]:
    """Groups are sets of cells, or else the values of an array of whole numbers, which may have names."""
    numbers = next((values for name, values in mesh.cell_data.items() if _GROUP_NUMBERS.fullmatch(name)), None)
    names = {(int(value[1]), int(value[0])): name for name, value in mesh.field_data.items() if np.shape(value) == (2,)}
    blocks = []
    for n, cells in enumerate(mesh.cells):
        groups = {
            name: np.isin(np.arange(len(cells)), members[n])
            for name, members in mesh.cell_sets.items()
            if n < len(members) and members[n] is not None and len(members[n])
        }
        if numbers is not None and not mesh.cell_sets:
            own = np.ravel(numbers[n]).astype(int)
            for number in np.unique(own).tolist():
                for name in getattr(mesh, "cell_tags", {}).get(number) or [names.get((cells.dim, number), str(number))]:
                    groups[name] = groups.get(name, False) | (own == number)
        blocks.append(Block(cells.type, cells.dim, cells.data, groups))
    return blocks
