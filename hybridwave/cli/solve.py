"""`hybridwave solve`, and the course of any command that turns a problem file into a result."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybridwave.cli.options import DEFAULT_FOLDER, AsJson, File, Out, Settings, Tolerance, problem_from
from hybridwave.cli.terminal import print_warnings, print_written, stopping_at_once, working_on
from hybridwave.errors import blame
from hybridwave.files.atomic import refuse_unwritable

if TYPE_CHECKING:
    from hybridwave.description.problem import Problem
    from hybridwave.results.result import Result


def solve(
    file: File, tolerance: Tolerance = None, settings: Settings = None, out: Out = None, as_json: AsJson = False
) -> None:
    """Solve a problem file.

    It prints a summary, and writes the data and a plot; with --out, an HTML report too.
    """
    run(lambda problem: problem.solve(), file, tolerance, settings, out, as_json)


def run(
    work: Callable[[Problem], Result],
    file: Path,
    tolerance: float | None,
    settings: list[str] | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Read the problem, do the `work` on it, and print and write the result."""
    folder = out if as_json else out or DEFAULT_FOLDER
    if folder is not None:
        with blame("--out"):
            refuse_unwritable(folder)
    with stopping_at_once(), working_on(file):
        result = work(problem_from(file, settings, tolerance))

    # The numbers come first, so that they survive a disk that turns out to be full.
    print_warnings(result.warnings)
    print(_strict_json(result.to_json()) if as_json else result.summary(), flush=True)
    if folder is not None:
        from hybridwave.cli.outputs import write_outputs

        with working_on(file):
            written = write_outputs(result, file, folder, with_report=out is not None)
        print_written(written, aside=as_json)


def _strict_json(table: dict[str, Any]) -> str:
    """JSON has no infinity and no NaN, and strict readers refuse them: they become null."""
    try:
        return json.dumps(table, allow_nan=False)
    except ValueError:
        return json.dumps(json.loads(json.dumps(table), parse_constant=lambda _: None))
