"""Turn a plot into the bytes of a picture."""

import io
import warnings
from collections.abc import Callable

import matplotlib
import matplotlib.pyplot as plt
from matplotlib.axes import Axes


def use_no_display() -> None:
    """For a program that only writes pictures; a library call leaves the choice to its caller."""
    matplotlib.use("agg")


def render(plot: Callable[[], Axes], dpi: int = 130) -> bytes:
    """The PNG of a plot that makes its own figure. No figure stays open."""
    before, picture = set(plt.get_fignums()), io.BytesIO()
    try:
        with plt.ioff(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")  # a title may be in any script
            figure = plot().get_figure(root=True)
            assert figure is not None
            figure.savefig(picture, format="png", dpi=dpi, bbox_inches="tight", metadata={"Software": None})
    finally:
        for number in set(plt.get_fignums()) - before:
            plt.close(number)
    return picture.getvalue()
