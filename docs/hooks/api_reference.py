"""MkDocs hook: fill the API reference with every public name, so that the page cannot fall behind."""

import inspect
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

import hybridwave
from hybridwave.description.problem import Analysis

MARK = "<!-- every public name -->"
HEADINGS = ("Models", "Analyses", "Results", "Functions", "Errors")


def heading_of(member: object) -> str:
    if not inspect.isclass(member):
        return "Functions"
    if issubclass(member, Exception):
        return "Errors"
    if member.__module__.startswith("hybridwave.results"):
        return "Results"
    return "Analyses" if issubclass(member, Analysis | hybridwave.Problem) else "Models"


def on_page_markdown(markdown: str, **_: object) -> str:
    names = sorted(hybridwave.__all__, key=lambda name: (name not in ("Model", "Problem", "Result"), name))
    lines = []
    for heading in HEADINGS:
        lines.append(f"## {heading}")
        lines += [f"::: hybridwave.{name}" for name in names if heading_of(getattr(hybridwave, name)) == heading]
    return markdown.replace(MARK, "\n\n".join(lines))
