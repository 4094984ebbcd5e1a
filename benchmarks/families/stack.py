"""Waves across plane layers, by transfer matrices. Lengths are in millimetres."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

import hybridwave as hw
from benchmarks.families.case import between, one_of, per_mm


class Medium(NamedTuple):
    """A material, and its eps and mu written out afresh as functions of the frequency."""

    material: hw.Material
    eps: Callable[[Any], Any]
    mu: complex = 1


def constant(eps: complex, mu: complex = 1) -> Medium:
    return Medium(hw.Material(eps, mu), lambda f: eps + 0j * f, mu)


AIR = constant(1)


def plain_medium(rng: Generator, lossless: bool = False) -> Medium:
    loss = 0 if lossless or rng.random() < 0.5 else between(rng, 1e-4, 0.3)
    return constant(between(rng, 1.1, 60) * (1 - 1j * loss), one_of(rng, [1, 1, between(rng, 0.5, 3)]))


def awkward_medium(rng: Generator, frequency: Any) -> Medium:
    """Dense, conducting, negative, or with a line in the band that may be narrower than its steps."""
    centre, top = one_of(rng, frequency) * (1 + 1e-5 * rng.normal()) or frequency[-1], frequency[-1]
    match rng.integers(7):
        case 0:
            strength, width = between(rng, 1e-6, 1e-2), centre * between(rng, 1e-5, 1e-2)
            strength = min(strength, 20 * width / centre)
            material = hw.Material(2, lorentz=hw.Lorentz(strength, centre, width))
            return Medium(material, lambda f: 2 + strength * centre**2 / (centre**2 - f**2 + 1j * f * width))
        case 1 if frequency[0] > 0.1 * top:
            plasma, damping = centre * rng.uniform(0.5, 1.5), centre * between(rng, 0.02, 0.3)
            material = hw.Material(drude=hw.Drude(plasma, damping))
            return Medium(material, lambda f: 1 - plasma**2 / (f**2 - 1j * f * damping))
        case 2 if frequency[0] > 0.1 * top:
            conductivity = between(rng, 0.01, 30)
            material = hw.Material(3, conductivity=conductivity)
            return Medium(material, lambda f: 3 - 1j * conductivity / (2 * np.pi * f * 8.8541878188e-12))
        case 3:
            time = 1 / (2 * np.pi * centre * between(rng, 0.1, 10))
            return Medium(hw.Material(4, debye=hw.Debye(20, time)), lambda f: 4 + 20 / (1 + 2j * np.pi * f * time))
        case 4:
            return constant(-between(rng, 2.5, 6) - 0.1j, -between(rng, 2.5, 4) - 0.1j)
    return plain_medium(rng)


def wave(medium: Medium, frequency: Any, transverse: Any, along_z: str) -> tuple[Any, Any]:
    """gamma of the wave that decays, and its admittance, for the transverse E where E is along z, or else for H."""
    eps, mu = medium.eps(frequency) * (1 - 1e-30j * np.sign(medium.eps(frequency).real)), medium.mu
    gamma = np.sqrt(transverse**2 - per_mm(frequency) ** 2 * eps * mu)
    return gamma, gamma / (mu if along_z == "E" else eps)


def scattering(waves: list[tuple[Any, Any]], thicknesses: Any) -> Any:
    """(..., 2, 2): S of the field along z, on the outer faces of the layers between the first and the last `waves`."""

    def one_way(ordered: list[tuple[Any, Any]], lengths: Any) -> tuple[Any, Any]:
        (_, entry), *inner, (_, load) = ordered
        ratio = np.sqrt(load / entry)
        for (gamma, own), length in zip(inner[::-1], lengths[::-1], strict=True):
            echo, delay = (own - load) / (own + load), np.exp(-gamma * length)
            ratio = ratio * delay * (1 + echo) / (1 + echo * delay**2)
            load = own * (1 - echo * delay**2) / (1 + echo * delay**2)
        reflection = (entry - load) / (entry + load)
        return reflection, (1 + reflection) * ratio

    (s11, s21), (s22, s12) = one_way(waves, thicknesses), one_way(waves[::-1], thicknesses[::-1])
    return np.moveaxis(np.array([[s11, s12], [s21, s22]]), (0, 1), (-2, -1))


def across(squares: Any, weights: Any, thicknesses: Any, start: tuple[float, float]) -> tuple[Any, Any]:
    """The value and the flux after layers in which (w u')' + w s u = 0, for `squares` s and `weights` w."""
    value, flux = start
    for square, weight, length in zip(squares, weights, thicknesses, strict=True):
        phase = np.sqrt(square + 0j) * length
        cosine, sine = np.cos(phase), length * np.sinc(phase / np.pi)
        value, flux = value * cosine + flux * sine / weight, flux * cosine - value * sine * weight * square
    return value, flux


def real_roots(function: Callable[[Any], Any], low: float, high: float, steps: int = 4000) -> Any:
    """Where a real function changes sign."""
    grid = np.linspace(low, high, steps)
    signs = np.signbit(function(grid))
    crossings = np.flatnonzero(signs[1:] != signs[:-1])
    below, above = grid[crossings], grid[crossings + 1]
    for _ in range(48):
        middle = (below + above) / 2
        same = np.signbit(function(middle)) == signs[crossings]
        below, above = np.where(same, middle, below), np.where(same, above, middle)
    return below
