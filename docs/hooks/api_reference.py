"""MkDocs hook: fill the API reference with every public name, so that the page cannot fall behind."""

import dataclasses
import inspect
import json
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

import hybridwave
from hybridwave.description.problem import Analysis

MARK = "<!-- every public name -->"
MEMBERS_ONLY = {"show_root_heading": False, "show_root_toc_entry": False, "heading_level": 4, "inherited_members": True}
HEADINGS = ("Models", "Analyses", "Results", "Functions", "Errors")


def heading_of(member: object) -> str:
    if not inspect.isclass(member):
        return "Functions"
    if issubclass(member, Exception):
        return "Errors"
    if member.__module__.startswith("hybridwave.results"):
        return "Results"
    return "Analyses" if issubclass(member, Analysis | hybridwave.Problem) else "Models"


def entry(name: str) -> str:
    """A description is headed by its arguments, which a reader of the source alone cannot work out."""
    kind = getattr(hybridwave, name)
    if not hasattr(kind, "__pydantic_fields__"):
        return f"::: hybridwave.{name}"
    arguments = []
    for field in sorted(dataclasses.fields(kind), key=lambda field: field.kw_only):
        if field.kw_only and "*" not in arguments:
            arguments.append("*")
        known = kind.__pydantic_fields__[field.name]
        default = "..." if dataclasses.is_dataclass(known.default) else repr(known.default)
        arguments.append(field.name if known.is_required() else f"{field.name}={default}")
    heading = f'### `{name}({", ".join(arguments)})` {{#hybridwave.{name} .doc-heading data-toc-label="{name}"}}'
    return f"{heading}\n\n::: hybridwave.{name}\n    options: {json.dumps(MEMBERS_ONLY)}"


def on_page_markdown(markdown: str, **_: object) -> str:
    if MARK not in markdown:
        return markdown
    names = sorted(hybridwave.__all__, key=lambda name: (name not in ("Model", "Problem", "Result"), name))
    lines = []
    for heading in HEADINGS:
        lines.append(f"## {heading}")
        lines += [entry(name) for name in names if heading_of(getattr(hybridwave, name)) == heading]
    return markdown.replace(MARK, "\n\n".join(lines))
