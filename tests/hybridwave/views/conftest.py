import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest

import hybridwave as hw

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def _close_figures():
    plt.close("all")
    yield
    plt.close("all")


@pytest.fixture(scope="package")
def guide():
    """40 mm of WR-90, swept from below its cutoff."""
    model = hw.Model(
        "h-plane",
        units="mm",
        depth=10.16,
        shapes=[hw.Rectangle((0, 0), (40, 22.86))],
        ports=[hw.Port((0, 0), (0, 22.86)), hw.Port((40, 0), (40, 22.86))],
    )
    return model.sweep(hw.band("6 GHz", "12 GHz", 61), tolerance=1e-5)


@pytest.fixture(scope="package")
def wave(guide):
    """One watt in that guide at 10 GHz."""
    return guide.field("10 GHz")


@pytest.fixture(scope="package")
def te10():
    """The same wave in closed form: Ez at points in mm."""
    a, b, k = 22.86e-3, 10.16e-3, 2 * np.pi * 10e9 / 299_792_458
    beta = np.sqrt(k**2 - (np.pi / a) ** 2)
    peak = np.sqrt(4 * 376.730313 * k / beta / (a * b))
    return lambda x, y: peak * np.sin(np.pi * y / 22.86) * np.exp(-1e-3j * beta * x)
