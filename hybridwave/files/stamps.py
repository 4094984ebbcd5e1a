"""Mark a picture or a saved result as a command's own output, in a place that its format keeps for comments.

A stamp holds the checksum of all that comes before it, so that any change to the file shows. It also holds a record of
other files, which have no such place. So a folder of outputs needs no file but those.
"""

import hashlib
import json
import struct
import zlib
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

Record: TypeAlias = dict[str, list[str]]
"""By each file's name, its checksum and the command that wrote it."""

_MARK = b"hybridwave\0"
_PNG_END = b"\0\0\0\0IEND\xaeB`\x82"
_LONGEST = 60_000  # bytes; the comment of a zip archive can hold little more
# What a stamp replaces at the end of a file: the last chunk of a PNG, or the length of a zip archive's empty comment.
_ENDS = {".png": len(_PNG_END), ".hwr": 2}


def can_stamp(path: Path) -> bool:
    return path.suffix in _ENDS


def stamp(path: Path, record: Record) -> None:
    size = path.stat().st_size - _ENDS[path.suffix]
    ending = _ending(path, size, record)
    with path.open("rb+") as file:
        file.seek(size)
        file.write(ending)


def stamped_record(path: Path) -> Record | None:
    """The record in a file's stamp; None if it has no stamp, or has changed since."""
    with suppress(OSError, ValueError, LookupError, TypeError), path.open("rb") as file:
        file.seek(start := max(path.stat().st_size - _LONGEST, 0))
        tail = file.read()
        content = json.JSONDecoder().raw_decode(tail[tail.rindex(_MARK) + len(_MARK) :].decode("latin-1"))[0]
        record: Record = content["files"]
        if tail[content["size"] - start :] == _ending(path, content["size"], record):
            return record
    return None


def checksum(path: Path, size: int | None = None) -> str:
    """Of a file, or of its first `size` bytes."""
    digest, left = hashlib.sha256(), path.stat().st_size if size is None else size
    with path.open("rb") as file:
        while block := file.read(min(left, 1 << 20)):
            digest.update(block)
            left -= len(block)
    return digest.hexdigest()


def _ending(path: Path, size: int, record: Record) -> bytes:
    text = _MARK + json.dumps({"size": size, "checksum": checksum(path, size), "files": record}).encode()
    if path.suffix == ".png":
        return struct.pack(">I", len(text)) + b"tEXt" + text + struct.pack(">I", zlib.crc32(b"tEXt" + text)) + _PNG_END
    return struct.pack("<H", len(text)) + text
