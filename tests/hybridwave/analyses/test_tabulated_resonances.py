"""Resonances of media that are given as tables or as formulas."""

import numpy as np
import pytest
from scipy.constants import c
from scipy.optimize import newton

import hybridwave as hw

EMPTY = c / 2e-3 * np.hypot(1 / 25, 1 / 20)


def box(material):
    return hw.Model("e-wave", units="mm", shapes=[hw.Rectangle((0, 0), (25, 20), "d")], materials={"d": material})


def tabulated(folder, gigahertz, eps):
    rows = "".join(f"{f},{eps(f * 1e9).real},{-eps(f * 1e9).imag}\n" for f in gigahertz)
    (folder / "table.csv").write_text(f"f/GHz,eps,eps_imag\n{rows}")
    return box(hw.Material(table=folder / "table.csv"))


def test_a_table_that_only_just_holds_the_resonance(tmp_path):
    def eps(f):
        return 2 + 0.5 / (1 + 1j * f / 2e10)

    result = tabulated(tmp_path, np.linspace(5, 8, 31), eps).resonances(1, near="6 GHz")
    assert result.tolerance_met
    assert result.frequency[0] == pytest.approx(
        newton(lambda f: f * np.sqrt(eps(f)) - EMPTY, 6e9 + 0j, tol=1), rel=1e-4
    )


def test_a_resonance_beyond_the_table_is_refused(tmp_path):
    with pytest.raises(hw.InputError, match="a resonance is found at"):
        tabulated(tmp_path, [8, 12], lambda f: 2.5 + 0j).resonances(1)


def test_a_narrow_line_in_a_formula_is_not_passed_over():
    with pytest.raises(hw.InputError, match="crowd together below 6 GHz"):
        box(hw.Material("2 + 1e-3*36e18/(36e18 - f*f + 1e6j*f)")).resonances(30)
