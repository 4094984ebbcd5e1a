"""The problem file's reference page, made from its schema.

python -m hybridwave.files.reference > docs/problem-file.md
"""

import json
import sys
from collections import defaultdict
from typing import Any

from hybridwave.description.expressions import CONSTANTS, FUNCTIONS
from hybridwave.description.units import UNITS
from hybridwave.files.schema import schema

_OPENING = """\
<!-- Made by `python -m hybridwave.files.reference > docs/problem-file.md`. Edit the docstrings, not this page. -->

# The problem file

A problem file is TOML. It holds a model and exactly one analysis table. `hybridwave schema` prints these keys as a
JSON Schema, for an editor to check and complete. Paths are relative to the file. [Files as people save them](files.md)
lists the encodings and spellings that are read.

## Numbers

Any *number* may be a string with its own unit, or with arithmetic on `[parameters]`: `"0.9 in"`, `"a/2 - t"`. A bare
length is in the file's `units`, a bare angle in degrees, and anything else in SI units. `sin`, `cos` and `tan` take
radians, unless their argument has a unit; `asin` and the like give radians, which `degrees` converts. A *pair*
is two numbers, such as `[x, y]`.

| | |
|---|---|
| operators | `+` `-` `*` `/` `**` `^`, brackets, and `j` after a number |
"""
_WORDS = {"Number": "number", "Pair": "pair", "string": "text", "integer": "whole number", "boolean": "true or false"}


def reference_page() -> str:
    """Markdown with a section for each table, in the order in which they are first mentioned."""
    units = defaultdict(list)
    for name, unit in UNITS.items():
        units[f"units of {unit.kind}"].append(name)
    names = {"constants": list(CONSTANTS), "functions": sorted(FUNCTIONS), **units}
    listing = "".join(f"| {kind} | {' '.join(f'`{name}`' for name in own)} |\n" for kind, own in names.items())
    return _OPENING + listing + "".join(_Page(schema()).sections)


class _Page:
    def __init__(self, root: dict[str, Any]) -> None:
        self._definitions: dict[str, dict[str, Any]] = root["$defs"]
        self._paths: dict[int, str] = {}  # where each table was first met
        self.sections: list[str] = []
        self._section(root, "")

    def _section(self, table: dict[str, Any], path: str) -> None:
        place, required = len(self.sections), table.get("required", ())
        self.sections.append("")
        heading = f"{'###' if '.' in path.removesuffix('.NAME') else '##'} {f'`{path}`' if path else 'Top level'}"
        lines = ["", heading, "", table["description"], "", "| key | value | default | meaning |", "|---|---|---|---|"]
        for key, node in sorted(table["properties"].items(), key=lambda item: item[0] not in required):
            default = f"`{json.dumps(node['default'])}`" if "default" in node else ""
            meaning = node.get("description") or ("" if self._is_plain(node) else self._resolved(node)["description"])
            value = self._value(node, f"{path.partition(' ')[0]}.{key}".lstrip("."))
            cells = f"`{key}`", value, "required" if key in required else default, meaning
            lines.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |")
        self.sections[place] = "\n".join(lines) + "\n"

    def _resolved(self, node: dict[str, Any]) -> dict[str, Any]:
        return self._definitions.get(_name(node), node)

    def _is_plain(self, node: dict[str, Any]) -> bool:
        return "properties" not in self._resolved(node)

    def _value(self, node: dict[str, Any], path: str) -> str:
        """What a value may be, in words. A table that is met for the first time gets its section."""
        if not self._is_plain(node):
            table = self._resolved(node)
            if id(table) not in self._paths:
                if path in self._paths.values():  # another kind of table in the same place
                    path = f"{path} with {next(iter(table['properties']))}"
                self._paths[id(table)] = path
                self._section(table, path)
            anchor = self._paths[id(table)].replace(".", "").replace(" ", "-").lower()
            return f"[{'range' if _name(node) == 'Range' else 'table'}](#{anchor})"
        if "enum" in node:
            return ", ".join(f"`{json.dumps(name)}`" for name in node["enum"])
        if "anyOf" in node:
            kinds = [self._value(one, path) for one in node["anyOf"]]
            return " or ".join(dict.fromkeys(kind for kind in kinds if kind != "text" or "number" not in kinds))
        if node.get("type") == "array":
            items = self._value(node.get("items") or node["prefixItems"][0], path)
            return f"list of ({items})" if " or " in items else f"list of {items}"
        if node.get("additionalProperties") is True:
            return "table"
        if node.get("type") == "object":
            return f"{self._value(node['additionalProperties'], f'{path}.NAME')} by name"
        kind = _name(node) or str(node["type"])
        return _WORDS.get(kind, kind)


def _name(node: dict[str, Any]) -> str:
    return str(node.get("$ref", "")).rpartition("/")[2]


if __name__ == "__main__":
    sys.stdout.buffer.write(reference_page().encode())
