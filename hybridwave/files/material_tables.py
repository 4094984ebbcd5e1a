"""Measured material data, as instruments and spreadsheets save it: a row of headings, then one frequency a row."""

import csv
import re
import unicodedata
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.interpolate import PchipInterpolator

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
    "energy": "(?:photon)?energy|hv|hnu",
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
_AXES = {"frequency": "frequency", "wavelength": "length", "energy": "frequency"}  # and the kind of their unit
_LOSSES = "eps_imag", "loss_tangent", "mu_imag", "magnetic_loss_tangent", "k"
_SHARES = {"%": 1e-2, "percent": 1e-2, "pct": 1e-2, "\u2030": 1e-3, "ppm": 1e-6}  # in which a loss may be given
_DATABASE_UNIT = "as downloaded"  # refractiveindex.info heads its micrometres with a bare "wl"
_HAIR = 1e-9
_LETTERS = str.maketrans(
    {"\u03b5": "eps", "\u03bc": "mu", "\u03b4": "d", "\u03bb": "lambda", "\u2032": "'", "\u2019": "'"}
    | dict.fromkeys('"\u201d', "''")
)
_CELL = re.compile(r"([-+]?[0-9.,][0-9.,' ]*?)([eE][-+]?[0-9]+)? ?([^\W\d]*|[%\u2030])")
_PER_CENT = re.compile(r"per[- ]?cent", re.IGNORECASE)
_QUANTITY = re.compile(r"[-+]?[0-9.,]*[0-9](?:[eE][-+]?[0-9]+)? ?[^\W\d]+/[^\W\d]+")  # such as 0.1 S/m
_COMMENT = re.compile(r"\s*(?:[!%]|#(?![A-Z/0]+[!?]|N/A|#+[\t;,]))")  # but not a spreadsheet's #VALUE! or ####
_LOWEST_BARE_FREQUENCY = 1e5  # a table that stays below this, and names no unit, is hardly in Hz


_Heading: TypeAlias = tuple[str, str | None]
"""The name of a column, and its unit."""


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
    """The material that a file of delimited text describes. It may have several blocks, each under its own headings."""
    blocks = _blocks(decode(content).split("\n"))
    decimal = _decimal_mark([cell for rows in blocks.values() for row in rows for cell in row])
    frequency, columns = _on_common_frequencies([_block(headings, rows, decimal) for headings, rows in blocks.items()])
    eps, mu = (
        _lossy(columns, "eps", "eps_imag", "loss_tangent"),
        _lossy(columns, "mu", "mu_imag", "magnetic_loss_tangent"),
    )
    if (index := _lossy(columns, "n", "k")) is not None:
        if eps is not None:
            raise InputError("it gives both the permittivity and the refractive index: keep the columns of one")
        if mu is not None and not mu.all():
            raise InputError("its permeability is zero in one row, so the index gives no permittivity: correct it")
        eps = index**2 / (1 if mu is None else mu)
    return MaterialTable(frequency, eps, mu)


def parted(wavelengths: Reals) -> Reals:
    """The wavelengths, with each repeat moved on by a hair, in the direction in which the table runs.

    Optical tables repeat a wavelength where two measurements meet. The two values then make a step.
    """
    order = np.argsort(wavelengths, kind="stable")
    repeats = np.empty(len(order))
    repeats[order] = np.arange(len(order)) - np.searchsorted(wavelengths[order], wavelengths[order])
    return np.asarray(wavelengths * (1 + _HAIR * repeats * (1 if wavelengths[-1] >= wavelengths[0] else -1)))


def _block(headings: tuple[_Heading, ...], rows: list[list[_Cell]], decimal: str) -> tuple[Reals, dict[str, Reals]]:
    """The ascending frequencies of one block, and its other columns by name."""
    columns: dict[str, Reals] = {}
    for (name, unit), cells in zip(headings, zip(*rows, strict=True), strict=True):
        columns[name] = np.array([_value(cell, decimal, name, unit) for cell in cells])
        if name in _AXES:
            _check_axis(name, unit, cells, columns[name])
    if len(axes := [name for name in _AXES if name in columns]) > 1:
        raise InputError(f"it gives both the {axes[0]} and the {axes[1]}: keep one column")
    along = columns.pop(axes[0])
    if ("wavelength", _DATABASE_UNIT) in headings:
        along = parted(along)
    frequency, first, place = np.unique(
        SPEED_OF_LIGHT / along if axes == ["wavelength"] else along, return_index=True, return_inverse=True
    )
    for values in columns.values():
        if (differs := values != values[first][place]).any():
            row = int(differs.argmax())
            lines = f"lines {rows[first[place[row]]][0].line} and {rows[row][0].line}"
            raise InputError(f"{lines} give different values at {spell_frequency(frequency[place[row]])}: keep one")
    return frequency, {name: values[first] for name, values in columns.items()}


def _on_common_frequencies(blocks: list[tuple[Reals, dict[str, Reals]]]) -> tuple[Reals, dict[str, Reals]]:
    """Every block's columns, at every block's frequencies within the band that they share."""
    if len(blocks) == 1:
        return blocks[0]
    names = [name for _, columns in blocks for name in columns]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two of its blocks give {twice[0]}: keep one, or put their rows under the same headings")
    every = np.unique(np.concatenate([frequency for frequency, _ in blocks]))
    shared = every[np.all([(every >= frequency[0]) & (every <= frequency[-1]) for frequency, _ in blocks], 0)]
    if len(shared) < 2:
        raise InputError("its blocks have no band in common: give each property over the same frequencies")
    return shared, {
        name: PchipInterpolator(frequency, values)(shared) for frequency, own in blocks for name, values in own.items()
    }


def _blocks(lines: list[str]) -> dict[tuple[_Heading, ...], list[list[_Cell]]]:
    """The rows of numbers, by the name and unit of their columns. What stands above the first headings is a title."""

    found = (
        (len(names) < sum(map(bool, titles)), number, delimiter)
        for number, line in enumerate(lines[:200])
        for delimiter in "\t;,| "
        if _are_headings(names := _names(titles := _titles(line, delimiter)))
    )
    # A title may mention a frequency and a property too. The headings are the last such line above the numbers.
    numbers = next((n for n, line in enumerate(lines) if _is_numbers(line)), len(lines))
    starts = sorted(
        found, key=lambda start: (start[1] > numbers, start[0], abs(numbers - start[1]) * start[0], start[1])
    )
    if not starts:
        raise InputError(
            "no row of headings names a frequency and a property: put one above the numbers, "
            'such as "frequency (GHz), eps, loss_tangent"'
        )
    _, first, delimiter = starts[0]
    parts: list[tuple[int, list[str], list[tuple[int, list[str]]]]] = [
        (first + 1, _titles(lines[first], delimiter), [])
    ]
    for number, text in enumerate(lines[first + 1 :], first + 2):
        titles, comment = _titles(text, delimiter), _COMMENT.match(text)
        if _are_headings(names := _names(titles)) and not (comment and _is_remark(titles, names, parts[-1])):
            parts.append((number, titles, []))
        elif comment and not parts[-1][2] and len(titles) == len(parts[-1][1]) and _are_units(titles):
            parts[-1][2].append((number, titles))
        elif not comment and any(cells := _split(text, delimiter)):
            parts[-1][2].append((number, cells))
    blocks: dict[tuple[_Heading, ...], list[list[_Cell]]] = {}
    for number, titles, body in [part for part in parts if part[2]] or parts:
        headings, rows = _columns(number, titles, body)
        blocks.setdefault(tuple(headings), []).extend(rows)
    return blocks


def _titles(line: str, delimiter: str) -> list[str]:
    return _split(_PER_CENT.sub("%", line.lstrip("#!% ")), delimiter)


def _are_headings(names: set[str]) -> bool:
    return len(names) > 1 and bool(_AXES.keys() & names)


def _are_units(cells: list[str]) -> bool:
    bare = [cell.strip("()[] ") for cell in cells]
    return any(map(_means_a_unit, bare)) and all(cell in ("", "-", "1") or _means_a_unit(cell) for cell in bare)


def _is_numbers(line: str) -> bool:
    return bool(re.fullmatch(r"[-+.,;|\s\"\deE]*\d[,;|\s\"]+[-+.]*\d[-+.,;|\s\"\deE%]*", line[:200]))


def _is_remark(titles: list[str], names: set[str], block: tuple[int, list[str], list[tuple[int, list[str]]]]) -> bool:
    """Whether a comment that could be headings is prose, or only repeats the present ones without their units."""
    if len(names) < sum(map(bool, titles)):
        return True
    return names == _names(block[1]) and all(unit is None for _, unit in map(_heading, titles))


def _names(titles: list[str]) -> set[str]:
    return {name for title in titles if not title[:1].isdigit() and (name := _heading(title)[0])}


def _columns(
    line: int, titles: list[str], body: list[tuple[int, list[str]]]
) -> tuple[list[_Heading], list[list[_Cell]]]:
    if body and not any(map(str.isdigit, "".join(body[0][1]))):  # a row of units
        given = (_PER_CENT.sub("%", cell).strip("()[] ").removeprefix("in ") for cell in body.pop(0)[1])
        units = [cell if _means_a_unit(cell) else "" for cell in given] + [""] * len(titles)
        titles = [f"{title} {unit}".strip() for title, unit in zip(titles, units, strict=False)]
    if not body:
        raise InputError(f"there are no numbers below the headings in line {line}: add a row for each frequency")
    headings: dict[int, _Heading] = {}
    for place, title in enumerate(titles):
        name, unit = _heading(title)
        if name in dict(headings.values()):
            raise _Cell(line, title).fault(f"is a second column of {name}: keep one")
        if name:
            headings[place] = name, unit
        elif _holds_data([cell for _, cells in body for cell in cells[place : place + 1]], named=bool(title)):
            # Skipping a column of numbers could drop the loss without a word.
            raise _Cell(line, title).fault(f"is not a known heading; remove the column, or {suggest(title, _HEADINGS)}")
    for number, cells in body:
        if any(_CELL.fullmatch(cell) for cell in cells[len(titles) :]):
            raise InputError(
                f"line {number} has more numbers than there are headings: with decimal commas, separate by semicolons"
            )
    rows = [[_Cell(number, "".join(cells[place : place + 1])) for place in headings] for number, cells in body]
    return list(headings.values()), rows


def _holds_data(cells: list[str], *, named: bool) -> bool:
    """Whether a column has numbers, other than those with which a spreadsheet counts its rows under no heading."""
    numbers = [cell for cell in cells if _CELL.fullmatch(cell) or _QUANTITY.fullmatch(cell)]
    return bool(numbers) and (named or not all(map(str.isdigit, numbers)))


def _means_a_unit(text: str) -> bool:
    """Whether a cell of the row of units changes the numbers below it, as "-" and "real" do not."""
    return bool(
        unit_name(text)
        or text.casefold() in _SHARES
        or re.fullmatch(r"(?i)db|\w+/(?:c?m+|s)|mrad|mev|\u212b|\u00c5", text)
    )


def _split(line: str, delimiter: str) -> list[str]:
    line = unicodedata.normalize("NFKC", line).replace("\u2212", "-")
    if delimiter == " ":
        return re.findall(
            r"\S+(?: +(?:[(\[]\S*|%(?!\S)))?", line
        )  # a unit in brackets, or %, belongs to the word before it
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return [line]


def _heading(title: str) -> tuple[str | None, str | None]:
    """The column that a title means, and the unit that it names: "Freq. [GHz]", "f/GHz", "frequency_ghz"."""
    if title == "wl":
        return "wavelength", _DATABASE_UNIT
    words = [word for word in re.findall(r"[^\W_]+|['\"\u2019\u201d\u2032]+|[%\u2030]", title[:100]) if word != "in"]
    if words and words[0] in _SHARES:  # it may stand first, as in "% loss tangent"
        words = [*words[1:], words[0]]
    unit = _unit(words[-1]) if len(words) > 1 else None
    if [word.casefold() for word in words] in (["ev"], ["e", "ev"]):
        return "energy", "eV"
    for parts, own in [(words, None), *([(words[:-1], unit)] if unit else [])]:
        folded = "".join(parts).casefold().translate(_LETTERS)
        for name, pattern in _HEADINGS.items():
            if re.fullmatch(pattern, folded) and (own is None or _size(own, name)):
                return name, own
    return None, None


def _unit(text: str) -> str | None:
    return text.casefold() if text.casefold() in _SHARES else unit_name(text)


def _size(unit: str, name: str) -> float | None:
    """What a unit multiplies the numbers of a column by; None if it does not suit that column."""
    if unit in _SHARES:
        return _SHARES[unit] if name in _LOSSES else None
    kind, size = UNITS["um" if unit == _DATABASE_UNIT else unit]
    return size if kind == _AXES.get(name) and (name != "energy" or unit == "eV") else None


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


def _value(cell: _Cell, decimal: str, name: str, unit: str | None) -> float:
    """In SI units, and an energy as its photon's frequency."""
    kind = _AXES.get(name)
    if own := re.search(r"(?:[^\W\d]+|[%\u2030])$", cell.text):
        unit = _unit(own[0])
        if unit is None or not _size(unit, name):
            raise cell.fault(f"should be {f'a {kind}' if kind else 'a plain number'}: correct or remove its unit")
    value = (_digits(cell.text, decimal) or 0.0) * ((unit and _size(unit, name)) or 1)
    if not abs(value) < 1e30 or (kind and value < 1e-30):
        raise cell.fault(f"is not {f'a positive {kind}' if kind else 'an ordinary number'}: correct or remove the row")
    return value


def _check_axis(name: str, unit: str | None, cells: tuple[_Cell, ...], values: Reals) -> None:
    bare = np.array([not unit and not cell.text[-1].isalpha() for cell in cells])
    if bare.any() and (name != "frequency" or values[bare].max() < _LOWEST_BARE_FREQUENCY):
        example = {"frequency": "frequency (GHz)", "wavelength": "wavelength (um)", "energy": "energy (eV)"}[name]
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
