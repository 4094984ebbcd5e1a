"""The files that a solved problem leaves."""

from pathlib import Path

from coupling.progress import report
from hybridwave.files.atomic import replacing_together
from hybridwave.results.result import Result
from hybridwave.views.figures import render, use_no_display


def write_outputs(result: Result, source: Path, folder: Path) -> list[Path]:
    """Write the data and the plot, named after the `source` file: all of them, or none."""
    use_no_display()
    report("drawing")
    plot = render(result.plot)
    with replacing_together(folder, spare=[source]) as drafts:
        stem = drafts / source.stem
        Path(f"{stem}.png").write_bytes(plot)
        result._write_data(stem)
        names = sorted(path.name for path in drafts.iterdir())
    return [folder / name for name in names]
