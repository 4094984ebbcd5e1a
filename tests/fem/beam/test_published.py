"""The devices of chapter 3 of Maruta (1993), against its figures and against second methods."""

import numpy as np
import pytest
from scipy import sparse, special
from scipy.constants import c, epsilon_0, mu_0
from scipy.linalg import solve_banded
from scipy.optimize import brentq
from scipy.sparse.linalg import eigsh

import hybridwave as hw


def coupling_length_by_differences(cell):
    """The example's cross-section, a quarter of it, on a grid whose cells fit the cores."""
    x, y = (cell * (np.arange(round(size / cell)) + 0.5) for size in (14, 10))
    core = (abs(x[:, None] - 0.4425 - 1.77) < 1.77) & (y < 0.885)
    potential = sparse.diags_array((2 * np.pi * np.where(core, 1.5, 1.5 / 1.01)).ravel() ** 2)

    def second_difference(count, parity):
        return sparse.diags_array(
            [1.0, [parity - 2.0] + [-2.0] * (count - 1), 1.0], offsets=[-1, 0, 1], shape=(count,) * 2
        )

    operators = (sparse.kronsum(second_difference(len(y), 1), second_difference(len(x), p)) / cell**2 for p in (1, -1))
    even, odd = (np.sqrt(eigsh((one + potential).tocsc(), 1, sigma=(3 * np.pi) ** 2)[0][0]) for one in operators)
    return np.pi / (even - odd)


def test_the_channel_coupler_moves_its_power_across(example):
    result = example("channel_coupler")
    length = 0.5 / -np.diff(result.effective_index.real)[0]
    coarse, fine = coupling_length_by_differences(0.4425 / 2), coupling_length_by_differences(0.4425 / 4)
    assert length == pytest.approx((4 * fine - coarse) / 3, rel=2e-3)
    # The published length comes from linear elements, and from a figure that is lost: see the manual.
    assert length == pytest.approx(330, rel=0.16)
    centres = result.intensity([-2.2125, 2.2125], 0)
    source = centres[0].argmax()
    crossed = np.sin(np.pi * result.position * 1e6 / (2 * length)) ** 2
    assert centres[:, 1 - source] / centres.sum(axis=1) == pytest.approx(crossed, abs=0.01)


@pytest.mark.filterwarnings("ignore:waves travel")
def test_a_gaussian_beam_fades_on_its_axis(example):
    result = example("gaussian", options={"pade": 0})
    on_axis, z = result.intensity(0), result.position * 1e6
    assert on_axis / on_axis[0] == pytest.approx(7.5**2 / (z**2 + 7.5**2), abs=1e-4)
    assert on_axis[0] == pytest.approx(2 / (np.pi * 1e-12), rel=1e-4)


def test_the_mode_converter_turns_te_into_tm(example):
    result = example("mode_converter")
    te, tm = result.effective_index.real[[0, -1]]
    assert 1 / (te - tm) == pytest.approx(12, abs=1)
    # Coupled modes: the resonant half of the modulation, over twice the mean index.
    coupling = 2 * np.pi * 0.01 / 2 / (2 * np.sqrt(te * tm))
    assert result.guided_power[:, -1] == pytest.approx(np.sin(coupling * result.position * 1e6) ** 2, abs=0.03)
    assert result.transmission[-1] > 0.99


def test_the_mode_converter_fails_off_its_period(example):
    assert example("mode_converter", period=60, length=60).guided_power[:, -1].max() < 0.01


def cherenkov_rate(pump, index):
    """The power radiated per metre, from the driven Helmholtz equation on a fine grid."""
    k, h = 4 * np.pi / 0.84e-6, 2e-9
    depth = h * (np.arange(2000) + 0.5)
    film = depth < 0.4e-6
    eps_pump, eps_yy, eps_xx = np.where(film, 2.30, 2.17) ** 2, np.where(film, 2.49, 2.30) ** 2, 2.41**2
    polarisation = 3.6e-22 / (2 * epsilon_0) * (index * mu_0 * c * abs(pump(-1e6 * depth)) / eps_pump) ** 2  # over eps0
    across = k * np.sqrt(eps_xx * (1 - index**2 / eps_yy[-1]))
    band = np.ones((3, len(depth)), complex) / (eps_xx * h**2)
    band[1] = k**2 * (1 - index**2 / eps_yy) - 2 * band[0]
    band[1, 0] -= band[0, 0]
    band[1, -1] += band[0, 0] * np.exp(-1j * across * h)
    field = solve_banded((1, 1), band, k**2 * index * polarisation / (eps_yy * mu_0 * c))
    return mu_0 * c * across / (k * eps_xx) * abs(field[-1]) ** 2 / 2


def test_cherenkov_radiation_has_the_published_angle_and_power(example):
    result = example("cherenkov", 0.1, {"pade": 0}, length=84)
    index, y = result.effective_index[0].real, np.linspace(-4, -1, 400)
    across = np.polyfit(y, np.unwrap(np.angle(result.profile(harmonic=True)(y))), 1)[0]
    assert np.degrees(np.arctan(across / (4 * np.pi / 0.84 * index))) == pytest.approx(18.1, abs=0.4)
    assert 10 * result.second_harmonic == pytest.approx(1.31e-6, rel=0.03)  # mW/um
    # The rest is in the harmonic's guided modes, and in the field that is bound to the pump.
    assert 1e4 * result.second_harmonic == pytest.approx(84e-6 * cherenkov_rate(result.mode_profile(), index), rel=0.06)


@pytest.mark.filterwarnings("ignore:the window cuts")
def test_cherenkov_radiation_is_strongest_from_the_published_film(example):
    powers = {
        film: example("cherenkov", 0.2, {"pade": 0}, film=film, length=20).second_harmonic for film in (0.3, 0.4, 0.5)
    }
    assert max(powers, key=powers.get) == 0.4


def fibre_mode(v, radius, order=0):
    """The normalised propagation constant b of LP(order, 1), and its field."""

    def mismatch(b):
        u, w = v * np.sqrt(1 - b), v * np.sqrt(b)
        return u * special.jv(order + 1, u) * special.kv(order, w) - w * special.kv(order + 1, w) * special.jv(order, u)

    b = brentq(mismatch, max(1 - (special.jn_zeros(order, 1)[0] / v) ** 2, 1e-9), 1 - 1e-9)
    u, w = v * np.sqrt(1 - b), v * np.sqrt(b)
    return b, lambda r: np.where(
        r < radius,
        special.jv(order, u * r / radius) / special.jv(order, u),
        special.kv(order, w * r / radius) / special.kv(order, w),
    )


@pytest.mark.filterwarnings("ignore:the window cuts", "ignore:waves travel")
@pytest.mark.parametrize("ratios", [(2 / 3, 1 / 2), (3 / 2, 2)])
def test_a_fibre_taper_goes_from_the_overlap_of_its_modes_to_no_loss(example, ratios):
    v, r, swings = 20 * np.sqrt(1.01**2 - 1), np.linspace(1e-3, 150, 30001), []
    for ratio in ratios:
        first, last = fibre_mode(v, 5)[1](r), fibre_mode(v * ratio, 5 * ratio)[1](r)
        overlap = (first * last @ r) ** 2 / (first**2 @ r) / (last**2 @ r)
        short, long = (example("fibre_taper", b=5 * ratio, length=length).transmission[0] for length in (5, 5000))
        assert short == pytest.approx(overlap, abs=2e-3)
        assert long > 0.9995
        swings.append(long - short)
    # As published, the length matters more where the radius is halved or doubled.
    assert swings[1] > 1.5 * swings[0]


@pytest.mark.parametrize("order", [0, 1, 3])
def test_a_fibre_has_the_modes_of_the_bessel_equation(example, order):
    result = example("fibre_taper", 1e-6, {"azimuthal_order": order, "wavelength": 0.6}, b=5)
    b, _ = fibre_mode(2 * np.pi / 0.6 * 5 * np.sqrt(1.01**2 - 1), 5, order)
    assert result.effective_index[0] == pytest.approx(np.sqrt(1 + b * (1.01**2 - 1)), abs=1e-9)


def bend_constant(k, core, cladding, radius, guess, h_wave):
    """beta along the middle of a slab 2 wide, from the Bessel equation.

    Its real-order solutions are matched at the faces; the small imaginary part follows from one Newton step.
    """
    ratio = (core / cladding) ** 2 if h_wave else 1

    def mismatch(order):
        inner, outer = k * (radius - 1), k * (radius + 1)
        inside = cladding * special.jvp(order, cladding * inner) / special.jv(order, cladding * inner)
        outside = cladding * special.h2vp(order, cladding * outer) / special.hankel2(order, cladding * outer)
        pairs = (special.jv, special.jvp), (special.yv, special.yvp)
        rows = [
            [core * slope(order, core * x) - ratio * wanted * value(order, core * x) for value, slope in pairs]
            for x, wanted in ((inner, inside), (outer, outside))
        ]
        return rows[0][0] * rows[1][1] - rows[0][1] * rows[1][0]

    # The determinant is analytic in the order, so a polynomial through real orders continues it.
    offsets = 0.0002 * radius * k * np.cos(np.pi * np.arange(9) / 8)
    roots = np.polynomial.Polynomial.fit(offsets, mismatch(guess * radius + offsets), 8).roots()
    return guess + roots[abs(roots).argmin()] / radius


@pytest.mark.parametrize(("kind", "radius"), [("e-wave", 400), ("h-wave", -400), ("e-wave", -700)])
def test_bend_loss_is_that_of_the_bessel_solution(guide, strip, kind, radius):
    model = guide([strip([0, 3000], 0, 2)], ((0, -9), (3000, 9)), (1.5, 1.48), kind)
    result = model.beam(wavelength=1.2, bend_radius=radius)
    k = 2 * np.pi / 1.2
    loss = -2e6 * bend_constant(k, 1.5, 1.48, abs(radius), k * result.effective_index[0].real, kind == "h-wave").imag
    assert result.bend_loss == pytest.approx(loss, rel=1e-4)
    decay = np.log(result.window_power[-30] / result.window_power[-1]) / (result.position[-1] - result.position[-30])
    assert decay == pytest.approx(loss, rel=2e-2)


def test_the_published_bend_is_the_same_in_any_window(example):
    """The published field is right only if the edge absorbs: it is compared there with a far wider window."""
    y = np.linspace(-11, 25, 73)
    narrow, wider = (abs(example("bend", edge=edge).profile()(y)) for edge in (25, 60))
    assert narrow == pytest.approx(wider, abs=0.01 * wider.max())


def test_the_kerr_bend_switches_at_a_power_that_rises_with_curvature(example):
    cases = (1000, 1), (1000, 10), (500, 10), (500, 20)
    weak, on, tight, tight_on = (example("kerr_bend", 0.1, radius=r, power=p).transmission[0] for r, p in cases)
    assert max(weak, tight) < 0.01
    assert min(on, tight_on) > 0.4


@pytest.mark.parametrize(
    ("ratio", "published"), [(0.95, 6.5746e-4), (0.99, 2.5252e-5), (1.01, 2.4752e-5), (1.05, 5.9488e-4)]
)
def test_a_plane_wave_is_reflected_as_in_the_first_table(guide, ratio, published):
    model = guide([hw.Rectangle((1, 0), (2, 1))], ((0, 0), (2, 1)), (ratio, 1), walls="magnetic")
    result = model.beam(wavelength=3, edges="walls")
    assert result.reflection[0] == pytest.approx(published, rel=5e-5)
    assert result.transmission[0] == pytest.approx(1 - published, abs=1e-7)


@pytest.mark.filterwarnings("ignore:the window cuts")
@pytest.mark.parametrize(
    ("kd", "published", "morita"), [(5, 0.131, 0.135), (10, 0.249, 0.260), (20, 0.225, 0.235), (40, 0.165, 0.167)]
)
def test_a_slab_step_reflects_as_in_the_second_table(example, kd, published, morita):
    reflected = 1e5 * example("step", kd=kd).reflection[0]
    assert reflected == pytest.approx(morita, abs=1e-3)
    assert reflected == pytest.approx(published, rel=0.05)


@pytest.mark.filterwarnings("ignore:the window cuts")
@pytest.mark.parametrize(("kd", "published"), [(10, 0.262), (20, 0.616), (30, 0.593), (40, 0.545)])
def test_a_fibre_step_reflects_as_in_the_third_table(guide, kd, published):
    cores = [hw.Rectangle((-1, 0), (0, 1)), hw.Rectangle((0, 0), (1, 0.5))]
    model = guide(cores, ((-1, 0), (1, 12)), (1.01, 1), "axisymmetric")
    result = model.beam(wavelength=2 * np.pi / kd, azimuthal_order=0)
    assert 1e5 * result.reflection[0] == pytest.approx(published, rel=0.05)
