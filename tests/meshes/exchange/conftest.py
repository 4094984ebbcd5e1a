"""Files made by gmsh and ezdxf themselves."""

import warnings
from contextlib import contextmanager

import ezdxf
import gmsh
import pytest

import hybridwave as hw


@contextmanager
def _session():
    gmsh.initialize([], readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        yield gmsh.model.occ
    finally:
        gmsh.finalize()


@pytest.fixture
def make_mesh(tmp_path):
    """`draw(occ)` gives each group by a box (dimension, x0, y0, x1, y1) round its members. Options are gmsh's."""

    def make(draw, name="mesh.msh", size=8.0, dimension=2, **options):
        with _session() as occ:
            groups = draw(occ)
            occ.synchronize()
            for group, boxes in groups.items():
                tags = []
                for dim, x0, y0, x1, y1 in boxes if isinstance(boxes, list) else [boxes]:
                    found = gmsh.model.getEntitiesInBoundingBox(
                        x0 - 0.01, y0 - 0.01, -99, x1 + 0.01, y1 + 0.01, 99, dim
                    )
                    tags += [tag for _, tag in found]
                gmsh.model.addPhysicalGroup(dim, tags, *((group,) if isinstance(group, int) else (-1, group)))
            for option, value in {"MeshSizeMax": size, "MeshSizeMin": size / 100, **options}.items():
                gmsh.option.setNumber(f"Mesh.{option}", value)
            gmsh.model.mesh.generate(dimension)
            gmsh.write(str(tmp_path / name))
        return tmp_path / name

    return make


@pytest.fixture
def quietly():
    """Leaves out the warning that every result from a mesh has, and no other."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the geometry is only as good", hw.HybridwaveWarning)
        yield


@pytest.fixture
def document():
    return ezdxf.new(units=4)


@pytest.fixture
def model_of(tmp_path):
    def make(document, dxf=None, fmt="asc", **model):
        document.saveas(tmp_path / "a.dxf", fmt=fmt)
        return hw.Model("h-plane", units="mm", dxf=hw.DxfFile(tmp_path / "a.dxf", **(dxf or {})), **model)

    return make
