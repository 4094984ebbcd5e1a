from pathlib import Path

import meshio
import numpy as np
import pytest
from matplotlib import colormaps
from PIL import Image, ImageSequence

import hybridwave as hw
from hybridwave.views import scenes, stage


def share_of(picture, colour, slack=6):
    return (abs(np.asarray(picture.convert("RGB"), int) - colour).max(-1) <= slack).mean()


def test_the_vtu_follows_the_field_between_its_points(wave, te10, tmp_path):
    mesh = meshio.read(wave.write_vtu(tmp_path / "wave"))
    triangles, data = mesh.cells_dict["triangle"], mesh.point_data
    x, y, _ = mesh.points[triangles].mean(1).T
    drawn = (data["Ez_re"] + 1j * data["Ez_im"])[triangles].mean(1)
    assert abs(drawn - te10(x, y)).max() < 1e-3 * abs(drawn).max()

    a, b, c = (mesh.points[triangles, :2] @ [1, 1j]).T
    areas = abs(((b - a).conj() * (c - a)).imag) / 2
    watts = areas @ data["power_flow"][triangles, 0].mean(1) / 40 * 10.16e-6
    assert watts == pytest.approx(1, abs=1e-3)


def test_open_space_is_covered_up_to_the_metal():
    post = hw.Model("e-wave", units="mm", shapes=[hw.Circle((0, 0), 5, material="metal")], exterior=hw.Exterior())
    grid = post.scatter("10 GHz", direction=0, tolerance=1e-2).field("10 GHz").to_pyvista()
    left, right, bottom, top, _, _ = grid.bounds
    assert grid.area == pytest.approx((right - left) * (top - bottom) - 25 * np.pi, abs=0.1)
    assert grid["Ez_magnitude"][np.hypot(*grid.points[:, :2].T) < 5.001].max() < 0.05 * grid["Ez_magnitude"].max()


def test_pictures_need_no_display(wave, tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    with Image.open(wave.write_png(tmp_path / "power", quantity="power")) as picture:
        assert share_of(picture, 255 * np.array(colormaps["inferno"](1.0)[:3]), 20) > 0.02
    with Image.open(wave.write_png(tmp_path / "mesh.png", quantity="mesh")) as picture:
        assert share_of(picture, (0xE0, 0xED, 0xF9)) > 0.3, "the air"
        assert share_of(picture, (0x14, 0xA0, 0x5A)) > 0.002, "the ports"


def test_half_a_period_later_red_and_blue_have_changed_places(wave, tmp_path):
    with Image.open(wave.write_gif(tmp_path / "wave.gif", frames=4)) as animation:
        assert animation.info["loop"] == 0
        frames = [np.asarray(frame.convert("RGB"), int) for frame in ImageSequence.Iterator(animation)]
    redness = [(frame[..., 0] - frame[..., 2]).ravel() for frame in frames]
    assert len(frames) == 4
    assert np.corrcoef(redness[0], redness[2])[0, 1] < -0.8
    assert abs(np.corrcoef(redness[0], redness[1])[0, 1]) < 0.3


def test_a_window_is_opened_where_there_is_a_display(wave, monkeypatch):
    opened = []
    monkeypatch.setattr(scenes, "has_display", lambda: True)
    monkeypatch.setattr("pyvista.OFF_SCREEN", True)
    monkeypatch.setattr("pyvista.Plotter.show", lambda plotter: opened.append(list(plotter.scalar_bars.keys())))
    wave.show(quantity="phase")
    assert [[title.strip() for title in titles] for titles in opened] == [["Phase of Ez (°)"]]


def test_without_a_display_the_window_becomes_a_picture(wave, tmp_path, monkeypatch):
    monkeypatch.setattr(scenes, "has_display", lambda: False)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.warns(hw.HybridwaveWarning, match="no display") as caught:
        wave.show(quantity="mesh")
    assert Path(str(caught[0].message).partition("written to ")[2]).is_file()


def test_a_missing_renderer_is_named(wave, tmp_path, monkeypatch):
    monkeypatch.setattr(stage, "has_display", lambda: False)
    monkeypatch.setattr(stage, "find_library", lambda name: None)
    with pytest.raises(OSError, match="libegl1"):
        wave.write_png(tmp_path / "wave.png", quantity="mesh")
    assert not list(tmp_path.iterdir())
