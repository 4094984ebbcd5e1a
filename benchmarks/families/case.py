"""A problem with a known answer, and ways to draw its numbers."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.constants import c

import hybridwave as hw


class Case(NamedTuple):
    model: hw.Model
    analysis: Any
    error: Callable[[Any], float]
    """A result's true error, in the measure of the tolerance."""
    reference_error: float = 1e-11
    """That of the known answer."""


def between(rng: Generator, low: float, high: float) -> float:
    """Evenly spread in the logarithm."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def one_of(rng: Generator, options: Sequence[Any]) -> Any:
    return options[rng.integers(len(options))]


def per_mm(frequency: Any) -> Any:
    """The free-space wavenumber, from Hz."""
    return 2e-3 * np.pi * frequency / c


def hertz(wavenumber: Any) -> Any:
    """The frequency, from rad/mm."""
    return wavenumber * c / (2e-3 * np.pi)


def nearest_errors(found: Any, exact: Any, near: float | None = None) -> float:
    """The largest relative error of a list of resonances, which must be the lowest, or the nearest, of the `exact`."""
    chosen = np.sort(exact[np.argsort(abs(exact - (near or 0)))][: len(found)])
    return float(abs(np.sort(found) / chosen - 1).max())
