"""Exact scattering of a plane wave: Bessel series for layered circular cylinders, Mathieu series for elliptic ones."""

from dataclasses import dataclass

import numpy as np
from scipy import special


@dataclass(frozen=True)
class Cylinder:
    """Lit along +x. `layers` are (outer radius in metres, eps) from the inside out; the core may be "metal"."""

    kind: str
    layers: tuple[tuple[float, complex | str], ...]

    def coefficients(self, k):
        """The orders m >= 0, and c_m in u = sum of (-j)^m (J_m(kr) + c_m H_m^(2)(kr)) exp(jm phi) over all m."""
        size = k * self.layers[-1][0]
        m = np.arange(int(size + 7 * size ** (1 / 3)) + 8)
        (inner, core), *others = self.layers
        if core == "metal":
            value, flux = (0.0, 1.0) if self.kind == "e-wave" else (1.0, 0.0)
        else:
            value, flux = self._state(m, k, core, inner, 0)
        for radius, eps in others:
            value, flux = self._state(m, k, eps, radius, self._ratio(m, k, eps, inner, value, flux))
            inner = radius
        return m, self._ratio(m, k, 1, inner, value, flux)

    def _state(self, m, k, eps, radius, ratio, regular=1):
        """The value and the flux of regular J_m + ratio H_m in a medium."""
        index = np.sqrt(complex(eps))
        x, weight = k * index * radius, index if self.kind == "e-wave" else 1 / index
        value = regular * special.jv(m, x) + ratio * special.hankel2(m, x)
        return value, weight * (regular * special.jvp(m, x) + ratio * special.h2vp(m, x))

    def _ratio(self, m, k, eps, radius, value, flux):
        """The share of H_m that meets this value and flux, up to a common factor."""
        (j, dj), (h, dh) = self._state(m, k, eps, radius, 0), self._state(m, k, eps, radius, 1, regular=0)
        return -(dj * value - j * flux) / (dh * value - h * flux)

    def far_field(self, k, degrees):
        m, c = self.coefficients(k)
        return np.sqrt(2j / (np.pi * k)) * np.cos(np.outer(np.radians(degrees), m)) @ (c * np.where(m, 2, 1))

    def widths(self, k):
        """Of scattering and of extinction."""
        m, c = self.coefficients(k)
        return 4 / k * np.where(m, 2, 1) @ abs(c) ** 2, -4 / k * np.where(m, 2, 1) @ c.real

    def field(self, k, points):
        """At points x + jy outside."""
        m, c = self.coefficients(k)
        modes = special.hankel2(m, k * abs(points[:, None])) * np.cos(m * np.angle(points[:, None]))
        return np.exp(-1j * k * points.real) + modes @ ((-1j) ** m * c * np.where(m, 2, 1))


def elliptic_cylinder(kind, a, b, k, direction, degrees):
    """The echo width of a metal ellipse with the half-axes a along x and b < a along y."""
    q, surface, total = k**2 * (a**2 - b**2) / 4, np.arctanh(b / a), 0
    even = special.mathieu_cem, special.mathieu_modcem1, special.mathieu_modcem2, 0
    odd = special.mathieu_sem, special.mathieu_modsem1, special.mathieu_modsem2, 1
    for angular, first, second, lowest in even, odd:
        for m in range(lowest, int(k * a) + 10):
            regular, singular = (radial(m, q, surface)[kind == "h-wave"] for radial in (first, second))
            total += (
                2 * regular / (regular - 1j * singular) * angular(m, q, direction)[0] * angular(m, q, degrees % 360)[0]
            )
    return 4 / k * abs(total) ** 2
