import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from hybridwave.cli import main

ROOT = Path(__file__).parents[3]

GUIDE = """
units = "mm"
model = "h-plane"

[parameters]
length = 10

[[shape]]
rectangle = { from = [0, 0], to = ["length", 22.86] }

[[port]]
from = [0, 0]
to = [0, 22.86]

[[port]]
from = ["length", 0]
to = ["length", 22.86]

[sweep]
frequency = ["9 GHz", "10 GHz"]
"""


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def guide(tmp_path, monkeypatch):
    """A length of WR-90, as the only file in the working folder."""
    monkeypatch.chdir(tmp_path)
    Path("guide.toml").write_text(GUIDE)
    return Path("guide.toml")


@pytest.fixture
def command(capfd):
    """Runs `hybridwave` in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Ran(stop.value.code, *capfd.readouterr())

    return run


@pytest.fixture
def python():
    """Starts a fresh interpreter on some code."""

    def start(code):
        environment = {**os.environ, "PYTHONPATH": str(ROOT)}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen([sys.executable, "-c", code], env=environment, text=True, **pipes)

    return start
