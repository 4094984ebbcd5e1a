"""Measured material data, as instruments and spreadsheets save it: a row of headings, then one frequency a row."""

import csv
import re
import unicodedata
from typing import NamedTuple

import numpy as np

from hybridwave.description.units import SPEED_OF_LIGHT, UNITS, spell_frequency, unit_name
from hybridwave.errors import InputError, suggest
from hybridwave.files.text import decode
from meshes.arrays import Complexes, Reals

_REAL = "(?:{0})r?(?:'|1|re|real|prime)?|(?:re|real)(?:{0})r?"
_IMAGINARY = "(?:{0})r?(?:''|2|i|im|imag|imaginary|doubleprime)|(?:im|imag|imaginary)(?:{0})r?"
_EPS, _MU = "e|eps|epsilon|(?:relative)?permittivity", "u|mu|mue|(?:relative)?permeability"
_TANGENT = "losstan(?:gent)?|t(?:an|g)d(?:elta)?"
_HEADINGS = {
    "frequency": "f|freq|frequency",
    "wavelength": "wl|lambda|wavelength",
    "eps": _REAL.format(_EPS) + "|dk|dielectricconstant",
    "eps_imag": _IMAGINARY.format(_EPS) + "|lossfactor",
    "loss_tangent": f"(?:electric|dielectric)?(?:{_TANGENT})e?|df|dissipationfactor",
    "mu": _REAL.format(_MU),
    "mu_imag": _IMAGINARY.format(_MU),
    "magnetic_loss_tangent": f"magnetic(?:{_TANGENT})|(?:{_TANGENT})mu?",
    "n": "n|index|refractiveindex",
    "k": "k|kappa|extinction(?:coefficient)?",
}
"""What each column may be called, in lower case and without spaces or punctuation."""
_AXES = {"frequency": "frequency", "wavelength": "length"}  # and the kind of their unit
_LETTERS = str.maketrans(
    {"\u03b5": "eps", "\u03bc": "mu", "\u03b4": "d", "\u03bb": "lambda", "\u2032": "'", "\u2019": "'"}
    | dict.fromkeys('"\u201d', "''")
)
_CELL = re.compile(r"([-+]?[0-9.,][0-9.,' ]*?)([eE][-+]?[0-9]+)? ?([^\W\d]*)")
_COMMENT = re.compile(r"\s*(?:[!%]|#(?![A-Z/0]+[!?]|N/A|#+[\t;,]))")  # but not a spreadsheet's #VALUE! or ####
_LOWEST_BARE_FREQUENCY = 1e5  # a table that stays below this, and names no unit, is hardly in Hz


class MaterialTable(NamedTuple):
    """Relative values, with loss as a negative imaginary part; None where the table has no such column."""

    frequency: Reals  # in Hz, strictly ascending
    eps: Complexes | None
    mu: Complexes | None


class _Cell(NamedTuple):
    line: int
    text: str

    def fault(self, reason: str) -> InputError:
        return InputError(f"line {self.line}: {self.text[:40]!r} {reason}")


def read_table(content: bytes) -> MaterialTable:
    """The material that a file of delimited text describes."""
    headings, rows = _headings_and_rows(decode(content).split("\n"))
    decimal = _decimal_mark([cell for row in rows for cell in row])
    columns: dict[str, Reals] = {}
    for (name, unit), cells in zip(headings, zip(*rows, strict=True), strict=True):
        columns[name] = np.array([_value(cell, decimal, _AXES.get(name), unit) for cell in cells])
        if name in _AXES:
            _check_axis(name, unit, cells, columns[name])
    if columns.keys() >= _AXES.keys():
        raise InputError("it gives both the frequency and the wavelength: keep one column")
    frequency = columns["frequency"] if "frequency" in columns else SPEED_OF_LIGHT / columns["wavelength"]
    frequency, first, place = np.unique(frequency, return_index=True, return_inverse=True)
    for values in columns.values():
        if (differs := values != values[first][place]).any():
            row = int(differs.argmax())
            lines = f"lines {rows[first[place[row]]][0].line} and {rows[row][0].line}"
            raise InputError(f"{lines} give different values at {spell_frequency(frequency[place[row]])}: keep one")
    columns = {name: values[first] for name, values in columns.items()}
    eps = _lossy(columns, "eps", "eps_imag", "loss_tangent")
    if (index := _lossy(columns, "n", "k")) is not None:
        if eps is not None:
            raise InputError("it gives both the permittivity and the refractive index: keep the columns of one")
        eps = index**2
    mu = _lossy(columns, "mu", "mu_imag", "magnetic_loss_tangent")
    return MaterialTable(frequency, eps, mu)


def _headings_and_rows(lines: list[str]) -> tuple[list[tuple[str, str | None]], list[list[_Cell]]]:
    """The name and unit of each column, and the rows of numbers. What stands above the headings is a title."""
    for number, line in enumerate(lines[:200], 1):
        for delimiter in "\t;,| ":
            titles = _split(line.lstrip("#!% "), delimiter)
            names = [_heading(title)[0] for title in titles]
            if len(set(names) - {None}) > 1 and _AXES.keys() & set(names):
                body = [
                    (n, _split(text, delimiter))
                    for n, text in enumerate(lines[number:], number + 1)
                    if not _COMMENT.match(text)
                ]
                return _columns(number, titles, [(n, cells) for n, cells in body if any(cells)])
    raise InputError(
        "no row of headings names a frequency and a property: put one above the numbers, "
        'such as "frequency (GHz), eps, loss_tangent"'
    )


def _columns(
    line: int, titles: list[str], body: list[tuple[int, list[str]]]
) -> tuple[list[tuple[str, str | None]], list[list[_Cell]]]:
    if body and not any(map(str.isdigit, "".join(body[0][1]))):  # a row of units
        units = [unit if unit_name(unit.strip("()[]")) else "" for unit in body.pop(0)[1]] + [""] * len(titles)
        titles = [f"{title} {unit}".strip() for title, unit in zip(titles, units, strict=False)]
    if not body:
        raise InputError(f"there are no numbers below the headings in line {line}: add a row for each frequency")
    headings: dict[int, tuple[str, str | None]] = {}
    for place, title in enumerate(titles):
        name, unit = _heading(title)
        if name in dict(headings.values()):
            raise _Cell(line, title).fault(f"is a second column of {name}: keep one")
        if name:
            headings[place] = name, unit
        elif title and any(_CELL.fullmatch(cell) for _, cells in body for cell in cells[place : place + 1]):
            # Skipping a column of numbers could drop the loss without a word.
            raise _Cell(line, title).fault(f"is not a known heading; remove the column, or {suggest(title, _HEADINGS)}")
    for number, cells in body:
        if any(_CELL.fullmatch(cell) for cell in cells[len(titles) :]):
            raise InputError(
                f"line {number} has more numbers than there are headings: with decimal commas, separate by semicolons"
            )
    rows = [[_Cell(number, "".join(cells[place : place + 1])) for place in headings] for number, cells in body]
    return list(headings.values()), rows


def _split(line: str, delimiter: str) -> list[str]:
    line = unicodedata.normalize("NFKC", line).replace("\u2212", "-")
    if delimiter == " ":
        return re.findall(r"\S+(?: +[(\[]\S*)?", line)  # a unit in brackets belongs to the word before it
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return [line]


def _heading(title: str) -> tuple[str | None, str | None]:
    """The column that a title means, and the unit that it names: "Freq. [GHz]", "f/GHz", "frequency_ghz"."""
    words = [word for word in re.findall(r"[^\W_]+|['\"\u2019\u201d\u2032]+", title[:100]) if word != "in"]
    unit = unit_name(words[-1]) if len(words) > 1 else None
    for parts, own in [(words, None), *([(words[:-1], unit)] if unit else [])]:
        folded = "".join(parts).casefold().translate(_LETTERS)
        for name, pattern in _HEADINGS.items():
            if re.fullmatch(pattern, folded) and (own is None or UNITS[own].kind == _AXES.get(name)):
                return name, own
    return None, None


def _digits(text: str, decimal: str) -> float | None:
    """The number in a cell, if it can be read with this decimal mark; the other mark then groups thousands."""
    if len(text) > 100 or not (match := _CELL.fullmatch(text)):
        return None
    group = "[,' ]" if decimal == "." else "[.' ]"
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+"
    if not re.fullmatch(rf"[-+]?(?=.*[0-9])(?:{whole})(?:[{decimal}][0-9]*)?", match[1]):
        return None
    return float(re.sub(group, "", match[1]).replace(decimal, ".") + (match[2] or ""))


def _decimal_mark(cells: list[_Cell]) -> str:
    """The one mark with which every cell is a number."""
    unread = {mark: [cell for cell in cells if _digits(cell.text, mark) is None] for mark in ".,"}
    if neither := sorted(set(unread["."]) & set(unread[","])):
        raise neither[0].fault("is not a number: put one in every cell of the row, or remove the row")
    if unread["."] and unread[","]:
        raise unread["."][0].fault(f"has a decimal comma, but line {unread[','][0].line} has a point: use one of them")
    if not unread["."] and not unread[","] and (unsure := [cell for cell in cells if "," in cell.text]):
        raise unsure[0].fault("may have a decimal comma or a thousands separator: write it with a point, or without")
    return "," if unread["."] else "."


def _value(cell: _Cell, decimal: str, kind: str | None, unit: str | None) -> float:
    """In SI units."""
    if own := re.search(r"[^\W\d]+$", cell.text):
        unit = unit_name(own[0])
        if unit is None or UNITS[unit].kind != kind:
            raise cell.fault(f"should be {f'a {kind}' if kind else 'a plain number'}: correct or remove its unit")
    value = (_digits(cell.text, decimal) or 0.0) * (UNITS[unit].size if unit else 1)
    if not abs(value) < 1e30 or (kind and value < 1e-30):
        raise cell.fault(f"is not {f'a positive {kind}' if kind else 'an ordinary number'}: correct or remove the row")
    return value


def _check_axis(name: str, unit: str | None, cells: tuple[_Cell, ...], values: Reals) -> None:
    bare = np.array([not unit and not cell.text[-1].isalpha() for cell in cells])
    if bare.any() and (name == "wavelength" or values[bare].max() < _LOWEST_BARE_FREQUENCY):
        example = "wavelength (um)" if name == "wavelength" else "frequency (GHz)"
        raise cells[int(bare.argmax())].fault(f'has no unit: name it in the heading, as in "{example}"')


def _lossy(columns: dict[str, Reals], real: str, imaginary: str, tangent: str = "") -> Complexes | None:
    """real - j loss. Tables give the imaginary part either sign, so the sign that prevails is taken to mean loss."""
    if real not in columns:
        if losses := columns.keys() & {imaginary, tangent}:
            raise InputError(f"there is a column of {min(losses)} but none of {real}: add it")
        return None
    values = columns[real]
    if imaginary in columns:
        return np.asarray(values - 1j * columns[imaginary] * (-1 if columns[imaginary].sum() < 0 else 1))
    return np.asarray(values * (1 - 1j * columns.get(tangent, 0.0)))
