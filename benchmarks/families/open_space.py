"""Round bodies against Bessel series, and the mouth of a guide against its spectral solution."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.optimize import newton
from scipy.special import h2vp, hankel2, jv, jvp

import hybridwave as hw
from benchmarks.cylinder_series import Cylinder
from benchmarks.families.case import Case, between, hertz, nearest_errors, one_of, per_mm
from benchmarks.flanged_guide import flanged_guide


def _rod(rng: Generator) -> tuple[hw.Model, Cylinder, float]:
    """Up to three layers, with coats down to a thousandth of the radius; and its outer radius."""
    kind, radii = one_of(rng, ["e-wave", "h-wave"]), [between(rng, 0.3, 20)]
    for _ in range(rng.integers(0, 3)):
        radii.append(radii[-1] * (1 + between(rng, 1e-3, 0.5)))
    eps: list[Any] = [between(rng, 1.05, 10) * (1 - 1j * one_of(rng, [0, 0, 1e-3, 0.3])) for _ in radii]
    eps[0] = one_of(rng, [eps[0], eps[0], "metal", -rng.uniform(15, 30) - 2j if radii[0] < 4 else eps[0]])
    names = ["metal" if one == "metal" else f"layer{n}" for n, one in enumerate(eps)]
    model = hw.Model(
        kind,
        units="mm",
        shapes=[hw.Circle((0, 0), radius, name) for radius, name in zip(radii[::-1], names[::-1], strict=True)],
        materials={name: hw.Material(one) for name, one in zip(names, eps, strict=True) if name != "metal"},
        exterior=hw.Exterior(one_of(rng, ["auto", "auto", "modal"])),
    )
    return model, Cylinder(kind, tuple(zip(1e-3 * np.array(radii), eps, strict=True))), radii[-1]


def _pattern_error(found: Any, exact: Any) -> float:
    return float((abs(found - exact).max(1) / exact.max(1)).max())


def coated_rod(rng: Generator) -> Case:
    (model, series, _), direction = _rod(rng), rng.uniform(0, 360)
    frequency, angles = np.linspace(10e9, 9e9, one_of(rng, [1, 1, 1, 21])), np.arange(0.0, 360, 3)
    exact = np.array([abs(series.far_field(1e3 * k, angles - direction)) ** 2 for k in per_mm(frequency)])
    analysis = hw.Scatter(frequency, direction=direction, angles=angles)
    return Case(model, analysis, lambda result: _pattern_error(abs(result.far_field) ** 2, exact), 1e-10)


def source_beside_a_rod(rng: Generator) -> Case:
    """By reciprocity, the pattern is the field at the source under a plane wave from each direction."""
    (model, series, radius), angles, k = _rod(rng), np.arange(0.0, 360, 3), 1e3 * per_mm(10e9)
    model, distance = replace(model, exterior=hw.Exterior()), radius * (1 + between(rng, 0.02, 2))
    exact = abs(series.field(k, -1e-3 * distance * np.exp(1j * np.radians(angles)))) ** 2
    exact *= np.pi * k / 8 * (376.730313412 ** (2 if model.kind == "e-wave" else -2)) / np.pi**2
    analysis = hw.Scatter(10e9, sources=[hw.LineSource((distance, 0))], angles=angles)
    return Case(model, analysis, lambda result: _pattern_error(abs(result.far_field) ** 2, exact[None]), 1e-8)


def flanged_mouth(rng: Generator) -> Case:
    kind, lead, angles = one_of(rng, ["e-wave", "h-wave"]), between(rng, 0.5, 30), np.arange(-85.0, 86, 5)
    k = per_mm(10e9)
    width = (rng.uniform(1.02, 2.9) if kind == "e-wave" else between(rng, 0.05, 1.9)) * np.pi / k
    reflection, gain = flanged_guide(kind, k * width, angles)
    beta = np.sqrt(k**2 - (kind == "e-wave") * (np.pi / width) ** 2)
    model = hw.Model(
        kind,
        units="mm",
        shapes=[hw.Rectangle((-lead, -width / 2), (0, width / 2))],
        ports=[hw.Port((-lead, -width / 2), (-lead, width / 2))],
        exterior=hw.Exterior(flange=hw.Flange((0, 0), (1, 0))),
    )

    def error(result: hw.RadiationResult) -> float:
        own = abs(result.s[0, 0, 0] - reflection * np.exp(-2j * beta * lead))
        return max(float(own), _pattern_error(result.gain, gain[None]))

    return Case(model, hw.Sweep(10e9, angles=angles), error, 1e-7)


def ringing_rod(rng: Generator) -> Case:
    """The leaky modes of a dense rod. Newton's method finds all the roots nearby, from a grid of starts."""
    kind, index, size = one_of(rng, ["e-wave", "h-wave"]), rng.uniform(2.5, 6), rng.uniform(3.5, 8)
    weight, roots = index if kind == "e-wave" else 1 / index, []
    for order in range(14):

        def mismatch(x: Any, m: int = order) -> Any:
            return weight * jvp(m, index * x) - jv(m, index * x) * h2vp(m, x) / hankel2(m, x)

        starts = (np.linspace(size - 2.5, size + 2.5, 21) / index + np.array([[0.002j], [0.1j]])).ravel()
        for _ in range(40):
            with np.errstate(invalid="ignore"):  # a start that wanders off is dropped
                step = 1e-6 * mismatch(starts) / (mismatch(starts + 5e-7) - mismatch(starts - 5e-7))
                starts = starts - step / np.maximum(1, 10 * abs(step))
        settled = starts[(abs(step) < 1e-9) & (starts.real > 0.1)]
        distinct = settled[np.unique(settled.round(6), return_index=True)[1]]
        roots += [newton(mismatch, one, tol=1e-13) for one in distinct] * (2 if order else 1)
    shapes, near = [hw.Circle((0, 0), 5, "rod")], hertz(size / index / 5)
    model = hw.Model(kind, units="mm", shapes=shapes, materials={"rod": hw.Material(index**2)}, exterior=hw.Exterior())
    exact = hertz(np.array(roots) / 5)
    return Case(model, hw.Resonances(2, near=near), lambda result: nearest_errors(result.frequency, exact, near))
