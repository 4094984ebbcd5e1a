"""Write files whole or not at all."""

import os
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from uuid import uuid4

from hybridwave.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, with the same suffix, which takes the place of `path` only if the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid4().hex[:12]}{path.suffix}")
    try:
        yield draft
        _flush(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def with_suffix(path: str | os.PathLike[str], suffix: str) -> Path:
    """The path, with the suffix added if it is missing."""
    path = Path(path)
    return path if path.suffix.lower() == suffix else path.with_name(path.name + suffix)


def write_text(path: Path, text: str) -> Path:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
    return path


def write_bytes(path: Path, content: bytes) -> Path:
    with replacing(path) as draft:
        draft.write_bytes(content)
    return path


@contextmanager
def replacing_together(folder: Path, spare: Iterable[Path] = ()) -> Iterator[Path]:
    """An empty folder to write to, whose files all move into `folder` only if the block ends well.

    It is an error for one of them to take the place of a file to `spare`.
    """
    folder.mkdir(parents=True, exist_ok=True)
    spared = {path.resolve() for path in spare}
    with TemporaryDirectory(prefix=".", dir=folder) as drafts:
        try:
            yield Path(drafts)
        except InputError as fault:  # it names a draft, which the user never sees
            raise InputError(fault.reason, fault.key, fault.file.replace(Path(drafts).name + os.sep, "")) from None
        moves = {draft: folder / draft.name for draft in Path(drafts).iterdir()}
        for draft, path in moves.items():
            if path.is_dir() or path.resolve() in spared:
                what = "a folder" if path.is_dir() else "an input"
                raise InputError(f"{path} is {what}, and would be overwritten: write to another folder")
            _flush(draft)
        with _uninterrupted():
            for draft, path in moves.items():
                draft.replace(path)


def refuse_unwritable(folder: Path) -> None:
    """Check that `folder` is, or could be made, a folder that takes files. Nothing is left behind."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.is_symlink() or path.exists())
        if not existing.is_dir():
            raise InputError(f"{existing} is not a folder: name another")
        TemporaryFile(dir=existing).close()
    except OSError as fault:
        raise InputError(f"{folder} cannot be written to ({fault.strerror}): name another folder") from None


def _flush(path: Path) -> None:
    with path.open("rb+") as written:
        os.fsync(written.fileno())


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) is None:
        yield
        return
    held: list[int] = []
    previous = signal.signal(signal.SIGINT, lambda number, _: held.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if held:
            signal.raise_signal(signal.SIGINT)
