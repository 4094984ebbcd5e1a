"""The leaky mode of a bend."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fem.beam.layered import LayeredGuide
from meshes.arrays import Complexes


def bend_wavenumber(guide: LayeredGuide, x: float, straight_mode: Complexes) -> complex:
    """The complex propagation constant along y = 0 that a mode of the straight guide takes on in the bend.

    The mode is followed by Rayleigh quotient iteration as the curvature grows, lest it be lost among the modes of
    the absorbing layer.
    """
    vector = guide.section(x).coefficients(straight_mode)
    for share in np.linspace(0, 1, 13)[1:]:
        section = replace(guide, frame=replace(guide.frame, curvature=share * guide.frame.curvature)).section(x)
        for _ in range(4):
            square = (vector @ (section.wave_matrix @ vector)) / (vector @ (section.mass @ vector))
            vector = section.shifted(square * (1 + 1e-12j))(section.mass @ vector)
            vector /= np.linalg.norm(vector)
    return complex(np.sqrt(square))
