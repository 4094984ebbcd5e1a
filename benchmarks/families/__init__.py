"""Seeded families of awkward problems whose answers are known by means that share nothing with the solver."""

import numpy as np

from benchmarks.families import beams, cavities, guides, open_space, periodic
from benchmarks.families.case import Case

FAMILIES = [
    guides.layered_guide,
    guides.graded_guide,
    guides.capacitive_iris,
    guides.planar_line,
    guides.joined_blocks,
    guides.equivalent_circuit,
    guides.absorbed_power,
    guides.loaded_port,
    periodic.thin_films,
    periodic.lamellar_grating,
    periodic.bragg_stack,
    open_space.coated_rod,
    open_space.source_beside_a_rod,
    open_space.flanged_mouth,
    open_space.ringing_rod,
    cavities.layered_box,
    cavities.sector,
    cavities.cones,
    cavities.stripline_patch,
    beams.launched_slab,
]
TOLERANCES = 1e-3, 1e-4, 1e-6


def case(seed: int) -> tuple[str, Case, float]:
    """The family's name, the problem and its tolerance. The families take turns, and then the tolerances."""
    family, turn = FAMILIES[seed % len(FAMILIES)], seed // len(FAMILIES)
    return family.__name__, family(np.random.default_rng(seed)), TOLERANCES[turn % len(TOLERANCES)]
