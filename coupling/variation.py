"""A reduced model that also holds for neighbouring devices, and so gives the derivatives of its outputs.

With A c = Q source and A^T l = Q probe, where A = P + Q Y Q^T, the outputs change by

    d(outputs) = d(Q probe)^T c + l^T d(Q source) - l^T dA c + d(direct),

so no field is solved for again. The system, rather than its outputs, is taken as linear in the parameters.
A finite step then moves each resonance along the band, and the model holds far beyond a straight line in S.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import hstack

from coupling.convergence import Discretisation
from coupling.reduced import Probes, ReducedModel
from coupling.sweeps import stretches
from coupling.system import flux, joint_relation, outputs
from coupling.termination import Relation
from fem.cell_matrix import multiply
from fem.variation import Variant, matrix_changes
from meshes.arrays import Indices, Numbers, Reals

_CHUNK = 500_000  # entries in a stack of reduced matrices


class Neighbour(NamedTuple):
    """The same discretisation, moved with one parameter that has changed by a tiny `step`."""

    discretisation: Discretisation
    step: float


@dataclass(frozen=True, eq=False)
class ParametricModel:
    """Each array is a stack (1 + P, ...) of a quantity and its derivatives by P parameters."""

    matrices: Numbers  # (1 + P, terms, n, n)
    interface: Reals  # (1 + P, m, n)
    factors: Numbers  # (1 + P, F, terms)
    relation: Relation  # each (1 + P, F, ...)
    symmetric: bool

    @classmethod
    def of(cls, model: ReducedModel, wavenumbers: Reals, neighbours: Sequence[Neighbour]) -> ParametricModel:
        system, others = model.system, [neighbour.discretisation for neighbour in neighbours]
        steps = np.array([neighbour.step for neighbour in neighbours])

        def stack(own: Numbers, changes: Sequence[Numbers] | Numbers) -> Numbers:
            return np.stack([own, *(change / step for change, step in zip(changes, steps, strict=True))])

        variants = [Variant(other.equation, other.space) for other in others]
        interfaces = [hstack([one.interface_matrix(other.space) for one in other.terminations]) for other in others]
        here = Probes.of(system, wavenumbers)
        there = [joint_relation(other.terminations, wavenumbers) for other in others]
        return cls(
            stack(
                model.matrices, matrix_changes(system.equation, system.space, variants, model.basis) if others else []
            ),
            stack(model.interface, [(interface - system.interface).T @ model.basis for interface in interfaces]),
            stack(here.factors, [other.equation.factors(wavenumbers) - here.factors for other in others]),
            Relation(
                *(stack(own, [part - own for part in parts]) for own, *parts in zip(here.relation, *there, strict=True))
            ),
            system.self_adjoint and all(other.equation.symmetric for other in others),
        )

    def respond(self, change: Reals, chosen: Indices) -> tuple[Numbers, Numbers]:
        """The outputs (F, o, i) and their derivatives (P, F, o, i) after a `change` (P,), at the chosen wavenumbers."""
        parts = np.array_split(chosen, len(chosen) * self.interface.shape[2] ** 2 // _CHUNK + 1)
        values, slopes = zip(*(self._respond(np.append(1, change), part) for part in parts), strict=True)
        return np.concatenate(values), np.concatenate(slopes, 1)

    def _respond(self, weights: Reals, chosen: Indices) -> tuple[Numbers, Numbers]:
        stacks = [self.matrices, self.interface, self.factors[:, chosen], *(part[:, chosen] for part in self.relation)]
        matrices, interface, factors, *rest = (np.tensordot(weights, stack, 1) for stack in stacks)
        relation = Relation(*rest)
        matrix = multiply(interface.T, flux(relation.admittance, interface[None])) + np.tensordot(factors, matrices, 1)
        loads = [multiply(interface.T, side) for side in (relation.source, relation.probe)]
        if self.symmetric:
            fields, adjoints = np.split(np.linalg.solve(matrix, np.concatenate(loads, 2)), [loads[0].shape[2]], 2)
        else:
            fields, adjoints = np.linalg.solve(matrix, loads[0]), np.linalg.solve(matrix.mT, loads[1])

        forward, backward = multiply(interface, fields), multiply(interface, adjoints)
        entering = relation.source - flux(relation.admittance, forward)
        returning = relation.probe - flux(relation.admittance, backward, transposed=True)
        forms = _between(adjoints, matrices, fields)
        slopes = np.empty((len(weights) - 1, *relation.direct.shape), complex)
        for number, slope in enumerate(slopes, 1):
            d_matrices, d_interface, d_factors, d_admittance, d_source, d_probe, d_direct = (s[number] for s in stacks)
            slope[:] = d_direct + d_probe.mT @ forward + backward.mT @ (d_source - flux(d_admittance, forward))
            slope += returning.mT @ _times(d_interface, fields) + _times(d_interface, adjoints).mT @ entering
            slope -= np.einsum("ft,tfoi->foi", factors, _between(adjoints, d_matrices, fields))
            slope -= np.einsum("ft,tfoi->foi", d_factors, forms)
        return outputs(relation, forward), slopes


def parametric_models(
    discretisation: Discretisation, neighbours: Sequence[Neighbour], wavenumbers: Reals, tolerance: float
) -> Iterator[tuple[slice, ParametricModel]]:
    """Models that cover the ascending wavenumbers, each with its part of them.

    An output's error is the square of the fields' error, but a derivative's is not. So for derivatives
    to a relative `tolerance`, the outputs are reduced to its square.
    """
    for stretch in stretches(discretisation.system(), wavenumbers, max(tolerance**2, 1e-11)):
        yield stretch.part, ParametricModel.of(stretch.model, wavenumbers[stretch.part], neighbours)


def _times(matrices: Numbers, fields: Numbers) -> Numbers:
    """(..., F, r, i): `matrices` (..., r, n) times each of `fields` (F, n, i), as one large product."""
    count, size, inputs = fields.shape
    product = multiply(matrices, fields.swapaxes(0, 1).reshape(size, -1))
    return product.reshape(*matrices.shape[:-1], count, inputs).swapaxes(-3, -2)


def _between(adjoints: Numbers, matrices: Numbers, fields: Numbers) -> Numbers:
    """(terms, F, o, i): l^T A c for each of the `matrices`."""
    return np.asarray(adjoints.mT @ _times(matrices, fields))
