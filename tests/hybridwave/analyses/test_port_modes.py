"""The modes of layered ports, against their characteristic equations, mode matching and published steps."""

from pathlib import Path

import numpy as np
import pytest
from scipy.constants import c, mu_0
from scipy.optimize import brentq, newton
from scipy.special import j0, j1, y0, y1

import hybridwave as hw

ROOT = Path(__file__).parents[3]
F = 1e10
K = 2 * np.pi * F / c
THIN, THICK = 0.006, 0.014  # the slab, which lies on the wall at y = 0, and the air


def loaded(material, kind="e-wave", modes=1, slab=(0, 0.01), shapes=(), ends=(0, 0.01)):
    width = THIN + THICK
    shapes = [
        hw.Rectangle((ends[0], 0), (ends[1], width)),
        hw.Rectangle((slab[0], 0), (slab[1], THIN), "slab"),
        *shapes,
    ]
    ports = [hw.Port((x, 0), (x, width), modes) for x in ends]
    return hw.Model(kind, units="m", materials={"slab": material}, shapes=shapes, ports=ports)


def transverse(square, eps, k=K):
    return np.sqrt(k**2 * eps + square + 0j), np.sqrt(k**2 + square + 0j)


def e_wave_mismatch(square, eps):
    inside, outside = transverse(square, eps)
    return (
        np.cos(inside * THIN) * np.sin(outside * THICK) / outside
        + np.sin(inside * THIN) * np.cos(outside * THICK) / inside
    )


def h_wave_mismatch(square, eps):
    inside, outside = transverse(square, eps)
    return inside / eps * np.sin(inside * THIN) * np.cos(outside * THICK) + outside * np.cos(inside * THIN) * np.sin(
        outside * THICK
    )


def real_squares(mismatch, eps, count):
    grid = np.linspace(-1.001 * K**2 * eps, (np.pi * (count + 1) / 0.02) ** 2, 40 * count**2)
    crossings = np.flatnonzero(np.diff(np.sign(mismatch(grid, eps).real)))[:count]
    return np.array([brentq(lambda square: mismatch(square, eps).real, *grid[n : n + 2]) for n in crossings])


@pytest.mark.parametrize(("kind", "mismatch"), [("e-wave", e_wave_mismatch), ("h-wave", h_wave_mismatch)])
@pytest.mark.parametrize("eps", [6, 6 - 0.6j])
def test_a_slab_loaded_guide_solves_its_characteristic_equation_and_reflects_nothing(kind, mismatch, eps):
    squares = [newton(mismatch, start + 0j, args=(eps,), tol=1e-8) for start in real_squares(mismatch, 6, 3)]
    result = loaded(hw.Material(eps), kind, 3).sweep(F, tolerance=1e-7)
    gamma = result.propagation_constant[0, :3]
    assert gamma**2 == pytest.approx(squares, rel=1e-9)
    assert result.s[0] == pytest.approx(np.kron([[0, 1], [1, 0]], np.diag(np.exp(-0.01 * gamma))), abs=1e-7)


def test_the_profile_carries_one_watt_and_the_impedance_is_that_of_a_te_mode():
    modes = loaded(hw.Material(6)).port_modes(F, points=2001)
    square, y = real_squares(e_wave_mismatch, 6, 1)[0], modes.distance
    inside, outside = transverse(square, 6)
    shape = np.where(
        y < THIN, np.sin(inside * y) / np.sin(inside * THIN), np.sin(outside * (0.02 - y)) / np.sin(outside * THICK)
    ).real
    impedance = K * mu_0 * c / np.sqrt(-square)
    assert modes.impedance[0, 0] == pytest.approx(impedance, rel=1e-9)
    assert modes.effective_index[0, 0] == pytest.approx(np.sqrt(-square) / K, rel=1e-9)
    assert modes.profile[0, 0] == pytest.approx(shape * np.sqrt(2 * impedance / np.trapezoid(shape**2, y)), abs=1e-3)


def test_the_end_of_a_slab_agrees_with_mode_matching():
    count, (nodes, weights) = 40, np.polynomial.legendre.leggauss(100)
    y = np.append(THIN * (nodes + 1) / 2, THIN + THICK * (nodes + 1) / 2)[:, None]
    weights = np.append(THIN * weights, THICK * weights) / 2
    squares, across = real_squares(e_wave_mismatch, 6, count), np.pi * np.arange(1, count + 1) / 0.02
    inside, outside = transverse(squares, 6)
    beyond = np.sin(inside * THIN) * np.cos(outside * (y - THIN)) + inside / outside * np.cos(inside * THIN) * np.sin(
        outside * (y - THIN)
    )
    left = np.where(y < THIN, np.sin(inside * y), beyond).real
    overlaps = (left / np.sqrt(weights @ left**2)).T * weights @ np.sin(across * y) * np.sqrt(2 / 0.02)
    gamma, empty = np.sqrt(squares + 0j), np.sqrt(across**2 - K**2 + 0j)
    total = np.linalg.solve(np.diag(gamma) + overlaps * empty @ overlaps.T, 2 * np.sqrt(gamma[0]) * np.eye(count)[0])
    exact = np.sqrt(gamma[0]) * total[0] - 1, np.sqrt(empty[0]) * overlaps[:, 0] @ total
    result = loaded(hw.Material(6), slab=(-0.0005, 0), ends=(-0.0005, 0.004)).sweep(F, tolerance=1e-7)
    assert result.shift_planes([-0.0005, -0.004]).s[0, :, 0] == pytest.approx(exact, abs=1e-5)


def test_a_ferrite_slab_shifts_the_phase_one_way_more_than_the_other():
    own, magnetic = 28.0249513861e9 * np.array([0.02, 0.15])
    mu, kappa = 1 + own * magnetic / (own**2 - F**2), F * magnetic / (own**2 - F**2)

    def mismatch(beta):
        """H along x is continuous, for a wave exp(-j beta x)."""
        inside, outside = transverse(-(beta**2), 3 * (mu**2 - kappa**2) / mu)
        ferrite = (mu * inside / np.tan(inside * THIN) + kappa * beta) / (mu**2 - kappa**2)
        return (ferrite + outside / np.tan(outside * THICK)).real

    forward, backward = abs(newton(mismatch, 200)), abs(newton(mismatch, -200))
    result = loaded(hw.Material(3, ferrite=hw.Ferrite(0.15, 0.02))).sweep(F, tolerance=1e-7)
    assert abs(forward - backward) > 10
    assert result.s[0] == pytest.approx(
        np.array([[0, np.exp(-0.01j * backward)], [np.exp(-0.01j * forward), 0]]), abs=1e-7
    )
    with pytest.raises(hw.InputError, match="other propagation constants in than out"):
        result.shift_planes(0.01)


@pytest.mark.filterwarnings("ignore:.*TE11")
def test_a_rod_on_the_axis_of_a_circular_guide():
    def mismatch(beta):
        inside, outside = transverse(-(beta**2), 2)
        inside, outside = inside.real, outside.real
        axial, round_ = (
            j(outside * 0.004) * y0(outside * 0.014) - y(outside * 0.004) * j0(outside * 0.014)
            for j, y in ((j0, y0), (j1, y1))
        )
        return inside / 2 * j0(inside * 0.004) * round_ - outside * j1(inside * 0.004) * axial

    shapes = [hw.Rectangle((0, 0), (9, 14)), hw.Rectangle((0, 0), (9, 4), "rod")]
    ports = [hw.Port((0, 0), (0, 14)), hw.Port((9, 0), (9, 14))]
    model = hw.Model("axisymmetric", units="mm", materials={"rod": hw.Material(2)}, shapes=shapes, ports=ports)
    through = np.exp(-0.009j * brentq(mismatch, 100, 0.999 * K))
    assert model.sweep(F, tolerance=1e-7).s[0, :, 0] == pytest.approx([0, through], abs=1e-7)


def test_lossy_modes_keep_their_order_and_sign_where_their_phase_constants_cross():
    """A heavily damped slab on one wall and a clear one on the other, each with a mode of its own."""
    materials = {"damped": hw.Material(9, loss_tangent=0.5), "clear": hw.Material(16)}
    shapes = [
        hw.Rectangle((0, 0), (1, 30)),
        hw.Rectangle((0, 0), (1, 7), "damped"),
        hw.Rectangle((0, 27), (1, 30), "clear"),
    ]
    model = hw.Model("e-wave", units="mm", materials=materials, shapes=shapes, ports=[hw.Port((0, 0), (0, 30), 2)])
    modes = model.port_modes(hw.band("9 GHz", "16 GHz", 60))
    lead = np.diff((modes.propagation_constant**2).real)[:, 0]
    assert lead[0] > 0 > lead[-1]
    shapes = modes.profile / np.linalg.norm(modes.profile, axis=2, keepdims=True)
    assert (shapes[1:] * shapes[:-1].conj()).sum(2).real.min() > 0.98


def test_the_reduced_sweep_follows_dispersive_layered_ports_through_a_cutoff():
    material = hw.Material(2, debye=hw.Debye(3, "5 ps"))
    model = loaded(material, "h-wave", 2, shapes=[hw.Rectangle((0.004, 0.012), (0.006, 0.02), "metal")])
    swept = model.sweep(hw.band("4 GHz", "9 GHz", 81))
    direct = model.sweep(swept.frequency[::40], method="direct", tolerance=1e-5)
    assert swept.propagating[-1].all()
    assert not swept.propagating[0].all()
    assert abs(swept.s[::40] - direct.s).max() < swept.error_estimate + direct.error_estimate
    assert swept.reciprocity_error < 1e-8


@pytest.mark.parametrize(("d", "far", "morita"), [(5, 110, 0.135), (10, 60, 0.260), (20, 60, 0.235), (40, 75, 0.167)])
def test_an_open_slab_step_reflects_as_morita_found(d, far, morita):
    result = hw.load(ROOT / "examples" / "slab_guide_step.toml", parameters={"d": d, "far": far}).solve()
    assert abs(result.s[0, 0, 0]) ** 2 == pytest.approx(morita * 1e-5, rel=0.03)


def test_a_layered_line_keeps_its_static_permittivity_at_low_frequencies():
    modes = loaded(hw.Material(6), "h-wave").port_modes(["1 kHz", "10 kHz"])
    assert modes.effective_index[:, 0] ** 2 == pytest.approx([0.02 / (THIN / 6 + THICK)] * 2, rel=1e-9)


def test_a_negative_layer_has_only_the_modes_of_its_characteristic_equation():
    eps = -0.5 - 0.01j
    squares = loaded(hw.Material(eps), "h-wave", 3).port_modes(F).propagation_constant[0] ** 2
    assert squares == pytest.approx([newton(h_wave_mismatch, one, args=(eps,), tol=1e-8) for one in squares], rel=1e-8)
    assert abs(squares).max() < (4 * np.pi / 0.02) ** 2
