"""Files that a description names: meshes, drawings and tables.

Each is read once, when the description is made, and travels with it. So a model stays what it was when the file
changes or goes, can be sent to another process, and can be saved whole.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from os import PathLike, fspath
from pathlib import Path, PurePosixPath
from typing import Annotated, Any, TypeAlias

from pydantic import PlainSerializer, PlainValidator

from hybridwave.description.validation import brief
from hybridwave.errors import InputError, suggest
from hybridwave.files.text import read_bytes


@dataclass(frozen=True)
class Attachment:
    """A file's content, and its path as the user gave it."""

    name: str
    content: bytes = field(repr=False)

    @property
    def suffix(self) -> str:
        """Such as ".msh", in lower case."""
        return PurePosixPath(self.name).suffix.lower()


def in_folder(folder: Path) -> Callable[[str], bytes]:
    """The source that finds files relative to a folder, also by a path written on Windows."""

    def fetch(name: str) -> bytes:
        path = folder / Path(name.replace("\\", "/")).expanduser()
        try:
            return read_bytes(path)
        except InputError as fault:
            alike = sorted(other.name for other in path.parent.glob("*") if other.suffix.lower() == path.suffix.lower())
            hint = f"; {suggest(path.name, alike[:20])}" if alike and path.name not in alike else ""
            raise InputError(f"{path} {fault.reason}{hint}") from None

    return fetch


_source: ContextVar[Callable[[str], bytes]] = ContextVar("source", default=in_folder(Path()))  # noqa: B039
_gathered: ContextVar[dict[str, bytes] | None] = ContextVar("gathered", default=None)


@contextmanager
def attaching(source: Callable[[str], bytes]) -> Iterator[None]:
    """Descriptions made inside get their files from `source`, not from the working folder."""
    token = _source.set(source)
    try:
        yield
    finally:
        _source.reset(token)


@contextmanager
def gathering() -> Iterator[dict[str, bytes]]:
    """The files of the descriptions that are tabulated inside, by the names that their tables give them."""
    files: dict[str, bytes] = {}
    token = _gathered.set(files)
    try:
        yield files
    finally:
        _gathered.reset(token)


def attachment(given: Any) -> Attachment:
    """The file at this path. A `File` field already holds one, which this gives back with its true type."""
    if isinstance(given, Attachment):
        return given
    if not isinstance(given, str | PathLike) or not (name := str(fspath(given)).strip()) or "\0" in name:
        raise InputError(f"give a file's path in quotes, not {brief(given)}")
    return Attachment(name, _source.get()(name))


def _tabulate(file: Attachment) -> str:
    name, files = file.name, _gathered.get()
    # Two files have one name if the first was overwritten before the second was read.
    while files is not None and files.setdefault(name, file.content) != file.content:
        name = f"later/{name}"
    return name


File: TypeAlias = Annotated[
    str | PathLike[str] | Attachment, PlainValidator(attachment, json_schema_input_type=str), PlainSerializer(_tabulate)
]
"""A path, relative to the problem file or, in Python, to the working folder."""
