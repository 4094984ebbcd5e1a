"""A medium as a beam sees it: x is along the guide, y across a slab, and z the slab's invariant direction."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from meshes.arrays import Numbers, Points

Value: TypeAlias = complex | Callable[[Points], Numbers]
Polarisation: TypeAlias = Literal["e-wave", "h-wave"]


def value_at(value: Value, points: Points) -> Numbers:
    return np.asarray(value(points) if callable(value) else value)


@dataclass(frozen=True)
class Medium:
    """The diagonal of the permittivity, its yz entry, the permeability, and the constants of `nonlinear.Response`.

    `harmonic` is the medium at twice the frequency, where that differs.
    """

    eps_xx: Value
    eps_yy: Value
    eps_zz: Value
    eps_yz: Value = 0
    mu: Value = 1
    kerr: Value = 0
    quadratic: Value = 0
    harmonic: Medium | None = None

    @classmethod
    def isotropic(cls, eps: Value, **others: Any) -> Medium:
        return cls(eps, eps, eps, **others)

    @property
    def scalar(self) -> bool:
        return self.eps_xx == self.eps_yy == self.eps_zz and not self.eps_yz and self.mu == 1

    @property
    def graded_values(self) -> set[Callable[[Points], Numbers]]:
        """Those that vary with position."""
        return {value for value in vars(self).values() if callable(value)}

    def coefficients(self, polarisation: Polarisation, points: Points) -> tuple[Numbers, Numbers, Numbers]:
        """q_x, q_y and p of (q_x u_x)_x + (q_y u_y)_y + k^2 p u = 0, each to be broadcast against `points`."""
        mu = value_at(self.mu, points)
        if polarisation == "e-wave":
            return 1 / mu, 1 / mu, value_at(self.eps_zz, points)
        return 1 / value_at(self.eps_yy, points), 1 / value_at(self.eps_xx, points), mu

    def squared_index(self, polarisation: Polarisation, points: Points) -> Numbers:
        """That of a plane wave along x, in the shape of `points`."""
        along, _, p = self.coefficients(polarisation, points)
        return np.broadcast_to(p / along, points.shape)
