"""The coordinate across a layered guide: its metric, its two ends, and its mesh."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from fem.beam.media import Polarisation
from meshes.arrays import Numbers, Reals

End: TypeAlias = Literal["open", "electric", "magnetic", "axis"]

ABSORBING_TURN = np.exp(-1j * np.radians(40))
"""A perfectly matched layer continues the outer medium along this direction of the complex plane, in which both
outgoing and evanescent waves decay."""
_RING_RATIO = 0.2  # the width of each cell at a corner, over that of the next one out


@dataclass(frozen=True)
class Frame:
    """A slab, straight or bent, or with an `azimuthal_order` a fibre whose radius is y.

    `curvature` is that of the line y = 0, along which x is measured. It is positive for a bend toward +y.
    """

    ends: tuple[End, End] = ("open", "open")
    curvature: float = 0
    azimuthal_order: int | None = None

    def fixed(self, side: int, polarisation: Polarisation) -> bool:
        """Whether the field vanishes at the lower end, side 0, or the upper one."""
        end = self.ends[side]
        if end == "axis":
            return bool(self.azimuthal_order)
        return end == "open" or (end == "electric") == (polarisation == "e-wave")

    def inner(self, side: int) -> bool:
        """Whether a side faces the centre of a bend, where waves turn back and a complex coordinate would amplify."""
        return self.curvature * (2 * side - 1) > 0

    def metric(self, y: Numbers) -> tuple[Numbers | float, Numbers | float]:
        """The factors of the element of width in A and in B."""
        if self.azimuthal_order is not None:
            return 2 * np.pi * y, 2 * np.pi * y
        if self.curvature:
            return 1 / (1 - self.curvature * y), 1 - self.curvature * y
        return 1.0, 1.0


@dataclass(frozen=True)
class Resolution:
    """Elements of `order`, no wider than `cell`, and absorbing layers `reach` deep."""

    order: int
    cell: float
    reach: float
    rings: int  # of ever smaller cells round the corner of an abrupt step

    @classmethod
    def at_level(cls, level: int, bandwidth: float, wavenumber: float, length: float) -> Resolution:
        """For transverse wavenumbers up to about `bandwidth`. Each level gains two or three digits.

        An absorbing layer must outreach both the tail of a mode near cutoff and the spread, sqrt(length /
        wavenumber), of waves at grazing incidence.
        """
        reach = max(4 * np.sqrt(length / wavenumber), 40 / bandwidth) * 2**level
        return cls(min(4 + 2 * level, 10), 3 / bandwidth / 1.6 ** max(level - 3, 0), reach, 3 + level)

    @property
    def at_corners(self) -> Reals:
        """The offsets of the nodes on either side of a corner."""
        offsets = self.cell * _RING_RATIO ** np.arange(1.0, self.rings + 1)
        return np.concatenate([-offsets, offsets])

    def absorber(self, deepest: float = np.inf) -> Reals:
        """The depths of the nodes of an absorbing layer. Its cells grow, to meet each wave on its own scale."""
        count = int(np.ceil(np.log(1 + 2 * self.reach / (0.7 * self.cell)) / np.log(3)))
        depths = np.cumsum(0.7 * self.cell * 3.0 ** np.arange(count))
        return depths if depths[-1] <= deepest else np.append(depths[depths < 0.7 * deepest], deepest)
