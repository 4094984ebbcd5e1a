"""Does the error estimate hold? On seeded random junctions, against a far tighter solve and against NGSolve.

    python -m benchmarks.junction_estimates [--count 200] [--peer 20]

The tight solve is one factorisation a frequency at 1e-8, so it also checks the reduced model. It is made at the
ends of the band, at three random points, and where S moves fastest, which is where a narrow resonance is.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import count, islice
from typing import Any

import numpy as np

import hybridwave as hw
from benchmarks.random_junctions import FAMILIES, Junction, junction

TOLERANCES = 1e-2, 1e-4, 1e-6


def _solve(seed: int) -> tuple[Junction, list[hw.SweepResult], Any]:
    warnings.simplefilter("ignore", hw.HybridwaveWarning)
    case = junction(seed)
    results = [case.model.sweep(case.frequency, tolerance=tolerance) for tolerance in TOLERANCES]
    s = results[-1].s
    bends = abs(np.diff(s, 2, axis=0, prepend=s[:1], append=s[-1:])).max((1, 2))
    apart = [abs(result.s - s).max((1, 2)).argmax() for result in results[:-1]]
    rows = [0, len(s) - 1, *np.random.default_rng(seed).integers(len(s), size=3), *np.argsort(-bends)[:2], *apart]
    return case, results, np.unique(rows)


def against_tight(seed: int) -> list[tuple[float, float]]:
    """The estimate and the true error at each tolerance."""
    case, results, rows = _solve(seed)
    tight = case.model.sweep(case.frequency[rows], tolerance=1e-8, method="direct")
    return [(result.error_estimate, float(abs(result.s[rows] - tight.s).max())) for result in results]


def peer_can_solve(case: Junction) -> bool:
    """The peer script has one kind of wall, no cracks, and no stubs behind its ports."""
    has_crack = case.family == "sheets" and case.model.kind == "h-wave"
    return case.model.walls == "electric" and not has_crack and case.family != "crowded_ports"


def against_peer(seed: int) -> tuple[float, float, float]:
    """At the tightest tolerance: the estimate, the gap to NGSolve, and NGSolve's own change from a lower effort."""
    from benchmarks import peer

    case, results, rows = _solve(seed)
    size = 1.5 if case.family in ("high_permittivity", "near_tangent_posts") else 3
    fine, rough = (
        peer.sweep(case.model, peer.mesh(case.model, effort, every_corner=True), effort, case.frequency[rows]).s
        for effort in (peer.Effort(10, 10, size, 16), peer.Effort(8, 8, size, 14))
    )
    return results[-1].error_estimate, float(abs(results[-1].s[rows] - fine).max()), float(abs(fine - rough).max())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--peer", type=int, default=20)
    options = parser.parse_args()

    with ProcessPoolExecutor() as pool:
        table = np.array(list(pool.map(against_tight, range(options.count)))).reshape(-1, len(TOLERANCES), 2)
    print("| tolerance | said to be met | of those, wrong | estimate over error: least | 5 % | median | 95 % |")
    print("|---|---|---|---|---|---|---|")
    for tolerance, (estimate, error) in zip(TOLERANCES, table.transpose(1, 2, 0), strict=True):
        met = estimate <= tolerance
        spread = " | ".join(f"{ratio:.2g}" for ratio in np.percentile(estimate / error, [0, 5, 50, 95]))
        print(f"| {tolerance:.0e} | {met.sum()} of {len(met)} | {(met & (error > tolerance)).sum()} | {spread} |")
    for seed, column in np.argwhere((table[..., 1] > table[..., 0]) | (table[..., 0] > TOLERANCES)):
        family, (estimate, error) = FAMILIES[seed % len(FAMILIES)].__name__, table[seed, column]
        print(f"seed {seed}, {family}, at {TOLERANCES[column]:.0e}: estimate {estimate:.1e}, error {error:.1e}")

    for seed in islice((seed for seed in count() if peer_can_solve(junction(seed))), options.peer):
        estimate, gap, change = against_peer(seed)
        family = junction(seed).family
        print(f"seed {seed}, {family}: estimate {estimate:.1e}, gap to NGSolve {gap:.1e}, its own change {change:.1e}")


if __name__ == "__main__":
    main()
