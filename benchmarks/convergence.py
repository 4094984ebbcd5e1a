"""The true error and its estimate against the tolerance, on junctions with a closed form.

python -m benchmarks.convergence
"""

from pathlib import Path

import matplotlib.pyplot as plt

from benchmarks.analytic import capacitive_iris, dielectric_slab, uniform_guide

TOLERANCES = [10.0**-power for power in range(2, 10)]


def main() -> None:
    figure, ax = plt.subplots(figsize=(6, 4), layout="constrained")
    for case in uniform_guide, dielectric_slab, capacitive_iris:
        name, (model, frequency, exact) = case.__name__.replace("_", " "), case()
        results = [model.sweep(frequency, tolerance=tolerance) for tolerance in TOLERANCES]
        errors = [abs(result.s - exact).max() for result in results]
        print(f"{name}\n tolerance  estimate     error  unknowns  seconds")
        for tolerance, error, one in zip(TOLERANCES, errors, results, strict=True):
            print(f"{tolerance:10.0e}{one.error_estimate:10.1e}{error:10.1e}{one.unknowns:10,}{one.seconds:9.2f}")
        unknowns = [result.unknowns for result in results]
        (line,) = ax.loglog(unknowns, errors, "o-", label=name)
        ax.loglog(unknowns, [result.error_estimate for result in results], ":", color=line.get_color())
    ax.set(xlabel="Unknowns", ylabel="Error in S (dotted: its estimate)")
    ax.grid(alpha=0.3)
    ax.legend()
    Path("out").mkdir(exist_ok=True)
    figure.savefig("out/convergence.png", dpi=100)
    print("wrote out/convergence.png")


if __name__ == "__main__":
    main()
