"""A five-pole iris filter in WR-90 with rounded corners, from its specification to tuned dimensions."""

import hybridwave as hw

passband = "9.85 GHz", "10.15 GHz"
textbook = hw.builders.chebyshev_filter(
    "WR-90", poles=5, passband=passband, return_loss=20, thickness=2, corner_radius=1.5
)

# The filter is symmetric, so six dimensions fix it. Each may move by half a millimetre.
free = {name: textbook.parameters[name] for name in ("w1", "w2", "w3", "l1", "l2", "l3")}
result = textbook.optimise(
    hw.band("9.5 GHz", "10.5 GHz", 401),
    vary={name: (value - 0.5, value + 0.5) for name, value in free.items()},
    goals=[
        hw.Goal("S11", below=-20, frequency=hw.band(*passband, 61)),
        # Without a limit outside the band, the best return loss comes from a wider filter.
        hw.Goal("S21", below=-30, frequency=["9.7 GHz", "10.35 GHz"]),
    ],
    tolerance=1e-3,
)
print(result)
result.write_problem("filter_tuned.toml")
result.plot().figure.savefig("filter_tuned.png")
