import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

import hybridwave as hw
from hybridwave.files.problem_file import read_problem
from hybridwave.files.reference import reference_page
from hybridwave.files.schema import schema

ROOT = Path(__file__).parents[3]
VALIDATOR = Draft202012Validator(schema())
GOOD = {
    "model": "h-plane",
    "units": "mm",
    "shape": [{"polygon": [[0, 0], [9, 0], {"at": [9, "2 cm"], "radius": 1}, [0, 20]]}],
    "port": [{"from": [0, 0], "to": [0, 20]}],
    "sweep": {"frequency": {"start": "8 GHz", "stop": 9e9, "points": 3}},
}


def test_the_schema_is_valid_and_takes_every_example():
    Draft202012Validator.check_schema(VALIDATOR.schema)
    for path in sorted((ROOT / "examples").glob("*.toml")):
        assert [error.message for error in VALIDATOR.iter_errors(tomllib.loads(path.read_text("utf-8")))] == [], path


@pytest.mark.parametrize(
    "change",
    [
        {"model": "TE"},
        {"unit": "mm"},
        {"shape": [{"circle": {"center": [0, 0]}}]},
        {"shape": [{"circle": {"center": [0, 0], "radius": 1}, "corner_radius": 1}]},
        {"shape": [{"sheet": [[0, 0], [1, 1]], "polygon": [[0, 0], [1, 1], [1, 0]]}]},
        {"port": [{"from": [0, 0, 0], "to": [0, 20]}]},
        {"port": [{"from": [0, 0], "to": [0, 20], "modes": 0}]},
        {"scatter": {"frequency": 1e9}},
    ],
)
def test_the_schema_refuses_what_the_reader_does(change):
    assert VALIDATOR.is_valid(GOOD)
    assert not VALIDATOR.is_valid(GOOD | change)
    with pytest.raises(hw.InputError):
        read_problem(GOOD | change)


def test_the_reference_page_is_that_of_the_code():
    page = (ROOT / "docs" / "problem-file.md").read_text("utf-8")
    assert page == reference_page(), "run: python -m hybridwave.files.reference > docs/problem-file.md"
