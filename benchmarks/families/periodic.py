"""Gratings and periodic guides."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.linalg import toeplitz

import hybridwave as hw
from benchmarks.families.case import Case, between, one_of, per_mm
from benchmarks.families.stack import AIR, across, awkward_medium, constant, plain_medium, scattering, wave


def thin_films(rng: Generator) -> Case:
    """Fresnel's problem, at angles up to grazing and past the critical one, on substrates that may be left-handed."""
    kind, period = one_of(rng, ["e-wave", "h-wave"]), between(rng, 1, 25)
    frequency, angle = np.linspace(8e9, 12e9, one_of(rng, [1, 3, 201])), one_of(rng, [0, rng.uniform(-80, 80), 89])
    loss = one_of(rng, [0, 1e-3j, 0.3j])
    substrate = one_of(rng, [AIR, plain_medium(rng), constant(-rng.uniform(3, 6) - loss, -rng.uniform(2.5, 3) - loss)])
    cover, count = one_of(rng, [AIR, constant(2.25)]), rng.integers(0, 3)
    media = [cover, *(awkward_medium(rng, frequency) for _ in range(count)), substrate]
    thicknesses = [rng.uniform(2, 5), *(between(rng, 0.01, 6) for _ in range(count)), rng.uniform(2, 5)]
    ends = -np.cumsum([0, *thicknesses])
    model = hw.Model(
        kind,
        units="mm",
        shapes=[hw.Rectangle((0, a), (period, b), f"film{n}") for n, (a, b) in enumerate(pairwise(ends))],
        materials={f"film{n}": medium.material for n, medium in enumerate(media)},
        ports=[hw.Port((0, y), (period, y)) for y in ends[[0, -1]]],
    )
    along = per_mm(frequency) * np.sqrt(cover.eps(frequency).real) * np.sin(np.radians(angle))
    waves = [wave(one, frequency, along, kind[0].upper()) for one in (cover, *media, substrate)]
    exact = scattering(waves, thicknesses)[:, :, 0] * [1 if kind == "e-wave" else -1, 1]

    def error(result: hw.GratingResult) -> float:
        found = np.stack([result.r[:, 0], result.t[:, 0]], -1)
        return float(abs(found - exact[:, None] * (result.orders == 0)[:, None]).max())

    return Case(model, hw.Grating(frequency, period=(period, 0), incidence=angle), error, 1e-9)


def lamellar_grating(rng: Generator) -> Case:
    """Dielectric bars in air, near a Wood anomaly or not, by the Fourier modal method."""
    period, height, fill, eps = rng.uniform(15, 70), between(rng, 0.5, 15), rng.uniform(0.1, 0.9), rng.uniform(1.5, 6)
    k, sine = per_mm(10e9), rng.uniform(0, 0.8)
    if rng.random() < 0.3 and 0 < (grazing := 2 * np.pi / (k * period) - 1) < 0.8:
        sine = grazing + one_of(rng, [-1, 1]) * between(rng, 1e-4, 1e-2)

    def amplitudes(highest: int) -> Any:
        orders = np.arange(-highest, highest + 1)
        along, steps = k * sine + 2 * np.pi * orders / period, np.arange(len(orders))
        coupled = np.eye(len(orders)) + (eps - 1) * toeplitz(fill * np.sinc(steps * fill))
        squares, modes = np.linalg.eigh(np.diag(along**2) - k**2 * coupled)
        inside, outside = np.sqrt(squares + 0j), np.sqrt(along**2 - k**2 + 0j)
        halves = []
        for ratio in np.tanh(inside * height / 2), 1 / np.tanh(inside * height / 2):
            load = modes * (inside * ratio) @ modes.T
            halves.append(np.linalg.solve(np.diag(outside) + load, 2 * outside * (orders == 0)) - (orders == 0))
        waves = np.array([halves[0] + halves[1], halves[0] - halves[1]]) / 2 * np.sqrt(outside / outside[highest])
        return abs(waves[:, highest - 8 : highest + 9])

    coarse, exact = amplitudes(120), amplitudes(240)
    shapes = [hw.Rectangle((0, -4), (period, height + 4)), hw.Rectangle((0, 0), (fill * period, height), "bar")]
    ports = [hw.Port((0, y), (period, y)) for y in (height + 4, -4)]
    model = hw.Model("e-wave", units="mm", shapes=shapes, ports=ports, materials={"bar": hw.Material(eps)})

    def error(result: hw.GratingResult) -> float:
        return float(abs(abs(np.array([result.r[0, 0], result.t[0, 0]])) - exact[:, result.orders + 8]).max())

    analysis = hw.Grating(10e9, period=(period, 0), incidence=np.degrees(np.arcsin(sine)))
    return Case(model, analysis, error, float(abs(exact - coarse).max()) / 4)


def bragg_stack(rng: Generator) -> Case:
    """A TEM line loaded with layers, whose Bloch wave has cosh(gamma d) = half the trace of one period's matrix."""
    frequency, height = np.linspace(rng.uniform(0.1e9, 3e9), 12e9, one_of(rng, [2, 60])), between(rng, 0.1, 1)
    media = [AIR, *(plain_medium(rng) for _ in range(rng.integers(1, 4)))]
    thicknesses = [between(rng, 0.02, 6) for _ in media]
    ends, eps = np.cumsum([0, *thicknesses]), [medium.eps(frequency) for medium in media]
    model = hw.Model(
        "h-wave",
        units="mm",
        shapes=[hw.Rectangle((a, 0), (b, height), f"layer{n}") for n, (a, b) in enumerate(pairwise(ends))],
        materials={f"layer{n}": medium.material for n, medium in enumerate(media)},
    )
    squares = [per_mm(frequency) ** 2 * one * medium.mu for one, medium in zip(eps, media, strict=True)]
    first, second = (across(squares, [1 / one for one in eps], thicknesses, start) for start in ((1, 0), (0, 1)))
    exact = np.arccosh((first[0] + second[1]) / 2)

    def error(result: hw.BandsResult) -> float:
        found = result.gamma_d[:, 0]
        return float(np.hypot(found.real - exact.real, abs(found.imag) - abs(exact.imag)).max())

    return Case(model, hw.Bands(frequency, period=(ends[-1], 0), count=1), error, 1e-10)
