"""The names by which a description picks the groups of a mesh and the layers of a drawing."""

from typing import Annotated, Any, TypeAlias

from hybridwave.description.validation import brief, plain, read_list
from hybridwave.errors import InputError


def read_name(given: Any) -> str:
    if isinstance(given, bool) or not isinstance(given, str | int):
        raise InputError(f"give a name in quotes, or the number of a group, not {brief(given)}")
    return str(given)


def read_names(given: Any) -> tuple[str, ...]:
    return tuple(read_name(name) for name in (read_list(given) if isinstance(given, list | tuple) else [given]))


Name: TypeAlias = Annotated[str | int, *plain(read_name, str | int)]
"""Of a mesh's group or a drawing's layer, in any letter case."""
Names: TypeAlias = Annotated[
    str | int | list[str | int] | tuple[str | int, ...], *plain(read_names, str | int | list[str | int])
]
