"""Passing a wave from one mesh to the next, and its reflection where the guide changes abruptly."""

from __future__ import annotations

from functools import cache
from typing import TypeVar

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres
from scipy.special import roots_jacobi

from fem.beam.guide import Guide
from fem.beam.section import Section, Solver
from meshes.arrays import Complexes

SomeGuide = TypeVar("SomeGuide", bound=Guide)


class FourthRoot:
    """Q = (H / reference^2)^(1/4), which turns the coefficients of a field u into those of psi, and its inverse.

    It is a Pade approximant whose poles and zeros are turned onto the positive imaginary axis, so that it holds
    for evanescent waves too.
    """

    def __init__(self, section: Section, reference: float) -> None:
        self._section = section
        zeros, poles, self._gain = _fourth_root_factors()
        self._gaps = reference**2 * (poles - zeros)
        self._at_zeros, self._at_poles = ([section.shifted(reference**2 * t) for t in ts] for ts in (zeros, poles))

    def times(self, coefficients: Complexes) -> Complexes:
        return self._product(coefficients, self._at_poles, self._gaps) * self._gain

    def over(self, coefficients: Complexes) -> Complexes:
        return self._product(coefficients, self._at_zeros, -self._gaps) / self._gain

    def _product(self, coefficients: Complexes, solvers: list[Solver], gaps: Complexes) -> Complexes:
        for solve, gap in zip(solvers, gaps, strict=True):
            coefficients = coefficients + gap * solve(self._section.mass @ coefficients)
        return coefficients


@cache
def _fourth_root_factors(degree: int = 10) -> tuple[Complexes, Complexes, complex]:
    """t^(1/4) ~ gain times the product of (t - zero) / (t - pole), exact at t = 1."""
    nodes = (roots_jacobi(degree, power, -power)[0] for power in (-0.25, 0.25))
    zeros, poles = (1j * (1 - x) / (1 + x) for x in nodes)
    return zeros, poles, complex(np.prod((1 - poles) / (1 - zeros)))


def cross(
    before: SomeGuide, after: SomeGuide, x: float, wave: Complexes, tolerance: float
) -> tuple[Complexes, Complexes | None]:
    """The wave that goes on into `after`, and the one that an abrupt change sends back into `before`."""
    joint = before.joint(after, x)
    near, far = before.section(x), after.section(x)
    from_near, from_far = before.sampling(x, joint.points), after.sampling(x, joint.points)
    arriving = joint.before.scale * (from_near @ near.coefficients(wave))

    def restricted(fine: Complexes, on: Section, section: Section, sampling: Complexes) -> Complexes:
        return section.wave(section.solve_mass(sampling.T @ (on.scale * fine)))

    if not joint.abrupt:
        return restricted(arriving, joint.after, far, from_far), None
    passed, reflected = _match(joint.before, joint.after, arriving, tolerance)
    return restricted(passed, joint.after, far, from_far), restricted(reflected, joint.before, near, from_near)


def _match(before: Section, after: Section, wave: Complexes, tolerance: float) -> tuple[Complexes, Complexes]:
    """Make u and its flux continuous: (Y- + Y+) u = 2 Y- u_incident, with the admittances Y = A sqrt(H)."""
    reference = before.mean_wavenumber(wave)
    near, far = FourthRoot(before, reference), FourthRoot(after, reference)
    arriving = before.coefficients(wave)

    def balance(leaving: Complexes) -> Complexes:
        flux = after.mass @ far.times(far.times(near.over(leaving)))
        return leaving + near.over(before.solve_mass(flux))

    # The unknown is the total field on the near side, as psi: the arriving wave plus the reflected one.
    operator = LinearOperator((len(arriving),) * 2, balance, dtype=complex)
    total, unfinished = gmres(operator, 2 * arriving, arriving, rtol=max(tolerance / 100, 1e-9), restart=200, maxiter=2)
    if unfinished:
        raise ArithmeticError("the fields on the two sides of an abrupt step could not be matched")
    return after.wave(far.times(near.over(total))), before.wave(total - arriving)
