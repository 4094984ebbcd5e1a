"""A permittivity or permeability as the user gives it: a number, an expression, a function, or a tensor of those."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from inspect import Parameter, signature
from typing import Annotated, Any, TypeAlias

import numpy as np

from fem.media import Dispersion, Grading, Response, tensor
from hybridwave.description.expressions import names_in
from hybridwave.description.scope import Scope
from hybridwave.description.units import SPEED_OF_LIGHT
from hybridwave.description.validation import brief, plain, read_complex, read_list
from hybridwave.errors import InputError, blame
from meshes.arrays import Complexes, Numbers, Points

Entry: TypeAlias = complex | str | Callable[..., Any]


def _read_entry(given: Any) -> Entry:
    return given if callable(given) else read_complex(given)


def _read(given: Any) -> Any:
    if not isinstance(given, list | tuple | Mapping) and not np.ndim(given):
        return _read_entry(given)
    rows = () if isinstance(given, Mapping) else read_list(given)
    nested = [isinstance(row, list | tuple | np.ndarray) for row in rows]
    if len(rows) == 3 and not any(nested):
        return tuple(map(_read_entry, rows))
    if len(rows) == 3 and all(nested) and all(len(row) == 3 for row in rows):
        return tuple(tuple(map(_read_entry, read_list(row))) for row in rows)
    raise InputError(
        f'give a number, a complex one as "4 - 0.1j", a diagonal [xx, yy, zz] or a 3 x 3 tensor, not {brief(given)}'
    )


Relative: TypeAlias = Annotated[
    Entry | Sequence[Entry] | Sequence[Sequence[Entry]],
    *plain(_read, float | str | list[float | str] | list[list[float | str]]),
]


@dataclass(frozen=True, eq=False)
class _OfPosition:
    """An expression in x and y, or a function of them, in the model's units."""

    given: str | Callable[..., Any]
    scope: Scope
    key: str

    @property
    def kinked(self) -> bool:
        """Whether it uses a function that has a kink or a jump."""
        return isinstance(self.given, str) and bool(names_in(self.given) & {"abs", "min", "max", "sign"})

    def __call__(self, points: Points) -> Complexes:
        x, y = points.real / self.scope.metres, points.imag / self.scope.metres
        if callable(self.given):
            return _called(self.given, self.key, x, y)
        variables = {name: value for name, value in (("x", x), ("y", y)) if name not in self.scope.parameters}
        return np.asarray(self.scope.value(self.given, self.key, None, **variables) + np.zeros(points.shape, complex))


@dataclass(frozen=True, eq=False)
class _OfFrequency:
    """An expression in f, or a function of it, in Hz."""

    given: str | Callable[..., Any]
    scope: Scope
    key: str

    lossless = False  # as far as can be told

    def __call__(self, wavenumbers: Numbers) -> Complexes:
        frequency = np.asarray(wavenumbers * SPEED_OF_LIGHT / (2 * np.pi))
        frequency = frequency if frequency.imag.any() else frequency.real
        if callable(self.given):
            return _called(self.given, self.key, frequency)
        return np.asarray(self.scope.value(self.given, self.key, None, f=frequency), complex)


def _called(function: Callable[..., Any], key: str, *arguments: Numbers) -> Complexes:
    """A user's function on arrays, though it may have been written for single numbers."""
    try:
        values = np.asarray(function(*arguments), complex) + np.zeros(arguments[0].shape)
    except (TypeError, ValueError):
        try:
            values = np.vectorize(function, [complex])(*arguments)
        except (TypeError, ValueError) as fault:
            kind = "complex" if np.iscomplexobj(arguments[0]) else "real"
            raise InputError(
                f"its function fails ({fault}): make it give one number for {kind} arguments", key
            ) from fault
    if not np.isfinite(values).all():
        raise InputError("its function gives a value that is not finite: look for a division by zero", key)
    return np.asarray(values)


def _variables(entry: Entry, scope: Scope, key: str) -> set[str]:
    """Which of x, y and f an entry depends on. A parameter of the same name comes first."""
    if isinstance(entry, str):
        return names_in(entry) & {"x", "y", "f"} - scope.parameters.keys()
    if not callable(entry):
        return set()
    try:
        taken = signature(entry).parameters.values()
    except ValueError:  # some compiled functions have no signature
        return {"f"}
    count = sum(one.default is Parameter.empty and one.kind <= Parameter.POSITIONAL_OR_KEYWORD for one in taken)
    if count > 2:
        raise InputError("give a function of the frequency in Hz, or one of x and y", key)
    return {"x", "y"} if count == 2 else {"f"}


def response(given: Any, factor: complex, scope: Scope, key: str, owner: str, resolution: float | None) -> Response:
    """What a `Relative` field describes, times a factor. Faults found later are put down to `owner`.`key`.

    `resolution` is the size of the finest feature of a function of position, in the model's units.
    """
    rows = given if isinstance(given, tuple) else (given,) * 3
    places: dict[Entry, Complexes] = {}
    for i, row in enumerate(rows):
        for j, entry in enumerate(row) if isinstance(row, tuple) else [(i, row)]:
            places.setdefault(entry, np.zeros((3, 3), complex))[i, j] = factor
    constant, dispersions, gradings = np.zeros((3, 3), complex), [], []
    for entry, where in places.items():
        variables, name = _variables(entry, scope, key), f"{owner}.{key}"
        if not variables:
            constant += scope.value(entry, key) * where  # type: ignore[arg-type]
        elif variables == {"f"}:
            dispersions.append(Dispersion(_OfFrequency(entry, scope, name), tensor(where)))  # type: ignore[arg-type]
        elif "f" not in variables:
            gradings.append(Grading(_OfPosition(entry, scope, name), tensor(where)))  # type: ignore[arg-type]
        else:
            raise InputError("it varies with both position and frequency: keep x and y, or f", key)
    with blame(key):
        if abs(constant).max() > 1e15:
            raise InputError('it is too large: paint a good conductor as "metal", or as a lossy one such as "copper"')
    return Response(tensor(constant), tuple(dispersions), tuple(gradings))
