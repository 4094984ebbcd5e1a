import numpy as np
import pytest
from scipy import linalg, special

from fem.interval import IntervalSpace


def test_weighted_matrices_give_the_zeros_of_a_bessel_function():
    space = IntervalSpace(np.array([0, 0.3, 0.55, 1]), 10)
    stiffness, mass = (m.toarray()[:-1, :-1] for m in (space.stiffness(space.points), space.mass(space.points)))
    assert np.sqrt(linalg.eigvalsh(stiffness, mass)[:3]) == pytest.approx(special.jn_zeros(0, 3), rel=1e-10)


def test_a_projected_function_is_recovered_with_its_slope():
    space = IntervalSpace(np.array([-1, 0.2, 2]), 14)
    coefficients = np.linalg.solve(space.mass().toarray(), space.load(np.exp(1j * space.points)))
    x = np.linspace(-1, 2, 11)
    assert space.sampling(x) @ coefficients == pytest.approx(np.exp(1j * x), abs=1e-11)
    assert space.sampling(x, slope=True) @ coefficients == pytest.approx(1j * np.exp(1j * x), abs=1e-9)
    assert space.at_points(coefficients) == pytest.approx(np.exp(1j * space.points), abs=1e-11)
    assert not (space.sampling([-1.1, 2.1]) @ coefficients).any()


def test_layers_in_series_add_their_resistances():
    space = IntervalSpace(np.array([0.0, 1, 3]), 2)
    stiffness = space.stiffness([[2], [5]]).toarray()[1:, 1:]
    assert np.linalg.inv(stiffness)[-1, -1] == pytest.approx(1 / 2 + 2 / 5)
