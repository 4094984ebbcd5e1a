"""Does the cost grow faster than the job? Problems that invite it, each beside itself at a tenth of its size.

    python -m benchmarks.growth [NAME ...]

Each runs in a process of its own, so its memory includes that of Python and the libraries.
"""

import sys
import warnings
from time import perf_counter

import hybridwave as hw
from benchmarks.measure import apart, peak_megabytes

A = 22.86


def wide_grating(size: float) -> hw.Result:
    """100 wavelengths in a period"""
    d = 50 * size
    shapes = [hw.Rectangle((0, -0.5), (d, 0.25)), hw.Rectangle((0, -0.75), (d, -0.5), "glass")]
    shapes.append(hw.Rectangle((d / 4, -0.5), (3 * d / 4, 0), "glass"))
    ports = [hw.Port((0, y), (d, y)) for y in (0.25, -0.75)]
    model = hw.Model("e-wave", units="um", shapes=shapes, ports=ports, materials={"glass": hw.Material(2.25)})
    return model.grating(wavelength=0.5, period=(d, 0), incidence=1e-5)


def manifold(size: float) -> hw.Result:
    """40 ports, at 21 frequencies"""
    starts = range(3, round(1200 * size), 30)
    shapes = [hw.Rectangle((0, 0), (1200 * size, 23)), *(hw.Rectangle((x, -10), (x + 23, 0)) for x in starts)]
    ports = [hw.Port((x, -10), (x + 23, -10)) for x in starts]
    return hw.Model("h-plane", units="mm", shapes=shapes, ports=ports).sweep(hw.band("9 GHz", "11 GHz", 21))


def thin_ring(size: float) -> hw.Result:
    """One resonance of a ring 30 times as wide as it is thick, beside a strip of 3,200 by 1"""
    shapes = [
        hw.Circle((0, 0), 3),
        hw.Circle((0, 0), 3 - 0.1 / size, "metal"),
        hw.Rectangle((10, 0), (170, 0.05 / size)),
    ]
    return hw.Model("e-wave", units="mm", shapes=shapes).resonances(1)


def long_box(size: float) -> hw.Result:
    """Six resonances of a box of 1,000 by 1"""
    return hw.Model("e-wave", units="mm", shapes=[hw.Rectangle((0, 0), (1000 * size, 1))]).resonances(6)


def narrow_gap(size: float) -> hw.Result:
    """Three resonances of a cavity with a gap 67,000 times as long as it is wide"""
    shapes = [hw.Rectangle((0, 0), (1000, 1000)), hw.Rectangle((400, 0.003 / size), (600, 500), "metal")]
    return hw.Model("h-wave", units="mm", shapes=shapes).resonances(3)


def resistive_film(size: float) -> hw.Result:
    """A film 1 um thick across WR-90"""
    shapes = [hw.Rectangle((-5, 0), (5, A)), hw.Rectangle((0, 0), (0.001 / size, A), "film")]
    ports, film = [hw.Port((x, 0), (x, A)) for x in (-5, 5)], hw.Material(conductivity=5000 * size)
    return hw.Model("h-plane", units="mm", shapes=shapes, ports=ports, materials={"film": film}).sweep("10 GHz")


def many_parameters(size: float) -> hw.Result:
    """Four trials of an optimisation of 30 posts"""
    names = [f"r{n}" for n in range(round(30 * size))]
    length = 6 * len(names) + 6
    posts = [hw.Circle((6 * n, 3), name, "metal") for n, name in enumerate(names, 1)]
    ports = [hw.Port((x, 0), (x, A)) for x in (0, length)]
    shapes, parameters = [hw.Rectangle((0, 0), (length, A)), *posts], dict.fromkeys(names, 0.5)
    model = hw.Model("h-plane", units="mm", shapes=shapes, ports=ports, parameters=parameters)
    task = hw.Optimise(dict.fromkeys(names, (0.2, 1.5)), [hw.Goal("S11", below=-40)], trials=4)
    return hw.Problem(model, hw.Sweep(hw.band("8 GHz", "12 GHz", 11)), optimisation=task).optimise()


CASES = wide_grating, manifold, thin_ring, long_box, narrow_gap, resistive_film, many_parameters


def run(number: int, size: float) -> tuple[float, float, int]:
    """Seconds, gigabytes and unknowns."""
    warnings.simplefilter("ignore", hw.HybridwaveWarning)
    hw.builders.tee("WR-90").sweep("10 GHz")  # loads the libraries
    start = perf_counter()
    result = CASES[number](size)
    assert result.tolerance_met, result.warnings
    return perf_counter() - start, peak_megabytes() / 1024, result.unknowns


def main() -> None:
    print("| problem | time (s) | at a tenth of the size | ratio | memory (GB) | unknowns | at a tenth |")
    print("|---|---|---|---|---|---|---|")
    for number, case in enumerate(CASES):
        if case.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            (seconds, memory, unknowns), (less, _, fewer) = (apart(run, number, size) for size in (1, 0.1))
            print(
                f"| {case.__doc__} | {seconds:.2g} | {less:.2g} | {seconds / less:.2g} | {memory:.1f} "
                f"| {unknowns:,} | {fewer:,} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
