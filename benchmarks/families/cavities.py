"""Closed resonators that separate. A mode that is missing from a list counts as an error of its neighbour."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.special import jv, jvp, lpmv, yv, yvp

import hybridwave as hw
from benchmarks.families.case import Case, between, hertz, nearest_errors, one_of
from benchmarks.families.stack import across, real_roots


def _case(rng: Generator, model: hw.Model, wavenumbers: Any) -> Case:
    """The lowest few, or those near a frequency. `wavenumbers` must hold at least the lowest sixteen."""
    exact, count = hertz(np.sort(wavenumbers)), int(rng.integers(1, 7))
    near = one_of(rng, [None, exact[rng.integers(3, 8)] * rng.uniform(0.97, 1.03)])
    return Case(model, hw.Resonances(count, near=near), lambda result: nearest_errors(result.frequency, exact, near))


def layered_box(rng: Generator) -> Case:
    kind, height = one_of(rng, ["e-wave", "h-wave"]), between(rng, 0.2, 20)
    thicknesses = [between(rng, 0.003, 10) for _ in range(rng.integers(1, 3))] + [rng.uniform(3, 10)]
    eps, ends, fixed = [between(rng, 1, 40) for _ in thicknesses], np.cumsum([0, *thicknesses]), kind == "e-wave"
    if fixed:
        height = max(height, 2)
    # No mode is higher than its like in the box filled with the thinnest medium.
    m, n = np.mgrid[fixed:20, fixed:20]
    highest = 1.01 * np.sort(np.hypot(m * np.pi / ends[-1], n * np.pi / height), None)[17] / np.sqrt(min(eps))
    roots = []
    for order in range(fixed, 60):

        def mismatch(k: Any, transverse: float = order * np.pi / height) -> Any:
            squares, weights = [k**2 * one - transverse**2 for one in eps], [1 if fixed else 1 / one for one in eps]
            return across(squares, weights, thicknesses, (1 - fixed, fixed))[1 - fixed].real

        if (lowest := order * np.pi / height / np.sqrt(max(eps))) < highest:
            roots.append(real_roots(mismatch, max(0.999 * lowest, 1e-4), highest, 10_000))
    shapes = [hw.Rectangle((a, 0), (b, height), f"layer{n}") for n, (a, b) in enumerate(pairwise(ends))]
    materials = {f"layer{n}": hw.Material(one) for n, one in enumerate(eps)}
    return _case(rng, hw.Model(kind, units="mm", shapes=shapes, materials=materials), np.concatenate(roots))


def sector(rng: Generator) -> Case:
    """Of a disc or a ring, from a sliver to one that is all but closed on its re-entrant corner."""
    kind, angle = one_of(rng, ["e-wave", "h-wave"]), one_of(rng, [rng.uniform(10, 350), 359.5])
    inner = one_of(rng, [0, 0, rng.uniform(1, 8)])
    first, second = (jv, yv) if kind == "e-wave" else (jvp, yvp)
    roots = []
    for order in np.arange(kind == "e-wave", 24) * 180 / angle:

        def mismatch(k: Any, m: float = order) -> Any:
            if not inner:
                return first(m, 10 * k)
            return first(m, 10 * k) * second(m, inner * k) - second(m, 10 * k) * first(m, inner * k)

        if order < 90:
            roots.append(real_roots(mismatch, max(0.095 * order, 1e-3), 10, 600))
    model = hw.Model(kind, units="mm", shapes=[hw.Sector((0, 0), (inner, 10), (0, angle))])
    return _case(rng, model, np.concatenate(roots))


def cones(rng: Generator) -> Case:
    """A sphere with a cone whose tip touches a plate at its centre, or with one cone alone."""
    tip, on_plate = rng.uniform(15, 75), rng.random() < 0.6
    if on_plate:  # the degrees are those of the Legendre functions that are odd about the plate
        x = np.cos(np.radians(tip))
        degrees = real_roots(lambda nu: (lpmv(0, nu, x) - lpmv(0, nu, -x)) / np.sin(np.pi * nu / 2), 0.01, 29.9, 601)
    else:
        tip = rng.uniform(20, 160)
        degrees = real_roots(lambda degree: lpmv(0, degree, np.cos(np.radians(tip))), 0.01, 30, 601)
    roots = [
        real_roots(lambda x, m=degree + 0.5: jv(m, x) + 2 * x * jvp(m, x), max(degree, 0.05), 45, 600)
        for degree in degrees
    ]
    roots += [np.pi * np.arange(1, 15)] * on_plate  # the TEM wave, shorted at both ends
    model = hw.Model(
        "axisymmetric", units="mm", shapes=[hw.Sector((0, 0), (0, 10), (tip, 90) if on_plate else (0, tip))]
    )
    return _case(rng, model, np.concatenate(roots) / 10)


def stripline_patch(rng: Generator) -> Case:
    """A thin strip's edge fringes by ln(2) / pi of the spacing of its ground planes."""
    sides, spacing, eps = [between(rng, 3, 60) for _ in "xy"], rng.uniform(0.2, 1), rng.uniform(1, 10)
    length, width = np.add(sides, 2 * spacing * np.log(2) / np.pi)
    m, n = np.mgrid[:20, :20]
    model = hw.Model(
        "stripline", units="mm", shapes=[hw.Rectangle((0, 0), sides)], substrate=hw.Substrate(spacing, eps)
    )
    return _case(rng, model, np.hypot(m / length, n / width).ravel()[1:] * np.pi / np.sqrt(eps))
