"""The one coupled system: the finite-element interior, joined to its terminations by interface matrices.

    (P + Q Y Q^T) c = Q source,      outputs = probe^T Q^T c + direct

P is the interior, Q holds the interface matrices side by side, and Y the terminations' admittances.
It is the bordered system of `Guide` and its kin, with the terminations' own unknowns eliminated.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from coupling.termination import Relation, Termination
from fem.cell_matrix import multiply, scatter
from fem.equation import Equation
from fem.factorisation import Factorisation
from fem.space import Space
from meshes.arrays import Numbers


class Solution(NamedTuple):
    """The system solved at one wavenumber."""

    wavenumber: complex
    fields: Numbers  # (size, inputs)
    adjoints: Numbers | None  # (size, outputs): the transposed system driven by the probes, unless self-adjoint
    outputs: Numbers  # (outputs, inputs)

    @property
    def error_fields(self) -> Numbers:
        """Fields such that the largest energy of their errors bounds the error of every output."""
        if self.adjoints is None:
            return np.asarray(self.fields / np.sqrt(2))
        tiny = np.finfo(float).tiny
        forward, backward = (np.linalg.norm(part, axis=0).max() + tiny for part in (self.fields, self.adjoints))
        balance = np.sqrt(backward / forward)
        return np.hstack([self.fields * balance, self.adjoints / balance])


class CoupledSystem:
    """The matrices of an equation and its terminations on one space. They serve every frequency."""

    def __init__(self, equation: Equation, space: Space, terminations: Sequence[Termination]) -> None:
        self.equation, self.space, self.terminations = equation, space, tuple(terminations)
        self.matrices = equation.matrices(space)
        self._interfaces = [termination.interface_matrix(space) for termination in terminations]
        self.interface = hstack([csr_array((space.size, 0)), *self._interfaces], "csr")
        bounds = np.cumsum([0, *(interface.shape[1] for interface in self._interfaces)])
        self.functions = [slice(first, last) for first, last in pairwise(bounds)]
        self.self_adjoint = equation.symmetric and all(termination.self_adjoint for termination in terminations)

    def relation(self, wavenumbers: Numbers) -> Relation:
        return joint_relation(self.terminations, wavenumbers)

    def factorise(self, wavenumber: complex, relation: Relation) -> Factorisation:
        """The factors of P + Q Y Q^T, given the `relation` at this one wavenumber."""
        factors, matrices, blocks = list(self.equation.factors(np.array([wavenumber]))[0]), list(self.matrices), []
        for interface, own in zip(self._interfaces, self.functions, strict=True):
            rows = np.flatnonzero(np.diff(interface.indptr))
            dense = interface[rows].toarray()
            admittance = relation.admittance[0][(own,) * (relation.admittance.ndim - 1)]
            block = dense @ flux(admittance[None], dense.T[None])
            coupled = block[0].any(0) | block[0].any(1)
            blocks.append((rows[None, coupled], block[:, coupled][:, :, coupled]))
        if blocks:
            factors, matrices = [*factors, 1.0], [*matrices, scatter(blocks, self.space.skeleton_size)]
        return Factorisation(self.space, factors, matrices)

    def apply(self, wavenumber: complex, relation: Relation, fields: Numbers, transposed: bool = False) -> Numbers:
        """(P + Q Y Q^T) fields, or the same with the transposed matrix."""
        result = self.interface @ flux(relation.admittance, (self.interface.T @ fields)[None], transposed)[0]
        for factor, matrix in zip(self.equation.factors(np.array([wavenumber]))[0], self.matrices, strict=True):
            result = result + factor * ((matrix.T if transposed else matrix) @ fields)
        return np.asarray(result)

    def solve(self, wavenumber: complex) -> Solution:
        """Solve for every input by one factorisation."""
        relation = self.relation(np.array([wavenumber]))
        if not self.space.size:
            return Solution(wavenumber, relation.source[0, :0], relation.probe[0, :0], relation.direct[0])
        factors = self.factorise(wavenumber, relation)

        def solved(loads: Numbers, transposed: bool) -> Numbers:
            if not loads.size:
                return loads
            fields = factors.solve(loads, transposed)
            for _ in range(3):
                residual = loads - self.apply(wavenumber, relation, fields, transposed)
                if np.linalg.norm(residual) * np.linalg.norm(fields) < 1e-12 * np.linalg.norm(fields.T @ loads):
                    break
                fields = fields + factors.solve(residual, transposed)
            return fields

        fields = solved(self.interface @ relation.source[0], False)
        adjoints = None if self.self_adjoint else solved(self.interface @ relation.probe[0], True)
        return Solution(wavenumber, fields, adjoints, outputs(relation, (self.interface.T @ fields)[None])[0])


def joint_relation(terminations: Sequence[Termination], wavenumbers: Numbers) -> Relation:
    """The terminations' relations as one, with their functions, inputs and outputs in order."""
    parts = [termination.relation(wavenumbers) for termination in terminations]
    count, admittances = len(wavenumbers), [part.admittance for part in parts]
    if all(admittance.ndim == 2 for admittance in admittances):
        admittance = np.concatenate([np.zeros((count, 0)), *admittances], 1)
    else:
        admittance = _diagonal([y if y.ndim == 3 else y[:, None] * np.eye(y.shape[1]) for y in admittances], count)
    return Relation(admittance, *(_diagonal([part[n] for part in parts], count) for n in (1, 2, 3)))


def flux(admittance: Numbers, amplitudes: Numbers, transposed: bool = False) -> Numbers:
    """Y t, for the admittance of a `Relation` and amplitudes (F, m, n)."""
    if admittance.ndim == 2:
        return np.asarray(admittance[..., None] * amplitudes)
    return multiply(admittance.mT if transposed else admittance, amplitudes)


def outputs(relation: Relation, amplitudes: Numbers) -> Numbers:
    """(F, outputs, inputs), from the amplitudes (F, m, inputs) that the inputs cause."""
    return np.asarray(relation.probe.mT @ amplitudes + relation.direct)


def _diagonal(blocks: list[Numbers], count: int) -> Any:
    """Stacks (count, r, c) of matrices, joined block-diagonally."""
    rows, columns = (np.cumsum([0, *(block.shape[axis] for block in blocks)]) for axis in (1, 2))
    joined = np.zeros((count, rows[-1], columns[-1]), complex)
    for n, block in enumerate(blocks):
        joined[:, rows[n] : rows[n + 1], columns[n] : columns[n + 1]] = block
    return joined
