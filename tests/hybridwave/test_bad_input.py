"""Bad input is refused with the file, the key and the mend."""

import subprocess
import sys
from dataclasses import FrozenInstanceError
from pathlib import Path

import pytest

import hybridwave as hw

GOOD = """
units = "mm"
model = "h-plane"

[parameters]
a = 20

[[shape]]
polygon = [[0, 0], [30, 0], [30, "a"], [0, "a"]]

[[port]]
from = [0, 0]
to = [0, "a"]

[sweep]
frequency = { start = "9 GHz", stop = "11 GHz", points = 3 }
"""
SHAPE = 'polygon = [[0, 0], [30, 0], [30, "a"], [0, "a"]]'


@pytest.mark.parametrize(
    ("old", "new", "key", "words"),
    [
        ("units =", "unit =", "unit", "did you mean 'units'"),
        ('units = "mm"', "", "units", "required"),
        ('"mm"', '"furlong"', "units", "not a unit of length"),
        ('"h-plane"', '"TE"', "model", "opposite things"),
        ('"h-plane"', '"e-plane"', "depth", "broad wall"),
        ("units =", "tolerance = 0\nunits =", "tolerance", "such as 1e-4"),
        ("units =", "tolerance = nan\nunits =", "tolerance", "finite"),
        ("polygon", "poligon", "shape[1].poligon", "did you mean 'polygon'"),
        ("[[shape]]", "[shape]", "shape", "double brackets"),
        ('[30, 0], [30, "a"]', '[30, "a"], [30, 0]', "shape[1].polygon", r"crosses itself near (15, 10)"),
        ("[30, 0]", "[inf, 0]", "shape[1].polygon[2]", "finite"),
        ("[30, 0]", "[30, 0, 1]", "shape[1].polygon[2]", "two numbers"),
        ("[30, 0]", '["3 GHz", 0]', "shape[1].polygon[2]", "unit of length"),
        ("[30, 0]", '["aa", 0]', "shape[1].polygon[2]", "did you mean 'a'"),
        (SHAPE, SHAPE + '\nmaterial = "metal"', "shape", "no field region"),
        (SHAPE, SHAPE + '\nmaterial = "metl"', "shape[1].material", "did you mean 'metal'"),
        (SHAPE, "circle = { centr = [0, 0], radius = 1 }", "shape[1].circle.centr", "did you mean 'center'"),
        (SHAPE, "circle = { center = [0, 0], radius = -1 }", "shape[1].circle.radius", "positive"),
        ("from = [0, 0]", "from = [5, 0]", "port[1]", "does not lie on"),
        ("from = [0, 0]", "from = [0, -5]", "port[1]", "only part"),
        ("from = [0, 0]", 'from = [0, "a"]', "port[1]", "same point"),
        ("from = [0, 0]", "from = [0, 0]\nmodes = 1.5", "port[1].modes", "whole number"),
        ("from = [0, 0]", "from = [0, 0]\nmodes = 5000", "port[1].modes", "limits.port_modes"),
        ("[sweep]", "[[port]]\nfrom = [0, 5]\nto = [0, 9]\n[sweep]", "port[2]", "overlaps port 1"),
        ('[[port]]\nfrom = [0, 0]\nto = [0, "a"]', "", "port", "at least one port"),
        ("points = 3", "points = 1000000000000", "sweep.frequency", "limits.frequencies"),
        ("points = 3", "point = 3", "sweep.frequency.point", "did you mean 'points'"),
        ('"9 GHz"', '"-9 GHz"', "sweep.frequency", "positive"),
        ('"mm"', '"m"', "limits.unknowns", "1101 by 733.8 wavelengths"),
        ("[sweep]", "[limits]\nvertices = 3\n[sweep]", "shape", "limits.vertices"),
        ("a = 20", "a = 20 mm", "", "not valid TOML"),
    ],
)
def test_a_fault_in_a_file_is_named(tmp_path, old, new, key, words):
    path = tmp_path / "faulty.toml"
    path.write_text(GOOD.replace(old, new, 1))
    with pytest.raises(hw.InputError) as caught:
        hw.load(path)
    assert (caught.value.file, caught.value.key) == (str(path), key)
    assert words in caught.value.reason


def test_a_file_and_a_program_describe_the_same_immutable_model(tmp_path):
    (tmp_path / "good.toml").write_text(GOOD)
    shape, port = hw.Polygon([(0, 0), (30, 0), (30, "a"), (0, "a")]), hw.Port((0, 0), (0, "a"))
    model = hw.Model("h-plane", units="mm", parameters={"a": 20}, shapes=[shape], ports=[port])
    assert hw.load(tmp_path / "good.toml") == hw.Problem(model, hw.Sweep(hw.band("9 GHz", "11 GHz", 3)))
    with pytest.raises(FrozenInstanceError):
        model.units = "m"
    with pytest.raises(TypeError):
        model.parameters["a"] = 21


def test_a_program_gets_the_same_messages():
    with pytest.raises(hw.InputError, match=r"radius: .*finite"):
        hw.Circle((0, 0), float("nan"))
    with pytest.raises(hw.InputError, match=r"mode: .*did you mean 'modes'"):
        hw.Port((0, 0), (0, 1), mode=2)


def test_a_sliver_left_by_rounding_is_pointed_out():
    shapes = [hw.Rectangle((0, 0), (10, 20)), hw.Rectangle((10.001, 0), (30, 20))]
    model = hw.Model("h-plane", units="mm", shapes=shapes, ports=[hw.Port((x, 0), (x, 20)) for x in (0, 30)])
    with pytest.warns(hw.HybridwaveWarning, match=r"gap 0\.001 mm wide"):
        assert abs(model.sweep("10 GHz").s[0, 1, 0]) < 1e-9


def test_a_users_own_module_that_hides_one_of_ours_is_named(tmp_path):
    (tmp_path / "fem.py").write_text("")
    code = f"import sys; sys.path.append({str(Path(hw.__file__).parents[1])!r}); import hybridwave"
    run = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert "fem.py hides hybridwave's own package 'fem'" in run.stderr
