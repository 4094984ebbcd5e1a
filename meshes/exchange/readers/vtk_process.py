"""A program that turns a VTK file into plain arrays: python vtk_process.py READER FILE ARRAYS.npz

It runs apart because VTK ends the whole process on some malformed files, and prints its faults.
"""

import sys
from typing import Any

import numpy as np


def _arrays(data: Any, prefix: str) -> dict[str, Any]:
    found = {}
    for array in map(data.GetAbstractArray, range(data.GetNumberOfArrays())):
        if array.IsA("vtkStringArray") or array.IsA("vtkBitArray"):
            found[f"{prefix}{array.GetName()}"] = np.array(
                [array.GetValue(n) for n in range(array.GetNumberOfValues())]
            )
        elif array.IsNumeric() and array.GetNumberOfValues():
            found[f"{prefix}{array.GetName()}"] = np.array(memoryview(array))
    return found


def convert(reader_name: str, source: str, target: str) -> None:
    from vtkmodules import vtkCommonCore, vtkFiltersCore, vtkIOLegacy, vtkIOXML

    vtkCommonCore.vtkOutputWindow.SetInstance(vtkCommonCore.vtkStringOutputWindow())  # or Windows would open one
    reader = getattr(vtkIOXML if "XML" in reader_name else vtkIOLegacy, reader_name)()
    if "XML" not in reader_name:
        reader.ReadAllScalarsOn()
        reader.ReadAllFieldsOn()
    reader.SetFileName(source)
    reader.Update()
    grid = read = reader.GetOutputDataObject(0)
    if not read.GetNumberOfCells():
        np.savez(target)
        return
    if not read.IsA("vtkUnstructuredGrid"):
        joiner: Any = vtkFiltersCore.vtkAppendFilter()
        joiner.AddInputData(read)
        joiner.Update()
        grid = joiner.GetOutput()
    cells = grid.GetCells()
    np.savez(
        target,
        points=np.array(memoryview(grid.GetPoints().GetData())),
        types=np.array([grid.GetCellType(n) for n in range(grid.GetNumberOfCells())]),
        offsets=np.array(memoryview(cells.GetOffsetsArray())),
        connectivity=np.array(memoryview(cells.GetConnectivityArray())),
        **_arrays(grid.GetCellData(), "cell:"),
        **_arrays(read.GetFieldData(), "field:"),
    )


if __name__ == "__main__":
    convert(*sys.argv[1:])
