"""Find the narrow features of a graded medium, which would lie between the samples of an even grid."""

from functools import partial

import numpy as np

from fem.beam.media import Dielectric, value_at
from fem.media import Patches
from meshes.arrays import Indices, Points, Reals

_SMOOTH = 1e-3  # of a medium's range; a feature that is resolved this well shows in the change between levels
_NOISE = 1e-9  # a change of a relative permittivity that counts for nothing
_MOST_HALVINGS = 24
_MOST_PIECES = 256  # that are halved at once; a medium that is rough in more places shows on any grid


def smooth_pieces(medium: Dielectric, starts: Points, stops: Points) -> Reals:
    """The shares from 0 to 1 that cut each of these lines into pieces on which the medium is smooth."""
    breaks, firsts, share = [0.0, 1.0], np.zeros(1), 1.0
    if not medium.graded_values:
        return np.array(breaks)
    chords = stops - starts
    grid = starts[:, None] + chords[:, None] * np.linspace(0, 1, 65)
    spread = max(float(abs((own := value_at(value, grid)) - own.flat[0]).max()) for value in medium.graded_values)
    extent = float(abs(chords).max())
    for _ in range(_MOST_HALVINGS):
        origins, steps = (starts + chords * firsts[:, None]).ravel(), np.tile(share * chords, len(firsts))
        rough = medium.roughness(Patches(partial(_along, origins, steps), abs(steps)), extent)
        firsts = firsts[rough.reshape(len(firsts), -1).max(1) > _SMOOTH * spread + _NOISE]
        if not 0 < len(firsts) <= _MOST_PIECES:
            break
        share /= 2
        breaks += (firsts + share).tolist()
        firsts = np.concatenate([firsts, firsts + share])
    return np.sort(breaks)


def subdivided(breaks: Reals, parts: int) -> Reals:
    """With each piece cut into equal parts."""
    return np.interp(np.arange((len(breaks) - 1) * parts + 1) / parts, np.arange(len(breaks)), breaks)


def with_features(count: int, breaks: Reals) -> Reals:
    """The shares that cut a line into about `count` equal cells, and into those of the pieces that are shorter."""
    if np.diff(breaks).min() >= 1 / count:
        return np.linspace(0, 1, count + 1)
    parts = np.ceil(np.diff(breaks) * count).astype(int)
    return np.interp(np.arange(parts.sum() + 1), np.cumsum([0, *parts]), breaks)


def _along(origins: Points, steps: Points, chosen: Indices, reference: Reals) -> Points:
    return np.asarray(origins[chosen, None] + steps[chosen, None] * reference[:, 1])
