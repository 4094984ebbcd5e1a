"""Layers between interfaces that move continuously along x."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fem.beam.media import Dielectric, Polarisation, value_at
from meshes.arrays import Numbers, Points, Reals


@dataclass(frozen=True, eq=False)
class Stack:
    """`media`, from the bottom up, between `interfaces` y(x) that are smooth from one of `corners` to the next.

    The first and last corners are the stack's two ends. A layer may thin to nothing there.
    """

    corners: Reals
    interfaces: tuple[Callable[[Reals], Reals], ...]
    media: tuple[Dielectric, ...]

    @property
    def start(self) -> float:
        return float(self.corners[0])

    @property
    def stop(self) -> float:
        return float(self.corners[-1])

    @property
    def graded(self) -> bool:
        return any(medium.graded_values for medium in self.media)

    def heights(self, x: Reals) -> Reals:
        """The interfaces at each x, (len(x), layers + 1)."""
        return np.stack([interface(x) for interface in self.interfaces], axis=-1)

    @cached_property
    def survey(self) -> Reals:
        """Places along x, the corners among them, close enough to show all that changes."""
        even = np.linspace(self.start, self.stop, 2039 if self.graded else 257)
        middles = (self.corners[1:] + self.corners[:-1]) / 2
        marked = np.sort(np.concatenate([self.corners, middles]))
        nearest = marked[np.rint(np.interp(even, marked, np.arange(len(marked)))).astype(int)]
        return np.sort(np.concatenate([marked, even[abs(even - nearest) > 1e-6 * (self.stop - self.start)]]))

    @cached_property
    def surveyed_heights(self) -> Reals:
        return self.heights(self.survey)

    @cached_property
    def typical_slope(self) -> float:
        """The slope that the steepest interface exceeds over no more than a tenth of the length."""
        lengths = np.diff(self.survey)
        slopes = abs(np.diff(self.surveyed_heights, axis=0)).max(axis=1) / lengths
        return float(np.quantile(slopes, 0.9, weights=lengths, method="inverted_cdf"))

    def surveyed_points(self, layer: int) -> Points:
        """Points throughout a layer, a row for each place of the survey; one column will do if it is not graded."""
        across = np.linspace(0, 1, 129) if self.media[layer].graded_values else np.array([0.5])
        bottom, top = self.surveyed_heights[:, layer, None], self.surveyed_heights[:, layer + 1, None]
        return np.asarray(self.survey[:, None] + 1j * (bottom + (top - bottom) * across))

    def index_range(self, polarisation: Polarisation) -> tuple[float, float]:
        """The least and the greatest refractive index."""
        squares = [m.squared_index(polarisation, self.surveyed_points(n)).real for n, m in enumerate(self.media)]
        return float(np.sqrt(max(min(map(np.min, squares)), 0))), float(np.sqrt(max(map(np.max, squares))))

    def medium_changes(self) -> Reals:
        """How much the media change from each place of the survey to the next, as a share of their ranges."""
        changes = np.zeros(len(self.survey) - 1)
        for layer, medium in enumerate(self.media):
            for value in medium.graded_values:
                points = self.surveyed_points(layer)
                samples: Numbers = np.broadcast_to(value_at(value, points), points.shape)
                if spread := abs(samples - samples.flat[0]).max():
                    changes = np.maximum(changes, abs(np.diff(samples, axis=0)).max(axis=1) / spread)
        return changes
