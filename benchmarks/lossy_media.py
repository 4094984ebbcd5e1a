"""What loss and dispersion cost a sweep, as ratios of processor time in one run.

python -m benchmarks.lossy_media
"""

from dataclasses import replace
from pathlib import Path
from time import process_time

import hybridwave as hw

EXAMPLES = Path(__file__).parent.parent / "examples"


def seconds(model: hw.Model, frequency: hw.Range | str) -> float:
    """The best of three, meshing included."""
    times = []
    for _ in range(3):
        start = process_time()
        replace(model).sweep(frequency)
        times.append(process_time() - start)
    return min(times)


def main() -> None:
    perfect, band = hw.load(EXAMPLES / "filter_iris.toml").model, hw.band("9 GHz", "11 GHz", 1001)
    lossless, copper = seconds(perfect, band), seconds(replace(perfect, walls="copper", depth=10.16), band)
    print(f"filter, 1001 points: {lossless:.2f} s lossless, {copper:.2f} s in copper; ratio {copper / lossless:.1f}")

    circulator = hw.load(EXAMPLES / "circulator.toml").model
    one, all_points = seconds(circulator, "11 GHz"), seconds(circulator, hw.band("10 GHz", "12 GHz", 1001))
    print(f"circulator: {one:.3f} s for one point, {all_points:.2f} s for 1001; ratio {all_points / one:.1f}")


if __name__ == "__main__":
    main()
