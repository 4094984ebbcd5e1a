"""S of junctions, against closed forms, mode matching and NGSolve."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.constants import c, mu_0

import hybridwave as hw
from benchmarks import analytic

ROOT = Path(__file__).parents[3]


def guide(kind="e-wave", length=30, modes=1, shapes=(), **more):
    ports = [hw.Port((x, 0), (x, 20), modes) for x in (0, length)]
    return hw.Model(kind, units="mm", shapes=[hw.Rectangle((0, 0), (length, 20)), *shapes], ports=ports, **more)


def holds(result, exact, slack=1e-13):
    return abs(result.s - exact).max() <= result.error_estimate + slack and result.tolerance_met


@pytest.mark.parametrize("tolerance", [1e-3, 1e-8])
@pytest.mark.parametrize(
    "case",
    [
        analytic.uniform_guide(),
        analytic.dielectric_slab(),
        analytic.dielectric_slab("e-wave", 2, 3 - 0.5j),
        analytic.dielectric_slab("h-wave", 4 - 1j, 2 - 0.1j),
        analytic.capacitive_iris(),
    ],
    ids=["uniform", "slab", "magnetic slab", "h-wave slab", "iris"],
)
def test_closed_forms(case, tolerance):
    model, frequency, exact = case
    assert holds(model.sweep(frequency, tolerance=tolerance), exact)


@pytest.mark.parametrize("answer", sorted((ROOT / "tests/data/ngsolve").glob("*.json")), ids=lambda path: path.stem)
def test_examples_agree_with_ngsolve(answer):
    right = json.loads(answer.read_text())
    result = replace(hw.load(ROOT / "examples" / f"{answer.stem}.toml"), tolerance=1e-5).solve()
    live = np.array(right["propagating"])
    assert (result.propagating[right["index"]] == live).all()
    error = abs(result.s[right["index"]] - np.array(right["s"]) @ [1, 1j])[live[:, None] & live[:, :, None]].max()
    assert error - right["reference_error"] <= result.error_estimate <= 1e-5


def test_the_tee_with_its_ports_on_the_junction_square_agrees_with_mode_matching():
    ports = [hw.Port((0, 0), (0, 1)), hw.Port((1, 0), (1, 1)), hw.Port((0, 0), (1, 0))]
    square = hw.Model("h-plane", units="m", shapes=[hw.Rectangle((0, 0), (1, 1))], ports=ports)
    s = square.sweep(wavelength=2 / 1.5, tolerance=1e-6).s[0]
    expected = [0.15809 - 0.14644j, -0.60188 + 0.50352j, -0.57264 - 0.09927j, 0.29771 + 0.48562j]
    assert [*s[:, 0], s[2, 2]] == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize(("wedge", "power"), [(0, 0.3461), (0.2, 0.4180), (0.3, 0.4401), (0.4, 0.4513), (0.5, 0.4438)])
def test_the_wedge_tee(wedge, power):
    s = hw.builders.tee((10, 5), wedge=10 * wedge).sweep(wavelength=20 / 1.45, tolerance=1e-5).s[0]
    assert abs(s[1:, 0]) ** 2 == pytest.approx([power, power], abs=6e-5)


@pytest.mark.parametrize(
    ("diameter", "expected"),
    [(1, [-0.8976405 + 0.2530850j, 0.0979134 + 0.3472787j]), (2, [-0.9705066 - 0.2072483j, -0.0257177 + 0.1204312j])],
)
def test_the_post_with_its_planes_moved_to_its_axis(diameter, expected):
    result = hw.builders.post((10, 5), diameter=diameter).sweep(wavelength=14, tolerance=1e-8).shift_planes("-arm")
    assert result.s[0, :, 0] == pytest.approx(expected, abs=2e-7)


@pytest.mark.parametrize("kind", ["e-wave", "h-wave"])
def test_ports_right_at_a_step_give_what_distant_ones_do(kind):
    def step(arm):
        shapes = [hw.Rectangle((0, 5), (4, 17)), *([hw.Rectangle((-arm, 0), (0, 20))] if arm else [])]
        ports = [hw.Port((-arm, 0), (-arm, 20), 4), hw.Port((4, 5), (4, 17), 2)]
        if not arm:  # the wide port needs some field in front of it: a sliver of the wide guide
            shapes, ports[0] = [*shapes, hw.Rectangle((-0.2, 0), (0, 20))], hw.Port((-0.2, 0), (-0.2, 20), 4)
        return hw.Model(kind, units="mm", shapes=shapes, ports=ports).sweep("14 GHz", tolerance=1e-7)

    assert step(0).shift_planes([4.8, 0]).s == pytest.approx(step(5).s, abs=2e-7)


@pytest.mark.parametrize("kind", ["e-wave", "h-wave"])
def test_a_metal_short_reflects_minus_one_in_every_model(kind):
    model = hw.Model(kind, units="mm", shapes=[hw.Rectangle((0, 0), (7, 20))], ports=[hw.Port((0, 20), (0, 0), 3)])
    assert model.sweep("16 GHz", tolerance=1e-7).shift_planes(-7).s[0] == pytest.approx(-np.eye(3), abs=1e-6)


def test_swapping_a_ports_ends_turns_over_the_modes_that_are_odd_about_its_middle():
    straight = guide("h-wave", modes=2)
    turned = replace(straight, ports=[straight.ports[0], hw.Port((30, 20), (30, 0), 2)])
    ratio = turned.sweep("10 GHz").s[0].diagonal(2) / straight.sweep("10 GHz").s[0].diagonal(2)
    assert ratio == pytest.approx([-1, 1], abs=1e-3)


def test_unequal_lossy_ports_follow_the_unconjugated_line_formulas():
    eps = 4 - 1.2j
    model = guide(shapes=[hw.Rectangle((10, 0), (30, 20), "fill")], materials={"fill": hw.Material(eps)})
    frequency = np.linspace(5e9, 12e9, 29)  # the empty guide starts cut off
    result = model.sweep(frequency, tolerance=1e-7)
    first, second = (np.sqrt((np.pi / 0.02) ** 2 - (2 * np.pi * frequency / c) ** 2 * e + 0j) for e in (1, eps))
    through = 2 * np.sqrt(first) * np.sqrt(second) / (first + second) * np.exp(-0.01 * first - 0.02 * second)
    assert result.s[:, 1, 0] == pytest.approx(through, abs=1e-7)
    assert result.s[:, 1, 1] == pytest.approx((second - first) / (first + second) * np.exp(-0.04 * second), abs=1e-7)


def test_a_magnetic_plane_of_symmetry_halves_a_model():
    whole = guide(shapes=[hw.Circle((12, 10), 2, "metal")])
    half = replace(
        whole,
        shapes=[hw.Rectangle((0, 0), (30, 10)), whole.shapes[1]],
        ports=[hw.Port((x, 0), (x, 10)) for x in (0, 30)],
        wall_segments=[hw.Wall((0, 10), (30, 10))],
    )
    assert half.sweep("11 GHz", tolerance=1e-6).s == pytest.approx(whole.sweep("11 GHz", tolerance=1e-6).s, abs=2e-6)


def test_a_septum_that_ends_on_the_ports_splits_a_tem_wave_without_reflection():
    ports = [hw.Port((0, 0), (0, 20)), hw.Port((9, 0), (9, 5)), hw.Port((9, 5), (9, 20))]
    model = hw.Model("h-wave", units="mm", shapes=[hw.Rectangle((0, 0), (9, 20))], ports=ports)
    s = model.sweep("5 GHz", tolerance=1e-7).shift_planes([-9, 0, 0]).s[0]
    assert s[:, 0] == pytest.approx([0, 0.5, np.sqrt(0.75)], abs=1e-7)


@pytest.mark.parametrize("method", ["reduced", "direct"])
def test_a_uniform_guide_exactly_at_its_cutoff_transmits_fully(method):
    result = guide().sweep(c / 0.04 * np.array([0.98, 0.99, 1, 1.01, 1.02]), method=method)
    assert result.s[2] == pytest.approx(np.array([[0, 1], [1, 0]]), abs=1e-4)


def test_a_junction_exactly_at_a_cutoff_is_the_limit_from_either_side():
    model = guide(modes=2, shapes=[hw.Circle((12, 6), 2, "metal")])
    s = model.sweep(c / 0.02 * (1 + np.array([-1e-13, 0, 1e-13])), tolerance=1e-6).s
    assert s[1, 1, 1] == pytest.approx(-1, abs=1e-5)
    assert s[[0, 2], ::2, ::2] == pytest.approx(s[[1, 1], ::2, ::2], abs=1e-5)


def test_resonances_of_the_interior_do_no_harm():
    """With its ports open or shorted the guide resonates where it is half a wave long; the model starts there."""
    beta = np.pi / 0.03 * np.array([0.5, 0.8, 1, 1.3, 2])
    result = guide().sweep(c / (2 * np.pi) * np.hypot(beta, np.pi / 0.02), tolerance=1e-8)
    assert result.s[:, 1, 0] == pytest.approx(np.exp(-0.03j * beta), abs=1e-8)


def test_a_sweep_below_cutoff_is_solved_with_a_warning():
    with pytest.warns(hw.HybridwaveWarning, match=r"below the cutoff of port ., 7\.4948 GHz"):
        result = guide().sweep("5 GHz")
    assert result.s[0, 1, 0] == pytest.approx(np.exp(-result.propagation_constant[0, 0] * 0.03), abs=1e-4)


def test_frequencies_keep_the_order_that_they_were_given_in():
    frequency = np.array([12, 9, 11, 9, 10, 8]) * 1e9
    beta = np.sqrt((2 * np.pi * frequency / c) ** 2 - (np.pi / 0.02) ** 2)
    assert guide().sweep(frequency).s[:, 1, 0] == pytest.approx(np.exp(-0.03j * beta), abs=1e-4)


def test_group_delay_is_length_over_group_velocity_even_from_few_points():
    frequency = np.array([8e9, 13e9])
    result = guide().sweep(frequency, tolerance=1e-7).shift_planes([5, "1.5 cm"])
    assert result.group_delay[:, 1, 0] == pytest.approx(
        0.05 / c / np.sqrt(1 - (c / 0.04 / frequency) ** 2), rel=1e-5, abs=0
    )


def test_the_field_of_one_watt_is_the_textbooks_peak_value():
    field = guide("h-plane", depth=10).sweep("10 GHz", tolerance=1e-5).field("10 GHz", excitation=2)
    beta = np.sqrt((2 * np.pi * 1e10 / c) ** 2 - (np.pi / 0.02) ** 2)
    peak = np.sqrt(4 * 2 * np.pi * 1e10 * mu_0 / beta / (0.02 * 0.01))
    x, y = np.array([0, 11.3, 30]), np.array([10, 4.1, 17])
    assert field.at(x, y) == pytest.approx(
        peak * np.sin(np.pi * y / 20) * np.exp(-1e-3j * beta * (30 - x)), abs=1e-5 * peak
    )


def test_a_tolerance_out_of_reach_is_reported():
    model, frequency, exact = analytic.capacitive_iris()
    with pytest.warns(hw.HybridwaveWarning, match="tolerance of 1e-13 was not reached"):
        result = model.sweep(frequency[-1], tolerance=1e-13)
    assert not result.tolerance_met
    assert abs(result.s - exact[-1]).max() <= result.error_estimate < 1e-9


def test_a_septum_that_ends_on_a_port_is_not_taken_for_part_of_its_guide():
    def septum(arm):
        shapes = [hw.Rectangle((-arm, 0), (10, 20)), hw.Sheet([(0, 8), (10, 8)])]
        return hw.Model("e-wave", units="mm", shapes=shapes, ports=[hw.Port((-arm, 0), (-arm, 20))]).sweep("13 GHz")

    assert septum(0).shift_planes(6).s == pytest.approx(septum(6).s, abs=2e-4)
