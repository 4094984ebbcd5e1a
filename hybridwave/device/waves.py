"""The models, which differ only in the coefficients of -div(q grad u) - k^2 p u = 0 and in their port modes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.constants import epsilon_0, mu_0

from coupling.guide import UniformModes
from fem.assembly import MASS, STIFFNESS
from fem.equation import Equation, Term
from fem.media import Medium
from hybridwave.description.units import SPEED_OF_LIGHT
from hybridwave.errors import InputError
from meshes.arrays import Numbers
from meshes.curves import Line


@dataclass(frozen=True)
class Wave:
    """The field u is the component along z of E, with q = 1/mu and p = eps, or of H, with q = 1/eps and p = mu."""

    along_z: Literal["E", "H"]
    depth: float | None = None  # metres
    cutoff: float = 0.0  # the field goes as sin(cutoff z)

    @property
    def fixed_wall(self) -> str:
        """The kind of wall on which u vanishes."""
        return "electric" if self.along_z == "E" else "magnetic"

    def coefficients(self, medium: Medium) -> tuple[complex, complex]:
        """q and p."""
        return (1 / medium.mu, medium.eps) if self.along_z == "E" else (1 / medium.eps, medium.mu)

    def equation(self, media: Mapping[int, Medium], walls: Mapping[int, str]) -> Equation:
        """The weak form, given the medium of each region and the kind of wall of each tag."""
        both = {region: self.coefficients(medium) for region, medium in media.items()}
        stiffness = {region: q * (STIFFNESS + self.cutoff**2 * MASS) for region, (q, _) in both.items()}
        mass = {region: p * MASS for region, (_, p) in both.items()}
        fixed = frozenset(tag for tag, kind in walls.items() if kind == self.fixed_wall)
        return Equation((Term(np.ones_like, stiffness), Term(_minus_square, mass)), fixed, symmetric=True)

    def modes(self, line: Line, medium: Medium, walls: tuple[str, str]) -> UniformModes:
        """The modes of a port along `line`, between walls of these kinds."""
        fixed = walls[0] == self.fixed_wall, walls[1] == self.fixed_wall
        return UniformModes(line.length, fixed, *self.coefficients(medium), self.cutoff)

    def port_signs(self, field_on_left: bool) -> tuple[int, int]:
        """u in the entering and the leaving wave whose transverse E is positive next to the port's `from` end."""
        if self.along_z == "E":
            return 1, 1
        # E = Z H x n in a wave that travels along n.
        return (-1, 1) if field_on_left else (1, -1)

    def one_watt(self, wavenumber: float, medium: Medium) -> complex:
        """The factor from the field of a unit wave to that of one watt, in peak V/m or A/m.

        Without a depth, the watt is per metre along z. `medium` fills the port.
        """
        omega, depth = wavenumber * SPEED_OF_LIGHT, self.depth or 1.0
        if self.cutoff:
            in_plane = wavenumber**2 - self.cutoff**2 / (medium.eps * medium.mu)
            return complex(np.sqrt(4j * in_plane / (omega * mu_0 * depth)))
        return complex(np.sqrt(2j * omega * (mu_0 if self.along_z == "E" else epsilon_0) / depth))


def _minus_square(wavenumbers: Numbers) -> Numbers:
    return -(wavenumbers**2)


def _e_wave(depth: float | None, media: Mapping[int, Medium]) -> Wave:
    return Wave("E", depth)


def _h_wave(depth: float | None, media: Mapping[int, Medium]) -> Wave:
    return Wave("H", depth)


def _e_plane(depth: float | None, media: Mapping[int, Medium]) -> Wave:
    if depth is None:
        raise InputError('the "e-plane" model needs the width of the broad wall: add it', "depth")
    if len(set(media.values())) > 1:
        raise InputError(
            'the "e-plane" model holds for one filling only, since an interface would couple the polarisations: '
            'use one material, or "h-wave" for a parallel-plate guide',
            "model",
        )
    return Wave("H", depth, np.pi / depth)


WAVES: dict[str, Callable[[float | None, Mapping[int, Medium]], Wave]] = {
    "e-wave": _e_wave,
    "h-wave": _h_wave,
    "h-plane": _e_wave,
    "e-plane": _e_plane,
}
"""Each model by name, from its depth in metres and the media that it holds."""
