"""`hybridwave optimise`."""

from hybridwave.cli.options import AsJson, File, Out, Settings, Tolerance
from hybridwave.cli.solve import run


def optimise(
    file: File, tolerance: Tolerance = None, settings: Settings = None, out: Out = None, as_json: AsJson = False
) -> None:
    """Tune a problem file's parameters to its goals.

    Writes the tuned problem file, its sweep, and a before-and-after plot.
    """
    run("optimise", file, tolerance, settings, out, as_json)
