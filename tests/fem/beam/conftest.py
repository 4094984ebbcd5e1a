from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hybridwave as hw

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture
def example():
    """Solves examples/beam_NAME.toml, with other parameters or options of the analysis."""

    def solve(name, tolerance=None, options=None, **parameters):
        problem = hw.load(EXAMPLES / f"beam_{name}.toml", parameters=parameters)
        analysis = replace(problem.analysis, **options or {})
        return replace(problem, analysis=analysis, tolerance=tolerance or problem.tolerance).solve()

    return solve


@pytest.fixture
def guide():
    """Makes a model in um: cores of one index, each a shape or a polygon's vertices, in a box of cladding."""

    def make(cores, box, indices=(1.5, 1.48), kind="e-wave", **others):
        shapes = [
            replace(core, material="core") if hasattr(core, "material") else hw.Polygon(core, "core") for core in cores
        ]
        materials = {"core": hw.Material(indices[0] ** 2), "cladding": hw.Material(indices[1] ** 2)}
        return hw.Model(
            kind, units="um", materials=materials, shapes=[hw.Rectangle(*box, "cladding"), *shapes], **others
        )

    return make


@pytest.fixture
def strip():
    """Makes the vertices of a core with these centres and widths at each x."""

    def make(x, centres, widths):
        x, centres, widths = np.broadcast_arrays(x, centres, widths)
        return [*zip(x, centres - widths / 2, strict=True), *zip(x[::-1], (centres + widths / 2)[::-1], strict=True)]

    return make
