"""Lengths of uniform guide, straight or bent, as generalised scattering matrices (F, 2 count, 2 count).

The channels are the straight guide's first `count` modes at one end, and then at the other.
"""

import numpy as np

from coupling.modes import UniformModes, outgoing_root
from fem.polynomials import gauss
from meshes.arrays import Complexes, Reals


def straight(propagation_constants: Complexes, length: float) -> Complexes:
    through = np.exp(-propagation_constants * length)[:, None] * np.eye(propagation_constants.shape[1])
    return _symmetric(np.zeros_like(through), through)


def bend(modes: UniformModes, radii: tuple[float, float], angle: float, wavenumbers: Reals, count: int) -> Complexes:
    """A circular bend through `angle` radians, whose walls at s = 0 and s = width have these `radii`.

    Its own modes go as exp(-nu theta), across which (r u')' / r + (k^2 + nu^2 / r^2) u = 0. Those are Bessel
    functions of mostly imaginary order; Galerkin's method on the straight guide's modes finds them without
    a search for roots, and conserves power for any `count`. The amplitudes are those of the field u.
    """
    t, weights = gauss(2 * count + 16 + int(8 * np.sqrt(modes.width / min(radii))))
    radius, transverse = radii[0] + (radii[1] - radii[0]) * t, modes.transverse_wavenumbers(count)
    values, slopes = modes.profiles(t * modes.width, count), _slopes(modes, t * modes.width, count)
    stiffness, mass, inverse = (
        part.T * (weights * modes.width * weight) @ part
        for part, weight in ((slopes, radius), (values, radius), (values, 1 / radius))
    )
    gamma = modes.propagation_constants(wavenumbers, count)
    in_plane = (transverse[0] ** 2 - gamma[:, 0] ** 2)[:, None, None]
    unit = np.linalg.inv(np.linalg.cholesky(inverse))
    operator = unit @ stiffness @ unit.T - in_plane * (unit @ mass @ unit.T)
    squares, vectors = np.linalg.eig(operator) if in_plane.imag.any() else np.linalg.eigh(operator.real)
    nu, shapes = outgoing_root(-squares + 0j, np.zeros(1))[:, None], unit.T @ vectors

    def reflection(parity: int) -> Complexes:
        """With the middle plane free (+1) or fixed (-1)."""
        returning = parity * np.exp(-nu * angle)
        field, flux = shapes * (1 + returning), inverse @ shapes * nu * (1 - returning)
        root = np.sqrt(gamma)[:, :, None]
        return np.asarray(2 * root * field @ np.linalg.inv(gamma[:, :, None] * field + flux) * root.mT - np.eye(count))

    even, odd = reflection(1), reflection(-1)
    return _symmetric((even + odd) / 2, (even - odd) / 2)


def _slopes(modes: UniformModes, s: Reals, count: int) -> Reals:
    """The profiles' derivatives."""
    transverse = modes.transverse_wavenumbers(count)
    wave = np.cos(s[:, None] * transverse) if modes.fixed_walls[0] else -np.sin(s[:, None] * transverse)
    return np.asarray(np.sqrt(2 / modes.width) * transverse * wave)


def _symmetric(reflection: Complexes, transmission: Complexes) -> Complexes:
    return np.block([[reflection, transmission], [transmission, reflection]])
