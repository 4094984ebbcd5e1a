import errno
import json
import os
import signal
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import skrf
from PIL import Image

import hybridwave as hw
from coupling.progress import report
from hybridwave.cli import terminal


def contents(folder):
    return {path: path.read_bytes() if path.is_file() else None for path in Path(folder).rglob("*")}


def line(millimetres):
    """S21 of WR-90 at 9 and 10 GHz."""
    beta = np.sqrt((2 * np.pi * np.array([9e9, 10e9]) / 299_792_458) ** 2 - (np.pi / 22.86e-3) ** 2)
    return np.exp(-1j * beta * millimetres * 1e-3)


def test_json_follows_the_options_and_writes_no_file(command, guide):
    status, out, _ = command("solve", guide, "--json", "--set", "length = 1 in", "--tolerance", "1e-8")
    answer = json.loads(out)
    assert status == 0
    assert np.array(answer["s"])[:, 1, 0] @ [1, 1j] == pytest.approx(line(25.4), abs=1e-8)
    assert answer["error_estimate"] <= 1e-8
    assert list(Path().iterdir()) == [guide]


def test_by_default_it_leaves_a_plot_and_data_and_says_where(command, guide):
    status, out, _ = command("solve", guide)
    assert status == 0
    assert "within the tolerance" in out
    assert all(str(path) in out for path in Path("out").iterdir())
    assert skrf.Network("out/guide.s2p").s[:, 1, 0] == pytest.approx(line(10), abs=1e-4)
    with Image.open("out/guide.png") as plot:
        assert plot.width > 500


def test_only_the_json_reaches_standard_output(command, guide, monkeypatch):
    solve = hw.Problem.solve

    def noisy(problem):
        print("from Python")
        os.write(1, b"from compiled code\n")
        return solve(problem)

    monkeypatch.setattr(hw.Problem, "solve", noisy)
    guide.write_text(guide.read_text().replace("GHz", "MHz"))
    status, out, err = command("solve", guide, "--json")
    assert status == 0
    assert json.loads(out, parse_constant=pytest.fail)["unknowns"] > 0
    assert "from Python" in err
    assert "from compiled code" in err
    assert err.count("below the cutoff of port 1") == 1


def test_long_work_shows_progress_on_standard_error(guide, monkeypatch, capfd):
    shown = threading.Event()
    monkeypatch.setattr(terminal, "QUIET_SECONDS", 0.01)
    monkeypatch.setattr(terminal, "print", lambda *words, **how: (print(*words, **how), shown.set()), raising=False)
    with terminal.working_on(guide):
        report("pass 7")
        assert shown.wait(30)
    out, err = capfd.readouterr()
    assert out == ""
    assert "pass 7" in err


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (("frequency", "frequncy"), [], ["guide.toml", "sweep", "frequncy", "did you mean 'frequency'"]),
        (('"mm"', "mm"), [], ["guide.toml", "line 2", "quotes"]),
        (('"mm"', '"m"'), [], ["guide.toml", "wavelengths", "units"]),
        (("", ""), ["--set", "lenght=3"], ["guide.toml", "parameters.lenght", "did you mean 'length'"]),
        (("", ""), ["--set", "length"], ["--set", "NAME=VALUE"]),
        (("", ""), ["--set", "length=1/0"], ["guide.toml", "length"]),
        (("", ""), ["--tolerance", "nan"], ["--tolerance", "such as 1e-4"]),
        (("", ""), ["--tolerance", "tight"], ["--tolerance"]),
    ],
)
def test_bad_input_gets_status_2_with_the_place_and_the_mend(command, guide, change, options, words):
    guide.write_text(guide.read_text().replace(*change))
    status, out, err = command("solve", guide, *options)
    assert (status, out) == (2, "")
    assert [word for word in words if word not in err] == []
    assert "Traceback" not in err
    assert list(Path().iterdir()) == [guide]


@pytest.mark.parametrize("name", ["absent.toml", "."])
def test_a_file_that_cannot_be_read_is_bad_input(command, guide, name):
    status, _, err = command("solve", name)
    assert status == 2
    assert err.startswith(f"error: {name}: ")


def test_any_other_fault_gets_status_1(command, guide, monkeypatch):
    monkeypatch.setattr(hw.Problem, "solve", lambda _: 1 / 0)
    status, out, err = command("solve", guide, "--json")
    assert (status, out) == (1, "")
    assert "ZeroDivisionError" in err
    assert "Traceback" not in err


@pytest.mark.parametrize("folder", ["guide.toml", "guide.toml/deeper", "x" * 300])
def test_an_unwritable_folder_is_found_before_the_solve(command, guide, monkeypatch, folder):
    monkeypatch.setattr(hw.Problem, "solve", lambda _: pytest.fail("it solved"))
    status, _, err = command("solve", guide, "--out", folder)
    assert status == 2
    assert "--out" in err


@pytest.mark.parametrize(
    ("fault", "expected"), [(OSError(errno.ENOSPC, "No space left"), 1), (KeyboardInterrupt(), 130)]
)
def test_a_run_that_fails_while_writing_saves_its_result_and_leaves_the_users_files_alone(
    command, guide, monkeypatch, fault, expected
):
    def fail(result, path):
        Path(path).write_text("half a")
        raise fault

    Path("out").mkdir()
    for suffix in ("png", "s2p", "csv"):
        Path(f"out/guide.{suffix}").write_text("earlier")
    earlier = contents(".")
    monkeypatch.setattr(hw.SweepResult, "write_csv", fail)
    status, out, _ = command("solve", guide)
    assert status == expected
    assert "S21" in out
    assert abs(hw.load_result("out/guide.hwr").s[:, 1, 0]) == pytest.approx(1)
    Path("out/guide.hwr").unlink()
    assert contents(".") == earlier


def test_output_never_takes_the_place_of_the_input(command, guide):
    Path("out").mkdir()
    source = guide.rename("out/guide.csv")
    earlier = contents(".")
    status, _, err = command("solve", source)
    assert status == 2
    assert "is an input" in err
    assert contents(".") == earlier


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_ctrl_c_stops_compiled_code_that_never_returns_to_python(python, guide):
    code = """
import hashlib, signal, sys
import hybridwave.cli, fem.factorisation

def endless(*arguments, **options):
    print("factorising", file=sys.stderr, flush=True)
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)

fem.factorisation.splu = endless
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
hybridwave.cli.main(["solve", "guide.toml"])
"""
    with python(code) as process:
        try:
            assert "factorising\n" in process.stderr
            threading.Event().wait(0.2)
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == -signal.SIGINT
        finally:
            process.kill()
    assert list(Path().iterdir()) == [guide]


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "scipy", "skfem", "shapely", "gmsh", "matplotlib", "pyvista"}),
        (["example"], {"numpy"}),
        (["solve", "guide.toml", "--json"], {"matplotlib", "pyvista", "vtkmodules", "PIL"}),
    ],
)
def test_a_command_imports_only_what_it_needs(python, guide, arguments, unwanted):
    code = f"""
import atexit, sys
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
from hybridwave.cli import main
main({arguments})
"""
    with python(code) as process:
        modules = set(process.communicate()[1].split())
    assert process.returncode == 0
    assert "typer" in modules
    assert not modules & unwanted
