"""What the analyses at given frequencies share."""

from __future__ import annotations

from dataclasses import KW_ONLY

from hybridwave.description.model import Model
from hybridwave.description.problem import Analysis
from hybridwave.description.sampling import Samples, frequencies, split_by_a_comma
from hybridwave.description.validation import described
from hybridwave.errors import blame
from meshes.arrays import Reals


@described
class SpectralAnalysis(Analysis):
    """An analysis at frequencies, or wavelengths, that the user chooses."""

    frequency: Samples | None = None
    """One value, a list or a range; in Hz unless a unit is given."""
    _: KW_ONLY
    wavelength: Samples | None = None
    """Free-space wavelengths, in place of `frequency`."""

    def _reaches_zero(self, model: Model) -> bool:
        """Whether 0 Hz may be among the frequencies."""
        return False

    def _warnings(self) -> list[str]:
        return [note] if (note := split_by_a_comma(self.frequency)) else []

    def _result_sizes(self, model: Model) -> dict[str, int]:
        key = f"{self.key}.{'frequency' if self.wavelength is None else 'wavelength'}"
        return {key: len(self._frequencies(model)), **self._sizes_at_a_frequency(model)}

    def _sizes_at_a_frequency(self, model: Model) -> dict[str, int]:
        return {}

    def _frequencies(self, model: Model) -> Reals:
        with blame(self.key):
            most, or_zero = model.limits.frequencies, self._reaches_zero(model)
            return frequencies(self.frequency, self.wavelength, model._scope, most, or_zero=or_zero)
