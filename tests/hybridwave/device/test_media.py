"""Each kind of medium against a closed form."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.constants import c, e, epsilon_0, m_e
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import jv, jvp

import hybridwave as hw

ROOT = Path(__file__).parents[3]
F = np.linspace(8e9, 12e9, 21)
K = 2 * np.pi * F / c
THICKNESS = 0.006


def slab(material, kind="e-wave", lead=3):
    """Across a TEM line, in metres, with leads of so many millimetres."""
    ends = -1e-3 * lead, THICKNESS + 1e-3 * lead
    return hw.Model(
        kind,
        units="m",
        walls="magnetic" if kind == "e-wave" else "electric",
        materials={"slab": material},
        shapes=[hw.Rectangle((ends[0], 0), (ends[1], 0.004)), hw.Rectangle((0, 0), (THICKNESS, 0.004), "slab")],
        ports=[hw.Port((x, 0), (x, 0.004)) for x in ends],
    )


def airy(eps, mu=1):
    """S11 and S21 of the slab on its own faces."""
    index = np.sqrt(eps * mu + 0j)
    face, crossing = (mu - index) / (mu + index), np.exp(-1j * K * index * THICKNESS)
    return np.stack([face * (1 - crossing**2), crossing * (1 - face**2)], -1) / (1 - (face * crossing) ** 2)[:, None]


def on_faces(model):
    result = model.sweep(F, tolerance=1e-7)
    assert result.tolerance_met
    return result.shift_planes("-3 mm").s[:, :, 0]


def polder(f, saturation, bias):
    own, magnetic = 28.0249513861e9 * bias, 28.0249513861e9 * saturation
    return 1 + own * magnetic / (own**2 - f**2), f * magnetic / (own**2 - f**2)


def rising(f):
    return 2 + f / 1e10 - 0.1j


LAWS = {
    "conductivity": (hw.Material(3, conductivity="0.5 S/m"), 3 - 0.5j / (2 * np.pi * F * epsilon_0), 1),
    "debye": (hw.Material(4, debye=hw.Debye(6, "12 ps")), 4 + 6 / (1 + 2j * np.pi * F * 12e-12), 1),
    "drude": (hw.Material(drude=hw.Drude("11 GHz", "1 GHz")), 1 - 11e9**2 / (F**2 - 1e9j * F), 1),
    "two lorentz": (
        hw.Material(2, lorentz=[hw.Lorentz(0.3, 1e10, 1e9), hw.Lorentz(1, 3e10)]),
        2 + 0.3e20 / (1e20 - F**2 + 1e9j * F) + 9e20 / (9e20 - F**2),
        1,
    ),
    "function": (hw.Material(rising, mu=lambda f: complex(2e10 / f)), rising(F), 2e10 / F),
    "expression": (hw.Material("2 + f/10 GHz - 0.1j"), rising(F), 1),
    "negative": (hw.Material(-3), -3 + 0 * F, 1),
    "doubly negative": (hw.Material(-3 - 0.1j, -1.5), -3 - 0.1j + 0 * F, -1.5),
}


@pytest.mark.parametrize("kind", ["e-wave", "h-wave"])
@pytest.mark.parametrize("name", LAWS)
def test_a_slab_of_each_law(name, kind):
    material, eps, mu = LAWS[name]
    assert abs(on_faces(slab(material, kind)) - airy(eps, mu)).max() < 1e-7


def test_a_measured_table_holds_over_its_range_alone(tmp_path):
    rows = [f"{f / 1e9},{rising(f).real},0.1" for f in np.linspace(8e9, 12e9, 4)]
    (tmp_path / "foam.csv").write_text("\n".join(["frequency (GHz),eps,eps_imag", *rows]))
    model = slab(hw.Material(table=tmp_path / "foam.csv"), "h-wave")
    assert abs(on_faces(model) - airy(rising(F))).max() < 1e-7
    with pytest.raises(hw.InputError, match=r"material\.slab\.table: it runs from 8 GHz to 12 GHz, and 13 GHz"):
        model.sweep("13 GHz")


@pytest.mark.parametrize(("kind", "eps", "mu"), [("e-wave", 5, 1.5), ("h-wave", 3, 2)])
def test_each_polarisation_sees_its_own_entries_of_a_tensor(kind, eps, mu):
    crystal = hw.Material([2, 3, 5], [1.2, 1.5, 2])
    assert abs(on_faces(slab(crystal, kind)) - airy(eps + 0 * F, mu)).max() < 1e-7


def test_a_crystal_turned_with_its_drawing_gives_the_same_answer():
    def turned(angle):
        turn = np.array([[np.cos(angle), -np.sin(angle), 0], [np.sin(angle), np.cos(angle), 0], [0, 0, 1]])
        corners = np.array([(0, 0), (20, 0), (20, 9), (0, 9), (0, 4), (9, 4), (9, 0)]) @ turn[:2, :2].T
        eps = turn @ [[4, 1, 0], [1, 2, 0], [0, 0, 1]] @ turn.T
        shapes = [hw.Polygon(corners[:4]), hw.Polygon(corners[[0, 6, 5, 4]], "crystal")]
        ports = [hw.Port(corners[0], corners[3]), hw.Port(corners[1], corners[2])]
        model = hw.Model("h-wave", units="mm", materials={"crystal": hw.Material(eps)}, shapes=shapes, ports=ports)
        return model.sweep("7 GHz", tolerance=1e-5)

    straight, slanted = turned(0), turned(0.6)
    assert abs(straight.s - slanted.s).max() < straight.error_estimate + slanted.error_estimate
    assert abs(slanted.power_balance - 1).max() < 1e-9
    assert slanted.reciprocity_error < 1e-9


@pytest.mark.parametrize(
    ("kind", "lead", "eps"),
    [
        ("e-wave", 3, "2 + 4*exp(-((x - 2 mm)/1 mm)^2)"),
        ("h-wave", 0, lambda x, y: 2 + 4 * np.exp(-((1e3 * x - 2) ** 2))),
    ],
)
def test_a_graded_slab_follows_its_differential_equation(kind, lead, eps):
    """With no lead, each guide goes on with the permittivity that it has at its port."""

    def profile(x):
        return 2 + 4 * np.exp(-((1e3 * x - 2) ** 2))

    k, indices = K[10], np.sqrt([1, 1] if lead else [profile(0), profile(THICKNESS)])
    rates = lambda x, fields: -1j * k * np.array([fields[1], profile(x) * fields[0]])  # noqa: E731
    electric, magnetic = solve_ivp(rates, (THICKNESS, 0), [1 + 0j, indices[1]], "DOP853", rtol=1e-12, atol=1e-12).y[
        :, -1
    ]
    incident, reflected = (electric + magnetic / indices[0]) / 2, (electric - magnetic / indices[0]) / 2
    exact = np.array([reflected, np.sqrt(indices[1] / indices[0])]) / incident
    result = slab(hw.Material(eps), kind, lead).sweep(F[10], tolerance=1e-7).shift_planes(-1e-3 * lead)
    assert abs(result.s[0, :, 0] - exact).max() < 1e-7


def electron_gas(f, density, bias):
    """eps in the plane, from m dv/dt = -e (E + v x B) and J = -e density v."""
    omega = 2 * np.pi * f
    velocity = np.linalg.solve([[1j * omega * m_e, e * bias], [-e * bias, 1j * omega * m_e]], -e * np.eye(2))
    return np.eye(2) - e * density * velocity / (1j * omega * epsilon_0)


GYROTROPIC = {
    "ferrite": ("e-wave", hw.Material(12, ferrite=hw.Ferrite("1000 G", "200 Oe")), 12, lambda f: polder(f, 0.1, 0.02)),
    "plasma": (
        "h-wave",
        hw.Material(mu=12, plasma=hw.Plasma(density=2e17, bias="0.1 T")),
        12,
        lambda f: (electron_gas(f, 2e17, 0.1)[0] * [1, -1j]).real,
    ),
}


def filled(name, shape, **more):
    kind, material, *_ = GYROTROPIC[name]
    walls = "magnetic" if kind == "e-wave" else "electric"
    return hw.Model(kind, units="mm", walls=walls, materials={"filling": material}, shapes=[shape], **more)


@pytest.mark.parametrize("name", GYROTROPIC)
def test_a_gyrotropic_disc_splits_its_first_pair_of_modes(name):
    *_, along, across = GYROTROPIC[name]

    def mismatch(f, sense):
        diagonal, skew = across(f)
        x = 2 * np.pi * f / c * np.sqrt(along * (diagonal**2 - skew**2) / diagonal) * 0.002
        return jvp(1, x) + sense * skew / diagonal * jv(1, x) / x

    exact = sorted(brentq(mismatch, 10e9, 16e9, (sense,), xtol=1e-3) for sense in (1, -1))
    found = filled(name, hw.Circle((0, 0), 2, "filling")).resonances(2, near=np.mean(exact), tolerance=1e-7)
    assert exact[1] > 1.01 * exact[0]
    assert found.frequency == pytest.approx(exact, rel=1e-7)


@pytest.mark.parametrize("name", GYROTROPIC)
def test_a_gyrotropic_line_guides_its_wave_along_one_edge(name):
    """For the tensor [[a, jb], [-jb, a]], the field exp(-j beta x + beta y b / a) has no flux across y."""
    *_, along, across = GYROTROPIC[name]
    diagonal, skew = across(1e10)
    beta = K[10] * np.sqrt(along * diagonal)
    ports = [hw.Port((x, 0), (x, 3)) for x in (0, 5)]
    model = filled(name, hw.Rectangle((0, 0), (5, 3), "filling"), ports=ports)
    result, modes = model.sweep(1e10, tolerance=1e-7), model.port_modes(1e10)
    assert result.s[0] == pytest.approx(np.exp(-5e-3j * beta) * np.array([[0, 1], [1, 0]]), abs=1e-7)
    profile = modes.profile[0, 0]
    assert profile / profile[0] == pytest.approx(np.exp(-beta * modes.distance * skew / diagonal), rel=1e-5)


def test_a_ferrite_absorbs_by_its_linewidth():
    """In a full guide gamma^2 = (pi / a)^2 - k^2 eps (mu^2 - kappa^2) / mu, whichever way the bias points."""
    mu, kappa = polder(F, 0.17, 0.3 + 0.005j)
    exact = np.sqrt((np.pi / 0.01) ** 2 - K**2 * 12 * (mu**2 - kappa**2) / mu)
    for sign in 1, -1:
        materials = {"garnet": hw.Material(12, ferrite=hw.Ferrite(sign * 0.17, sign * 0.3, "100 Oe"))}
        shapes, ports = [hw.Rectangle((0, 0), (1, 10), "garnet")], [hw.Port((0, 0), (0, 10))]
        modes = hw.Model("h-plane", units="mm", materials=materials, shapes=shapes, ports=ports).port_modes(F)
        assert modes.propagation_constant[:, 0] == pytest.approx(exact, rel=1e-9)


def test_the_circulator_conserves_power_and_turns_the_other_way_when_its_bias_is_reversed():
    model = hw.load(ROOT / "examples" / "circulator.toml").model
    reversed_bias = replace(model, materials={"garnet": hw.Material(11.7, ferrite=hw.Ferrite("-131.7 mT", "-20 mT"))})
    one, other = (pickle.loads(pickle.dumps(each.sweep("11 GHz"))) for each in (model, reversed_bias))
    assert one.reciprocity_error > 0.5
    assert one.s == pytest.approx(other.s.mT, abs=1e-9)
    assert one.power_balance[0] == pytest.approx([1, 1, 1], abs=1e-9)


@pytest.mark.parametrize(
    "material",
    [hw.Material("4 + 0.1j"), hw.Material(4, conductivity=-0.01), hw.Material(lambda f: 2 + 1j * (f > 11e9))],
)
def test_gain_is_warned_of(material):
    with pytest.warns(hw.HybridwaveWarning, match='"slab" has gain'):
        assert slab(material).sweep(F[[0, -1]], tolerance=1e-2).power_balance.max() > 1


def test_a_kink_in_a_formula_is_warned_of():
    with pytest.warns(hw.HybridwaveWarning, match="may have a kink"):
        slab(hw.Material("1 + abs(x - 0.002)")).port_modes(F[0])


@pytest.mark.parametrize(
    ("material", "kind", "message"),
    [
        ({"eps": [[2, 0, 0], [0, 2, 0.1], [0, 0.1, 2]]}, "e-wave", "couple the two polarisations"),
        ({"eps": "2 + x", "conductivity": 1}, "h-wave", "both position and frequency"),
        ({"eps": "2 + x*f"}, "e-wave", "both position and frequency"),
        ({"eps": [2, 3]}, "e-wave", "a diagonal"),
        ({"eps": [2, 0, 1]}, "e-wave", "eps: it is singular"),
        ({"eps": lambda f: "four"}, "e-wave", "material.slab.eps: its function fails"),
        ({"eps": "1/(x - x)"}, "e-wave", "material.slab.eps: .* not a finite number"),
        ({"drude": hw.Drude("10 GHz")}, "h-wave", "zero or infinite at 10 GHz"),
        ({"ferrite": hw.Ferrite(1750)}, "e-wave", "add the unit"),
        ({"plasma": hw.Plasma()}, "h-wave", "plasma: give either"),
        ({"debye": hw.Debye(3, "1 GHz")}, "h-wave", r"debye\[1\].relaxation_time: .* unit of time"),
    ],
)
def test_bad_media_are_refused(material, kind, message):
    with pytest.raises(hw.InputError, match=message):
        slab(hw.Material(**material), kind).sweep(F)


@pytest.mark.parametrize(
    ("kind", "material", "span", "lossy"),
    [
        (
            "e-wave",
            hw.Material(12, ferrite=hw.Ferrite(0.3, 0.1)),
            (0, 22.86),
            hw.Material(12, ferrite=hw.Ferrite(0.3, 0.1, linewidth=0.1)),
        ),
        ("h-wave", hw.Material(-2), (8, 12), hw.Material(-2 - 2j)),
    ],
)
def test_a_corner_whose_field_has_no_finite_energy_is_refused(kind, material, span, lossy):
    """The ferrite's effective mu is negative from 5.6 to 11.2 GHz. A right angle is critical for -3 < eps < -1/3."""

    def sweep(body):
        shapes = [hw.Rectangle((0, 0), (20, 22.86)), hw.Rectangle((8, span[0]), (12, span[1]), "body")]
        ports = [hw.Port((x, 0), (x, 22.86)) for x in (0, 20)]
        model = hw.Model(kind, units="mm", materials={"body": body}, shapes=shapes, ports=ports)
        return model.sweep("9 GHz", tolerance=1e-2)

    with pytest.raises(hw.InputError, match=r"at 9 GHz .* at \((8|12), .*no finite energy"):
        sweep(material)
    assert sweep(lossy).tolerance_met


def test_the_peak_in_a_film_that_runs_into_a_port_is_right_or_doubted():
    shapes = [hw.Rectangle((0, 0), (5, 2), "filling"), hw.Rectangle((0, 1), (5, 1.00001))]
    ports = [hw.Port((x, 0), (x, 2)) for x in (0, 5)]
    model = hw.Model("h-wave", units="mm", shapes=shapes, ports=ports, materials={"filling": hw.Material(4)})
    in_filling = np.sqrt(2 * 376.730313 / 2 / 2e-3)  # for one watt a metre
    assert model.power("1 GHz", tolerance=0.01).peak_field == pytest.approx(4 * in_filling, rel=0.01)
    with pytest.warns(hw.HybridwaveWarning, match="end the film short of the port"):
        assert not model.power("1 MHz", tolerance=0.1).tolerance_met
