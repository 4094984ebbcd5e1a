"""The guided modes of a cross-section."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import LinearOperator, eigsh

from fem.beam.section import Section
from meshes.arrays import Complexes, Reals

_LARGEST_DENSE = 400
_MOST_ITERATIONS = 12
_SETTLED = 1e-6  # of the spread of the guided modes; the iteration converges cubically, so the error is far less
_DEGENERATE = 1e-7


@dataclass(frozen=True, eq=False)
class Modes:
    """Propagation constants, and one wave of unit power in each row, orthonormal without conjugation."""

    wavenumbers: Complexes
    waves: Complexes
    complete: bool = True  # whether these are all that are guided
    residual: float = 0.0  # their last relative change, if the iteration for them has not converged

    def __len__(self) -> int:
        return len(self.wavenumbers)

    def amplitudes(self, wave: Complexes) -> Complexes:
        return np.asarray(self.waves @ wave)


def guided_modes(section: Section, lossless: Section, cutoff: float, most: int) -> Modes:
    """The modes whose squared propagation constants exceed `cutoff`, the slowest first, up to `most` of them.

    They are counted and located on `lossless`, the same section without loss or absorption, whose spectrum is
    real. Inverse iteration then carries them over.
    """
    squares, vectors = _real_modes(lossless, cutoff, most + 1)
    complete, squares, vectors = len(squares) <= most, squares[:most], vectors[:, :most]
    if not len(squares):
        return Modes(np.empty(0, complex), np.empty((0, len(section.scale)), complex))
    span = section.ceiling - cutoff
    for _ in range(_MOST_ITERATIONS):
        previous, loads = squares, (section.mass @ vectors).T
        # Off the eigenvalue by enough that a degenerate pair does not collapse into one vector.
        solved = [section.shifted(square + 1e-6j * span)(load) for square, load in zip(squares, loads, strict=True)]
        squares, vectors = _ritz_pairs(section, np.transpose(solved))
        if (change := float(abs(squares - previous).max() / span)) < _SETTLED:
            break
    waves = np.array([section.wave(vector) for vector in vectors.T])
    for cluster in np.split(np.arange(len(squares)), 1 + np.flatnonzero(abs(np.diff(squares)) > _DEGENERATE * span)):
        waves[cluster] = _orthonormal(waves[cluster], section.scale)
    return Modes(np.sqrt(squares), waves, complete, change if change >= _SETTLED else 0.0)


def _real_modes(section: Section, cutoff: float, most: int) -> tuple[Reals, Reals]:
    size, mass, wave = section.basis.size, section.mass.real, section.wave_matrix.real
    if section.ceiling <= cutoff * (1 + 1e-12):
        return np.empty(0), np.empty((size, 0))
    # The reciprocals of the distances below the ceiling stay accurate where a layer is thin to vanishing.
    shift = section.ceiling + 0.01 * (section.ceiling - cutoff)
    if size <= _LARGEST_DENSE:
        pencil = mass.toarray(), (shift * mass - wave).toarray()
        reciprocals, vectors = linalg.eigh(*pencil, subset_by_value=(1 / (shift - cutoff), np.inf), check_finite=False)
        return shift - 1 / reciprocals[::-1], vectors[:, ::-1]
    solve, count = section.shifted(shift), 3
    inverse = LinearOperator((size, size), lambda load: solve(load).real, dtype=float)
    start = np.random.default_rng(0).standard_normal(size)
    while True:
        squares, vectors = eigsh(wave, count, mass, shift, v0=start, ncv=2 * count + 30, tol=1e-4, OPinv=inverse)
        if squares.min() <= cutoff or count == most:
            guided = np.argsort(-squares)[: np.count_nonzero(squares > cutoff)]
            return squares[guided], vectors[:, guided]
        count = min(2 * count, most)


def _ritz_pairs(section: Section, vectors: Complexes) -> tuple[Complexes, Complexes]:
    vectors = vectors / np.sqrt(np.sum(vectors * (section.mass @ vectors), axis=0))
    squares, mixtures = linalg.eig(vectors.T @ (section.wave_matrix @ vectors), vectors.T @ (section.mass @ vectors))
    order = np.argsort(-squares.real)
    return squares[order], vectors @ mixtures[:, order]


def _orthonormal(waves: Complexes, flat: Complexes) -> Complexes:
    """An orthonormal basis of degenerate modes, each positive in its first lobe.

    The first is their sum in phase, which for two like guides is the limit of the even mode as they part.
    """
    if len(waves) > 1:
        weights = np.linalg.solve(waves @ waves.T, waves @ flat)
        if abs(weights).max() > 0:
            others = np.delete(waves, abs(weights).argmax(), axis=0)
            waves = np.vstack([weights @ waves, others])
    basis: list[Complexes] = []
    for wave in waves:
        for earlier in basis:
            wave = wave - (earlier @ wave) * earlier
        wave = wave / np.sqrt(wave @ wave)
        height = abs(wave) * (abs(flat) > 0) / np.maximum(abs(flat), np.finfo(float).tiny)
        first_lobe = wave[np.argmax(height > height.max() / 4)]
        basis.append(wave if first_lobe.real >= 0 else -wave)
    return np.array(basis)
