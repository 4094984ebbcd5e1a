"""The dispersion diagram of a guide loaded with a dielectric grating, with its first stop band."""

from pathlib import Path

import hybridwave as hw

guide = hw.load(Path(__file__).with_name("bands_grating.toml")).model
result = guide.bands(hw.band("10 GHz", "26 GHz", 65), period=(6.3, 0), tolerance=1e-3)
result.plot().figure.savefig("dispersion_diagram.png")

stopped = result.frequency[(result.gamma_d[:, 0].real > 0) & (result.gamma_d[:, 0].imag > 3)]
print(f"The stop band covers {stopped.min() / 1e9:.2f} to {stopped.max() / 1e9:.2f} GHz")
