"""Make the pictures of the README and the docs from the examples: python docs/pictures/gallery.py [FOLDER]."""

import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

import hybridwave as hw
from hybridwave.views.figures import render

HERE = Path(__file__).resolve().parent


@cache
def problem(name: str) -> hw.Problem:
    return hw.load(HERE.parents[1] / "examples" / f"{name}.toml")


@cache
def solved(name: str) -> hw.Result:
    return problem(name).solve()


def iris_filter() -> Axes:
    _, (left, right) = plt.subplots(1, 2, figsize=(10.5, 3.1), width_ratios=(1, 1.5), layout="constrained")
    result = solved("filter_iris")
    result.plot(left).set(xticks=[9, 9.5, 10, 10.5, 11], ylim=(-70, 3), title="A five-pole filter in WR-90")
    left.legend(handles=left.lines[:2], loc="center right")
    right.set_title("Its field at 10 GHz")
    return result.field("10 GHz").plot(right)


def gallery() -> Axes:
    figure = plt.figure(figsize=(12.5, 7), layout="constrained")
    panels: dict[str, Callable[[Axes], Axes]] = {
        "A horn in open space": lambda ax: (
            solved("horn").field("10 GHz").plot(ax, quantity="real", window=((-55, -65), (110, 65)))
        ),
        "A ferrite circulator": lambda ax: solved("circulator").field("11.3 GHz").plot(ax),
        "A plane wave on a coated rod": lambda ax: (
            solved("coated_square").field("12 GHz").plot(ax, window=((-50, -45), (65, 45)))
        ),
        "A stripline hybrid": lambda ax: solved("branch_line_hybrid").plot(ax),
        "A beam in a Y-branch": lambda ax: solved("beam_y_branch").plot(ax),
        "Diffraction by a grating": lambda ax: solved("grating_bars").plot(ax),
    }
    for ax, (title, plot) in zip(figure.subplots(2, 3).flat, panels.items(), strict=True):
        plot(ax).set_title(title)
    return ax


PICTURES: dict[str, Callable[[], Axes]] = {
    "filter": iris_filter,
    "gallery": gallery,
    "geometry": lambda: problem("bend_from_dxf").plot(),
    "power": lambda: solved("tee_wedge").field("10 GHz").plot(quantity="power"),
}


def main(folder: Path) -> None:
    for name, plot in PICTURES.items():
        (folder / f"{name}.png").write_bytes(render(plot, dpi=90))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else HERE)
