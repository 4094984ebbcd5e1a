"""The propagator against closed forms, conservation laws and full-wave solutions."""

import numpy as np
import pytest
from scipy import special
from scipy.constants import c, mu_0
from scipy.optimize import brentq

import hybridwave as hw


def slab_index(core, cladding, width, h_wave):
    """That of the fundamental mode, at a wavelength of 1."""

    def mismatch(index):
        inside, outside = np.sqrt(core**2 - index**2), np.sqrt(index**2 - cladding**2)
        return np.pi * width * inside - np.arctan2(outside * (core / cladding) ** (2 * h_wave), inside)

    return brentq(mismatch, cladding, core, xtol=1e-14)


@pytest.mark.parametrize("kind", ["e-wave", "h-wave"])
def test_a_straight_slab_keeps_its_mode(guide, strip, kind):
    result = guide([strip([0, 1e4], 0, 0.2)], ((0, -1), (1e4, 1)), (3.5, 1.5), kind).beam(wavelength=1, tolerance=1e-7)
    index = slab_index(3.5, 1.5, 0.2, kind == "h-wave")
    assert result.effective_index[0] == pytest.approx(index, abs=1e-9)
    assert result.transmission[0] == pytest.approx(1, abs=1e-7)
    assert result.steps == 0
    y = np.linspace(-1, 1, 4001)[1:] - 1 / 4000
    impedance = mu_0 * c / np.where(abs(y) < 0.1, 3.5, 1.5) ** 2 if kind == "h-wave" else 1 / (mu_0 * c)
    assert np.sum(index * impedance * abs(result.profile()(y)) ** 2 / 2) * 5e-10 == pytest.approx(1, rel=1e-4)
    assert result.intensity(y)[-1].sum() * 5e-10 == pytest.approx(1, rel=1e-4)


def test_a_lossy_guide_fades_at_its_modal_rate(guide, strip):
    result = guide([strip([0, 200], 0, 2)], ((0, -9), (200, 9)), (1.5 - 2e-4j, 1.48 - 2e-4j * 1.5 / 1.48)).beam(
        wavelength=1
    )
    loss = 2 * np.pi * 2 * 1.5 * 2e-4 / slab_index(1.5, 1.48, 2, False)
    assert result.transmission[0] == pytest.approx(np.exp(-200 * loss), abs=1e-5)


@pytest.mark.filterwarnings("ignore:interfaces slope")
@pytest.mark.parametrize(("kind", "pade"), [("e-wave", 0), ("h-wave", 1), ("e-wave", 2)])
def test_a_closed_lossless_guide_conserves_power(guide, strip, kind, pade):
    model = guide([strip([0, 20, 50], [0, 1, 0], [1, 3, 2])], ((0, -4), (50, 4)), (1.5, 1.45), kind)
    result = model.beam(wavelength=1, edges="walls", pade=pade, tolerance=1e-2)
    assert result.transmission[0] < 0.99
    assert result.window_power == pytest.approx(1, abs=1e-10)


# Full-wave answers from NGSolve, with elements of order 7 or 8 and absorbing layers all round. They are good to
# about 3e-5 where the guides are weak and long, and to 1e-5 otherwise.
FULL_WAVE = {
    "taper": ((1.5, 1.45), 1, (-8, 8), [([0, 2, 22, 24], 0, [1, 1, 5, 5])], 0.940451, 0.937820),
    "branch": ((1.5, 1.48), 1, (-14, 14), [([0, 10, 110, 120], [0, 0, s, s], 2) for s in (4, -4)], 0.945182, 0.946725),
    "coupler": (
        (1.5, 1.48),
        1,
        (-10, 14),
        [([0, 200], 0, 2.2), ([0, 2, 50, 150, 198, 200], [7, 7, 3.5, 3.5, 7, 7], 2)],
        0.775133,
        0.771157,
    ),
    "interferometer": ((2, 1.45), 1.55, (-5, 5), [([0, 14], 0, 0.6), ([2, 11], 0, 2.6)], 0.529018, 0.847119),
    "step": ((2, 1.45), 1.55, (-4, 4), [([0, 4], 0, 0.5), ([2, 4], 0.2, 1.5)], 0.767384, 0.844012),
}


@pytest.mark.parametrize("kind", ["e-wave", "h-wave"])
@pytest.mark.parametrize("name", FULL_WAVE)
def test_devices_agree_with_full_wave_answers(guide, strip, name, kind):
    indices, wavelength, (bottom, top), cores, e_wave, h_wave = FULL_WAVE[name]
    box = (0, bottom), (cores[0][0][-1], top)
    result = guide([strip(*core) for core in cores], box, indices, kind).beam(wavelength=wavelength)
    assert result.transmission[0] == pytest.approx(e_wave if kind == "e-wave" else h_wave, abs=1e-4)


@pytest.mark.parametrize("kind", ["e-wave", "h-wave"])
def test_a_short_taper_agrees_with_the_full_wave_solver(guide, strip, kind):
    ports = [hw.Port((x, -3), (x, 3)) for x in (0, 10)]
    model = guide([strip([0, 1, 9, 10], 0, [1, 1, 3, 3])], ((0, -3), (10, 3)), (1.5, 1.45), kind, ports=ports)
    full_wave = abs(model.sweep(wavelength=1.1, tolerance=1e-4).s[0, 1, 0]) ** 2
    assert full_wave < 0.99
    assert model.beam(wavelength=1.1, edges="walls").transmission[0] == pytest.approx(full_wave, abs=2e-4)


@pytest.mark.filterwarnings("ignore:interfaces slope")
@pytest.mark.parametrize(("kind", "full_wave", "error"), [("e-wave", 0.986460, 1e-4), ("h-wave", 0.985998, 7e-4)])
def test_a_taper_of_high_contrast_is_near_its_full_wave_answer(guide, strip, kind, full_wave, error):
    model = guide([strip([0, 2, 12, 14], 0, [0.6, 0.6, 3, 3])], ((0, -4), (14, 4)), (2, 1.45), kind)
    assert model.beam(wavelength=1.55).transmission[0] == pytest.approx(full_wave, abs=error)


def test_the_estimate_bounds_the_error_of_the_steps_and_the_mesh(guide, strip):
    model = guide([strip([0, 60], [0, 2], [2, 5])], ((0, -9), (60, 11)))
    close = model.beam(wavelength=1, tolerance=3e-6).transmission
    for tolerance in 1e-2, 1e-3, 1e-4:
        result = model.beam(wavelength=1, tolerance=tolerance)
        assert abs(result.transmission - close).max() <= result.error_estimate <= tolerance


def test_curved_edges_are_followed_exactly(guide, strip):
    """A lens, against a polygon with so many sides that it cannot differ."""
    t = np.linspace(0, 2 * np.pi, 240, endpoint=False)
    lenses = hw.Ellipse((40, 0.5), (30, 2.5)), list(zip(40 + 30 * np.cos(t), 0.5 + 2.5 * np.sin(t), strict=True))
    smooth, faceted = (
        guide([strip([0, 80], 0, 2), lens], ((0, -9), (80, 9))).beam(wavelength=1).transmission[0] for lens in lenses
    )
    assert smooth < 0.95
    assert smooth == pytest.approx(faceted, abs=3e-4)


def test_transmission_is_reciprocal_past_a_pointed_guide(guide, strip):
    def share(x):
        return guide([strip([0, 90], 0, 2), [(x[0], 2.5), (x[1], 1.5), (x[1], 4)]], ((0, -9), (90, 12))).beam(
            wavelength=1
        )

    forward, backward = share((10, 80)).transmission[0], share((80, 10)).transmission[0]
    assert forward < 0.95
    assert forward == pytest.approx(backward, abs=2e-4)


def test_two_like_guides_far_apart_have_the_even_mode_first(guide, strip):
    result = guide([strip([0, 10], y, 2) for y in (-20, 20)], ((0, -29), (10, 31))).beam(wavelength=1)
    even, odd = (result.mode_profile(n)([-20, 20]) for n in (1, 2))
    assert even[0] == pytest.approx(even[1], rel=1e-3)
    assert odd[0] == pytest.approx(-odd[1], rel=1e-3)


def test_a_layer_reflects_as_a_fabry_perot_etalon(guide):
    model = guide([hw.Rectangle((1, 0), (2.3, 1))], ((0, 0), (3, 1)), (2, 1), "h-wave")
    result = model.beam(wavelength=5, edges="walls", tolerance=1e-6)
    swing = (0.75 * np.sin(2 * np.pi / 5 * 2 * 1.3)) ** 2
    assert result.transmission[0] == pytest.approx(1 / (1 + swing), abs=1e-6)
    assert result.reflection[0] == pytest.approx(swing / (1 + swing), abs=1e-6)


@pytest.mark.filterwarnings("ignore:interfaces slope")
def test_a_sloping_wall_is_followed():
    ports = [hw.Port((0, 0), (0, 3)), hw.Port((22, 0), (22, 5))]
    horn = hw.Model(
        "e-wave", units="um", shapes=[hw.Polygon([(0, 0), (22, 0), (22, 5), (21, 5), (1, 3), (0, 3)])], ports=ports
    )
    full_wave = abs(horn.sweep(wavelength=1.07).s[0, 1, 0]) ** 2
    assert horn.beam(wavelength=1.07, edges="walls").transmission[0] == pytest.approx(full_wave, abs=3e-4)


def test_a_graded_index_guide_has_its_exact_modes():
    graded = hw.Material("1.45**2 + 6/(2*pi*3*cosh(y/3))**2")
    model = hw.Model(
        "e-wave", units="um", materials={"graded": graded}, shapes=[hw.Rectangle((0, -40), (9, 40), "graded")]
    )
    indices = model.beam(wavelength=1, tolerance=1e-6).effective_index[:2]
    assert indices == pytest.approx(np.sqrt(1.45**2 + (np.array([2, 1]) / (6 * np.pi)) ** 2), abs=1e-8)


def test_a_steep_beam_leaves_the_window_as_its_plane_waves_say():
    model = hw.Model("e-wave", units="um", shapes=[hw.Rectangle((0, -10), (20, 10))])
    result = model.beam(wavelength=1, launch=hw.Launch(waist=2, center=1, angle=25))
    y, across = np.linspace(-10, 10, 81), np.linspace(-8, 12, 4001)
    spectrum = np.exp(-((across - 2 * np.pi * np.sin(np.radians(25))) ** 2))
    along = np.sqrt(4 * np.pi**2 - across**2 + 0j).conj()
    exact = np.exp(-1j * (np.outer(y - 1, across) + 20 * along)) @ spectrum / spectrum.sum()
    assert result.profile()(y) / result.profile(0)(1) == pytest.approx(exact, abs=1e-4)


@pytest.mark.filterwarnings("ignore:waves travel")
@pytest.mark.parametrize(("pade", "error"), [(1, 3e-2), (2, 1e-3), (3, 3e-4)])
def test_wide_angle_steps_approach_the_direct_solution(pade, error):
    """A nonlinearity of zero makes the solver step where it would sum modes."""
    model = hw.Model("e-wave", units="um", shapes=[hw.Rectangle((0, -8), (10, 8))])
    launch, y = hw.Launch(waist=1.5), np.linspace(-8, 8, 33)
    direct = model.beam(wavelength=1, launch=launch).profile()(y)
    stepped = model.beam(
        wavelength=1, launch=launch, pade=pade, tolerance=2e-5, power=1, nonlinear={"air": hw.Nonlinearity()}
    ).profile()(y)
    assert abs(stepped) == pytest.approx(abs(direct), abs=error * abs(direct).max())


def test_a_soliton_keeps_its_shape():
    model = hw.Model(
        "e-wave",
        units="um",
        materials={"glass": hw.Material(2.25)},
        shapes=[hw.Rectangle((0, -30), (1500, 30), "glass")],
    )
    k, width, kerr = 2e6 * np.pi, 3e-6, 1e-12
    power = 2 / (k**2 * 1.5 * kerr * width)
    launch, y = hw.Launch(field="1/cosh(y/3)"), np.linspace(-15, 15, 61)
    shape = 1 / np.cosh(y / 3) ** 2
    strong, weak = (
        model.beam(
            wavelength=1, launch=launch, power=p, nonlinear={"glass": hw.Nonlinearity(kerr=kerr)}, tolerance=1e-3
        ).intensity(y)
        * (2 * width / p)
        for p in (power, power / 100)
    )
    assert abs(strong - shape).max() < 5e-3
    assert weak[-1].max() < 0.15


def test_a_matched_second_harmonic_depletes_its_pump():
    sheet = hw.Model(
        "e-wave",
        units="um",
        walls="magnetic",
        materials={"crystal": hw.Material(4)},
        shapes=[hw.Rectangle((0, 0), (200, 0.2), "crystal")],
    )
    result = sheet.beam(wavelength=1, edges="walls", power=1e7, nonlinear={"crystal": hw.Nonlinearity(d=2e-11)})
    field = np.sqrt(2 * mu_0 * c * 1e7 / 0.2e-6 / 2)
    converted = np.tanh(2e6 * np.pi * 2e-11 * field / 2 * 200e-6) ** 2
    assert result.second_harmonic == pytest.approx(converted, abs=1e-4)
    assert result.transmission[0] == pytest.approx(1 - converted, abs=1e-4)


def test_a_round_channel_is_a_fibre(guide):
    launch = hw.Launch(waist=1.6)
    channel = guide([hw.Circle((0, 0), 2)], ((-6, -6), (6, 6)), (1.5, 1.49)).beam(
        wavelength=1, length=40, launch=launch, planes=2, tolerance=1e-3
    )
    fibre = guide([hw.Rectangle((0, 0), (40, 2))], ((0, 0), (40, 8)), (1.5, 1.49), "axisymmetric").beam(
        wavelength=1, azimuthal_order=0, launch=launch
    )
    assert channel.effective_index == pytest.approx(fibre.effective_index, abs=1e-6)
    assert channel.transmission == pytest.approx(fibre.transmission, abs=1e-3)
    r = np.linspace(0, 5, 11)
    assert channel.intensity(0.6 * r, 0.8 * r)[-1] == pytest.approx(
        fibre.intensity(r)[-1], abs=5e-3 * fibre.intensity(0)[-1]
    )


@pytest.mark.filterwarnings("ignore:the window cuts")
def test_a_rib_guides_only_what_is_slower_than_its_slab(guide):
    cores = [hw.Rectangle((-5, -1), (5, 1)), hw.Rectangle((-2, 1), (2, 2))]
    result = guide(cores, ((-5, -3), (5, 3)), (1.5, 1.49)).beam(wavelength=1, length=10, planes=2, tolerance=1e-2)
    (index,) = result.effective_index.real
    assert slab_index(1.5, 1.49, 2, False) < index < slab_index(1.5, 1.49, 3, False)


def test_a_hollow_pipe_has_its_bessel_mode():
    pipe = hw.Model("e-wave", units="um", shapes=[hw.Circle((0, 0), 1)])
    result = pipe.beam(wavelength=2, length=5, window=((-1.1, -1.1), (1.1, 1.1)), edges="walls")
    assert result.effective_index == pytest.approx([np.sqrt(1 - (special.jn_zeros(0, 1)[0] / np.pi) ** 2)], abs=1e-6)
