"""The files that a solved problem leaves."""

from pathlib import Path

from coupling.progress import report
from hybridwave.cli.terminal import stopping_at_once
from hybridwave.files.output_folder import OutputFolder
from hybridwave.files.saved import SUFFIX
from hybridwave.results.result import Result


def save(result: Result, output: OutputFolder) -> None:
    """The saved result comes first and by itself: everything else can be made from it again, without solving."""
    report("saving")
    with output.writing() as stem:
        result.save(f"{stem}{SUFFIX}")


def write_outputs(result: Result, source: Path, output: OutputFolder, *, with_report: bool) -> None:
    """Write the data, the plot and the report of the problem file `source`: all, or none."""
    from hybridwave.views.figures import render
    from hybridwave.views.report import report_page

    report("drawing")
    with stopping_at_once():  # the report's field takes a solve of its own
        plot = render(result.plot)
        page = report_page(result, source.name) if with_report else None
    report("writing")
    with output.writing() as stem:
        Path(f"{stem}.png").write_bytes(plot)
        if page:
            Path(f"{stem}.html").write_text(page, encoding="utf-8")
        result._write_data(stem)
