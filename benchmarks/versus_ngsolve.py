"""hybridwave and NGSolve side by side, at equal true error.

    python -m benchmarks.versus_ngsolve [CASE ...] [--search] [--out DIR]

The true error is against NGSolve at a far higher effort, on up to 21 frequencies of the sweep. The peer solves
each frequency afresh, so it is timed on those and scaled to the whole sweep. Its efforts are the cheapest that
`--search` found; "as asked" is the speed-up when hybridwave's tolerance is simply the target.
Every timing has a process of its own, and is the best of several runs after a first one.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

import hybridwave as hw
from benchmarks import peer
from benchmarks.measure import apart, peak_megabytes
from benchmarks.peer import Effort

EXAMPLES = Path(__file__).parent.parent / "examples"
TOLERANCES = 1e-4, 1e-6
POINTS = 1001


class Case(NamedTuple):
    model: Callable[[], hw.Model]
    band: tuple[float, float]
    checked: list[int]  # of the sweep's points; the middle one is the single frequency
    reference: Effort
    sizes: tuple[float, ...]  # the cell sizes that the search tries
    cheapest: dict[tuple[float, int], Effort]  # by tolerance and number of points


def _example(name: str) -> Callable[[], hw.Model]:
    return lambda: hw.load(EXAMPLES / f"{name}.toml").model


def _overmoded() -> hw.Model:
    """A wedge T 30 wavelengths across at 10 GHz, with 20 modes propagating in each arm."""
    a = 305
    stem = [(0, 0), (0, -a), (a, -a), (a, 0)]
    outline = [(-a, a), (-a, 0), *stem, (2 * a, 0), (2 * a, a), (a, a), (a / 2, 0.6 * a), (0, a)]
    ports = [hw.Port((0, -a), (a, -a)), hw.Port((-a, 0), (-a, a)), hw.Port((2 * a, 0), (2 * a, a))]
    return hw.Model("h-plane", units="mm", shapes=[hw.Polygon(outline)], ports=ports)


_EVEN = list(range(0, POINTS, 50))
_PASSBAND = [0, 250, *np.linspace(400, 600, 17).round().astype(int).tolist(), 750, 1000]
_COLUMNS = list(product(TOLERANCES, (1, POINTS)))


def _efforts(*rows: tuple[Any, ...]) -> dict[tuple[float, int], Effort]:
    return {column: Effort(*row) for column, row in zip(_COLUMNS, rows, strict=True)}


CASES = {
    "bend": Case(
        _example("bend_h_plane"),
        (7e9, 19e9),
        _EVEN,
        Effort(12, 10, 8, 16),
        (4, 6, 9, 12),
        _efforts((4, 3, 6, 3, 0.25), (7, 2, 12, 3, 0.15), (5, 6, 6, 4, 0.25), (6, 5, 6, 4, 0.25)),
    ),
    "tee": Case(
        _example("tee_wedge"),
        (8.2e9, 12.4e9),
        _EVEN,
        Effort(12, 10, 8, 16, obtuse=True),
        (4, 6, 9, 12),
        _efforts((4, 2, 6, 2, 0.15), (4, 3, 6, 3, 0.15), (6, 3, 6, 3, 0.15, True), (6, 4, 6, 4, 0.15, True)),
    ),
    "filter": Case(
        _example("filter_iris"),
        (9e9, 11e9),
        _PASSBAND,
        Effort(11, 10, 6, 7),
        (4, 6, 10),
        _efforts((6, 3, 6, 3, 0.15), (5, 5, 4, 3, 0.25), (7, 6, 4, 3, 0.25), (8, 7, 6, 3, 0.25)),
    ),
    "overmoded": Case(
        _overmoded,
        (9.9e9, 10.1e9),
        [0, 500, 1000],
        Effort(12, 8, 20, 22, obtuse=True),
        (22, 32),
        _efforts((9, 1, 32, 20, 0.25), (7, 1, 22, 20, 0.15), (10, 4, 32, 20, 0.25), (10, 4, 32, 20, 0.25)),
    ),
}


class Run(NamedTuple):
    seconds: float
    unknowns: int
    megabytes: float
    s: Any


def _frequencies(case: Case, points: int) -> tuple[Any, list[int]]:
    band = np.linspace(*case.band, POINTS)
    return (band, case.checked) if points > 1 else (band[[POINTS // 2]], [0])


def _best_of(run: Callable[[], tuple[float, int, Any]]) -> Run:
    """The quickest run, and the memory that the first one adds to the process."""
    before, start = peak_megabytes(), perf_counter()
    runs = [run()]
    megabytes = peak_megabytes() - before
    while len(runs) < 10 and perf_counter() - start < 4:
        runs.append(run())
    seconds, unknowns, s = min(runs, key=lambda one: one[0])
    return Run(seconds, unknowns, megabytes, s)


def ours(name: str, points: int, tolerance: float) -> Run:
    """From the description: painting, meshing and the error estimate are all timed."""
    model, (frequency, checked) = CASES[name].model(), _frequencies(CASES[name], points)

    def run() -> tuple[float, int, Any]:
        start = perf_counter()
        result = replace(model).sweep(frequency, tolerance=tolerance)
        return perf_counter() - start, result.unknowns, result.s[checked]

    return _best_of(run)


def theirs(name: str, points: int, effort: Effort, once: bool = False) -> Run:
    """From the finished mesh."""
    model, (frequency, checked) = CASES[name].model(), _frequencies(CASES[name], points)
    grid = peer.mesh(model, effort)

    def run() -> tuple[float, int, Any]:
        solved = peer.sweep(model, grid, effort, frequency[checked])
        return solved.seconds(points), solved.unknowns, solved.s

    if once:
        seconds, unknowns, s = run()
        return Run(seconds, unknowns, 0, s)
    return _best_of(run)


def error(name: str, s: Any, reference: Any) -> float:
    middle = CASES[name].checked.index(POINTS // 2)
    return float(abs(s - (reference if len(s) > 1 else reference[middle])).max())


def matched(name: str, points: int, target: float, reference: Any) -> Run | None:
    """Ours at the loosest tolerance whose true error is within the target, as the peer's effort is chosen."""
    model, (frequency, checked) = CASES[name].model(), _frequencies(CASES[name], points)
    for tolerance in target * np.array([10, 5, 2]):
        if error(name, model.sweep(frequency, tolerance=tolerance).s[checked], reference) <= target:
            return apart(ours, name, points, tolerance)
    return None


def search(name: str, reference: Any) -> None:
    """For each cell size and grading, find the lowest order that suffices, and then the fewest layers and modes."""
    case, model = CASES[name], CASES[name].model()
    frequency = np.linspace(*case.band, POINTS)[case.checked]
    for tolerance, points in _COLUMNS:
        rows = list(range(len(frequency))) if points > 1 else [case.checked.index(POINTS // 2)]

        def suffices(effort: Effort, tolerance: float = tolerance, rows: list[int] = rows) -> bool:
            """The frequency that failed last is tried first."""
            grid = peer.mesh(model, effort)
            for some in filter(None, (rows[:1], rows[1:])):
                errors = abs(peer.sweep(model, grid, effort, frequency[some]).s - reference[some]).max((1, 2))
                if errors.max() > tolerance:
                    rows.insert(0, rows.pop(rows.index(some[errors.argmax()])))
                    return False
            return True

        digits, modes, found = round(-np.log10(tolerance)), case.reference.modes, []
        for size, grading, obtuse in product(case.sizes, (0.15, 0.25), {False, case.reference.obtuse}):
            trials = (Effort(order, digits + 2, size, modes, grading, obtuse) for order in range(digits, 15))
            effort = next(filter(suffices, trials), None)
            while effort and effort.layers and suffices(fewer := effort._replace(layers=effort.layers - 1)):
                effort = fewer
            while effort and not found and modes > 1 and suffices(fewer := effort._replace(modes=modes - 1)):
                effort, modes = fewer, modes - 1
            found += [effort] if effort else []
        times = {effort: min(theirs(name, 1, effort, once=True).seconds for _ in range(3)) for effort in found}
        print(f"{name}: ({tolerance:g}, {points}): {min(times, key=times.__getitem__)},", flush=True)


def plot(rows: list[tuple[str, int, Run, float, Run, float]], path: Path) -> None:
    import matplotlib.pyplot as plt

    names = list(dict.fromkeys(row[0] for row in rows))
    figure, axes = plt.subplots(
        1, len(names), figsize=(3 * len(names), 3.2), sharey=True, squeeze=False, layout="constrained"
    )
    for ax, name in zip(axes[0], names, strict=True):
        for points, style in (1, "o:"), (POINTS, "s-"):
            chosen = [row for row in rows if row[:2] == (name, points)]
            count = f"{points} point{'s' * (points > 1)}"
            ax.loglog(
                [r[2].seconds for r in chosen], [r[3] for r in chosen], "C0" + style, label=f"hybridwave, {count}"
            )
            ax.loglog([r[4].seconds for r in chosen], [r[5] for r in chosen], "C1" + style, label=f"NGSolve, {count}")
        ax.set(title=name, xlabel="Time (s)")
        ax.grid(alpha=0.3)
    axes[0, 0].set_ylabel("True error in S")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)
    print(f"wrote {path}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--search", action="store_true", help="find the peer's cheapest efforts; takes many minutes")
    parser.add_argument("--out", type=Path, default=Path("out"))
    options = parser.parse_args()
    rows = []
    print("| case | target | points | time (s) | true error | unknowns | memory (MB) | speed-up | as asked |")
    print("|---|---|---|---|---|---|---|---|---|")
    for name in options.cases:
        reference = apart(theirs, name, POINTS, CASES[name].reference, True).s
        if options.search:
            search(name, reference)
            continue
        for tolerance, points in _COLUMNS:
            asked = apart(ours, name, points, tolerance)
            a = matched(name, points, tolerance, reference) or asked
            b = apart(theirs, name, points, CASES[name].cheapest[tolerance, points])
            errors = error(name, a.s, reference), error(name, b.s, reference)
            rows.append((name, points, a, errors[0], b, errors[1]))
            print(
                f"| {name} | {tolerance:.0e} | {points} | {a.seconds:.3g} / {b.seconds:.3g} "
                f"| {errors[0]:.0e} / {errors[1]:.0e} | {a.unknowns:,} / {b.unknowns:,} "
                f"| {a.megabytes:.0f} / {b.megabytes:.0f} | {b.seconds / a.seconds:.3g} "
                f"| {b.seconds / asked.seconds:.3g} |",
                flush=True,
            )
    if rows:
        plot(rows, options.out / "versus_ngsolve.png")


if __name__ == "__main__":
    main()
