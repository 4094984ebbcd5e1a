"""The 50 lowest resonances of the L-shaped cavity to 1e-8, beside NGSolve.

    python -m benchmarks.l_shape [--search]

The true error is against NGSolve at a far higher effort, whose first eigenvalue is checked against the published one.
hybridwave is timed from the description, with its meshing and its error estimate. NGSolve is timed from the finished
mesh, at the cheapest effort that `--search` found, with its sparse Cholesky factors under ARPACK.
"""

import argparse
from dataclasses import replace
from itertools import product
from pathlib import Path
from time import perf_counter

import ngsolve as ngs
import numpy as np
from scipy.constants import c
from scipy.sparse.linalg import LinearOperator, eigsh
from threadpoolctl import threadpool_limits

import hybridwave as hw
from benchmarks import peer
from benchmarks.peer import Effort

COUNT, TOLERANCE = 50, 1e-8
FIRST_EIGENVALUE = 9.63972384402194
REFERENCE = Effort(order=14, layers=14, size=0.4, grading=0.25)
CHEAPEST = Effort(order=9, layers=4, size=0.35, grading=0.15)
MODEL = hw.load(Path(__file__).parent.parent / "examples" / "cavity_l_shape.toml").model


def ours():
    """Seconds, unknowns and wavenumbers."""
    start = perf_counter()
    result = replace(MODEL).resonances(COUNT, tolerance=TOLERANCE)
    return perf_counter() - start, result.unknowns, result.frequency.real * 2 * np.pi / c


def theirs(effort, residual=1e-5, spare=0):
    """The same. ARPACK now and then misses a degenerate mode, unless it is asked for some to `spare`."""
    grid = peer.mesh(MODEL, effort)
    start = perf_counter()
    with ngs.TaskManager():
        space = ngs.H1(grid, order=effort.order, dirichlet="wall")
        u, v = space.TnT()
        forms = ngs.grad(u) * ngs.grad(v), u * v
        stiffness, mass = (ngs.BilinearForm(form * ngs.dx, symmetric=True).Assemble().mat for form in forms)
        inverse = stiffness.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    given, result = stiffness.CreateColVector(), stiffness.CreateColVector()

    def operator(matrix):
        def apply(vector):
            given.FV().NumPy()[:] = vector
            result.data = matrix * given
            return result.FV().NumPy().copy()

        return LinearOperator((space.ndof,) * 2, apply, dtype=float)

    options = {"OPinv": operator(inverse), "tol": residual, "v0": np.random.default_rng(0).standard_normal(space.ndof)}
    with threadpool_limits(1):  # on vectors this short, threads only slow it down
        squares = eigsh(operator(stiffness), COUNT + spare, operator(mass), 0, **options)[0]
    return perf_counter() - start, space.FreeDofs().NumSet(), np.sqrt(np.sort(squares)[:COUNT])


def search(reference):
    """For each cell size and grading, the lowest order that suffices, with the fewest layers."""

    def suffices(effort):
        return abs(theirs(effort)[2] / reference - 1).max() <= TOLERANCE

    for size, (grading, layers) in product((0.35, 0.5, 0.7), ((0.15, 7), (0.25, 9))):
        effort = next(filter(suffices, (Effort(order, layers, size, 0, grading) for order in range(7, 15))))
        while suffices(effort._replace(layers=effort.layers - 1)):
            effort = effort._replace(layers=effort.layers - 1)
        print(effort, "{:.3f} s, {} unknowns".format(*theirs(effort)[:2]), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--search", action="store_true", help="list the peer's cheapest efforts")
    options = parser.parse_args()
    reference = theirs(REFERENCE, 1e-12, spare=20)[2]
    print(f"the reference's first eigenvalue is off by {abs(reference[0] ** 2 / FIRST_EIGENVALUE - 1):.0e}")
    if options.search:
        search(reference)
        return
    times = []
    for name, solve in ("hybridwave", ours), ("NGSolve", lambda: theirs(CHEAPEST)):
        seconds, unknowns, wavenumbers = min((solve() for _ in range(5)), key=lambda run: run[0])
        print(f"{name}: {seconds:.3f} s, {unknowns:,} unknowns, error {abs(wavenumbers / reference - 1).max():.1e}")
        times.append(seconds)
    print(f"hybridwave takes {times[0] / times[1]:.2f} times as long")


if __name__ == "__main__":
    main()
