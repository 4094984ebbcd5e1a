"""The files that a solved problem leaves."""

from pathlib import Path

from coupling.progress import report
from hybridwave.cli.options import inputs_of
from hybridwave.cli.terminal import stopping_at_once
from hybridwave.files.atomic import replacing_together
from hybridwave.files.saved import SUFFIX
from hybridwave.results.result import Result
from hybridwave.views.figures import render, use_no_display
from hybridwave.views.report import report_page


def write_outputs(result: Result, source: Path, folder: Path, *, with_report: bool) -> list[Path]:
    """Write the data, the saved result, the plot and the report, named after the `source`: all, or none."""
    use_no_display()
    report("drawing")
    with stopping_at_once():  # the report's field takes a solve of its own
        plot = render(result.plot)
        page = report_page(result, source.name) if with_report else None
    report("writing")
    with replacing_together(folder, spare=inputs_of(result.problem, source)) as drafts:
        stem = drafts / source.stem
        Path(f"{stem}.png").write_bytes(plot)
        if page:
            Path(f"{stem}.html").write_text(page, encoding="utf-8")
        result._write_data(stem)
        result.save(f"{stem}{SUFFIX}")
        names = sorted(path.name for path in drafts.iterdir())
    return [folder / name for name in names]
