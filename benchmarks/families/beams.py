"""Beams launched into slab guides, whose modes are known in closed form."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.integrate import simpson

import hybridwave as hw
from benchmarks.families.case import Case, between
from benchmarks.families.stack import real_roots


def launched_slab(rng: Generator) -> Case:
    """A Gaussian beam off the axis keeps, in each guided mode, the square of its overlap with that mode."""
    cladding, step, k = rng.uniform(1.4, 2), between(rng, 0.003, 0.05), 2 * np.pi
    frequency = (rng.integers(0, 3) + rng.uniform(0.4, 0.9)) * np.pi / 2  # normalised; no mode is near its cutoff
    half = frequency / (k * np.sqrt((cladding + step) ** 2 - cladding**2))
    waist, offset, reach = half * rng.uniform(0.8, 1.5), half * rng.uniform(0, 0.7), 24 * half

    def mismatch(u: Any) -> Any:
        return np.sin(2 * (u - np.arccos(u / frequency)))

    y, powers = np.linspace(-40 * half, 40 * half, 160_001), []
    beam = np.exp(-(((y - offset) / waist) ** 2))
    for order, u in enumerate(real_roots(mismatch, 1e-9, frequency * (1 - 1e-12))):
        core = np.cos(u * y.clip(-half, half) / half - order * np.pi / 2)
        mode = core * np.exp(-np.sqrt(frequency**2 - u**2) * (abs(y) / half - 1).clip(0))
        powers.append(simpson(mode * beam) ** 2 / simpson(mode**2) / simpson(beam**2))
    length = between(rng, 10, 1000)
    model = hw.Model(
        "e-wave",
        units="um",
        shapes=[
            hw.Rectangle((0, -reach), (length, reach), "cladding"),
            hw.Rectangle((0, -half), (length, half), "core"),
        ],
        materials={"cladding": hw.Material(cladding**2), "core": hw.Material((cladding + step) ** 2)},
    )
    analysis = hw.Beam(wavelength=1, launch=hw.Launch(waist=waist, center=offset), pade=0)
    return Case(model, analysis, lambda result: float(abs(result.transmission - powers).max()), 1e-9)
