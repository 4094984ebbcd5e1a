"""Guides filled in layers, in every model and every analysis that has ports."""

from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

import hybridwave as hw
from benchmarks.families.case import Case, between, hertz, one_of, per_mm
from benchmarks.families.stack import (
    AIR,
    Medium,
    across,
    awkward_medium,
    plain_medium,
    real_roots,
    scattering,
    wave,
)


class Guide(NamedTuple):
    """A kind of guide, from y = `inner` to `outer`, whose first mode has this transverse wavenumber."""

    kind: str
    inner: float
    outer: float
    transverse: float
    along_z: str
    turn: complex = 1

    def model(self, media: list[Medium], thicknesses: Any, **more: Any) -> hw.Model:
        def point(x: float, y: float) -> tuple[float, float]:
            return (self.turn * complex(x, y)).real, (self.turn * complex(x, y)).imag

        ends, low, high = np.cumsum([0, *thicknesses]), self.inner, self.outer
        shapes = [
            hw.Polygon([point(a, low), point(b, low), point(b, high), point(a, high)], f"layer{n}")
            for n, (a, b) in enumerate(pairwise(ends))
        ]
        materials = {f"layer{n}": medium.material for n, medium in enumerate(media)}
        ports = [hw.Port(point(x, low), point(x, high)) for x in ends[[0, -1]]]
        return hw.Model(self.kind, units="mm", shapes=shapes, materials=materials, ports=ports, **more)

    def s(self, media: list[Medium], thicknesses: Any, frequency: Any) -> Any:
        """For the transverse electric field, whose reflection is the opposite of that of H."""
        frequency = np.maximum(frequency, 1e-6)
        waves = [wave(one, frequency, self.transverse, self.along_z) for one in (media[0], *media, media[-1])]
        return scattering(waves, thicknesses) * (1 if self.along_z == "E" else 1 - 2 * np.eye(2))


def _guide(rng: Generator, kinds: tuple[str, ...] = ("e-wave", "h-plane", "h-wave", "axisymmetric")) -> Guide:
    kind, turn = one_of(rng, kinds), np.exp(2j * np.pi * rng.random()) if rng.random() < 0.5 else 1
    if kind == "axisymmetric":
        inner = between(rng, 0.02, 1)
        return Guide(kind, inner, inner + rng.uniform(0.3, 1), 0, "H")
    if kind == "h-wave":
        return Guide(kind, 0, between(rng, 0.3, 10), 0, "H", turn)
    return Guide(kind, 0, width := rng.uniform(19, 24), np.pi / width, "E", turn)


def _band(rng: Generator, guide: Guide, points: tuple[int, ...] = (1, 5, 101, 2001)) -> Any:
    """A TEM line may start at or near 0 Hz, and a hollow guide below its cutoff."""
    lowest = one_of(rng, [0, between(rng, 0.1, 1e6), 3e9]) if not guide.transverse else rng.uniform(5e9, 9e9)
    return np.linspace(rng.uniform(10e9, 12e9), lowest, one_of(rng, points))[::-1]


def _thicknesses(rng: Generator, count: int, thinnest: float = 1e-3) -> list[float]:
    inner = [between(rng, thinnest, 0.5) if rng.random() < 0.3 else rng.uniform(0.5, 8) for _ in range(count)]
    return [between(rng, 0.3, 10), *inner, between(rng, 0.3, 10)]


def _gap(exact: Any) -> Any:
    return lambda result: float(abs(result.s - exact).max())


def layered_guide(rng: Generator) -> Case:
    guide = _guide(rng)
    frequency, count = _band(rng, guide), rng.integers(1, 5)
    last = one_of(rng, [AIR, AIR, plain_medium(rng, lossless=True)])
    media, thicknesses = [AIR, *(awkward_medium(rng, frequency) for _ in range(count)), last], _thicknesses(rng, count)
    return Case(
        guide.model(media, thicknesses), hw.Sweep(frequency), _gap(guide.s(media, thicknesses, frequency)), 1e-9
    )


def graded_guide(rng: Generator) -> Case:
    """A bump in a formula. It is cut into uniform slices, and their number is extrapolated to infinity."""
    guide = _guide(rng, ("h-wave", "axisymmetric"))._replace(turn=1)
    guide = guide._replace(outer=guide.inner + rng.uniform(0.3, 1))
    frequency, centre, width = _band(rng, guide, (1, 21)), rng.uniform(8, 12), between(rng, 0.01, 1)
    height = complex(between(rng, 0.1, 20), -one_of(rng, [0, 0.5]))

    def eps(x: Any, y: Any) -> Any:
        return 1 + height * np.exp(-(((x - centre) / width) ** 2))

    def sliced(count: int) -> Any:
        step = 12 * width / count
        slices = [
            Medium(AIR.material, lambda f, x=x: eps(x, 0) + 0 * f)
            for x in centre + step * (np.arange(count) + 0.5 - count / 2)
        ]
        return guide.s([AIR, *slices, AIR], [centre - 6 * width, *[step] * count, 20 - centre - 6 * width], frequency)

    text = f"1 + ({height.real} - {-height.imag}j) * exp(-((x - {centre}) / {width})^2)"
    material = one_of(rng, [hw.Material(text), hw.Material(eps, resolution=width)])
    model = guide.model([AIR._replace(material=material)], [20])
    return Case(model, hw.Sweep(frequency), _gap((4 * sliced(800) - sliced(400)) / 3), 1e-8)


def capacitive_iris(rng: Generator) -> Case:
    """A knife edge across half of a parallel-plate or rectangular guide, by the Wiener-Hopf method."""
    height, (before, after), broad = rng.uniform(3, 12), [between(rng, 0.05, 20) for _ in "ab"], rng.uniform(15, 30)
    kind, n = one_of(rng, ["h-wave", "e-plane"]), np.arange(1, 4001)
    beta = np.linspace(0.05, rng.uniform(0.5, 0.99), one_of(rng, [3, 201])) * np.pi / height
    x = beta * height / np.pi
    through = 1 / (1 + 1j * np.tan(x * np.log(2) + (np.arcsin(x[:, None] / n) - x[:, None] / n) @ (-1.0) ** (n + 1)))
    delay = np.exp(-1j * beta[:, None] * [before, after])
    exact = (through[:, None, None] - np.eye(2)) * delay[:, None] * delay[:, :, None]
    shapes = [hw.Rectangle((-before, 0), (after, height)), hw.Sheet([(0, 0), (0, height / 2)])]
    ports, depth = [hw.Port((x, 0), (x, height)) for x in (-before, after)], broad if kind == "e-plane" else None
    model = hw.Model(kind, units="mm", shapes=shapes, ports=ports, depth=depth)
    return Case(model, hw.Sweep(hertz(np.hypot(beta, np.pi / broad * bool(depth)))), _gap(exact), 1e-10)


def planar_line(rng: Generator) -> Case:
    """A stripline over two dielectrics, or a microstrip in air, either of which is a TEM line."""
    guide, eps = Guide("stripline", 0, rng.uniform(0.6, 3), 0, "E"), rng.uniform(1, 4)
    frequency, thicknesses = _band(rng, guide), _thicknesses(rng, 1, 0.05)
    board = Medium(hw.Material(eps), lambda f: eps + 0j * f)
    media = [board, plain_medium(rng), board]
    if rng.random() < 0.3:
        ports = [hw.Port((x, 0), (x, guide.outer)) for x in (0, sum(thicknesses))]
        strip = [hw.Rectangle((0, 0), (sum(thicknesses), guide.outer))]
        model = hw.Model("microstrip", units="mm", shapes=strip, ports=ports, substrate=hw.Substrate(0.5, 1))
        return Case(model, hw.Sweep(frequency), _gap(guide.s([AIR], [sum(thicknesses)], frequency)))
    model = guide.model(media, thicknesses, substrate=hw.Substrate(rng.uniform(0.5, 1.5), eps))
    return Case(model, hw.Sweep(frequency), _gap(guide.s(media, thicknesses, frequency)))


def joined_blocks(rng: Generator) -> Case:
    guide = _guide(rng, ("h-plane", "h-wave"))._replace(turn=1)
    frequency, blocks, media, thicknesses = np.linspace(8.5e9, 12e9, one_of(rng, [1, 101])), [], [], []
    for _ in range(rng.integers(2, 4)):
        own, lengths, line = [AIR, plain_medium(rng), AIR], _thicknesses(rng, 1, 0.05), between(rng, 0.01, 300)
        blocks += [guide.model(own, lengths), hw.Straight(line)]
        media, thicknesses = [*media, *own, AIR], [*thicknesses, *lengths, line]
    return Case(blocks[0], hw.Segmentation(frequency, blocks=blocks), _gap(guide.s(media, thicknesses, frequency)))


def equivalent_circuit(rng: Generator) -> Case:
    guide, count = _guide(rng, ("h-plane", "axisymmetric")), rng.integers(1, 3)
    frequency, thicknesses = np.linspace(8.5e9, 12e9, 201), _thicknesses(rng, count, 0.05)
    media = [AIR, *(plain_medium(rng, lossless=True) for _ in range(count)), AIR]
    exact = guide.s(media, thicknesses, frequency)
    return Case(guide.model(media, thicknesses), hw.EquivalentCircuit(frequency), _gap(exact))


def absorbed_power(rng: Generator) -> Case:
    """A long, slightly lossy filling with a short behind it, whose standing wave has many nearly equal peaks."""
    guide, frequency, length = _guide(rng, ("h-plane",)), rng.uniform(8.5e9, 12e9), between(rng, 10, 250)
    eps, lead = rng.uniform(1.5, 4) * (1 - 1j * between(rng, 1e-4, 0.03)), rng.uniform(2, 20)
    medium = Medium(hw.Material(eps), lambda f: eps + 0 * f)
    model = guide.model([AIR, medium], [lead, length], depth=10)
    (outside, _), (inside, _) = (wave(one, np.array(frequency), guide.transverse, "E") for one in (AIR, medium))
    load = inside / np.tanh(inside * length)
    reflection = (outside - load) / (outside + load)
    before, within = np.linspace(-lead, 0, 40_001), np.linspace(0, length, 400_001)
    peak = max(
        abs(np.exp(-outside * before) + reflection * np.exp(outside * before)).max(),
        abs((1 + reflection) * np.sinh(inside * within) / np.sinh(inside * length)).max(),
    )
    peak *= np.sqrt(4 * 376.730313412 * per_mm(frequency) / outside.imag / (1e-6 * 10 * guide.outer))

    def error(result: hw.PowerResult) -> float:
        powers = result.port_power[0, 0] - abs(reflection) ** 2, result.absorbed[0] - 1 + abs(reflection) ** 2
        return float(max(*np.abs(powers), abs(result.peak_field[0] / peak - 1)))

    return Case(replace(model, ports=model.ports[:1]), hw.Power(frequency), error, 3e-8)


def loaded_port(rng: Generator) -> Case:
    """The modes of a guide with slabs along it, from the roots of their transverse resonance."""
    kind, count, frequency = one_of(rng, ["e-wave", "h-wave"]), int(rng.integers(1, 5)), rng.uniform(1e9, 15e9)
    thicknesses = [between(rng, 0.01, 8) for _ in range(rng.integers(1, 4))] + [rng.uniform(3, 10)]
    eps, ends, k = [between(rng, 1, 12) for _ in thicknesses], np.cumsum([0, *thicknesses]), per_mm(frequency)
    shapes = [hw.Rectangle((0, a), (5, b), f"slab{n}") for n, (a, b) in enumerate(pairwise(ends))]
    materials, port = {f"slab{n}": hw.Material(one) for n, one in enumerate(eps)}, hw.Port((0, 0), (0, ends[-1]), count)
    fixed, unit = kind == "e-wave", (np.pi / ends[-1]) ** 2

    def mismatch(square: Any) -> Any:
        weights = [1 if fixed else 1 / one for one in eps]
        return across([k**2 * one + square for one in eps], weights, thicknesses, (1 - fixed, fixed))[1 - fixed].real

    exact = real_roots(mismatch, -1.01 * k**2 * max(eps), unit * (count + 6) ** 2, 40_000)[:count]
    model = hw.Model(kind, units="mm", shapes=shapes, materials=materials, ports=[port])
    return Case(
        model,
        hw.PortModes(frequency),
        lambda result: float(abs((result.propagation_constant[0] / 1e3) ** 2 - exact).max() / unit),
    )
