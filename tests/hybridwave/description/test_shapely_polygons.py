import pickle

import jsonschema
import numpy as np
import pytest
import shapely
from scipy.constants import c

import hybridwave as hw
from hybridwave.description.validation import tabulate
from hybridwave.files.schema import schema
from tests.meshes.exchange.drawn import region


def test_holes_and_parts_are_painted_and_show_what_lies_beneath():
    frame = shapely.box(1, 1, 9, 9) - shapely.box(2, 2, 8, 8)
    shapes = [shapely.box(0, 0, 20, 10), hw.Polygon(frame | shapely.box(4, 4, 6, 6), "ptfe")]
    model = hw.Model("e-wave", units="mm", shapes=shapes, materials={"ptfe": hw.Material(2.1)})
    assert region(model, "ptfe") == pytest.approx((32, 5 + 5j))
    assert region(model)[0] == pytest.approx(168)
    assert pickle.loads(pickle.dumps(model)) == model
    jsonschema.validate(tabulate(model) | {"resonances": {"count": 1}}, schema())
    with pytest.raises(hw.InputError, match="16 vertices are more than"):
        hw.Model("e-wave", units="mm", shapes=shapes, materials=model.materials, limits=hw.Limits(vertices=15))


def test_a_saved_result_keeps_every_digit_of_its_polygon(tmp_path):
    a, b = 0.02 / 3, 0.01 / 7
    model = hw.Model("e-wave", units="m", shapes=[shapely.box(0, 0, a, b)])
    result = hw.load_result(model.resonances(1).save(tmp_path / "a"))
    assert result.frequency[0] == pytest.approx(c / 2 * np.hypot(1 / a, 1 / b), 1e-4)
    assert result.problem.model == model


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (shapely.Polygon(), "is empty"),
        (shapely.LineString([(0, 0), (1, 1)]), "LineString has no area"),
        (shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), r"Self-intersection\[0.5 0.5\]"),
        (shapely.Polygon([(0, 0, 0), (1, 1, 0), (1, 0, 1)]), "one z"),
        ("POLYGON ((0 0, 1 1", "list of vertices, or WKT"),
    ],
)
def test_what_is_no_valid_polygon_is_refused(given, words):
    with pytest.raises(hw.InputError, match=words):
        hw.Polygon(given)
