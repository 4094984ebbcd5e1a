"""Gratings against a published table, Fresnel's formulas and conservation laws."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import hybridwave as hw
from hybridwave import Rectangle

EXAMPLES = Path(__file__).parents[3] / "examples"
TOP, BOTTOM = hw.Port((0, 0.7), (1, 0.7)), hw.Port((0, -0.2), (1, -0.2))
CELL = Rectangle((0, -0.2), (1, 0.7))
BOTH = pytest.mark.parametrize("kind", ["e-wave", "h-wave"])


def model(kind, *shapes, ports=(TOP, BOTTOM), **eps):
    materials = {name: one if isinstance(one, hw.Material) else hw.Material(one) for name, one in eps.items()}
    return hw.Model(kind, units="um", shapes=(CELL, *shapes), ports=ports, materials=materials)


def solve(grating, wavelength, incidence, tolerance=1e-6):
    result = grating.grating(wavelength=wavelength, period=(1, 0), incidence=incidence, tolerance=tolerance)
    assert result.tolerance_met
    return result


@pytest.fixture(scope="module")
def bars():
    grating = hw.load(EXAMPLES / "grating_bars.toml").model
    return grating.grating(wavelength=1, period=(0.6, 0), incidence=45, tolerance=1e-7)


def test_bar_grating_has_its_published_efficiencies(bars):
    assert bars.orders.tolist() == [-1, 0]
    assert bars.reflectance[0, 0] == pytest.approx([0.079663, 0.167039], abs=2e-6)
    assert bars.transmittance[0, 0] == pytest.approx([0.372610, 0.380689], abs=2e-6)
    assert bars.reflection_angle[0, 0] == pytest.approx(np.degrees(np.arcsin(0.5**0.5 + np.array([-1 / 0.6, 0]))))


@BOTH
@pytest.mark.parametrize(("above", "below"), [(1, 2.25), (2.25, 1), (1, 12 - 1j), (1, -10 - 1j)])
def test_flat_interface_obeys_fresnel(kind, above, below):
    layers = Rectangle((0, 0), (1, 0.7), material="above"), Rectangle((0, -0.2), (1, 0), material="below")
    angles = np.array([-30, 0, 60])
    result = solve(model(kind, *layers, above=above, below=below), 1.7, angles)
    along = above * np.sin(np.radians(angles)) ** 2
    one, other = np.sqrt(above - along), -1j * np.sqrt(along - below + 0j)
    r = (
        (one - other) / (one + other)
        if kind == "e-wave"
        else (other / below - one / above) / (other / below + one / above)
    )
    exact = (r * np.exp(-2j * 2 * np.pi / 1.7 * one * 0.7))[:, None] * (result.orders == 0)
    assert abs(result.r[0] - exact).max() <= min(1e-6, 3 * result.error_estimate) + 1e-12
    surviving = np.exp(2 * 2 * np.pi / 1.7 * other.imag * 0.2)
    assert result.transmittance[0].sum(1) == pytest.approx((1 - abs(r) ** 2) * surviving, abs=2e-6)


@BOTH
def test_wood_anomaly_is_finite_and_continuous(kind):
    """At 30 degrees, order -1 grazes at a wavelength of 1.5 periods."""
    grating = model(kind, hw.Circle((0.5, 0.25), 0.25, material="rod"), rod=4)
    result = solve(grating, [1.5 * (1 - 1e-10), 1.5, 1.5 * (1 + 1e-10)], 30)
    assert result.reflectance[1] == pytest.approx(result.reflectance[0], abs=1e-3)
    assert result.reflectance[1] == pytest.approx(result.reflectance[2], abs=1e-3)
    assert abs(result.absorptance).max() < 1e-7


@BOTH
def test_echelette_reflects_everything_and_is_reciprocal(kind):
    blaze = hw.Polygon([(0, -0.2), (1, -0.2), (1, 0), (0.8, 0.4), (0, 0)], material="metal")
    returning = -np.degrees(np.arcsin(np.sin(np.radians(20)) - 0.8))
    result = solve(model(kind, blaze, ports=[TOP]), 0.8, [20, returning])
    assert abs(result.absorptance).max() < 1e-9
    first, second = result.reflectance[0, :, result.orders.tolist().index(-1)]
    assert first == pytest.approx(second, abs=2e-6)


def test_right_angled_echelette_is_perfectly_blazed():
    """In Littrow's mount an h-wave that falls squarely on one facet runs along the other: Marechal and Stroke."""
    angle = np.radians(30)
    apex = np.cos(angle) * np.exp(1j * angle)
    blaze = hw.Polygon([(0, -0.2), (1, -0.2), (1, 0), (apex.real, apex.imag), (0, 0)], material="metal")
    result = solve(model("h-wave", blaze, ports=[TOP]), 2 * np.sin(angle), 30)
    assert result.reflectance[0, 0, result.orders.tolist().index(-1)] == pytest.approx(1, abs=2e-6)


def test_strip_gratings_obey_babinet():
    strips = solve(model("e-wave", hw.Sheet([(0.3, 0.2), (0.7, 0.2)])), 1.3, 25)
    slots = solve(model("h-wave", hw.Sheet([(0, 0.2), (0.3, 0.2)]), hw.Sheet([(0.7, 0.2), (1, 0.2)])), 1.3, 25)
    assert strips.reflectance == pytest.approx(slots.transmittance, abs=2e-6)


@BOTH
def test_reduced_sweep_of_a_drude_grating_equals_single_solves(kind):
    metal = hw.Material(drude=hw.Drude("900 THz", "30 THz"))
    grating = model(kind, hw.Circle((0.5, 0.2), 0.2, material="metal_rod"), metal_rod=metal)
    wavelengths = np.linspace(1.1, 1.6, 41)
    swept, single = solve(grating, wavelengths, 20, 1e-5), solve(grating, wavelengths[[3, 19, 33]], 20, 1e-7)
    assert abs(swept.r[[3, 19, 33]] - single.r).max() < 1e-5
    assert (swept.absorptance > 0).all()


def test_field_is_the_incident_wave_where_there_is_no_grating():
    field = solve(model("e-wave"), 1.3, 30).field(299_792_458 / 1.3e-6, 30, tolerance=1e-4)
    x, y = np.array([0.1, 0.9]), np.array([0.5, -0.1])
    wave = np.exp(-2j * np.pi / 1.3 * (0.5 * x + 0.75**0.5 * (0.7 - y)))
    assert field.at(x, y) == pytest.approx(wave, abs=1e-4)
    assert field.power_flow(x, y)[:, 0] * 2 * 376.730313 == pytest.approx([0.5, -(0.75**0.5)], abs=1e-3)


def test_outputs(bars, tmp_path):
    printed = json.loads(json.dumps(pickle.loads(pickle.dumps(bars)).to_json(), allow_nan=False))
    assert printed["reflectance"] == bars.reflectance.tolist()
    assert np.loadtxt(bars.write_csv(tmp_path / "bars.csv"), delimiter=",", skiprows=1)[:, 2].tolist() == [-1, 0]
    assert len(bars.plot().lines) == 4


@pytest.mark.parametrize(
    ("grating", "incidence", "message"),
    [
        (lambda: model("e-wave"), 90, "between -90 and 90"),
        (lambda: model("e-wave", ports=[]), 0, "needs a"),
        (lambda: model("e-wave", ports=[hw.Port((0, 0.7), (0.5, 0.7))]), 0, "one whole period"),
        (lambda: model("e-wave", Rectangle((0.2, 0), (0.6, 0.7), material="bar"), bar=2), 0, "reaches it at"),
        (lambda: model("e-wave", Rectangle((0, 0), (1, 0.7), material="fog"), fog=1 - 0.1j), 0, "lossy or opaque"),
        (lambda: model("h-plane"), 0, "h-plane"),
    ],
)
def test_bad_input(grating, incidence, message):
    with pytest.raises(hw.InputError, match=message):
        solve(grating(), 1.3, incidence)


@BOTH
@pytest.mark.parametrize("loss", [0, 0.01j])
def test_a_left_handed_substrate_reflects_as_fresnel_says_and_refracts_backward(kind, loss):
    eps, mu, angle = -4 - loss, -2 - loss, np.radians([0, 30])
    substrate = Rectangle((0, -0.2), (1, 0), "left")
    result = solve(model(kind, substrate, left=hw.Material(eps, mu)), 10, [0, 30])
    # The same medium with both signs changed, and its loss kept, has the conjugate impedance.
    admittance = np.sqrt(eps * mu - np.sin(angle) ** 2 + 0j) / -(mu if kind == "e-wave" else eps)
    fresnel = abs((np.cos(angle) - admittance) / (np.cos(angle) + admittance)) ** 2
    assert result.reflectance[0, :, 0] == pytest.approx(fresnel, abs=1e-6)
    assert result.transmission_angle[0, :, 0] == pytest.approx(-np.degrees(np.arcsin(np.sin(angle) / 8**0.5)), abs=1e-3)


def test_a_wide_period_with_many_orders_gives_what_one_of_its_repeats_does():
    bar = [Rectangle((n + 0.2, 0), (n + 0.6, 0.3), "glass") for n in range(6)]
    ports, glass = [hw.Port((0, y), (6, y)) for y in (0.7, -0.2)], {"glass": hw.Material(2.25)}
    wide = hw.Model("e-wave", units="um", shapes=[Rectangle((0, -0.2), (6, 0.7)), *bar], ports=ports, materials=glass)
    many = wide.grating(wavelength=0.7, period=(6, 0), incidence=10)
    few = solve(model("e-wave", bar[0], glass=2.25), 0.7, 10)
    assert len(many.orders) > 16
    assert many.transmittance[0, 0, many.orders % 6 == 0] == pytest.approx(few.transmittance[0, 0], abs=1e-4)
