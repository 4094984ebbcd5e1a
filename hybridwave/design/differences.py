"""Derivatives by differences of whole solves, for the parameters that a mesh cannot follow."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import sqrt

import numpy as np

from coupling.progress import report
from hybridwave.description.model import Model
from hybridwave.design.neighbours import shorter_side
from hybridwave.design.parameters import values_of, with_values
from hybridwave.errors import InputError
from meshes.arrays import Numbers


def differences(
    solve: Callable[[Model, float], Numbers], model: Model, names: Sequence[str], accuracy: float
) -> tuple[Numbers, dict[str, Numbers]]:
    """What `solve(model, tolerance)` gives, which is of order one, and its derivatives to about this relative accuracy.

    They are one-sided and of second order: from above, unless the model is not valid there.
    """
    change = 0.3 * sqrt(accuracy)
    tolerance = 0.3 * accuracy * change
    here, side = solve(model, tolerance), shorter_side(model)

    def derivative(name: str, value: float, step: float) -> Numbers:
        def rise(distance: float) -> Numbers:
            report(f"differences by {name}")
            return np.asarray(solve(with_values(model, {name: value + distance}), tolerance) - here)

        near = rise(step)
        if not change / 30 < (largest := float(abs(near).max())) < 3 * change:
            step *= min(change / max(largest, 1e-100), max(10, side / (abs(value) or side)))
            near = rise(step)
        return np.asarray((4 * near - rise(2 * step)) / (2 * step))

    found = {}
    for name, value in values_of(model, names).items():
        step = 0.3 * change * (abs(value) or side)
        try:
            found[name] = derivative(name, value, step)
        except InputError:
            try:
                found[name] = derivative(name, value, -step)
            except InputError as fault:
                raise InputError(f"it cannot be changed either way, since {fault}", f"parameters.{name}") from None
    return here, found
