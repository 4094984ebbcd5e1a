"""How time and memory grow with the number of frequencies and of unknowns.

python -m benchmarks.scaling
"""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import hybridwave as hw
from benchmarks.measure import apart, peak_megabytes

FILTER = Path(__file__).parent.parent / "examples" / "filter_iris.toml"


def junction(width: float) -> tuple[int, float, float, float]:
    """Unknowns, seconds, and the gigabytes added and in all, for one frequency of a wedge T this many mm wide."""
    hw.builders.tee("WR-90").sweep("10 GHz")
    before = peak_megabytes()
    result = hw.builders.tee((width, 10), wedge="0.4*a", arm="a").sweep("10 GHz")
    peak = peak_megabytes()
    return result.unknowns, result.seconds, (peak - before) / 1024, peak / 1024


def main() -> None:
    model, seconds = hw.load(FILTER).model, {}
    for points in 101, 10_001:
        seconds[points] = min(replace(model).sweep(hw.band("9 GHz", "11 GHz", points)).seconds for _ in range(5))
        print(f"filter, {points:,} points: {seconds[points]:.3f} s")
    print(f"ratio {seconds[10_001] / seconds[101]:.2f}")

    runs = []
    for width in 115, 375, 1160:
        runs.append(apart(junction, width))
        print("wedge T, {:,} unknowns: {:.2f} s, {:.2f} GB added, {:.2f} GB in all".format(*runs[-1]))
    for smaller, larger in pairwise(runs):
        ratios = (b / a for a, b in zip(smaller, larger, strict=True))
        print("ratios: unknowns {:.1f}, time {:.1f}, memory {:.1f}".format(*ratios))


if __name__ == "__main__":
    main()
