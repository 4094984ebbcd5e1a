"""A hidden folder for files that are not yet whole, which goes away even if the process is killed."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import mkdtemp
from time import time

_PREFIX = ".hybridwave-draft-"
_ABANDONED = 24 * 3600  # seconds without a change, after which a draft folder is no running command's
_WATCHER = "import shutil, sys; sys.stdin.read(); shutil.rmtree(sys.argv[1], ignore_errors=True)"


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """An empty folder inside `parent`, so that its files can be renamed into place.

    A killed process runs no clean-up of its own. So a small second one waits for the end of a pipe from this one,
    however that comes, and then removes the folder. What a power cut leaves is removed by a later command.
    """
    parent.mkdir(parents=True, exist_ok=True)
    for earlier in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            if time() - max(path.stat().st_mtime for path in (earlier, *earlier.iterdir())) > _ABANDONED:
                shutil.rmtree(earlier)
    folder = Path(mkdtemp(prefix=_PREFIX, dir=parent)).absolute()
    watch = [sys.executable, "-I", "-S", "-c", _WATCHER, str(folder)]
    try:
        with subprocess.Popen(watch, stdin=subprocess.PIPE, start_new_session=True):
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
