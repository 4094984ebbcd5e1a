"""Open an HDF5 file that is held in memory."""

import io
from typing import Any

from meshes.errors import GeometryError


def open_hdf5(content: bytes, name: str) -> Any:
    try:
        import h5py
    except ImportError:
        raise GeometryError("its data are in HDF5, which needs another package: pip install hybridwave[hdf5]") from None
    try:
        return h5py.File(io.BytesIO(content), "r")
    except OSError:
        raise GeometryError(f"{name} is cut short, or is not an HDF5 file: export or copy it again") from None
