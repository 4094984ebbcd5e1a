"""S for other programs: scikit-rf, Touchstone and CSV."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from hybridwave.files.atomic import write_text

if TYPE_CHECKING:
    import skrf

    from hybridwave.results.sweep import SweepResult


def network(result: SweepResult) -> skrf.Network:
    import skrf

    frequency, rows = np.unique(result.frequency, return_index=True)
    lines = [
        f"hybridwave: {' '.join(result.problem.model.title.split())}",
        "Modal S: each wave is normalised to its own mode's power. R is nominal, so do not renormalise.",
        f"Error estimate {result.error_estimate:.1e}. Time goes as exp(+jwt).",
        *(f"Channel {n} is mode {mode} of port {port}." for n, (port, mode) in enumerate(result.channels, 1)),
        *(f"Warning: {note}" for note in result.warnings),
    ]
    return skrf.Network(
        frequency=skrf.Frequency.from_f(frequency, unit="Hz"),
        s=result.s[rows],
        z0=50,
        name="hybridwave",
        comments="\n".join(f" {line}" for line in lines),
    )


def write_touchstone(result: SweepResult, path: Path) -> Path:
    suffix = f".s{len(result.channels)}p"
    path = path if path.suffix.lower() == suffix else path.with_name(path.name + suffix)
    return write_text(path, result.network.write_touchstone(return_string=True, skrf_comment=False, form="ri"))


def write_csv(result: SweepResult, path: Path) -> Path:
    count = range(len(result.channels))
    names = [result._entry_name(i, j).replace(",", "_") for i in count for j in count]
    header = ",".join(["frequency_hz", *(f"{name}_{part}" for name in names for part in ("re", "im"))])
    entries = np.ascontiguousarray(result.s).reshape(len(result.frequency), -1).view(float)
    text = io.StringIO()
    np.savetxt(text, np.c_[result.frequency, entries], "%.15g", ",", header=header, comments="")
    return write_text(path, text.getvalue())
