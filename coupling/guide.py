"""A semi-infinite guide, as a sum of its modes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import ceil, log
from typing import Any, Protocol

import numpy as np
from scipy.sparse import hstack

from coupling.termination import Relation
from fem.space import Space
from fem.traces import Trace
from meshes.arrays import Complexes, Numbers, Reals
from meshes.curves import Line


class Modes(Protocol):
    """The modes of a cross-section, in order of cutoff; s runs across it from 0 to `width`."""

    @property
    def width(self) -> float: ...

    def profiles(self, s: Reals, count: int) -> Reals:
        """(..., count): the functions that project a field onto the orthonormal modes."""

    def propagation_constants(self, wavenumbers: Numbers, count: int) -> Complexes:
        """(F, count): gamma, for waves that go as exp(-gamma z)."""

    def admittances(self, wavenumbers: Numbers, count: int) -> Complexes:
        """(F, count): each outgoing mode's flux over its amplitude."""


@dataclass(frozen=True)
class UniformModes:
    """Sines and cosines across a guide of one filling, where -div(q grad u) - (k^2 p - q cutoff^2) u = 0."""

    width: float
    fixed_walls: tuple[bool, bool]  # whether the field vanishes at s = 0, and at s = width
    q: complex
    p: complex
    cutoff: float = 0  # of the variation along z that the drawing does not show

    def transverse_wavenumbers(self, count: int) -> Reals:
        return np.asarray((np.arange(count) + sum(self.fixed_walls) / 2) * np.pi / self.width)

    def cutoff_wavenumbers(self, count: int) -> Reals:
        """The free-space wavenumber above which each mode propagates."""
        return np.asarray(np.hypot(self.transverse_wavenumbers(count), self.cutoff) / abs(self.p / self.q) ** 0.5)

    def profiles(self, s: Reals, count: int) -> Reals:
        transverse = self.transverse_wavenumbers(count)
        wave = np.sin if self.fixed_walls[0] else np.cos
        return np.asarray(wave(s[..., None] * transverse) * np.sqrt(np.where(transverse > 0, 2, 1) / self.width))

    def propagation_constants(self, wavenumbers: Numbers, count: int) -> Complexes:
        medium = wavenumbers[:, None] ** 2 * complex(self.p / self.q)
        return outgoing_root(medium, self.transverse_wavenumbers(count) ** 2 + self.cutoff**2)

    def admittances(self, wavenumbers: Numbers, count: int) -> Complexes:
        return np.asarray(self.q * self.propagation_constants(wavenumbers, count))


def outgoing_root(medium: Complexes, transverse: Numbers) -> Complexes:
    """gamma = sqrt(transverse - medium), from squared wavenumbers, for a wave that leaves or decays.

    The branch cuts run up and down from each cutoff, so complex frequencies continue the real ones.
    """
    square = np.asarray(medium - transverse, complex)
    # At a cutoff the difference is only rounding. Taking it as positive keeps the mode coupled,
    # so that a guide which is cut off all along still has its limit, full transmission.
    rounding = 2 * np.finfo(float).eps * abs(medium)
    square = np.where(abs(square) < rounding, rounding, square)
    return np.asarray(np.where(square.real > 0, 1j * np.sqrt(square), np.sqrt(-square)))


@dataclass(frozen=True)
class Plane:
    """A cross-section in the mesh: the tags of its sides, and the line along which s runs."""

    tags: frozenset[int]
    line: Line


@dataclass(frozen=True)
class Guide:
    """A port. With Y the modes' admittances, a and b the incident and leaving waves, and Q the interface matrix:

        [ P          Q sqrt(Y) ] [ c ]   [ Q sqrt(Y) a ]
        [ sqrt(Y) Q^T   -1     ] [ b ] = [      a      ]

    The diagonal block is eliminated exactly, which gives the relation; nothing is divided by Y, so a cutoff
    does no harm. Waves enter and are read on the `reference` plane. The modes close the mesh on the `end`
    plane, which is the same one, or the far end of a stub.
    """

    modes: Modes
    reference: Plane
    end: Plane
    channels: int  # the modes that are excited and reported
    count: int  # the modes that close the mesh
    clearance: float  # the length of uniform guide in front of the end plane
    signs: tuple[int, int] = (1, 1)  # the field's incident and leaving amplitudes, for a unit electric field

    self_adjoint = True

    def sized(self, wavenumber: float, tolerance: float) -> Guide:
        """With every mode that could cross the clearance and come back above the tolerance."""
        decay = log(100 / tolerance) / (2 * self.clearance)
        most = self.channels + 8
        while (attenuation := self.modes.propagation_constants(np.array([wavenumber]), most)[0].real)[-1] < decay:
            most *= 2
        return replace(self, count=max(self.channels, int((attenuation < decay).sum())) + 2)

    def interface_matrix(self, space: Space) -> Any:
        parts = []
        for plane, count in (self.reference, self.channels), (self.end, self.count):
            trace = Trace.on(space, plane.tags, np.pi * count / self.modes.width)
            parts.append(trace.project(self.modes.profiles(plane.line.nearest(trace.points) * self.modes.width, count)))
        return hstack(parts, "csr")

    def relation(self, wavenumbers: Numbers) -> Relation:
        admittance = self.modes.admittances(wavenumbers, self.count)
        waves = np.eye(self.channels + self.count, self.channels) * np.sqrt(admittance[:, None, : self.channels])
        entering, leaving = self.signs
        direct = np.tile(-entering * leaving * np.eye(self.channels), (len(wavenumbers), 1, 1))
        closing = np.concatenate([np.zeros((len(wavenumbers), self.channels)), admittance], 1)
        return Relation(closing, 2 * entering * waves, leaving * waves, direct)

    def error(self, wavenumber: complex, amplitudes: Numbers) -> float:
        """The flux in the last two modes, one of each parity, continued as a geometric series."""
        admittance = abs(self.modes.admittances(np.array([wavenumber]), self.count)[0, -2:])
        decay = np.exp(-4 * np.pi * self.clearance / self.modes.width)
        return float((admittance @ abs(amplitudes[-2:]) ** 2).max() / (1 - decay))

    def refined(self, excess: float) -> Guide:
        return replace(self, count=self.count + 2 + ceil(log(excess) * self.modes.width / (2 * np.pi * self.clearance)))
