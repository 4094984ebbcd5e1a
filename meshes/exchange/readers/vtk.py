"""VTK's legacy and XML formats, read by VTK itself.

meshio keeps only the last piece of a file, drops strips and polylines, and cannot read polygonal data.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshes.arrays import Indices
from meshes.errors import GeometryError
from meshes.exchange.mesh_data import (
    HIGHEST_ORDER,
    LINE,
    QUADRILATERAL,
    TRIANGLE,
    Block,
    CellType,
    MeshData,
    cut_short,
    solid_cell,
    unsupported,
    unsupported_cell,
)

_XML_TYPES = (b"UnstructuredGrid", b"PolyData", b"StructuredGrid", b"RectilinearGrid", b"ImageData")
_HIDDEN = 32  # the bit of the array vtkGhostType that blanks a cell
_POINTS = (0, 1, 2)  # these are VTK's numbers for the types of cells
_POLYLINE, _STRIP, _POLYGON, _PIXEL, _LAGRANGE_TRIANGLE, _LAGRANGE_QUADRILATERAL = 4, 6, 7, 8, 69, 70
_PLAIN = {
    **dict.fromkeys((3, 21, 35, 68), LINE),
    5: TRIANGLE,
    22: CellType(3, 2),
    34: CellType(3, 2),
    9: QUADRILATERAL,
    23: CellType(4, 2),
    28: CellType(4, 2),
}


def read_vtk(content: bytes) -> MeshData:
    grid = _grid(content)
    if not grid.n_cells:
        return MeshData(np.zeros((0, 3)), [])
    arrays = {name: np.asarray(grid.cell_data[name]) for name in grid.cell_data}
    arrays = {name: values.ravel() for name, values in arrays.items() if values.size == grid.n_cells}
    shown = arrays.get("vtkGhostType", np.zeros(grid.n_cells)).astype(int) & _HIDDEN == 0
    types, offsets = np.asarray(grid.celltypes), np.asarray(grid.GetCells().GetOffsetsArray())
    connectivity, sizes, blocks = np.asarray(grid.cell_connectivity), np.diff(offsets), []
    for kind, size in np.unique(np.c_[types, sizes][shown], axis=0).tolist():
        cells = np.flatnonzero(shown & (types == kind) & (sizes == size))
        nodes, own = connectivity[offsets[cells, None] + np.arange(size)], {n: v[cells] for n, v in arrays.items()}
        blocks += [Block(cell, part, arrays=own) for cell, part in _standard_cells(kind, nodes)]
    fields = {name: np.asarray(grid.field_data[name]) for name in grid.field_data}  # meshio keeps gmsh's names so
    names = {(int(v[1]), int(v[0])): name for name, v in fields.items() if v.shape == (2,) and v.dtype.kind in "iu"}
    return MeshData(np.array(grid.points, float), _joined(blocks), names=names)


def _grid(content: bytes) -> Any:
    """The file as an unstructured grid. VTK tells of a fault by a message, and carries on."""
    import pyvista
    from vtkmodules import vtkIOLegacy, vtkIOXML
    from vtkmodules.vtkCommonCore import vtkStringOutputWindow

    if xml := re.search(rb"""<VTKFile[^>]*\stype\s*=\s*["'](\w+)""", content[:5000]):
        if xml[1] not in _XML_TYPES:
            raise unsupported(f"the data set type {xml[1].decode()}", "merge its blocks, and save it as .vtu")
        if b"</VTKFile>" not in content[-200:]:
            raise cut_short("without its closing </VTKFile>")
        reader: Any = getattr(vtkIOXML, f"vtkXML{xml[1].decode()}Reader")()
    elif re.match(rb"(?is)# vtk DataFile.{,1000}?\sDATASET\s", content):
        reader, content = vtkIOLegacy.vtkDataSetReader(), content + b"\n"  # gmsh ends binary data without a newline
        reader.ReadAllScalarsOn()
        reader.ReadAllFieldsOn()
    else:
        raise cut_short("or is not a VTK data set")
    with TemporaryDirectory() as folder, pyvista.vtk_verbosity("off"):
        (path := Path(folder, "mesh")).write_bytes(content)
        reader.SetFileName(str(path))
        messages = vtkStringOutputWindow()
        usual = messages.GetInstance()
        messages.SetInstance(messages)
        try:
            reader.Update()
        finally:
            messages.SetInstance(usual)
    if fault := re.search(r"(?:ERROR|Warning).*\n(?:\w+ \(\w+\): )?(.*)", messages.GetOutput()):
        cause = fault[1].replace(str(path), "").strip()[:120]
        raise GeometryError(f"VTK cannot read it ({cause}), so it is cut short or malformed: export it again")
    data: Any = pyvista.wrap(reader.GetOutputDataObject(0))
    if isinstance(data, pyvista.UnstructuredGrid) and len(data.celltypes) != data.n_cells:
        raise cut_short("without the types of its cells")
    return data if isinstance(data, pyvista.UnstructuredGrid) or not data.n_cells else data.cast_to_unstructured_grid()


def _standard_cells(kind: int, nodes: Indices) -> Iterator[tuple[CellType, Indices]]:
    """What cells of one type and size are made of, with their nodes in the order of a `Block`."""
    size = nodes.shape[1]
    triangular = {(order + 1) * (order + 2) // 2: order for order in range(1, HIGHEST_ORDER + 1)} | {7: 2}
    square = {(order + 1) ** 2: order for order in range(1, HIGHEST_ORDER + 1)}
    if kind in _PLAIN:
        yield _PLAIN[kind], nodes
    elif kind in (_POLYLINE, _STRIP):
        cell = LINE if kind == _POLYLINE else TRIANGLE
        yield from ((cell, nodes[:, n : n + cell.corners]) for n in range(size - cell.corners + 1))
    elif kind == _POLYGON and size in (3, 4):
        yield CellType(size), nodes
    elif kind == _PIXEL:
        yield QUADRILATERAL, nodes[:, [0, 1, 3, 2]]
    elif kind == _LAGRANGE_TRIANGLE and size in triangular:
        yield CellType(3, triangular[size]), nodes
    elif kind == _LAGRANGE_QUADRILATERAL and size in square:  # its last two sides run against the way round
        sides = 4 + np.arange(4 * (square[size] - 1)).reshape(4, -1)
        yield CellType(4, square[size]), nodes[:, np.r_[:4, sides[:2].ravel(), sides[2:, ::-1].ravel()]]
    elif kind not in _POINTS:
        import pyvista

        name = next((one.name.lower() for one in pyvista.CellType if one == kind), f"numbered {kind}")
        if re.search("tetra|voxel|hedron|wedge|pyramid|prism", name):
            raise solid_cell(name)
        raise unsupported_cell(f"{name} with {size} nodes")


def _joined(blocks: list[Block]) -> list[Block]:
    """One block for each type."""
    by_type = defaultdict(list)
    for block in blocks:
        by_type[block.type].append(block)
    joined = []
    for cell, own in by_type.items():
        arrays: dict[str, NDArray[Any]] = {n: np.concatenate([b.arrays[n] for b in own]) for n in own[0].arrays}
        joined.append(Block(cell, np.concatenate([b.nodes[:, : cell.corners * cell.order] for b in own]), {}, arrays))
    return joined
