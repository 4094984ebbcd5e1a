"""How time and memory grow with the number of frequencies and of unknowns.

python -m benchmarks.scaling
"""

import resource
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import pairwise
from multiprocessing import get_context
from pathlib import Path

import hybridwave as hw

FILTER = Path(__file__).parent.parent / "examples" / "filter_iris.toml"


def junction(width: float) -> tuple[int, float, float, float]:
    """Unknowns, seconds, and the gigabytes added and in all, for one frequency of a wedge T this many mm wide."""
    hw.builders.tee("WR-90").sweep("10 GHz")
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    result = hw.builders.tee((width, 10), wedge="0.4*a", arm="a").sweep("10 GHz")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result.unknowns, result.seconds, (peak - before) / 2**20, peak / 2**20


def main() -> None:
    model, seconds = hw.load(FILTER).model, {}
    for points in 101, 10_001:
        seconds[points] = min(replace(model).sweep(hw.band("9 GHz", "11 GHz", points)).seconds for _ in range(5))
        print(f"filter, {points:,} points: {seconds[points]:.3f} s")
    print(f"ratio {seconds[10_001] / seconds[101]:.2f}")

    runs = []
    for width in 115, 375, 1160:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            runs.append(pool.submit(junction, width).result())
        print("wedge T, {:,} unknowns: {:.2f} s, {:.2f} GB added, {:.2f} GB in all".format(*runs[-1]))
    for smaller, larger in pairwise(runs):
        ratios = (b / a for a, b in zip(smaller, larger, strict=True))
        print("ratios: unknowns {:.1f}, time {:.1f}, memory {:.1f}".format(*ratios))


if __name__ == "__main__":
    main()
