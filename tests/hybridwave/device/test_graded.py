"""Graded media with narrow features, against an integration of the one-dimensional equation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.constants import c
from scipy.integrate import solve_ivp
from scipy.linalg import eigh_tridiagonal

import hybridwave as hw
from hybridwave.description.bounds import Bounds, Interval
from hybridwave.description.expressions import Quantity, bound, evaluate

K = 2e7 * np.pi / c  # at 10 GHz, in rad/mm


def line(material, kind="h-wave", width=0.5):
    ports = [hw.Port((x, 0), (x, width)) for x in (-20, 20)]
    shapes = [hw.Rectangle((-20, 0), (20, width), "graded")]
    return hw.Model(kind, units="mm", shapes=shapes, ports=ports, materials={"graded": material})


def transmission(eps, around):
    """Of a TEM wave, for a permittivity that is 1 outside the interval `around`."""
    ends = solve_ivp(
        lambda x, u: [eps(x, 0) * u[1], -(K**2) * u[0]], around[::-1], [1 + 0j, -1j * K], rtol=1e-9, max_step=0.005
    ).y[:, -1]
    return 2 / (ends[0] + 1j * ends[1] / K) * np.exp(-1j * K * (40 - np.ptp(around)))


@pytest.mark.parametrize("as_function", [False, True])
def test_a_thin_layer_in_a_formula_is_not_missed(as_function):
    def eps(x, y):
        return 1 + (20 - 3j) * np.exp(-(((x - 1.3) / 0.02) ** 2))

    material = hw.Material(eps, resolution=0.02) if as_function else hw.Material("1 + (20-3j)*exp(-((x-1.3)/0.02)^2)")
    result = line(material).sweep(10e9)
    assert abs(result.s[0, 1, 0] - transmission(eps, (1.1, 1.5))) <= result.error_estimate <= 1e-4


def test_a_small_bump_reflects_as_it_does_with_a_circle_drawn_round_it():
    formula = line(hw.Material("1 - 20*exp(-((x-1.3)^2+(y-9.1)^2)/0.3^2)"), "h-plane", 22.86)
    drawn = replace(formula, shapes=[hw.Rectangle((-20, 0), (20, 22.86)), hw.Circle((1.3, 9.1), 1.5, "graded")])
    reflection = formula.sweep(10e9).s[0, 0, 0]
    assert reflection == pytest.approx(drawn.sweep(10e9, tolerance=1e-6).s[0, 0, 0], abs=1e-4)
    assert abs(reflection) > 0.05


def test_a_jump_in_a_formula_is_counted_in_the_estimate():
    with pytest.warns(hw.HybridwaveWarning) as caught:
        result = line(hw.Material("1 + sign(x - 1) - sign(x - 2.2)"), width=5).sweep(10e9, tolerance=1e-6)
    assert any("has a jump, a kink or a feature too fine" in str(one.message) for one in caught)
    exact = transmission(lambda x, y: 3, (1, 2.2))
    assert abs(result.s[0, 1, 0] - exact) <= result.error_estimate


def test_a_thin_layer_across_a_port_is_not_missed():
    y, step = np.linspace(0, 20, 20_001, retstep=True)
    eps = 1 + 30 * np.exp(-(((y[1:-1] - 7.3) / 0.004) ** 2))
    square = eigh_tridiagonal(K**2 * eps - 2 / step**2, np.full(len(eps) - 1, step**-2), True, "i", [len(eps) - 1] * 2)
    modes = line(hw.Material("1 + 30*exp(-((y - 7.3)/0.004)^2)"), "e-wave", 20).port_modes(10e9)
    assert modes.propagation_constant[0, 0].imag == pytest.approx(1e3 * square[0] ** 0.5, rel=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "exp(-(x^2 + y^2)/4) - x*y^3",
        "1/cosh(3*x)^2 + tanh(y - x) * sinh(y)",
        "sin(4*x) * cos(x*y) + atan(x/(2 + y^2))",
        "max(0, 1 - hypot(x, y)) + abs(y) * sign(x) + min(x, y)",
        "log(3 + x) * sqrt(4 + y) + 2^x + asin(x/3) - acos(y/3) + log10(5 - y)",
        "(1 + 0.3j*x)^-2 + exp(2j*y) / (x - 1j)",
    ],
)
def test_bounds_hold_every_value_in_their_box(text):
    random = np.random.default_rng(1)
    low, width = random.uniform(-2, 1, (2, 200)), 10 ** random.uniform(-3, 0, (2, 200))
    boxes = {name: Quantity(Bounds(Interval.of(a, a + b))) for name, a, b in zip("xy", low, width, strict=True)}
    points = low + width * random.random((50, 2, 200))
    values = evaluate(text, {"x": Quantity(points[:, 0]), "y": Quantity(points[:, 1])}, 1).value
    found = bound(text, boxes, 1)
    for part, interval in (values.real, found.real), (values.imag, found.imaginary):
        assert ((interval.low - 1e-12 <= part) & (part <= interval.high + 1e-12)).all()
