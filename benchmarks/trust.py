"""When a result says that it met its tolerance, did it? Every analysis and model, against independent answers.

    python -m benchmarks.trust [--count 2400] [--first 0] [--family NAME]

It prints a row for each family, then every case that missed, was refused, or had an estimate below its error.
The exit status is 1 if any result claimed a tolerance that it did not meet.
"""

import argparse
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

import hybridwave as hw
from benchmarks.families import FAMILIES, case


class Verdict(NamedTuple):
    seed: int
    family: str
    tolerance: float
    claimed: bool  # whether the result said that it had met the tolerance
    estimate: float
    error: float  # less that of the known answer
    seconds: float
    remark: str

    @property
    def silent_miss(self) -> bool:
        return self.claimed and not self.error <= self.tolerance


def judge(seed: int) -> Verdict:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hw.HybridwaveWarning)
        family, tolerance = FAMILIES[seed % len(FAMILIES)].__name__, np.nan
        try:
            _, known, tolerance = case(seed)
            result = hw.Problem(known.model, known.analysis, tolerance).solve()
        except hw.InputError as refusal:
            return Verdict(seed, family, tolerance, False, np.nan, np.nan, 0, f"refused: {refusal}")
    error, remark = known.error(result) - known.reference_error, "" if result.tolerance_met else result.warnings[-1]
    return Verdict(seed, family, tolerance, result.tolerance_met, result.error_estimate, error, result.seconds, remark)


def _row(name: str, verdicts: list[Verdict]) -> str:
    claimed = [one for one in verdicts if one.claimed]
    worst = max((one.error / one.tolerance for one in claimed), default=0)
    under = sum(one.error > one.estimate for one in claimed)
    wrong = sum(one.silent_miss for one in claimed)
    return (
        f"| {name.replace('_', ' ')} | {len(verdicts):,} | {len(claimed):,} | {wrong} | {max(worst, 0):.2f} | {under} |"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--count", type=int, default=2400)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--family", choices=[family.__name__ for family in FAMILIES])
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    chosen = [seed for seed in seeds if options.family in (None, FAMILIES[seed % len(FAMILIES)].__name__)]
    with ProcessPoolExecutor() as pool:
        verdicts = list(pool.map(judge, chosen))

    print("| family | cases | said to be met | of those, wrong | worst error over tolerance | estimate below error |")
    print("|---|---|---|---|---|---|")
    for name in dict.fromkeys(one.family for one in verdicts):
        print(_row(name, [one for one in verdicts if one.family == name]))
    print(_row("all", verdicts))
    for one in verdicts:
        if not one.claimed or not one.error <= one.estimate:
            print(
                f"seed {one.seed}, {one.family}, at {one.tolerance:.0e}: estimate {one.estimate:.1e}, "
                f"error {one.error:.1e}, {one.seconds:.1f} s. {one.remark}"
            )
    return int(any(one.silent_miss for one in verdicts))


if __name__ == "__main__":
    sys.exit(main())
