"""Periodic guides against closed forms, and against themselves cut at other places."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.constants import c, mu_0
from scipy.optimize import brentq

import hybridwave as hw
from hybridwave import Rectangle

HERTZ = c / (2 * np.pi)  # for a wavenumber of 1 rad/m
EXAMPLES = Path(__file__).parents[3] / "examples"
GLASS = {"glass": hw.Material(4)}


def model(kind, *shapes, **more):
    return hw.Model(kind, units="m", shapes=shapes, **more)


def bands(cell, wavenumbers, period=(1, 0), tolerance=1e-6, **more):
    result = cell.bands(np.array(wavenumbers) * HERTZ, period=period, tolerance=tolerance, **more)
    assert result.tolerance_met
    return result


def check(result, exact, known_to=1e-12):
    """Each row of `exact` holds at least the waves that are reported, in any order."""
    errors = abs(result.gamma_d[:, :, None] - np.reshape(exact, (len(result.frequency), 1, -1))).min(2)
    assert np.nanmax(errors) <= min(result.problem.tolerance, 3 * result.error_estimate) + known_to
    assert result.gamma_d[:, 0].real == pytest.approx(np.real(exact).reshape(len(errors), -1).min(1), abs=1e-5)


def folded(gamma_d):
    return abs(gamma_d.real) + 1j * abs(np.angle(np.exp(1j * gamma_d.imag)))


def stack(kind, k, eps, modes=4, width=0.8):
    """gamma d of layers 0.3 and 0.7 thick, (k, modes)."""
    across = (np.arange(modes) + (kind == "e-wave")) * np.pi / width
    one, other = (np.sqrt(np.array(k)[:, None] ** 2 * e - across**2 + 0j) for e in (eps, 1))
    ratio = one / other / (eps if kind == "h-wave" else 1)
    cosh = np.cos(0.3 * one) * np.cos(0.7 * other) - (ratio + 1 / ratio) / 2 * np.sin(0.3 * one) * np.sin(0.7 * other)
    return np.arccosh(cosh)


@pytest.mark.parametrize("kind", ["e-wave", "h-wave"])
@pytest.mark.parametrize(("loss", "turn", "start"), [(0, 0, 0), (0, 37, 0.2), (0.05, 90, 0.7), (0.05, 200, 0.3)])
def test_layered_stack(kind, loss, turn, start):
    def turned(*points):
        return [((z := complex(*point) * np.exp(1j * np.radians(turn))).real, z.imag) for point in points]

    air, glass = (turned((a, 0), (b, 0), (b, 0.8), (a, 0.8)) for a, b in [(0, 1), (start, start + 0.3)])
    materials = {"glass": hw.Material(4, loss_tangent=loss)}
    cell = model(kind, hw.Polygon(air), hw.Polygon(glass, material="glass"), materials=materials)
    k = [0.3, 2.2, 3.3, 4.7, 6.1]
    exact = stack(kind, k, 4 * (1 - 1j * loss))
    result = bands(cell, k, turned((1, 0))[0], count=3)
    check(result, exact if loss else folded(exact))
    assert result.period == pytest.approx(1)


def test_dielectric_grating_agrees_with_ngsolve():
    result = replace(hw.load(EXAMPLES / "bands_grating.toml"), tolerance=1e-6).solve()
    exact = [0.78478375927, 1.62642472524j, 2.67578610038j, 0.06214958952 + np.pi * 1j, 3.02049728055j]
    assert abs(result.gamma_d - np.array(exact)[:, None]).min(1).max() < 1e-6


def test_ends_that_cut_through_layers():
    """A half-filled guide is uniform, so that any length of it is a period."""
    cell = model(
        "e-wave", Rectangle((0, 0), (0.4, 1)), Rectangle((0, 0), (0.4, 0.5), material="glass"), materials=GLASS
    )

    def mismatch(beta):
        inside, outside = np.sqrt(36 - beta**2), np.sqrt(beta**2 - 9)
        return inside / np.tan(inside / 2) + outside / np.tanh(outside / 2)

    check(bands(cell, [3], (0.4, 0), 1e-8), [0.4j * brentq(mismatch, 3.01, 5.9, xtol=1e-14)])


@pytest.mark.parametrize(
    "outline",
    [
        [(0, 0), (1, 0), (1.6, 1), (0.6, 1)],
        [(0, 0), (1, 0), (1, 0.4), (1.3, 0.4), (1.3, 1), (0.3, 1), (0.3, 0.4), (0, 0.4)],
        [(0, 0), hw.Vertex((1, 0), arc=60), (1, 1), hw.Vertex((0, 1), arc=-60)],
    ],
    ids=["slanted", "stepped", "curved"],
)
def test_ends_of_any_shape(outline):
    k = np.array([2.0, 4.0, 7.0])
    exact = np.sqrt((np.pi * np.arange(1, 5)) ** 2 - k[:, None] ** 2 + 0j)
    check(bands(model("e-wave", hw.Polygon(outline)), k), folded(exact))


def test_phase_of_pi_resonates_the_lone_cell_and_does_no_harm():
    k = np.pi * np.array([1.0, 2.0])
    check(bands(model("h-wave", Rectangle((0, 0), (1, 0.2))), k), folded(1j * k))


def test_long_cell_far_below_cutoff():
    check(bands(model("e-wave", Rectangle((0, 0), (20, 1))), [1.0], (20, 0)), [20 * np.sqrt(np.pi**2 - 1)])


def test_waves_that_rounding_drowns_are_left_out():
    result = bands(model("e-wave", Rectangle((0, 0), (3, 1))), [4.0], (3, 0), count=3)
    assert np.isnan(result.gamma_d[0]).tolist() == [False, True, True]
    assert len(json.loads(json.dumps(result.to_json(), allow_nan=False))["gamma_d"][0]) == 1


def teeth(kind, *spans, **more):
    metal = [
        Rectangle((a, 0), (b, 0.4), material="metal") if a != b else hw.Sheet([(a, 0), (a, 0.4)]) for a, b in spans
    ]
    return model(kind, Rectangle((0, 0), (1, 1)), *metal, **more)


@pytest.mark.filterwarnings("ignore:the two ends of the cell differ")
@pytest.mark.parametrize(("kind", "walls"), [("e-wave", "electric"), ("h-wave", "electric"), ("e-wave", "magnetic")])
@pytest.mark.parametrize(
    ("centred", "moved"),
    [([(0.3, 0.6)], [(0, 0.3)]), ([(0.3, 0.6)], [(0, 0.1), (0.8, 1)]), ([(0.5, 0.5)], [(0, 0)])],
    ids=["corner on the end", "tooth cut in two", "sheet on the end"],
)
def test_where_the_cell_is_cut_does_not_matter(kind, walls, centred, moved):
    k = [1.0, 3.0, 5.0]
    exact = bands(teeth(kind, *centred, walls=walls), k, tolerance=1e-7)
    check(bands(teeth(kind, *moved, walls=walls), k, tolerance=1e-5), exact.gamma_d, 1e-7)


def test_stop_band_is_the_decay_of_a_long_filter():
    cells = 5
    shapes = [Rectangle((0, 0), (cells + 1, 1))]
    shapes += [Rectangle((n + 0.3, 0), (n + 0.6, 0.4), material="metal") for n in range(cells + 1)]
    through = []
    for count in cells, cells + 1:
        ports = [hw.Port((0, 0), (0, 1)), hw.Port((cells + 1, 0), (cells + 1, 1))]
        through.append(model("e-wave", *shapes[: count + 1], ports=ports).sweep(3.3 * HERTZ, tolerance=1e-8).s[0, 1, 0])
    alpha_d = bands(teeth("e-wave", (0.3, 0.6)), [3.3]).gamma_d[0, 0].real
    assert np.log(abs(through[0] / through[1])) == pytest.approx(alpha_d, rel=1e-3)


def test_copper_guide_has_the_textbook_attenuation():
    a, b, k = 1.0, 0.4, 5.0
    beta, resistance = np.sqrt(k**2 - np.pi**2), np.sqrt(k / (2 * 5.8e7 * mu_0 * c))
    alpha = resistance * (2 * b * np.pi**2 + a**3 * k**2) / (a**3 * b * beta * k)
    for kind, drawn, depth in ("h-plane", a, b), ("e-plane", b, a):
        result = bands(model(kind, Rectangle((0, 0), (0.5, drawn)), depth=depth, walls="copper"), [k], (0.5, 0), 1e-9)
        assert result.propagation_constant[0, 0].real == pytest.approx(alpha, rel=1e-3)
        assert result.propagation_constant[0, 0].imag == pytest.approx(beta + alpha, rel=1e-8)


def test_circular_guide():
    result = bands(model("axisymmetric", Rectangle((0, 0), (1, 1))), [2.0, 3.0])
    check(result, np.sqrt(2.404825557695773**2 - np.array([4, 9]) + 0j))


def test_stripline_is_tem():
    line = model("stripline", Rectangle((0, 0), (1, 0.3)), substrate=hw.Substrate(height=0.1, eps=4))
    check(bands(line, [0.5, 1.2]), [1j, 2.4j])


@pytest.mark.parametrize("direction", [1, -1])
def test_gyrotropic_slab_on_one_wall_is_not_reciprocal(direction):
    materials = {"ferrite": hw.Material(3, mu=[[1, 0.5j, 0], [-0.5j, 1, 0], [0, 0, 1]])}
    cell = model(
        "e-wave", Rectangle((0, 0), (0.3, 1)), Rectangle((0, 0), (0.3, 0.3), material="ferrite"), materials=materials
    )

    def mismatch(beta):
        inside, outside = np.sqrt(16 * 3 * 0.75 - beta**2), np.sqrt(16 - beta**2 + 0j)
        return ((inside / np.tan(0.3 * inside) + 0.5 * direction * beta) / 0.75 + outside / np.tan(0.7 * outside)).real

    check(bands(cell, [4], (0.3 * direction, 0)), [0.3j * brentq(mismatch, 1, 5.5, xtol=1e-14)])


@pytest.fixture(scope="module")
def diagram():
    return bands(model("h-wave", Rectangle((0, 0), (1, 1))), np.linspace(2, 5.5, 30), tolerance=1e-4)


def test_branches_keep_their_identity_through_crossings(diagram):
    k = diagram.frequency / HERTZ
    exact = folded(np.sqrt((np.pi * np.arange(2)) ** 2 - k[:, None] ** 2 + 0j))
    assert diagram.branches == pytest.approx(exact, abs=1e-4)
    assert diagram.gamma_d != pytest.approx(exact, abs=1e-4)
    assert (diagram.backward[abs(diagram.gamma_d - exact[:, :1]) < 1e-4] == (k > np.pi)).all()


def test_field_is_the_travelling_wave(diagram):
    x = np.array([0, 0.4, 1])
    field = pickle.loads(pickle.dumps(diagram)).field(2 * HERTZ).at(x, 0.3)
    assert field / field[0] == pytest.approx(np.exp(-2j * x), abs=1e-3)


def test_outputs(diagram, tmp_path):
    table = np.loadtxt(diagram.write_csv(tmp_path / "bands.csv"), delimiter=",", skiprows=1)
    assert table[:, 2] == pytest.approx(diagram.gamma_d[:, 0].imag)
    assert diagram.plot().get_ylabel() == "Frequency (MHz)"


@pytest.mark.parametrize(
    ("shapes", "period", "message"),
    [
        ([hw.Polygon([(0, 0), (1, 0), (1, 0.8), (0, 1)])], (1, 0), r"do not match.*\(0, 1\) to \(0, 0.8\)"),
        ([Rectangle((0, 0), (1, 1))], (1.1, 0), "it is 1 long"),
        ([Rectangle((0, 0), (1, 1))], (0.9, 0), "overlaps the next one"),
        ([Rectangle((0, 0), (1, 1))], (0, 0), "it is zero"),
        ([Rectangle((0, 0), (1, 1)), hw.Sheet([(0.5, 0), (0.5, 1)])], (1, 0), "no field gets"),
    ],
)
def test_a_bad_cell_is_told_where(shapes, period, message):
    with pytest.raises(hw.InputError, match=message):
        model("e-wave", *shapes).bands(4 * HERTZ, period=period)


def test_layers_that_do_not_meet_get_a_warning():
    wedge = hw.Polygon([(0, 0), (1, 0), (1, 0.5), (0, 0.4)], material="glass")
    with pytest.warns(hw.HybridwaveWarning, match=r"ends of the cell differ.*\(0, 0.4\).*\(1, 0.4\)"):
        bands(model("e-wave", Rectangle((0, 0), (1, 1)), wedge, materials=GLASS), [3])
