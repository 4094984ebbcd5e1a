import json
from pathlib import Path

import meshio
import numpy as np
import pytest

import hybridwave as hw

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_check_tells_what_it_understood_without_solving(command, guide, monkeypatch):
    monkeypatch.setattr(hw.Problem, "solve", lambda _: pytest.fail("it solved"))
    status, out, _ = command("check", guide, "--set", "length=30", "--dxf")
    assert status == 0
    assert "30 by 22.86 mm, or 1 by 0.763 wavelengths" in out
    assert "(30, 0) to (30, 22.86)" in out
    assert "60 mm electric" in out
    assert sorted(path.name for path in Path("out").iterdir()) == ["guide.geometry.dxf", "guide.geometry.png"]


def test_check_refuses_what_solve_would(command, guide):
    guide.write_text(guide.read_text().replace("from = [0, 0]\nto = [0, 22.86]", "from = [5, 0]\nto = [5, 22.86]"))
    status, _, err = command("check", guide)
    assert status == 2
    assert "guide.toml: port[1]" in err


def test_the_exported_mesh_covers_the_drawing_and_no_more(command, guide):
    guide.write_text(
        guide.read_text() + '[[shape]]\nrectangle = { from = [0.5, 0], to = [2.5, 5] }\nmaterial = "metal"'
    )
    assert command("mesh", guide, "--format", "vtu", "--out", "here").status == 0
    mesh = meshio.read("here/guide.mesh.vtu")
    triangles = np.vstack([block.data[:, :3] for block in mesh.cells if block.type.startswith("triangle")])
    a, b, c = (mesh.points[triangles, :2] @ [1, 1j]).T
    assert abs(((b - a).conj() * (c - a)).imag).sum() / 2 == pytest.approx(10 * 22.86 - 2 * 5)
    assert Path("here/guide.mesh.png").exists()


@pytest.mark.parametrize("suffix", ["jpeg", "../up"])
def test_an_unknown_mesh_format_writes_nothing(command, guide, suffix):
    status, _, err = command("mesh", guide, "--format", suffix)
    assert status == 2
    assert "--format" in err or str(Path("out/guide.mesh.jpeg")) in err
    assert [path for path in Path().rglob("*") if path.is_file()] == [guide]


def test_every_example_is_listed_with_a_title(command):
    rows = dict(row.split(maxsplit=1) for row in command("example").out.split("\n\n")[0].splitlines())
    assert rows.keys() == {path.stem for path in EXAMPLES.glob("*.toml")} | {
        path.name for path in EXAMPLES.glob("*.py")
    }


@pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES.glob("*.toml")))
def test_a_copied_example_has_all_that_it_needs(command, tmp_path, name):
    assert command("example", name, "--out", tmp_path).status == 0
    assert hw.load(tmp_path / f"{name}.toml").model.title


def test_an_edited_example_is_not_overwritten(command, guide):
    Path("tee_wedge.toml").write_text("mine")
    assert command("example", "tee_wedge").status == 2
    assert Path("tee_wedge.toml").read_text() == "mine"


def test_an_unknown_example_suggests_the_near_one(command):
    status, _, err = command("example", "tee_wegde")
    assert status == 2
    assert "did you mean 'tee_wedge'" in err


def test_the_schema_is_json(command):
    status, out, _ = command("schema")
    assert status == 0
    assert {"units", "model", "shape", "sweep"} <= json.loads(out)["properties"].keys()
