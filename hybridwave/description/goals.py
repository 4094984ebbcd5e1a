"""What a design must achieve, and what may be changed to achieve it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY

from hybridwave.description.sampling import Samples
from hybridwave.description.validation import Count, Many, Number, Pair, described, renamed
from hybridwave.errors import InputError

TRIALS = 150


@described
class Goal:
    """A limit on the magnitude of one entry of S, at each of some frequencies."""

    s: str
    """The entry, such as "S21": the leaving and the entering channel, counted from 1; "S12,3" past nine."""
    _: KW_ONLY
    below: Number | None = None
    """The highest level allowed, in dB: -20 asks for a return loss of 20 dB."""
    above: Number | None = None
    """The lowest level allowed, in dB. With `below` it makes a window."""
    frequency: Samples | None = None
    """One value, a list or a range; by default, the frequencies of the sweep."""
    wavelength: Samples | None = None
    """Free-space wavelengths, in place of `frequency`."""

    def __post_init__(self) -> None:
        if self.below is None and self.above is None:
            raise InputError("give a level in dB as `below` or `above`, or both")


@described
class Optimise:
    """The parameters to tune and the goals to meet. It stands beside a sweep, which shows the tuned design."""

    vary: Mapping[str, Pair]
    """The lowest and the highest value of each parameter to tune. The search starts from its value in the model."""
    goals: Many[Goal] = renamed("goal")
    """The search makes the least margin among these as large as it can."""
    _: KW_ONLY
    trials: Count = TRIALS
    """The most designs to try."""

    def __post_init__(self) -> None:
        if not self.vary:
            raise InputError("name at least one parameter with its bounds, as in { width = [8, 12] }", "vary")
        if not self.goals:
            raise InputError("give at least one", "goal")
