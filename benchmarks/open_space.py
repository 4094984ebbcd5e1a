"""Open space: speed against NGSolve, memory on long boundaries, long sweeps, and analytic cases.

    python -m benchmarks.open_space [speed] [size] [sweep] [exact] [--search]

The speed is at a true error of at most 1e-4 in the complex far field, relative to its peak, over 361 angles. NGSolve
is timed at the cheapest effort that `--search` found; hybridwave from the description,
with its error estimate. Every timing has a process of its own, and is the best of several runs.
"""

import argparse
from dataclasses import replace
from itertools import product
from pathlib import Path
from time import perf_counter

import numpy as np

import hybridwave as hw
from benchmarks.cylinder_series import Cylinder, elliptic_cylinder
from benchmarks.flanged_guide import flanged_guide
from benchmarks.measure import apart, peak_megabytes

EXAMPLES = Path(__file__).parent.parent / "examples"
ANGLES, DIRECTION, ERROR = np.arange(-180.0, 181.0), 30, 1e-4

# Metal bodies 30 wavelengths across, as (x, y) of t.
BODIES = {
    "kite": ("10 * cos(t) + 6.5 * cos(2 * t)", "15 * sin(t)"),
    "ellipse": ("15 * cos(t)", "6 * sin(t)"),
    "circle": ("15 * cos(t)", "15 * sin(t)"),
}
OUTLINES = {
    "kite": lambda t: 10 * np.cos(t) + 6.5 * np.cos(2 * t) + 15j * np.sin(t),
    "ellipse": lambda t: 15 * np.cos(t) + 6j * np.sin(t),
    "circle": lambda t: 15 * np.exp(1j * t),
}
LOOSE = 0.1  # a tolerance at which the true error is still within ERROR, as the peer's effort is chosen to be
CHEAPEST = {
    "kite": (7, 0.97, 0.25, 0.9, 1.2),
    "ellipse": (8, 1.0, 0.25, 0.9, 1.2),
    "circle": (8, 1.11, 0.6, 1.0, 1.8),
}


def in_open_space(*shapes, kind="e-wave", **others):
    return hw.Model(kind, units="m", shapes=shapes, exterior=hw.Exterior(), **others)


def ours(name, tolerance, runs=1):
    def run():
        start = perf_counter()
        model = in_open_space(hw.Curve(*BODIES[name], material="metal"))
        result = model.scatter(wavelength=1, direction=DIRECTION, angles=ANGLES, tolerance=tolerance)
        return result.far_field[0], result.unknowns, perf_counter() - start

    return min((run() for _ in range(runs)), key=lambda one: one[2])


def theirs(name, effort, runs=1):
    from benchmarks import peer_open_space as peer

    def run():
        start = perf_counter()
        grid = peer.mesh(OUTLINES[name], peer.Effort(*effort))
        meshing = perf_counter() - start
        return *peer.far_field(grid, peer.Effort(*effort), DIRECTION, ANGLES), meshing

    return min((run() for _ in range(runs)), key=lambda one: one[2] + one[3])


def error(pattern, reference):
    return float(abs(pattern - reference).max() / abs(reference).max())


def search(name):
    """For each layer, the largest cells that suffice at each order."""
    reference, found = ours(name, 1e-10)[0], {}
    for order, layer in product((6, 7, 8, 10), ((0.25, 0.5, 1.2), (0.25, 0.9, 1.2), (0.6, 1.0, 1.8))):
        for size in (order / 6.5 * 0.9**step for step in range(5)):
            effort = order, round(size, 2), *layer
            pattern, _, seconds, _ = theirs(name, effort)
            if error(pattern, reference) <= ERROR:
                found[effort] = min(seconds, theirs(name, effort, 2)[2])
                break
    print(f'"{name}": {min(found, key=found.get)},', flush=True)


def speed():
    print(
        "| body | solver | true error | unknowns | time (s) | speed-up | without NGSolve's meshing |\n"
        + "|---" * 7
        + "|"
    )
    for name in BODIES:
        reference = apart(ours, name, 1e-10)[0]
        pattern, unknowns, solving, meshing = apart(theirs, name, CHEAPEST[name], 3)
        print(
            f"| {name} | NGSolve | {error(pattern, reference):.0e} | {unknowns:,} | {meshing:.2f} + {solving:.2f} | | |"
        )
        for tolerance in ERROR, LOOSE:
            pattern, unknowns, seconds = apart(ours, name, tolerance, 5)
            print(
                f"| | tolerance {tolerance:g} | {error(pattern, reference):.0e} | {unknowns:,} | {seconds:.3f} "
                f"| {(meshing + solving) / seconds:.1f} | {solving / seconds:.1f} |",
                flush=True,
            )


def _long_boundary(wavelengths, eps):
    radius = wavelengths / (2 * np.pi)
    materials = {} if eps == "metal" else {"body": hw.Material(eps=eps)}
    model = in_open_space(hw.Circle((0, 0), radius, material=next(iter(materials), "metal")), materials=materials)
    result = model.scatter(wavelength=1, direction=0, tolerance=1e-6)
    true_error = error(result.far_field[0], Cylinder("e-wave", ((radius, eps),)).far_field(2 * np.pi, result.angles))
    return result.unknowns, result.seconds, peak_megabytes() / 1024, true_error


def size():
    print(
        "| circumference (wavelengths) | body | unknowns | time (s) | peak memory (GB) | true error |\n"
        + "|---" * 6
        + "|"
    )
    for wavelengths, eps in (300, "metal"), (300, 1.2):
        unknowns, seconds, memory, true_error = apart(_long_boundary, wavelengths, eps)
        print(f"| {wavelengths} | {eps} | {unknowns:,} | {seconds:.1f} | {memory:.2f} | {true_error:.0e} |", flush=True)


def sweep():
    horn, band = hw.load(EXAMPLES / "horn.toml").model, np.linspace(8.2e9, 12.4e9, 1001)
    whole, some = horn.sweep(band), horn.sweep(band[7::50], method="direct")
    horn.sweep(band[-1])
    single = horn.sweep(band[-1])
    gap = max(abs(whole.s[7::50] - some.s).max(), abs(whole.gain[7::50] - some.gain).max() / some.gain.max())
    print(
        f"The horn at 1001 points: {whole.seconds:.1f} s, the time of {whole.seconds / single.seconds:.0f} solutions "
        f"at one frequency; at most {gap:.0e} from direct solutions, with an estimate of {whole.error_estimate:.0e}."
    )


def exact():
    print("| case | method | true error | estimate | unknowns |\n|---|---|---|---|---|")

    def row(case, method, true_error, result):
        print(
            f"| {case} | {method} | {true_error:.0e} | {result.error_estimate:.0e} | {result.unknowns:,} |", flush=True
        )

    for kind, method in product(("e-wave", "h-wave"), ("auto", "modal")):
        ellipse = replace(hw.load(EXAMPLES / "elliptic_cylinder.toml").model, kind=kind, exterior=hw.Exterior(method))
        result = ellipse.scatter("4 GHz", direction=30, tolerance=1e-6)
        series = elliptic_cylinder(kind, 30e-3, 12e-3, 2 * np.pi * 4e9 / 299792458, 30, result.angles)
        row(f"elliptic cylinder, {kind}", method, error(result.echo_width[0], series), result)
    for kind, method in product(("e-wave", "h-wave"), ("auto", "modal")):
        guide = hw.load(EXAMPLES / "flanged_guide.toml").model
        guide = replace(guide, kind=kind, exterior=replace(guide.exterior, method=method))
        result = guide.sweep("10 GHz", tolerance=1e-6).shift_planes(-10)
        reflection, gain = flanged_guide(kind, 20e-3 * 2 * np.pi * 10e9 / 299792458, result.angles)
        row(
            f"flanged guide, {kind}",
            method,
            max(abs(result.s[0, 0, 0] - reflection), error(result.gain[0], gain)),
            result,
        )


def main():
    parts = {part.__name__: part for part in (speed, size, sweep, exact)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--search", action="store_true", help="find the peer's cheapest efforts; takes minutes")
    options = parser.parse_args()
    if options.search:
        for name in BODIES:
            search(name)
    else:
        for name in options.parts:
            parts[name]()


if __name__ == "__main__":
    main()
