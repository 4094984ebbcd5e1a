"""Interval arithmetic that also bounds how much of an expression's value no sampling of a box would show.

A formula can hide a feature only where one of its functions is given a wide range: an exponential over many decades,
a sine over many turns, a quotient near its pole, a kink. So each value carries, beside its bounds, the size of the
part that has come through such a step. Where that part is negligible, the formula is as smooth as a polynomial of low
degree, and samples show all of it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from meshes.arrays import Reals

_HUGE = 1e150  # stands for infinity, and has a finite square
_GENTLE = 6.0
"""The widest range of an exponential's argument, and the highest power, that count as smooth across one box."""
_KINK = 0.25  # the mean by which a kink departs from a straight line, over the depth of its shorter side


class UnboundedError(Exception):
    """The expression applies a function to a complex value in a way that this arithmetic does not follow."""


@dataclass(frozen=True, eq=False)
class Interval:
    """A real value on each of some boxes."""

    low: Reals
    high: Reals
    rough: Reals  # about how much it may differ from a smooth function

    @classmethod
    def of(cls, low: Any, high: Any, rough: Any = 0.0) -> Interval:
        low, high = (np.nan_to_num(end, nan=sign * _HUGE).clip(-_HUGE, _HUGE) for end, sign in ((low, -1), (high, 1)))
        return cls(low, high, np.fmin(rough, high - low))

    @property
    def width(self) -> Reals:
        return self.high - self.low

    @property
    def largest(self) -> Reals:
        return np.asarray(np.maximum(abs(self.low), abs(self.high)))

    @property
    def smallest(self) -> Reals:
        return np.asarray(np.maximum(np.maximum(self.low, -self.high), 0))

    def __add__(self, other: Interval) -> Interval:
        return Interval.of(self.low + other.low, self.high + other.high, self.rough + other.rough)

    def __neg__(self) -> Interval:
        return Interval(-self.high, -self.low, self.rough)

    def __mul__(self, other: Interval) -> Interval:
        ends = np.broadcast_arrays(*(a * b for a in (self.low, self.high) for b in (other.low, other.high)))
        return Interval.of(np.min(ends, 0), np.max(ends, 0), self.rough * other.largest + other.rough * self.largest)

    def image(self, one: Any, other: Any, smooth: Any) -> Interval:
        """The value of a function that runs between these two on this interval, and is `smooth` there or is not."""
        image = Interval.of(np.minimum(one, other), np.maximum(one, other))
        inherited = np.minimum(1, _GENTLE * self.rough / (self.width + 1 / _HUGE))
        return Interval(image.low, image.high, image.width * np.where(smooth, inherited, 1))

    def monotone(self, function: Callable[[Reals], Reals], smooth: Any) -> Interval:
        return self.image(function(self.low), function(self.high), smooth)

    def clipped(self, low: float, high: float = _HUGE) -> Interval:
        """Within a function's domain. A box may reach outside the region where the formula is meant."""
        return Interval.of(np.clip(self.low, low, high), np.clip(self.high, low, high), self.rough)

    def power(self, exponent: float) -> Interval:
        whole = exponent == round(exponent)
        base = self if whole else self.clipped(0)
        octaves = np.log(base.largest / base.smallest) / np.log(2)
        smooth = (whole and 0 <= exponent <= _GENTLE) | (octaves * max(abs(exponent), 4) <= 8)
        if not whole or exponent % 2 == 0:
            return base.image(base.smallest**exponent, base.largest**exponent, smooth)
        pole = (exponent < 0) & (base.low < 0) & (base.high >= 0)
        low, high = np.where(pole, -_HUGE, base.low**exponent), np.where(pole, _HUGE, base.high**exponent)
        return base.image(low, high, smooth)


def _exp(u: Interval) -> Interval:
    return u.monotone(np.exp, u.width <= _GENTLE)


def _log(u: Interval) -> Interval:
    return u.clipped(0).monotone(np.log, u.high <= 4 * u.low)


def _cos(u: Interval) -> Interval:
    def reaches(angle: float) -> Any:
        return np.floor((u.high - angle) / (2 * np.pi)) >= np.ceil((u.low - angle) / (2 * np.pi))

    ends = np.cos(u.low), np.cos(u.high)
    low, high = np.where(reaches(np.pi), -1, np.minimum(*ends)), np.where(reaches(0), 1, np.maximum(*ends))
    return u.image(low, high, u.width <= _GENTLE)


def _sin(u: Interval) -> Interval:
    return _cos(u + _constant(-np.pi / 2))


def _abs(u: Interval) -> Interval:
    return Interval.of(u.smallest, u.largest, u.rough + _KINK * np.minimum(-u.low, u.high).clip(0))


def _maximum(a: Interval, b: Interval) -> Interval:
    overlap = np.minimum(a.high - b.low, b.high - a.low).clip(0)
    rough = _KINK * overlap + np.where(a.high > b.low, a.rough, 0) + np.where(b.high > a.low, b.rough, 0)
    return Interval.of(np.maximum(a.low, b.low), np.maximum(a.high, b.high), rough)


def _arcsine(u: Interval, function: Callable[[Reals], Reals]) -> Interval:
    return u.clipped(-1, 1).monotone(function, u.width <= 3 * (1 - u.largest))


def _angle(y: Interval, x: Interval) -> Interval:
    """Continued across its cut, since a sine or cosine of it is. Samples show a jump that is left there."""
    centre = (x.low + x.high) / 2 + 0.5j * (y.low + y.high)
    ratio = np.hypot(x.width, y.width) / 2 / abs(centre)
    spread = np.where(ratio < 1, np.arcsin(ratio), np.pi)
    rough = np.where(ratio < 0.6, 3 * (x.rough + y.rough) / abs(centre), 2 * spread)
    return Interval.of(np.angle(centre) - spread, np.angle(centre) + spread, rough)


def _constant(value: Any) -> Interval:
    return Interval.of(np.float64(value), np.float64(value))


_OF_REALS: dict[Any, Callable[..., Interval]] = {
    np.log: _log,
    np.log10: lambda u: _log(u) * _constant(1 / np.log(10)),
    np.sqrt: lambda u: u.power(0.5),
    np.cos: _cos,
    np.sin: _sin,
    np.tan: lambda u: _sin(u) * _cos(u).power(-1),
    np.sinh: lambda u: u.monotone(np.sinh, u.width <= _GENTLE),
    np.cosh: lambda u: u.image(np.cosh(u.smallest), np.cosh(u.largest), u.width <= _GENTLE),
    np.tanh: lambda u: u.monotone(np.tanh, u.width <= np.minimum(_GENTLE / 2 + u.smallest / 2, _GENTLE)),
    np.arctan: lambda u: u.monotone(np.arctan, u.width <= 2 + 2 * u.smallest),
    np.arcsin: lambda u: _arcsine(u, np.arcsin),
    np.arccos: lambda u: _arcsine(u, np.arccos),
    np.arctan2: _angle,
    np.absolute: _abs,
    np.sign: lambda u: u.monotone(np.sign, False),
    np.maximum: _maximum,
    np.minimum: lambda a, b: -_maximum(-a, -b),
    np.hypot: lambda a, b: (a.power(2) + b.power(2)).power(0.5),
    np.radians: lambda u: u * _constant(np.pi / 180),
    np.degrees: lambda u: u * _constant(180 / np.pi),
}


class Bounds(NDArrayOperatorsMixin):
    """A real or complex value on each of some boxes. numpy's arithmetic and functions act on it as on an array."""

    def __init__(self, real: Interval, imaginary: Interval | None = None) -> None:
        self.real, self.imaginary = real, imaginary or _constant(0)

    @classmethod
    def of(cls, value: Any) -> Bounds:
        return value if isinstance(value, Bounds) else cls(_constant(np.real(value)), _constant(np.imag(value)))

    @property
    def rough(self) -> Reals:
        return self.real.rough + self.imaginary.rough

    @property
    def is_real(self) -> bool:
        return not self.imaginary.largest.any()

    def __array_ufunc__(self, function: Any, method: str, *given: Any) -> Bounds:
        a, *others = map(Bounds.of, given)
        if function is np.negative:
            return Bounds(-a.real, -a.imaginary)
        if function is np.exp:
            size = _exp(a.real)
            return Bounds(size) if a.is_real else Bounds(size * _cos(a.imaginary), size * _sin(a.imaginary))
        if function in _OF_REALS:
            if not all(one.is_real for one in (a, *others)):
                raise UnboundedError
            return Bounds(_OF_REALS[function](a.real, *(other.real for other in others)))
        if function is np.power:
            return a._power(given[1])
        b = others[0]._power(-1) if function is np.divide else others[0]
        if function is np.add:
            return Bounds(a.real + b.real, a.imaginary + b.imaginary)
        assert function in (np.multiply, np.divide)
        return Bounds(a.real * b.real + -(a.imaginary * b.imaginary), a.real * b.imaginary + a.imaginary * b.real)

    def _power(self, exponent: Any) -> Bounds:
        fixed = not isinstance(exponent, Bounds) and np.isrealobj(exponent)
        if self.is_real:
            return Bounds(self.real.power(float(exponent))) if fixed else Bounds.of(np.exp(np.log(self) * exponent))
        if not fixed or exponent not in range(-8, 9):
            raise UnboundedError
        base, product = self, Bounds.of(1)
        if exponent < 0:
            scale = (self.real.power(2) + self.imaginary.power(2)).power(-1)
            base = Bounds(self.real * scale, -self.imaginary * scale)
        for _ in range(abs(int(exponent))):
            product = product * base
        return product
