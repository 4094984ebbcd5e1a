"""MkDocs hook: arrange the pages in sections. A page that is not named here is a guide to one topic."""

from pathlib import Path
from typing import Any

START = ("index.md", "tutorial.md", "conventions.md")
REFERENCE = ("problem-file.md", "command-line.md", "api.md")
INSIDE = ("method.md", "performance.md", "architecture.md")


def on_config(config: Any) -> None:
    pages = {path.name for path in Path(config.docs_dir).glob("*.md")}
    guides = sorted(pages - {*START, *REFERENCE, *INSIDE})
    sections = {"Start": START, "Guides": guides, "Reference": REFERENCE, "How it works": INSIDE}
    config.nav = [{heading: [name for name in names if name in pages]} for heading, names in sections.items()]
