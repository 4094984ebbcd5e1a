"""How far a manufactured dimension strays from the one in the model."""

from abc import ABC, abstractmethod

import numpy as np

from hybridwave.description.validation import Number, described
from meshes.arrays import Reals


class Deviation(ABC):
    """A random error, added to a parameter's own value."""

    @property
    @abstractmethod
    def _size(self) -> float | str:
        """In the unit of the parameter."""

    @abstractmethod
    def _draw(self, random: np.random.Generator, count: int) -> Reals:
        """Errors for a size of one."""


@described
class Normal(Deviation):
    """A Gaussian error."""

    sigma: Number
    """Its standard deviation, such as 0.01 or "10 um"."""

    @property
    def _size(self) -> float | str:
        return self.sigma

    def _draw(self, random: np.random.Generator, count: int) -> Reals:
        return random.standard_normal(count)


@described
class Uniform(Deviation):
    """An error that lies anywhere within a tolerance band, with equal chance."""

    plus_or_minus: Number
    """Half the width of the band, such as 0.02 or "1 mil"."""

    @property
    def _size(self) -> float | str:
        return self.plus_or_minus

    def _draw(self, random: np.random.Generator, count: int) -> Reals:
        return random.uniform(-1, 1, count)
