import numpy as np
import pytest
from scipy import special

from bem.kernels import Helmholtz


@pytest.mark.parametrize("k", [3.0, 3 - 0.1j, 0.02 + 0.01j, 40 - 40j, -2j])
def test_kernel_follows_the_hankel_functions_over_all_distances(k):
    r = np.geomspace(1e-13, 300, 5000) / abs(k)
    green, slope = Helmholtz(k).values(r)
    np.testing.assert_allclose(green, -0.25j * special.hankel2(0, k * r), rtol=1e-12)
    np.testing.assert_allclose(slope, 0.25j * k * special.hankel2(1, k * r) / r, rtol=1e-12)
