"""Steer the beam of four coupled guides in a flange, and see what each of them gets back."""

import numpy as np

import hybridwave as hw

pitch, width, count = 17, 12, 4
centres = pitch * (np.arange(count) - (count - 1) / 2)
array = hw.Model(
    "h-wave",
    units="mm",
    shapes=[hw.Rectangle((x - width / 2, -10), (x + width / 2, 0)) for x in centres],
    ports=[hw.Port((x - width / 2, -10), (x + width / 2, -10)) for x in centres],
    exterior=hw.Exterior(flange=hw.Flange(through=(0, 0), normal=(0, 1))),
)
result = array.sweep(wavelength=30, tolerance=1e-3)

for scan in 0, 20, 40:
    drive = np.exp(-2j * np.pi * centres / 30 * np.sin(np.radians(scan)))
    gain = result.array_gain(dict(enumerate(drive, 1)))[0]
    active = abs(result.s[0] @ drive / drive)
    print(
        f"steered by {scan} degrees: {10 * np.log10(gain.max()):.1f} dB toward {result.angles[gain.argmax()]:.0f}, "
        f"active reflection up to {active.max():.2f}"
    )
