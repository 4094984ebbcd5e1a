"""Seeded random two-ports, each built round something that defeats error estimates.

All are drawn in a guide 20 mm wide, whose second parallel-plate mode is cut off below 7.5 GHz.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

import hybridwave as hw
from meshes.arrays import Reals

WIDTH, LENGTH = 20.0, 40.0

Drawing = list[Any]


class Junction(NamedTuple):
    family: str
    model: hw.Model
    frequency: Reals


def _between(rng: Generator, low: float, high: float) -> float:
    """Evenly spread in the logarithm."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def knife_edges(rng: Generator) -> Drawing:
    shapes = []
    for wall, x in (0.0, rng.uniform(8, 18)), (WIDTH, rng.uniform(22, 32)):
        foot, tip = _between(rng, 0.1, 6), (x + rng.uniform(-3, 3), abs(wall - rng.uniform(3, 13)))
        shapes.append(hw.Polygon([(x - foot / 2, wall), (x + foot / 2, wall), tip], "metal"))
    return shapes


def narrow_gap(rng: Generator) -> Drawing:
    x, gap = rng.uniform(10, 20), WIDTH / _between(rng, 100, 500)
    return [hw.Rectangle((x, gap), (x + _between(rng, 0.1, 8), WIDTH), "metal")]


def sheets(rng: Generator) -> Drawing:
    x = rng.uniform(8, 14)
    floating = np.c_[np.sort(rng.uniform(18, 34, 3)), rng.uniform(1, 19, 3)]
    return [hw.Sheet([(x, 0), (x + rng.uniform(-3, 3), rng.uniform(4, 19))]), hw.Sheet(floating)]


def near_tangent_posts(rng: Generator) -> Drawing:
    first, second, gap = rng.uniform(1.5, 4.5), rng.uniform(1, 3.5), WIDTH / _between(rng, 50, 2000)
    centre = complex(rng.uniform(15, 25), first + gap)
    other = centre + (first + second + gap) * np.exp(1j * rng.uniform(0.6, 2.5))
    return [
        hw.Circle((centre.real, centre.imag), first, str(rng.choice(["metal", "mild"]))),
        hw.Circle((other.real, other.imag), second, "metal"),
    ]


def high_permittivity(rng: Generator) -> Drawing:
    x, y = rng.uniform(10, 22), rng.uniform(-2, 8)
    block = hw.Rectangle((x, max(y, 0)), (x + rng.uniform(1, 6), y + rng.uniform(3, 8)), "dense")
    rod = hw.Ellipse((x + rng.uniform(0, 8), 12), rng.uniform(1, 4, 2), rng.uniform(0, 180), "mild")
    return [block, rod]


def narrow_resonance(rng: Generator) -> Drawing:
    """A cavity behind a small hole in the wall."""
    x, hole, neck = rng.uniform(14, 24), _between(rng, 0.3, 3), rng.uniform(0.2, 1.5)
    cavity = hw.Rectangle((x - rng.uniform(3, 12), WIDTH + neck), (x + rng.uniform(8, 16), WIDTH + rng.uniform(15, 30)))
    return [hw.Rectangle((x, WIDTH), (x + hole, WIDTH + neck)), cavity]


def coupled_cavity(rng: Generator) -> Drawing:
    """A length of guide between two thin irises."""
    opening, thickness = rng.uniform(2, 6), _between(rng, 0.02, 1)
    return [
        hw.Rectangle((x, low), (x + thickness, high), "metal")
        for x in (8, rng.uniform(26, 32))
        for low, high in ((0, 9 - opening / 2), (9 + opening / 2, WIDTH))
    ]


def crowded_ports(rng: Generator) -> Drawing:
    """A chamber that opens right at one port, and a fin just before the other."""
    x = LENGTH - _between(rng, 0.1, 3)
    chamber = hw.Rectangle((0, -rng.uniform(1, 10)), (rng.uniform(4, 25), WIDTH + rng.uniform(0, 6)))
    return [chamber, hw.Rectangle((x - 2, 0), (x, rng.uniform(3, 12)), str(rng.choice(["metal", "mild"])))]


FAMILIES: list[Callable[[Generator], Drawing]] = [
    knife_edges,
    narrow_gap,
    sheets,
    near_tangent_posts,
    high_permittivity,
    narrow_resonance,
    coupled_cavity,
    crowded_ports,
]


def junction(seed: int, lossless: bool = False) -> Junction:
    """The families take turns, then the polarisations. Most bands cross a cutoff."""
    rng, family = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
    loss = 0.0 if rng.random() < 0.6 or lossless else _between(rng, 1e-4, 0.1)
    model = hw.Model(
        ("e-wave", "h-wave")[seed // len(FAMILIES) % 2],
        units="mm",
        walls="magnetic" if rng.random() < 0.2 else "electric",
        materials={
            "mild": hw.Material(rng.uniform(2, 10), loss_tangent=loss),
            "dense": hw.Material(rng.uniform(30, 100), loss_tangent=loss / 10),
        },
        shapes=[hw.Rectangle((0, 0), (LENGTH, WIDTH)), *family(rng)],
        ports=[hw.Port((x, 0), (x, WIDTH), modes=3) for x in (0, LENGTH)],
    )
    start = rng.uniform(5e9, 12e9)
    stop = max(8e9, start + rng.uniform(1e9, 6e9))
    points = rng.choice([1, 21, 201, 1001])
    return Junction(family.__name__, model, np.linspace(start if points > 1 else stop, stop, points))
