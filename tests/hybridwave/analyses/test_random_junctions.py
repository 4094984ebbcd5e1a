"""Physical laws and the error estimate, on seeded random geometries."""

from dataclasses import replace

import numpy as np
import pytest

import hybridwave as hw
from benchmarks.random_junctions import junction


@pytest.mark.parametrize("seed", range(16))
def test_the_estimate_bounds_the_error(seed):
    _, model, frequency = junction(seed)
    result, rows = model.sweep(frequency, tolerance=1e-3), slice(None, None, max(1, len(frequency) // 2))
    tight = model.sweep(frequency[rows], tolerance=1e-5, method="direct")
    assert abs(result.s[rows] - tight.s).max() <= result.error_estimate <= 1e-3


@pytest.mark.parametrize("seed", range(100, 116))
def test_lossless_junctions_are_unitary_and_reciprocal(seed):
    _, model, frequency = junction(seed, lossless=True)
    result = model.sweep(min(frequency[-1], 14e9), tolerance=1e-3)
    s = result.s[0][np.ix_(result.propagating[0], result.propagating[0])]
    assert s.conj().T @ s == pytest.approx(np.eye(len(s)), abs=result.error_estimate)
    assert result.reciprocity_error < 1e-9


def moved(model, factor, shift, units):
    def point(xy):
        z = factor * complex(*xy) + shift
        return z.real, z.imag

    def shape(old):
        if isinstance(old, hw.Rectangle):
            (x0, y0), (x1, y1) = old.start, old.stop
            old = hw.Polygon([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], old.material)
        if isinstance(old, hw.Circle):
            return replace(old, center=point(old.center), radius=abs(factor) * old.radius)
        if isinstance(old, hw.Ellipse):
            radii, angle = abs(factor) * np.array(old.radii), old.angle + np.angle(factor, deg=True)
            return replace(old, center=point(old.center), radii=radii, angle=angle)
        return replace(old, vertices=[point(vertex) for vertex in old.vertices])

    ports = [hw.Port(point(port.start), point(port.stop), port.modes) for port in model.ports]
    return replace(model, units=units, shapes=[shape(old) for old in model.shapes], ports=ports)


@pytest.mark.parametrize("seed", range(200, 216))
def test_s_does_not_depend_on_the_angle_the_origin_or_the_unit(seed):
    rng, (_, model, frequency) = np.random.default_rng(seed), junction(seed)
    units, scale = [("m", 1e-3), ("in", 1 / 25.4), ("nm", 1e6)][seed % 3]
    other = moved(model, scale * np.exp(2j * np.pi * rng.random()), scale * complex(*rng.uniform(-900, 900, 2)), units)
    one, two = (each.sweep(frequency[-1]) for each in (model, other))
    assert abs(one.s - two.s).max() <= one.error_estimate + two.error_estimate


@pytest.mark.parametrize("angle", [0.3, 2.0, 4.4])
def test_ports_are_found_from_rounded_coordinates(angle):
    model = moved(junction(0).model, np.exp(1j * angle), 0, "mm")
    rounded = [hw.Port(np.round(port.start, 2), np.round(port.stop, 2), port.modes) for port in model.ports]
    assert replace(model, ports=rounded).sweep("9 GHz").s == pytest.approx(model.sweep("9 GHz").s, abs=1e-9)


def test_a_resonance_between_the_reduced_models_probes_is_counted():
    _, model, frequency = junction(118)  # a cavity whose resonance is far narrower than the spacing of the points
    result = model.sweep(frequency, tolerance=1e-2)
    row = abs(np.diff(result.s, 2, axis=0)).max((1, 2)).argmax() + 1
    assert abs(result.s[row] - model.sweep(frequency[row], tolerance=1e-6).s[0]).max() <= result.error_estimate / 2
