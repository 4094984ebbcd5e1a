"""The syntax of an Abaqus input file, and the shapes of its element types."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from meshes.errors import GeometryError
from meshes.exchange.mesh_data import LINE, CellType, solid_cell, unsupported, unsupported_cell

_FIELD = re.compile(r'((?:"[^"]*"|[^,])*),')
_SURFACE = re.compile(
    r"(?:CPS|CPEG?|CG?AX|AC2D|ACAX|DCC?2D|DCC?AX|EMC2D|QC2D|COH2D|COHAX|M3D|SFM3D|R3D|DS|STRI|S|WARP2D)"
    r"(?P<nodes>[34689])(?!\d\d)"
)
_LINE = re.compile(r"(?:T[23]D|DCC?1D|AC1D|R2D|RB[23]D|[RSM]G?AX|SFMG?AX|DSAX|ASI2D|ASIAX|ACIN2D|ACINAX|F2D|FAX)")
_BEAM = re.compile(r"(?:B|PIPE|ELBOW)[23]([123])")
_SOLID = re.compile(r"(?:[A-Z]*C3D|COH3D|SC[68]|CSS8|CCL)")
_WITHOUT_AREA = re.compile(r"MASS|ROTARYI|HEATCAP|SPRING|DASHPOT|CONN[23]D|GAP|DGAP|JOINTC|DCOUP|ITS")


class Keyword(NamedTuple):
    """A keyword line and its data lines. Abaqus ignores letter case and blanks in the keyword and its parameters."""

    name: str  # such as "SOLIDSECTION"
    parameters: dict[str, str]
    lines: list[str]

    def rows(self) -> Iterator[list[str]]:
        """The fields of each data line, without the blanks after a closing comma."""
        return (_split(line.rstrip(", \t")) for line in self.lines)

    def required(self, parameter: str) -> str:
        if not self.parameters.get(parameter):
            raise GeometryError(f"it is cut short, or a *{self.name} line lacks {parameter}=: export it again")
        return self.parameters[parameter]


def keywords(lines: list[str]) -> list[Keyword]:
    found: list[Keyword] = []
    continued = False
    for line in map(str.strip, lines):
        if not line or line.startswith("**"):
            continue
        if line.startswith("*"):
            name, _, line = line[1:].partition(",")
            found.append(Keyword("".join(name.upper().split()), {}, []))
        elif not (continued and re.match(r"(?i)[a-z][a-z ]*=|(generate|internal|unsorted)\s*(,|$)", line)):
            if found:
                found[-1].lines.append(line)
            continued = False
            continue
        continued = not line or line.endswith(",")
        for key, _, value in (field.partition("=") for field in _FIELD.findall(line + ",")):
            found[-1].parameters["".join(key.upper().split())] = value.strip().strip('"')
    return found


def _split(line: str) -> list[str]:
    if '"' not in line:
        return [field.strip() for field in line.split(",")]
    return [field.strip().replace('"', "") for field in _FIELD.findall(line + ",")]


def element_type(name: str) -> tuple[CellType, int] | None:
    """The shape of an element and the number of its nodes, or None for a mass, a spring or the like.

    A line has its middle node between its ends. The count of 0 stands for all the nodes on its data line.
    """
    name = name.upper()
    if _SOLID.match(name):
        raise solid_cell(name)
    if _WITHOUT_AREA.match(name):
        return None
    if beam := _BEAM.match(name):
        return LINE, 3 if beam[1] == "2" else 2
    if name.startswith("CIN"):
        raise unsupported(f"the infinite element {name}", "leave those out, and name the open boundary in `exterior`")
    if name.startswith(("CAXA", "SAXA")):
        raise unsupported_cell(name)
    if surface := _SURFACE.match(name):
        count = int(surface["nodes"])
        return CellType(3 if count in (3, 6) else 4, 1 if count < 6 else 2), count
    if _LINE.match(name):
        return LINE, 0
    raise unsupported_cell(name)
