"""The units that a number may carry."""

from math import pi
from typing import Annotated, Any, NamedTuple, TypeAlias
from unicodedata import normalize

from pydantic import BeforeValidator, Field

from hybridwave.errors import InputError, suggest

SPEED_OF_LIGHT = 299_792_458.0


class Unit(NamedTuple):
    """A unit's kind, and its size in the SI unit of that kind; angles are in degrees."""

    kind: str
    size: float


LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "in": 0.0254, "mil": 2.54e-5}

_SIZES = {
    "length": LENGTHS,
    "frequency": {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "THz": 1e12},
    "angle": {"deg": 1.0, "°": 1.0, "rad": 180 / pi},
    "flux density": {"T": 1.0, "mT": 1e-3, "G": 1e-4, "kG": 0.1, "Oe": 1e-4, "kOe": 0.1},
    "conductivity": {"S/m": 1.0, "mS/m": 1e-3, "MS/m": 1e6},
    "resistance": {"ohm": 1.0, "ohms": 1.0, "\u03a9": 1.0},
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12, "fs": 1e-15},
    "power": {"mW": 1e-3, "W": 1.0, "kW": 1e3, "MW": 1e6},
}
UNITS = {name: Unit(kind, size) for kind, sizes in _SIZES.items() for name, size in sizes.items()}
_SPELLINGS = {"inch": "in", "inches": "in", "mils": "mil", "micron": "um", "microns": "um", "degrees": "deg"}


def unit_name(text: str) -> str | None:
    """The unit that was meant, in any letter case where only one unit is spelled so."""
    text = normalize("NFKC", text).strip().replace("\u03bc", "u")
    if text in UNITS:
        return text
    matches = [name for name in UNITS if name.casefold() == _SPELLINGS.get(text.casefold(), text.casefold())]
    return matches[0] if len(matches) == 1 else None


def _read_length_unit(given: Any) -> str:
    if (name := unit_name(str(given)) or "") not in LENGTHS:
        raise InputError(f"{given!r:.50} is not a unit of length; {suggest(str(given), LENGTHS)}")
    return name


LengthUnit: TypeAlias = Annotated[
    str, BeforeValidator(_read_length_unit), Field(json_schema_extra={"enum": [*LENGTHS]})
]


def spell_frequency(hertz: float, digits: int = 6) -> str:
    """Such as "8.2 GHz"."""
    name, size = frequency_unit(hertz)
    return f"{hertz / size:.{digits}g} {name}"


def spell_wavenumber(wavenumber: float, digits: int = 6) -> str:
    """The frequency that has this wavenumber in free space."""
    return spell_frequency(wavenumber * SPEED_OF_LIGHT / (2 * pi), digits)


def frequency_unit(hertz: float) -> tuple[str, float]:
    """The name and size of the unit that suits a frequency."""
    fitting = [(name, size) for name, size in _SIZES["frequency"].items() if size <= abs(hertz)]
    return fitting[-1] if fitting else ("Hz", 1.0)
