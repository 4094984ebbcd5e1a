"""Lossy walls, and the report of where the power goes, against closed forms."""

import numpy as np
import pytest
from scipy.constants import c, mu_0
from scipy.special import h2vp, hankel2, jv, jvp

import hybridwave as hw

A, B, LENGTH, F = 0.02286, 0.01016, 0.04, 1e10
K, ETA = 2 * np.pi * F / c, mu_0 * c
BETA = np.sqrt(K**2 - (np.pi / A) ** 2)
PLANES = ["h-plane", "e-plane"]


def resistance(f=F, conductivity=5.8e7):
    return np.sqrt(np.pi * f * mu_0 / conductivity)


# The textbook attenuation of TE10, by the two narrow walls and by the two broad ones.
NARROW, BROAD = resistance() / (BETA * K * ETA) * np.array([2 * np.pi**2 / A**3, K**2 / B])


def guide(kind, size=(A, B), shapes=(), filling="air", ports=(0, LENGTH), **more):
    width, depth = size if kind == "h-plane" else size[::-1]
    shapes = [hw.Rectangle((0, 0), (LENGTH, width), filling), *shapes]
    ports = [hw.Port((x, 0), (x, width)) for x in ports]
    return hw.Model(kind, units="m", depth=depth, shapes=shapes, ports=ports, **{"walls": "copper", **more})


@pytest.mark.parametrize("kind", PLANES)
def test_a_copper_guide_has_the_textbook_attenuation_and_no_reflection(kind):
    result = guide(kind).sweep(F, tolerance=1e-8)
    gamma = result.propagation_constant[0, 0]
    assert gamma - 1j * BETA == pytest.approx((1 + 1j) * (NARROW + BROAD), rel=5e-4)
    assert result.s[0] == pytest.approx(np.exp(-gamma * LENGTH) * np.array([[0, 1], [1, 0]]), abs=1e-8)


@pytest.mark.parametrize("kind", PLANES)
def test_a_submillimetre_guide_agrees_with_hfss(kind):
    """The value is from the HFSS data in scikit-rf's tests."""
    model = guide(kind, (15 * 25.4e-6, 7.5 * 25.4e-6), walls="own", metals={"own": hw.Metal("38 MS/m")})
    gamma = model.port_modes("500 GHz").propagation_constant[0, 0]
    assert gamma.real == pytest.approx(8.316859, rel=3e-3)
    assert gamma.imag == pytest.approx(6475.4136, rel=1e-5)


def test_roughness_raises_the_loss_by_hammerstads_factor():
    depth = 1 / (5.8e7 * resistance())
    model = guide("h-plane", walls="Rough", metals={"rough": hw.Metal("copper", roughness=depth)})
    alpha = model.port_modes(F).propagation_constant[0, 0].real
    assert alpha == pytest.approx((1 + 2 / np.pi * np.arctan(1.4)) * (NARROW + BROAD), rel=1e-3)


@pytest.mark.parametrize("kind", PLANES)
def test_a_cavity_has_the_textbook_q(kind):
    k, d = np.pi * np.hypot(1 / A, 1 / LENGTH), LENGTH
    walls = 2 * A**3 * B + 2 * B * d**3 + A**3 * d + A * d**3
    q = (k * A * d) ** 3 * B * ETA / (2 * np.pi**2 * resistance(k * c / (2 * np.pi)) * walls)
    found = guide(kind, ports=()).resonances(1, near=7.6e9, tolerance=1e-8)
    assert found.q[0] == pytest.approx(q, rel=1e-3)
    assert found.frequency[0].real == pytest.approx(k * c / (2 * np.pi) * (1 - 0.5 / q), rel=1e-7)


@pytest.mark.parametrize(("kind", "power"), [("e-wave", -1), ("h-wave", 1)])
def test_a_lossy_cylinder_scatters_by_its_bessel_series(kind, power):
    n, x, flux = np.arange(-20, 21), K * 0.01, 1j * ((1 + 1j) * resistance(F, 1e5) / ETA) ** power
    waves = (jvp(n, x) - flux * jv(n, x)) / (h2vp(n, x) - flux * hankel2(n, x))
    shapes, metals = [hw.Circle((0, 0), 10, "carbon")], {"carbon": hw.Metal(1e5)}
    model = hw.Model(kind, units="mm", metals=metals, shapes=shapes, exterior=hw.Exterior("modal"))
    echo = model.scatter(F, direction=0, angles=[180], tolerance=1e-7).echo_width
    assert echo.item() == pytest.approx(4 / K * abs(waves @ (-1.0) ** n) ** 2, rel=1e-6)


def test_a_wide_stripline_loses_as_parallel_plates_do():
    """Each half has the attenuation Rs / (eta spacing)."""
    shapes, ports = [hw.Rectangle((0, 0), (10, 20))], [hw.Port((0, 0), (0, 20))]
    model = hw.Model("stripline", units="mm", walls="copper", substrate=hw.Substrate(1, 4), shapes=shapes, ports=ports)
    alpha = model.port_modes("1 GHz").propagation_constant[0, 0].real
    assert alpha == pytest.approx(resistance(1e9) / (ETA / 2 * 0.5e-3), rel=3e-3)


@pytest.mark.parametrize("kind", PLANES)
def test_the_power_report_of_a_guide(kind):
    report = guide(kind).power(F, incident="2 kW")
    seen, unseen = (NARROW, BROAD) if kind == "h-plane" else (BROAD, NARROW)
    assert report.wall_loss[0] == pytest.approx([2e3 * seen * LENGTH] * 2, rel=2e-3)
    assert report.plate_loss[0] == pytest.approx(2e3 * 2 * unseen * LENGTH, rel=2e-3)
    assert abs(report.remainder[0]) < 1e-4
    assert not report.material_loss.any()
    peak = np.sqrt(4 * ETA * K / BETA * 2e3 / (A * B))
    assert report.peak_field[0] == pytest.approx(peak, rel=3e-4)
    assert report.power_limit()[0] == pytest.approx(2e3 * (3e6 / peak) ** 2, rel=6e-4)


@pytest.mark.parametrize("kind", PLANES)
def test_a_lossy_filling_takes_what_does_not_come_out(kind):
    materials = {"oil": hw.Material(2, loss_tangent=1e-3)}
    report = guide(kind, filling="oil", materials=materials, walls="electric").power(F, port=2)
    gamma = np.sqrt((np.pi / A) ** 2 - K**2 * 2 * (1 - 1e-3j))
    assert report.materials == ("oil",)
    assert report.material_loss[0, 0] == pytest.approx(1 - np.exp(-2 * gamma.real * LENGTH), rel=1e-4)
    assert report.port_power[0] == pytest.approx([np.exp(-2 * gamma.real * LENGTH), 0], abs=1e-7)


def test_each_wall_has_its_own_metal():
    short = hw.Rectangle((0.03, 0), (LENGTH, A), "stainless-steel")
    lid = hw.Wall((0, A), (0.03, A), "gold")
    report = guide("h-plane", shapes=[short], ports=[0], walls="electric", wall_segments=[lid]).power(F)
    losses = {wall.metal: loss for wall, loss in zip(report.walls, report.wall_loss[0], strict=True)}
    assert set(losses) == {"gold", "stainless-steel"}
    assert losses["stainless-steel"] == pytest.approx(4 * resistance(F, 1.4e6) * BETA / (ETA * K), rel=3e-3)
    assert not report.plate_loss.any()


def test_a_sharp_corner_has_no_peak_field_and_a_round_post_doubles_the_field():
    sharp = guide("e-plane", shapes=[hw.Rectangle((0.02, 0), (0.022, 0.004), "metal")]).power(F, tolerance=1e-2)
    assert sharp.peak_field[0] == np.inf
    assert sharp.sharp_corners == pytest.approx(np.array([[0.02, 0.004], [0.022, 0.004]]))
    assert "unbounded at the sharp corners (0.02, 0.004), (0.022, 0.004)" in sharp.summary()
    with pytest.raises(hw.InputError, match="round them"):
        sharp.power_limit()

    shapes, ports = [hw.Rectangle((-9, 0), (9, 9)), hw.Circle((0, 0), 0.1, "metal")], [(-9, 9), (9, 9)]
    ports = [hw.Port((x, 0), (x, y)) for x, y in ports]
    rounded = hw.Model("h-wave", units="mm", shapes=shapes, ports=ports).power("1 GHz")
    assert rounded.peak_field[0] == pytest.approx(2 * np.sqrt(2 * ETA / 0.009), rel=3e-4)
    assert rounded.peak_position[0] == pytest.approx([0, 1e-4], abs=5e-6)


def test_what_the_loss_leaves_out_is_warned_of():
    shapes, ports = [hw.Rectangle((0, 0), (9, 20))], [hw.Port((0, 0), (0, 20))]
    with pytest.warns(hw.HybridwaveWarning, match="broad walls is left out"):
        hw.Model("h-plane", units="mm", walls="copper", shapes=shapes, ports=ports).port_modes(F)
    with pytest.warns(hw.HybridwaveWarning, match="too large for a surface impedance"):
        guide("h-plane", walls="poor", metals={"poor": hw.Metal(5.8)}).port_modes(F)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: guide("h-plane", walls="coper"), "walls: .* did you mean 'copper'"),
        (lambda: guide("h-plane", metals={"tin": hw.Metal(0)}), "metal.tin.conductivity: it is 0"),
        (lambda: guide("h-plane", metals={"Electric": hw.Metal(1e7)}), "name is taken"),
        (lambda: guide("h-plane").power("5 GHz"), "is cut off"),
        (lambda: guide("h-plane").power(F, port=3), "power.port"),
        (lambda: guide("h-plane").power(F, mode=2), "raise `modes`"),
    ],
)
def test_bad_input_is_refused(attempt, message):
    with pytest.raises(hw.InputError, match=message):
        attempt()


def test_the_peak_field_is_the_largest_of_many_nearly_equal_maxima():
    """The standing wave of a shorted guide, in which a slight loss makes the first of 58 maxima the largest."""
    k, eps, x = 2 * np.pi * 11e9 / c, 2.1 * (1 - 5e-4j), np.linspace(0, 0.6, 600_001)
    beta = np.sqrt(eps * k**2 - (np.pi / A) ** 2)
    strength = abs(np.sqrt(4 * ETA * k / (beta * A * B)) * (np.exp(-1j * beta * x) - np.exp(-1j * beta * (1.2 - x))))
    guide = hw.Model(
        "h-plane",
        units="m",
        depth=B,
        shapes=[hw.Rectangle((0, 0), (0.6, A), material="fill")],
        materials={"fill": hw.Material(2.1, loss_tangent=5e-4)},
        ports=[hw.Port((0, 0), (0, A))],
    )
    report = guide.power(11e9)
    assert report.peak_field[0] == pytest.approx(strength.max(), rel=report.error_estimate)
    assert report.peak_position[0] == pytest.approx([x[strength.argmax()], A / 2], abs=1e-4)
