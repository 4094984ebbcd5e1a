import numpy as np
import pytest
from scipy.constants import c

import hybridwave as hw
from meshes.errors import GeometryError
from tests.meshes.exchange.tiled import areas, cell_areas, extent, lengths, tiled

GRIDS = "GRID,1,,0.,0.\nGRID,2,,2.,0.\nGRID,3,,2.,1.\nGRID,4,,0.,1.\n"
BOX = GRIDS + "CQUAD4,1,7,1,2,3,4\n"


@pytest.mark.parametrize("fields", [0, 1, 2])
def test_free_small_and_large_fields_give_the_area_of_a_disc(make_mesh, fields):
    def disc(occ):
        occ.addDisk(0, 0, 0, 10, 10)
        return {}

    path = make_mesh(
        disc, "a.bdf", size=4, BdfFieldFormat=fields, ElementOrder=2, RecombineAll=1, SecondOrderIncomplete=1
    )
    assert cell_areas(tiled(path.read_bytes(), ".bdf")).sum() == pytest.approx(100 * np.pi, 2e-4)


def test_entries_as_people_type_them():
    text = (
        "SOL 103\nCEND\nTITLE = GRID, OR NOT\nbegin bulk\n$ a comment\n"
        "grid\t1\t\t0.\t0.\n"
        "GRID           2        20.000-10.0     0.0     $ 2 along x\n"
        f"GRID*   {3:16}{'':16}{'.2+1':>16}{'1.D0':>16}*G3\n"
        "GRID*,4,,0.,1.\n*,0.\n"
        "*G3     0.\n"
        "GRID,5,,1.,-.3\n"
        "CQUAD8,1,7,1,2,3,4,5,,+A\n+A,,,1.5\nCROD,2,8,2,3\nCONM2,3,1,,1.\nPSHELL,7,1,1.\nENDDATA\nGRID,1,,9.,9.\n"
    )
    mesh = tiled(text, ".nas")
    assert areas(mesh) == pytest.approx({"7": 2 + 2 / 3 * 2 * 0.3})
    assert lengths(mesh) == pytest.approx({"8": 1})


def test_coordinate_systems_may_be_curvilinear_nested_or_given_by_nodes():
    text = """GRDSET,,1
CORD2C,2,1,1.,0.,0.,1.,0.,1.
,2.,0.,0.
CORD2R,1,,10.,0.,0.,10.,0.,1.
,10.,1.,0.
CORD1S,3,1,9,2
GRID,1,,0.,0.,0.
GRID,9,0,10.,0.,5.
GRID,2,2,3.,90.,0.
GRID,3,3,2.,90.,180.
CTRIA3,1,1,1,2,3
"""
    # The x axis of systems 1 and 2 is the basic y axis, and node 3 lies opposite node 2 from node 1.
    second = 10 + 1j - 3
    third = 10 - 2 * (second - 10) / abs(second - 10)
    with pytest.raises(GeometryError, match="no area"):
        tiled(text, ".bdf")
    turned = 10 + (third - 10) / 1j
    points = tiled(text.replace("180.", "90."), ".bdf").triangulation.points
    assert np.sort_complex(points) == pytest.approx(np.sort_complex([10, second, turned]))


@pytest.mark.usefixtures("quietly")
def test_a_saved_result_is_solved_again_without_the_included_file(tmp_path):
    files = {"a.dat": "BEGIN BULK\nINCLUDE 'nodes.blk'\nCQUAD4,1,7,1,2,3,4\nENDDATA", "nodes.blk": GRIDS}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    saved = hw.Model("e-wave", units="m", mesh=hw.MeshFile(tmp_path / "a.dat")).resonances(1).save(tmp_path / "result")
    for name in files:
        (tmp_path / name).unlink()
    assert hw.load_result(saved).problem.solve().frequency[0] == pytest.approx(c / 2 * np.hypot(1 / 2, 1), 1e-4)


def test_a_file_without_its_end_is_read_with_a_warning():
    mesh = tiled(BOX, ".bdf")
    assert extent(mesh, "7") == pytest.approx((0, 0, 2, 1))
    assert "no ENDDATA" in mesh.notes[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BOX + "CHEXA,2,1,1,2,3,4,5,6\n", "3D mesh, with CHEXA"),
        (BOX + "CTRIAX6,2,1,1,2,3,4,5,6\n", "CTRIAX6, which is not supported"),
        (BOX + "CQPSTN,2,1,1,2,3,4\n", "CQPSTN, which is not supported"),
        (BOX + "=,*1,=,*1.\n", "entry =, which is not supported"),
        (BOX + "GRID,5,,=,*1.\n", "replicated GRID entry, which is not supported"),
        (BOX + "BEGIN SUPER=1\n", "SUPER=1, which is not supported"),
        (BOX + "GRID,5,4,0.,0.\n", "coordinate system 4 but does not define it"),
        (BOX + "GRID,5,4,0.,0.\nCORD2R,4,4,0.,0.,0.,0.,0.,1.\n,1.\n", "in terms of itself"),
        (BOX + "GRID,4,,5.,5.\n", "GRID 4 in two places"),
        (BOX + "GRID 5 0 1. 1.\n", "not in columns of 8"),
        (BOX + "CTRIA3,2,7,2,3,5\n", "node 5, which it does not define"),
    ],
)
def test_what_is_not_read_is_refused_by_name(text, words):
    with pytest.raises(GeometryError, match=words):
        tiled(text, ".bdf")
