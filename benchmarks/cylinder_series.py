"""The exact field round a layered circular cylinder under a plane wave along +x, by Bessel series."""

from dataclasses import dataclass

import numpy as np
from scipy import special


@dataclass(frozen=True)
class Cylinder:
    """`layers` are (outer radius in metres, eps) from the inside out; the innermost eps may be "metal"."""

    kind: str
    layers: tuple[tuple[float, complex | str], ...]

    def coefficients(self, k):
        """The orders m >= 0, and c_m in u = sum of (-j)^m (J_m(kr) + c_m H_m^(2)(kr)) exp(jm phi) over all m."""
        size = k * self.layers[-1][0]
        m = np.arange(int(size + 7 * size ** (1 / 3)) + 8)
        value = flux = inner = None
        for radius, eps in (*self.layers, (None, 1.0)):
            if eps == "metal":
                value, flux = (0.0, 1.0) if self.kind == "e-wave" else (1.0, 0.0)
            else:
                wavenumber = k * np.sqrt(complex(eps))
                weight = wavenumber / (1 if self.kind == "e-wave" else eps)
                ratio = 0 * m
                if inner is not None:
                    x = wavenumber * inner
                    regular = weight * special.jvp(m, x) * value - special.jv(m, x) * flux
                    ratio = -regular / (weight * special.h2vp(m, x) * value - special.hankel2(m, x) * flux)
                if radius is None:
                    return m, ratio
                x = wavenumber * radius
                value = special.jv(m, x) + ratio * special.hankel2(m, x)
                flux = weight * (special.jvp(m, x) + ratio * special.h2vp(m, x))
            inner = radius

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
