"""Green's function of the Helmholtz equation, with its singularities declared.

    G(r)      = -(j/4) H0^(2)(kr)  =                   A(r) log r + smooth
    G'(r) / r                      = -1 / (2 pi r^2) + B(r) log r + smooth

The pole is that of Laplace's equation, and A and B are entire. So a quadrature needs to know the
integrals of log r and of Laplace's double layer only, and these are the same at every frequency.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from meshes.arrays import Complexes, Numbers, Reals


@dataclass(frozen=True)
class Helmholtz:
    """The kernel at one wavenumber, which is complex in a lossy medium or at a complex frequency."""

    wavenumber: complex

    def values(self, distance: Reals) -> tuple[Complexes, Complexes]:
        """G and G' / r. At r = 0, G is its smooth part, and G' / r is a finite number that means nothing."""
        k = complex(self.wavenumber)
        coincident = distance == 0
        r = np.where(coincident, 1 / abs(k), distance)
        if k.imag == 0:  # several times faster than hankel2
            x = k.real * r
            green, slope = np.empty(r.shape, complex), np.empty(r.shape, complex)
            green.real, green.imag = -special.y0(x) / 4, -special.j0(x) / 4
            scale = k.real / 4 / r
            slope.real, slope.imag = scale * special.y1(x), scale * special.j1(x)
        else:
            green, slope = -0.25j * special.hankel2(0, k * r), 0.25j * k * special.hankel2(1, k * r) / r
        green[coincident] = -0.25j - (np.log(k / 2) + np.euler_gamma) / (2 * np.pi)
        return green, slope

    def logarithmic_parts(self, distance: Reals) -> tuple[Numbers, Numbers]:
        """A = -J0(kr) / (2 pi) and B = k J1(kr) / (2 pi r)."""
        k = complex(self.wavenumber)
        r = np.maximum(distance, 1e-100)
        if k.imag == 0:
            return -special.j0(k.real * r) / (2 * np.pi), k.real * special.j1(k.real * r) / (2 * np.pi * r)
        return -special.jv(0, k * r) / (2 * np.pi), k * special.jv(1, k * r) / (2 * np.pi * r)
