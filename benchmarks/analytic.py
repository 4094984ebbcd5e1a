"""Junctions whose S is known exactly: each function gives the model, the frequencies and S."""

from typing import Any

import numpy as np
from scipy.constants import c

import hybridwave as hw

WIDTH, LENGTH = 20.0, 30.0  # mm


def _guide(kind: str, *shapes: Any, **more: Any) -> hw.Model:
    ports = [hw.Port((x, 0), (x, WIDTH)) for x in (0, LENGTH)]
    return hw.Model(kind, units="mm", shapes=[hw.Rectangle((0, 0), (LENGTH, WIDTH)), *shapes], ports=ports, **more)


def _symmetric(reflection: Any, transmission: Any) -> Any:
    return np.array([[reflection, transmission], [transmission, reflection]]).transpose(2, 0, 1)


def uniform_guide() -> tuple[hw.Model, Any, Any]:
    """From below the cutoff to above it."""
    frequency = np.linspace(6e9, 14e9, 41)
    gamma = np.sqrt((np.pi / WIDTH) ** 2 - (2e-3 * np.pi * frequency / c) ** 2 + 0j)
    return _guide("e-wave"), frequency, _symmetric(0 * gamma, np.exp(-gamma * LENGTH))


def dielectric_slab(kind: str = "e-wave", eps: complex = 6 - 0.06j, mu: complex = 1) -> tuple[hw.Model, Any, Any]:
    """A transmission line of another impedance, 10 mm long."""
    frequency, thickness = np.linspace(8e9, 14e9, 41), 10.0
    k, transverse = 2e-3 * np.pi * frequency / c, np.pi / WIDTH * (kind == "e-wave")
    outside, inside = (1j * np.sqrt(k**2 * square - transverse**2 + 0j) for square in (1, eps * mu))
    impedance = mu * outside / inside if kind == "e-wave" else inside / (eps * outside)
    step, delay = (impedance - 1) / (impedance + 1), np.exp(-inside * thickness)
    s = _symmetric(step * (1 - delay**2), delay * (1 - step**2))
    s *= (np.exp(-outside * (LENGTH - thickness)) / (1 - (step * delay) ** 2))[:, None, None]
    slab = hw.Rectangle(((LENGTH - thickness) / 2, 0), ((LENGTH + thickness) / 2, WIDTH), "slab")
    return _guide(kind, slab, materials={"slab": hw.Material(eps, mu)}), frequency, s


def capacitive_iris() -> tuple[hw.Model, Any, Any]:
    """A sheet across half of a parallel-plate guide, which the Wiener-Hopf method solves exactly.

    B / Y = 2 tan(theta), with theta = sum over n >= 1 of (-1)^(n+1) asin(k b / (n pi)), for the height b.
    """
    frequency = np.linspace(1e9, 7e9, 41)
    k, n = 2e-3 * np.pi * frequency / c, np.arange(1, 20_001)
    x = k * WIDTH / np.pi
    theta = x * np.log(2) + (np.arcsin(x[:, None] / n) - x[:, None] / n) @ (-1.0) ** (n + 1)
    transmission = 1 / (1 + 1j * np.tan(theta))
    s = _symmetric(transmission - 1, transmission) * np.exp(-1j * k * LENGTH)[:, None, None]
    return _guide("h-wave", hw.Sheet([(LENGTH / 2, 0), (LENGTH / 2, WIDTH / 2)])), frequency, s
