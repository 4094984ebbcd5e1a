"""A parallel-plate guide that ends in an infinite flange, by a spectral Galerkin method.

The aperture's electric field is a sum of (1 - x^2)^(g - 1/2) C_2n^g(x), with C the Gegenbauer polynomials, whose
Fourier transforms are J_(2n + g)(w) / w^g. It shares nothing with the solver. The guide is -1 < x < 1.
"""

import numpy as np
from scipy import special


def flanged_guide(kind, width, degrees, count=24):
    """The first mode's reflection at the aperture, and its gain at angles from the axis; `width` is in radians."""
    k, e_wave = width / 2, kind == "e-wave"
    g, power = (7 / 6, 1) if e_wave else (1 / 6, -1)  # E goes as r^(2/3) along an edge, and as r^(-1/3) toward it
    n = np.arange(count)

    def transform(w):
        w = np.maximum(abs(w), 1e-30)[:, None]
        return (-1.0) ** n * special.jv(2 * n + g, w) / w**g

    def admittance(w):
        return np.where(w < k, np.sqrt(abs(k**2 - w**2)), -1j * np.sqrt(abs(k**2 - w**2))) ** power

    def form(w, weights):
        values = transform(w)
        return (values.T * weights * admittance(w)) @ values

    def up_to(last):
        """Both sides' admittance matrices, summed and integrated as far as the same transverse wavenumber."""
        modes = (np.arange(last) + e_wave / 2) * np.pi
        x, weights = special.roots_legendre(12)
        s, ds = (x + 1) / 2, weights / 2
        steps = (np.arange(4)[:, None] + s).ravel() / 4, np.tile(ds, 4) / 4
        inside = form(k * np.sin(np.pi / 2 * steps[0]), k * np.pi / 2 * np.cos(np.pi / 2 * steps[0]) * steps[1])
        near = form(k + np.pi * steps[0] ** 2, 2 * np.pi * steps[0] * steps[1])
        far = form(k + np.pi * (1 + np.arange(last)[:, None] + s).ravel(), np.pi * np.tile(ds, last))
        return form(modes, np.where(modes > 0, 1, 0.5)) + (inside + near + far) / np.pi

    # What is left out falls as the power -4/3 of the reach, and then as -7/3.
    a, b, c = up_to(2000), up_to(4000), up_to(8000)
    a, b = (one + (one - other) / (2 ** (4 / 3) - 1) for one, other in ((b, a), (c, b)))
    matrix = b + (b - a) / (2 ** (7 / 3) - 1)

    first = np.array([e_wave * np.pi / 2])
    projection, mode_admittance = transform(first)[0] * (1 if e_wave else np.sqrt(0.5)), admittance(first)[0].real
    field = np.linalg.solve(matrix, 2 * mode_admittance * projection)
    normal = k * np.cos(np.radians(degrees))
    spectrum = transform(k * np.sin(np.radians(degrees))) @ field
    return projection @ field - 1, abs(spectrum) ** 2 * (normal**2 if e_wave else 1) / mode_admittance
