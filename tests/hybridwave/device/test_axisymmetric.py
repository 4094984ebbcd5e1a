"""Bodies of revolution, against closed forms, mode matching and NGSolve."""

from pathlib import Path

import numpy as np
import pytest
from scipy.constants import c, epsilon_0, mu_0
from scipy.optimize import brentq
from scipy.special import j0, j1, jn_zeros, spherical_jn, y0, y1

import hybridwave as hw

ROOT = Path(__file__).parents[3]
ETA = mu_0 * c
in_circular_guide = pytest.mark.filterwarnings("ignore:.*TE11")


def turned(shapes, ports=(), **more):
    """Each port is (x, from, to) and perhaps its modes."""
    ports = [hw.Port((x, start), (x, stop), *modes) for x, start, stop, *modes in ports]
    return hw.Model("axisymmetric", units="mm", shapes=shapes, ports=ports, **more)


def test_the_connectors_lines_have_their_textbook_impedances():
    result = hw.load(ROOT / "examples" / "coax_connector.toml").model.sweep("1 GHz", tolerance=1e-2)
    ohms = ETA / (2 * np.pi) * np.log([3.5 / 1.52, 7 / 2.13]) / [1, 1.425]
    assert result.port_impedance[0] == pytest.approx(ohms, rel=1e-12)


@pytest.mark.parametrize("inner", [2, 0.02])
def test_a_bead_is_a_length_of_another_line_however_thin_the_wire(inner):
    shapes = [hw.Rectangle((0, inner), (20, 5)), hw.Rectangle((0, inner), (8, 5), "bead")]
    model = turned(shapes, [(0, inner, 5), (20, 5, inner)], materials={"bead": hw.Material(4)})
    frequency = np.array([1e6, 1e9, 5e9])
    result, k = model.sweep(frequency, tolerance=1e-6), 2e-3 * np.pi * frequency / c
    assert result.s[:, 0, 0] == pytest.approx(np.exp(-32j * k) / 3, abs=1e-6)
    assert result.s[:, 1, 0] == pytest.approx(-np.sqrt(8) / 3 * np.exp(-28j * k), abs=1e-6)  # port 2 is turned over


def step_capacitance(before, after, outer, count):
    """Of a step in the inner radius, by matching the static modes of the two lines; `after` is the larger."""

    def modes(inner, count):
        cross = lambda kappa: j0(kappa * inner) * y0(kappa * outer) - y0(kappa * inner) * j0(kappa * outer)  # noqa: E731
        spacing = np.pi / (outer - inner)
        kappa = np.array([brentq(cross, (n + 0.5) * spacing, (n + 1.5) * spacing) for n in range(count)])
        radial = lambda r: j1(np.outer(r, kappa)) * y0(kappa * inner) - y1(np.outer(r, kappa)) * j0(kappa * inner)  # noqa: E731
        return kappa, radial, np.array([-(inner**2), outer**2]) @ radial([inner, outer]) ** 2 / 2

    nodes, weights = np.polynomial.legendre.leggauss(6 * count)
    r, weights = after + (outer - after) * (nodes + 1) / 2, weights * (outer - after) / 2
    wide, narrow = modes(before, round(count * (outer - before) / (outer - after))), modes(after, count)
    aperture = np.c_[1 / (r * np.log(outer / after)), narrow[1](r)]  # one volt, and fields of no voltage
    energy = 0
    for kappa, radial, squares in wide, narrow:
        overlaps = aperture.T * r * weights @ radial(r)
        energy = energy + overlaps / (kappa * squares) @ overlaps.T
    return 2 * np.pi * epsilon_0 / np.linalg.inv(energy)[0, 0]


def test_a_step_has_the_capacitance_of_static_mode_matching():
    coarse, fine = (step_capacitance(1e-3, 3e-3, 5e-3, count) for count in (30, 60))
    exact = fine + (fine - coarse) / (2 ** (4 / 3) - 1)
    model = turned([hw.Rectangle((-5, 1), (0, 5))], [(-5, 1, 5), (0, 3, 5)])  # the second port is right at the step
    result = model.sweep("100 MHz", tolerance=1e-8).shift_planes([-5, 0])
    reflection = result.s[0, 0, 0]
    admittance = (1 - reflection) / (1 + reflection) / result.port_impedance[0, 0]
    assert admittance.real == pytest.approx(1 / result.port_impedance[0, 1].real, rel=1e-7)
    assert admittance.imag / (2e8 * np.pi) == pytest.approx(exact, rel=2e-4)


def test_a_pillbox_has_its_bessel_resonances_and_its_q():
    radial, axial = np.meshgrid(jn_zeros(0, 3) / 0.03, np.arange(4) * np.pi / 0.04)
    exact = np.sort(np.hypot(radial, axial).ravel())[:5] * c / (2 * np.pi)
    shapes = [hw.Rectangle((0, 0), (40, 30))]
    assert turned(shapes).resonances(5, tolerance=1e-8).frequency == pytest.approx(exact, rel=1e-8)
    q = jn_zeros(0, 1)[0] * ETA / (2 * np.sqrt(np.pi * exact[0] * mu_0 / 5.8e7) * (1 + 30 / 40))
    assert turned(shapes, walls="copper").resonances(1, tolerance=1e-8).q[0] == pytest.approx(q, rel=3e-4)


def test_a_sphere_may_be_drawn_whole():
    def slope(x, n):
        return spherical_jn(n, x) + x * spherical_jn(n, x, derivative=True)

    exact = np.array([brentq(slope, n + 1, n + 3, (n,)) for n in (1, 2, 3)]) * c / (2 * np.pi * 0.01)
    assert turned([hw.Circle((3, 0), 10)]).resonances(3, tolerance=1e-7).frequency == pytest.approx(exact, rel=1e-7)


def test_a_circular_guide_carries_tm01_and_warns_of_te11():
    shapes = [hw.Rectangle((0, 0), (12, 10)), hw.Rectangle((5, 0), (12, 10), "plug")]
    model = turned(shapes, [(0, 0, 10, 2), (12, 0, 10, 2)], materials={"plug": hw.Material(2)})
    with pytest.warns(hw.HybridwaveWarning) as caught:
        result = model.sweep("14 GHz", tolerance=1e-7)
    assert "above about 8.785 GHz the TE11 mode can propagate in port 1" in str(caught[0].message)
    k = 2 * np.pi * 14e9 / c
    air, plug = (np.sqrt((jn_zeros(0, 2) / 0.01) ** 2 - eps * k**2 + 0j) for eps in (1, 2))
    reflection = (plug / 2 - air) / (plug / 2 + air) * np.exp(-0.01 * air)
    assert result.s[0, :2, :2] == pytest.approx(np.diag(reflection), abs=1e-7)


def test_te11_is_warned_of_in_a_coaxial_line_above_its_cutoff():
    """The 7 mm air line is rated to 18 GHz, and its TE11 mode starts at 19.4 GHz."""
    model = turned([hw.Rectangle((0, 1.52), (5, 3.5))], [(0, 1.52, 3.5)])
    assert not model.port_modes("19 GHz").warnings
    with pytest.warns(hw.HybridwaveWarning, match=r"above about 19\.4\d* GHz"):
        model.port_modes("20 GHz")


@in_circular_guide
def test_a_pointed_probe_meets_its_tolerance():
    shapes = [hw.Rectangle((0, 0), (25, 10)), hw.Polygon([(0, 0), (15, 0), (10, 0.3), (0, 0.3)], "metal")]
    model = turned(shapes, [(0, 0.3, 10), (25, 10, 0)])
    loose, tight = (model.sweep("14 GHz", tolerance=tolerance) for tolerance in (1e-4, 1e-7))
    assert abs(loose.s - tight.s).max() < loose.error_estimate
    assert tight.power_balance[0] == pytest.approx([1, 1], abs=1e-9)


def test_a_copper_line_has_the_textbook_loss_and_field():
    model = turned([hw.Rectangle((0, 1), (20, 3))], [(0, 1, 3), (20, 1, 3)], walls="copper")
    report, ohms = model.power("5 GHz"), ETA * np.log(3) / (2 * np.pi)
    per_wall = np.sqrt(np.pi * 5e9 * mu_0 / 5.8e7) / (2 * np.pi * np.array([3e-3, 1e-3])) * 0.02 / ohms
    assert np.sort(report.wall_loss[0]) == pytest.approx(per_wall, rel=2e-3)
    assert report.peak_field[0] == pytest.approx(np.sqrt(2 * ohms) / (1e-3 * np.log(3)), rel=1e-3)
    assert report.peak_position[0, 1] == pytest.approx(1e-3, rel=1e-3)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: turned([hw.Rectangle((0, -3), (5, 1))]), "y is the radius"),
        (lambda: turned([hw.Rectangle((0, 0), (5, 1))], depth=1), "depth: .* remove it"),
        (
            lambda: hw.Model(
                "axisymmetric", units="mm", shapes=[hw.Rectangle((0, 0), (5, 1))], ports=[hw.Port((0, 1), (5, 1))]
            ),
            r"port\[1\]: .* the same x",
        ),
    ],
)
def test_bad_drawings_are_refused(attempt, message):
    with pytest.raises(hw.InputError, match=message):
        attempt()


@pytest.mark.parametrize("angles", [(30, 90), (30, 150), (8, 40)])
def test_cones_that_meet_on_the_axis_are_a_shorted_line(angles):
    cavity = turned([hw.Sector((0, 0), (0, "radius"), angles)], parameters={"radius": 10})
    result = cavity.resonances(1, near="15 GHz", tolerance=1e-8)
    assert result.frequency[0] == pytest.approx(c / 0.02, rel=1e-8)  # half a wave along the radius
    assert result.sensitivities()["radius"] == pytest.approx(-result.frequency / 10, rel=1e-5)


def test_a_tip_on_a_plate_shorts_a_line_with_the_inductance_of_its_cone():
    """Over a cone of length h, the flux of H = I / (2 pi r) adds up to mu I h (1 + ln(outer / inner)) / (2 pi)."""
    short = turned([hw.Polygon([(-20, 2), (-10, 2), (0, 0), (0, 5), (-20, 5)])], [(-20, 2, 5)])
    reflection = short.sweep(1e6, tolerance=1e-9).s[0, 0, 0]
    length = 0.02 + 0.01 / np.log(2.5)  # of the shorted line that has the same inductance
    assert np.angle(-reflection) == pytest.approx(-2 * (2e6 * np.pi / c) * length, rel=1e-5)


def test_a_point_contact_in_lossy_metal_is_refused():
    with pytest.raises(hw.InputError, match="no finite resistance"):
        turned([hw.Sector((0, 0), (0, 10), (30, 90))], walls="copper").resonances(1)


@in_circular_guide
def test_the_peak_field_of_tm01_lies_on_the_axis():
    k, cutoff = 300, jn_zeros(0, 1)[0] / 0.01
    report = turned([hw.Rectangle((0, 0), (30, 10))], [(0, 0, 10)]).power(k * c / (2 * np.pi), tolerance=1e-4)
    squared = 2 * ETA * cutoff**2 / (np.pi * k * np.sqrt(k**2 - cutoff**2) * (0.01 * j1(0.01 * cutoff)) ** 2)
    assert report.peak_field[0] == pytest.approx(2 * np.sqrt(squared), rel=report.error_estimate)
