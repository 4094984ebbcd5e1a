"""The planar models against line formulas, and segmentation against solving the whole.

python -m benchmarks.circuits
"""

import warnings
from pathlib import Path
from time import process_time

import numpy as np
import skrf
from scipy.constants import c, mu_0
from scipy.special import ellipk
from skrf.media import MLine

import hybridwave as hw

EXAMPLES = Path(__file__).parent.parent / "examples"
FREQUENCY = 1e9


def line(kind: str, width: float, substrate: hw.Substrate) -> tuple[float, complex]:
    """The impedance and the propagation constant of a copper line."""
    shapes, ports = [hw.Rectangle((0, 0), (5, width))], [hw.Port((x, 0), (x, width)) for x in (0, 5)]
    model = hw.Model(kind, units="mm", shapes=shapes, ports=ports, substrate=substrate, walls="copper")
    with warnings.catch_warnings(action="ignore", category=hw.HybridwaveWarning):
        result = model.sweep(FREQUENCY)
    return result.port_impedance[0, 0].real, result.propagation_constant[0, 0]


def lines() -> None:
    for width in 0.1, 0.2, 0.35, 0.5, 1, 2:
        m = 1 / np.cosh(np.pi * width / 2) ** 2
        exact = mu_0 * c / 4 * ellipk(m) / ellipk(1 - m)
        impedance, _ = line("stripline", 10 * width, hw.Substrate(10, 1))
        print(f"stripline w/b {width}: {impedance:.2f} ohms, Cohn {exact:.2f}, {impedance / exact - 1:+.2%}")
    for eps, fifty in (2.2, 3.08), (9.8, 0.97):
        for width in fifty * np.array([0.25, 0.5, 1, 2, 4]):
            true = MLine(
                skrf.Frequency.from_f([FREQUENCY], unit="Hz"),
                w=width * 1e-3,
                h=1e-3,
                t=1e-5,
                ep_r=eps,
                tand=0,
                rough=0,
                disp="none",
                diel="frequencyinvariant",
            )
            impedance, gamma = line(
                "microstrip", width, hw.Substrate(1, eps, conductor_thickness=0.01, line_width=fifty)
            )
            z0, own = true.z0[0].real, true.gamma[0]
            print(
                f"microstrip eps {eps}, w/h {width:.2f}: {impedance:.2f} ohms, scikit-rf {z0:.2f},",
                f"{impedance / z0 - 1:+.1%}; phase {gamma.imag / own.imag - 1:+.1%};",
                f"copper loss {gamma.real / own.real - 1:+.0%}",
            )


def compare(name: str, iris: hw.Model, blocks: list, whole: hw.Model) -> None:
    band = hw.band("9 GHz", "11 GHz", 401)
    start = process_time()
    joined = iris.segmentation(band, blocks=blocks)
    middle = process_time()
    whole.sweep(band)
    ratio = (middle - start) / (process_time() - middle)
    error = abs(joined.s - whole.sweep(band, tolerance=1e-6).s).max()
    print(f"{name}: estimate {joined.error_estimate:.1e}, off the whole by {error:.1e}, {ratio:.2f} of its time")


def segmentation() -> None:
    problem = hw.load(EXAMPLES / "filter_from_irises.toml")
    problem.model.sweep(1e10)  # loads the mesher before anything is timed
    compare("five-pole filter", problem.model, problem.analysis.blocks, hw.load(EXAMPLES / "filter_iris.toml").model)

    count, a, gap, pitch = 40, 22.86, 16, 20
    walls = (0, (a - gap) / 2), ((a + gap) / 2, a)
    irises = [hw.Rectangle((n * pitch, y0), (n * pitch + 2, y1), "metal") for n in range(count) for y0, y1 in walls]
    ends = -4, (count - 1) * pitch + 6
    shapes, ports = [hw.Rectangle((ends[0], 0), (ends[1], a)), *irises], [hw.Port((x, 0), (x, a)) for x in ends]
    blocks = [hw.Block(parameters={"window": gap}), hw.Straight(pitch - 10)] * count
    compare(
        f"{count} equal irises", problem.model, blocks[:-1], hw.Model("h-plane", units="mm", shapes=shapes, ports=ports)
    )


if __name__ == "__main__":
    lines()
    segmentation()
