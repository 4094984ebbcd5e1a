"""What sensitivities, tuning and studies cost, each as a ratio measured in one run.

    python -m benchmarks.design [sensitivities] [tuning] [study] [accuracy]

All use the five-pole iris filter of `benchmarks.versus_ngsolve`, swept over 1001 points to 1e-4.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from time import perf_counter

import numpy as np

import hybridwave as hw

OPENINGS = [11.21, 7.266, 6.605, 6.605, 7.266, 11.21]
CAVITIES = [16.421, 18.255, 18.438, 18.255, 16.421]
FILTER = hw.builders.iris_filter("WR-90", openings=OPENINGS, cavities=CAVITIES, thickness=2, arm=10)
BAND = hw.band("9 GHz", "11 GHz", 1001)
TEN = ["w1", "w2", "w3", "w4", "w5", "l1", "l2", "l3", "l4", "l5"]
GOALS = [
    hw.Goal("S11", below=-20, frequency=hw.band("9.85 GHz", "10.15 GHz", 61)),
    hw.Goal("S21", below=-30, frequency=["9.7 GHz", "10.35 GHz"]),
]


def seconds(run: Callable[[], object], repeats: int = 1) -> float:
    """The quickest of several runs."""
    times = []
    for _ in range(repeats):
        start = perf_counter()
        run()
        times.append(perf_counter() - start)
    return min(times)


def sensitivities() -> None:
    result = FILTER.sweep(BAND)
    sweep = seconds(lambda: replace(FILTER).sweep(BAND), 4)
    slopes = seconds(lambda: result.sensitivities(*TEN), 4)
    print(f"ten derivatives {slopes:.2f} s, the sweep {sweep:.2f} s: ratio {slopes / sweep:.2f} (target: at most 2)")


def accuracy() -> None:
    """Against central differences of solves to 1e-9, relative to each derivative's largest entry."""
    slopes, step = FILTER.sweep(BAND).sensitivities("w1", "w3", "l2", "thickness"), 2e-4
    for name, slope in slopes.items():
        above, below = (
            FILTER.with_parameters(**{name: FILTER.parameters[name] + h}).sweep(BAND, tolerance=1e-9).s
            for h in (step, -step)
        )
        print(f"dS/d{name}: relative error {abs((above - below) / (2 * step) - slope).max() / abs(slope).max():.1e}")


def tuning() -> None:
    """All eleven dimensions are free, and the openings start 3 % too wide and too narrow by turns."""
    from benchmarks import versus_ngsolve as peer

    start = FILTER.with_parameters(**{f"w{n}": w * (1 + 0.03 * (-1) ** n) for n, w in enumerate(OPENINGS, 1)})
    vary = {name: (0.9 * FILTER.parameters[name], 1.1 * FILTER.parameters[name]) for name in [*TEN, "w6"]}
    result = start.optimise(BAND, vary=vary, goals=GOALS)
    ours = result.seconds + result.after.seconds
    theirs = peer.apart(peer.theirs, "filter", peer.POINTS, peer.CASES["filter"].cheapest[1e-4, peer.POINTS]).seconds
    print(f"margin from {result.history[0]:.1f} to {result.margin:.1f} dB in {len(result.history)} trials")
    print(f"tuning and a last sweep {ours:.2f} s, one NGSolve sweep {theirs:.1f} s")
    print(f"ratio {ours / theirs:.2f} (target: below 1)")


def study(samples: int = 80) -> None:
    """The time to start the worker processes is included."""
    problem, vary = hw.Problem(FILTER, hw.Sweep(BAND)), dict.fromkeys(TEN, hw.Normal("5 um"))
    problem.solve()
    one, two = (problem.study(vary, samples=samples, workers=workers) for workers in (1, 2))
    same = all(np.array_equal(a.s, b.s) for a, b in zip(one.results, two.results, strict=True))
    print(f"{samples} points, with {'the same' if same else 'DIFFERENT'} results")
    print(f"one worker {one.seconds:.1f} s, two {two.seconds:.1f} s")
    print(f"speed-up {one.seconds / two.seconds:.2f} (target: at least 1.6)")


def main() -> None:
    parts = {part.__name__: part for part in (sensitivities, tuning, study, accuracy)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    for name in parser.parse_args().parts:
        parts[name]()


if __name__ == "__main__":
    main()
