"""The reflection of two 50-ohm air-to-PTFE connectors against the offset of their steps (after Maruta, 1993)."""

import matplotlib.pyplot as plt
import numpy as np

import hybridwave as hw

FREQUENCIES = ["1 GHz", "3 GHz", "5 GHz"]


def connector(air: tuple[float, float], ptfe: tuple[float, float], offset: float) -> hw.Model:
    """Each line by its inner and outer radius. The PTFE begins at x = 0, and the inner conductor steps at `offset`."""
    inner = [(-10, 0), (10, 0), (10, ptfe[0]), (offset, ptfe[0]), (offset, air[0]), (-10, air[0])]
    return hw.Model(
        "axisymmetric",
        units="mm",
        materials={"ptfe": hw.Material(1.425**2)},
        shapes=[
            hw.Rectangle((-10, 0), (0, air[1])),
            hw.Rectangle((0, 0), (10, ptfe[1]), "ptfe"),
            hw.Polygon(inner, "metal"),
        ],
        ports=[hw.Port((-10, air[0]), (-10, air[1])), hw.Port((10, ptfe[0]), (10, ptfe[1]))],
    )


# The capacitance of a step is cancelled by a short inductive line: a thin inner conductor in a wide outer one.
CONNECTORS = {
    "Inner conductor stepped": ((3.0, 6.9), (2.104, 6.9), np.linspace(0, -0.9, 7)),
    "Both conductors stepped": ((1.52, 3.5), (2.13, 7.0), np.linspace(1, 4, 7)),
}

figure, axes = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
for ax, (name, (air, ptfe, offsets)) in zip(axes, CONNECTORS.items(), strict=True):
    reflection = np.array([abs(connector(air, ptfe, offset).sweep(FREQUENCIES).s[:, 0, 0]) for offset in offsets])
    best = reflection.max(1).argmin()
    print(f"{name}: |S11| is at most {reflection[best].max():.4f} with an offset of {offsets[best]:.2f} mm")
    ax.plot(offsets, reflection, "o-", label=FREQUENCIES)
    ax.set(title=name, xlabel="Offset (mm)", ylabel="|S11|", ylim=0)
    ax.legend()
figure.savefig("coax_connector_offsets.png")
