"""The `hybridwave` command. The solver is imported only once a command needs it."""

import json
import sys
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from hybridwave.errors import HybridwaveWarning, InputError, blame

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def _describe() -> None:
    """Solve electromagnetic wave problems to a stated tolerance."""


@app.command()
def solve(
    file: Path,
    tolerance: Annotated[float | None, typer.Option(help="In place of the file's tolerance.")] = None,
    settings: Annotated[list[str] | None, typer.Option("--set", help="NAME=VALUE, for a parameter.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Solve a problem file."""
    from hybridwave.files.problem_file import load

    problem = load(file, parameters=dict(setting.split("=", 1) for setting in settings or ()))
    with blame(file=str(file)), warnings.catch_warnings(action="ignore", category=HybridwaveWarning):
        result = (problem if tolerance is None else replace(problem, tolerance=tolerance)).solve()
    for note in result.warnings:
        print(f"warning: {note}", file=sys.stderr)
    print(json.dumps(result.to_json()) if as_json else result.summary())


def main() -> None:
    try:
        app(prog_name="hybridwave")
    except InputError as fault:
        print(f"error: {fault}", file=sys.stderr)
        sys.exit(2)
