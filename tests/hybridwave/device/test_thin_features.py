"""Films and slits, however thin, against closed forms; and the slips of rounding, which still merge."""

import numpy as np
import pytest
from numpy import pi
from scipy.constants import c, epsilon_0
from scipy.optimize import newton
from scipy.special import h2vp, hankel2, jv, jvp, yv, yvp

import hybridwave as hw

FREQUENCY = 10e9
K = 2 * pi * FREQUENCY / c / 1e3  # per millimetre


def permittivity(conductivity):
    return 1 - 1j * conductivity / (2 * pi * FREQUENCY * epsilon_0)


def guide(kind, *shapes, width=10, conductivity=5e5):
    return hw.Model(
        kind,
        units="mm",
        materials={"film": hw.Material(conductivity=conductivity), "glass": hw.Material(4)},
        shapes=[hw.Rectangle((-5, 0), (5, width)), *shapes],
        ports=[hw.Port((x, 0), (x, width)) for x in (-5, 5)],
    )


def airy(thickness, eps, cutoff):
    """The reflection of an H10 wave at -5 mm, from a slab that starts at 0."""
    outside, inside = np.sqrt(K**2 * np.array([1, eps]) - cutoff**2)
    face, trip = (outside - inside) / (outside + inside), np.exp(-2j * inside * thickness)
    return face * (1 - trip) / (1 - face**2 * trip) * np.exp(-10j * outside)


@pytest.mark.parametrize(("thickness", "conductivity"), [(1e-5, 5e5), (1e-3, 5e3), (1e-3, 5.8e7), (1e-7, 1e8)])
@pytest.mark.parametrize("by_overlap", [False, True])
def test_a_film_across_a_guide_reflects_as_airy_found(thickness, conductivity, by_overlap):
    shapes = [hw.Rectangle((0, 0), (2 if by_overlap else thickness, 22.86), "film")]
    shapes += [hw.Rectangle((thickness, 0), (2, 22.86))] * by_overlap
    result = guide("h-plane", *shapes, width=22.86, conductivity=conductivity).sweep(FREQUENCY, tolerance=1e-6)
    assert abs(result.s[0, 0, 0] - airy(thickness, permittivity(conductivity), pi / 22.86)) < result.error_estimate
    assert result.passes[-1].unknowns < 20_000


def test_a_resistive_card_along_a_guide_attenuates_as_its_mode_does():
    layers = (8, 1), (1e-5, permittivity(1e5)), (14.86 - 1e-5, 1)

    def field_on_far_wall(beta):
        u, slope = 0, 1
        for thickness, eps in layers:
            across = np.sqrt(K**2 * eps - beta**2 + 0j)
            cos, sin = np.cos(across * thickness), np.sin(across * thickness)
            u, slope = u * cos + slope * sin / across, slope * cos - u * across * sin
        return u

    card = hw.Rectangle((-5, 8), (5, 8 + 1e-5), "film")
    result = guide("h-plane", card, width=22.86, conductivity=1e5).sweep(FREQUENCY)
    assert abs(result.s[0, 1, 0] - np.exp(-10j * newton(field_on_far_wall, 0.16 - 0.01j))) < result.error_estimate


@pytest.mark.parametrize("kind", ["e-wave", "h-wave"])
@pytest.mark.parametrize("thickness", [1e-2, 1e-5])
def test_a_coated_rod_scatters_as_the_series_of_harmonics_says(kind, thickness):
    eps, a, b, n = 1 + 0.02 / thickness, 6, 6 + thickness, np.arange(-12, 13)
    inside, weight = K * np.sqrt(eps), 1 / eps if kind == "h-wave" else 1

    def harmonics(r):
        x = inside * r
        return np.array([[jv(n, x), yv(n, x)], weight * inside * np.array([jvp(n, x), yvp(n, x)])]).transpose(2, 0, 1)

    at_core = np.stack([jv(n, K * a), K * jvp(n, K * a)], 1)[..., None]
    u, flux = (harmonics(b) @ np.linalg.solve(harmonics(a), at_core))[..., 0].T
    scattered = (flux * jv(n, K * b) - u * K * jvp(n, K * b)) / (flux * hankel2(n, K * b) - u * K * h2vp(n, K * b))
    result = hw.Model(
        kind,
        units="mm",
        materials={"coat": hw.Material(eps)},
        shapes=[hw.Circle((0, 0), b, "coat"), hw.Circle((0, 0), a)],
        exterior=hw.Exterior(method="modal"),
    ).scatter(FREQUENCY, direction=0, tolerance=1e-5)
    assert result.scattering_width[0] == pytest.approx(4e-3 / K * (abs(scattered) ** 2).sum(), rel=1e-5)


def test_a_thin_ring_resonates_when_it_is_one_wavelength_round():
    ring = hw.Model("h-wave", units="mm", shapes=[hw.Sector((0, 0), (11.6, 11.6005), (0, 360))])
    result = ring.resonances(count=2, tolerance=1e-5)
    assert result.frequency.real == pytest.approx([c / (2 * pi * 11.60025e-3)] * 2, rel=1e-5)


def test_a_slit_joins_two_chambers_into_a_lumped_circuit():
    wall = hw.Rectangle((499.5, 0.001), (500.5, 1000), "metal")
    result = hw.Model("h-wave", units="mm", shapes=[hw.Rectangle((0, 0), (1000, 1000)), wall]).resonances(count=1)
    # k^2 = (width / length) (1 / area + 1 / area); the fringing field lengthens the slit by about one per cent.
    assert result.frequency[0].real == pytest.approx(c / (2 * pi) * np.sqrt(2e-3 / 0.4995), rel=0.01)


@pytest.mark.parametrize("gap", [1e-3, 2e-6])
def test_a_long_narrow_gap_is_a_line_of_low_impedance(gap):
    result = guide("h-wave", hw.Rectangle((-2, gap), (2, 10), "metal")).sweep(FREQUENCY, tolerance=1e-8)
    ratio = gap / 10
    line = 2 / (2 * np.cos(4 * K) + 1j * (ratio + 1 / ratio) * np.sin(4 * K))
    assert abs(result.s[0, 1, 0]) == pytest.approx(abs(line), rel=10 * gap + 1e-4)


@pytest.mark.parametrize("below", [3.33333, 3.333333, float(np.float32(10 / 3)), 10 / 3 - 1e-12])
def test_rounded_coordinates_still_meet(below):
    halves = hw.Rectangle((0, 0), (0.01, below), "metal"), hw.Rectangle((0, 10 / 3), (0.01, 10), "metal")
    assert guide("h-wave", *halves).sweep(FREQUENCY).s[0, 1, 0] == 0


def test_shapes_that_miss_by_a_hair_still_abut():
    model = guide("h-wave", hw.Rectangle((-5, 1e-5), (5, 10), "glass"))
    assert model.sweep(FREQUENCY).s[0, 1, 0] == pytest.approx(np.exp(-20j * K), abs=1e-4)


def test_a_slit_that_is_taken_for_rounding_is_named():
    with pytest.warns(hw.HybridwaveWarning, match=r"shape\[1\] and shape\[2\] are 1e-07 mm apart .* taken to touch"):
        guide("h-wave", hw.Sheet([(0, 1e-7), (0, 10)])).sweep(FREQUENCY)


def test_a_film_too_thin_for_the_arithmetic_is_refused_by_name():
    with pytest.raises(hw.InputError, match=r"shape\[2\]: it is only 1e-09 mm thick .* draw thin metal as a sheet"):
        guide("h-wave", hw.Rectangle((0, 0), (1e-9, 10), "film")).sweep(FREQUENCY)
