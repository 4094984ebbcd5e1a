"""The laws by which a material varies with frequency, as the user describes them."""

from math import pi

from scipy.constants import elementary_charge, epsilon_0, m_e

from fem import dispersion
from fem.media import Dispersion
from hybridwave.description.scope import Scope
from hybridwave.description.units import SPEED_OF_LIGHT
from hybridwave.description.validation import Number, described
from hybridwave.errors import InputError

GYROMAGNETIC_RATIO = 28.0249513861e9
"""The electron's, in Hz per tesla."""
_PER_HERTZ = 2 * pi / SPEED_OF_LIGHT


def _wavenumber(scope: Scope, given: Number, key: str, or_zero: bool = False) -> float:
    return _PER_HERTZ * scope.positive(given, key, "frequency", or_zero)


@described
class Debye:
    """A relaxation, which adds strength / (1 + j w relaxation_time) to the permittivity."""

    strength: Number
    """How far the permittivity falls across the relaxation."""
    relaxation_time: Number
    """In seconds unless a unit is given."""

    def _dispersions(self, scope: Scope) -> tuple[Dispersion, ...]:
        time = scope.positive(self.relaxation_time, "relaxation_time", "time")
        return (dispersion.debye(scope.real(self.strength, "strength"), 1 / (SPEED_OF_LIGHT * time)),)


@described
class Lorentz:
    """A resonance at f0, which adds strength f0^2 / (f0^2 - f^2 + j f damping) to the permittivity."""

    strength: Number
    """What it adds far below the resonance."""
    frequency: Number
    """f0, in Hz unless a unit is given."""
    damping: Number = 0.0
    """The full width of the line, as a frequency."""

    def _dispersions(self, scope: Scope) -> tuple[Dispersion, ...]:
        resonance = _wavenumber(scope, self.frequency, "frequency")
        damping = _wavenumber(scope, self.damping, "damping", or_zero=True)
        return (dispersion.lorentz(scope.real(self.strength, "strength"), resonance, damping),)


@described
class Drude:
    """Free carriers, which add -fp^2 / (f^2 - j f damping) to the permittivity."""

    frequency: Number
    """The plasma frequency fp, in Hz unless a unit is given."""
    damping: Number = 0.0
    """The rate of collisions over 2 pi, as a frequency."""

    def _dispersions(self, scope: Scope) -> tuple[Dispersion, ...]:
        damping = _wavenumber(scope, self.damping, "damping", or_zero=True)
        return dispersion.plasma(_wavenumber(scope, self.frequency, "frequency"), damping)


@described
class Plasma:
    """A cold plasma of electrons, in a static magnetic field along z."""

    frequency: Number | None = None
    """The plasma frequency, in Hz unless a unit is given."""
    density: Number | None = None
    """Electrons per cubic metre, in place of `frequency`."""
    bias: Number = 0.0
    """The static flux density along +z, in tesla unless a unit is given."""
    damping: Number = 0.0
    """The rate of collisions over 2 pi, as a frequency."""

    def _dispersions(self, scope: Scope) -> tuple[Dispersion, ...]:
        if self.frequency is not None and self.density is None:
            frequency = _wavenumber(scope, self.frequency, "frequency")
        elif self.density is not None and self.frequency is None:
            density = scope.positive(self.density, "density")
            frequency = elementary_charge * (density / (epsilon_0 * m_e)) ** 0.5 / SPEED_OF_LIGHT
        else:
            raise InputError("give either its `frequency` or its `density`")
        cyclotron = elementary_charge * scope.real(self.bias, "bias", "flux density") / (m_e * SPEED_OF_LIGHT)
        return dispersion.plasma(frequency, _wavenumber(scope, self.damping, "damping", or_zero=True), cyclotron)


@described
class Ferrite:
    """A ferrite saturated along z, with the Polder tensor [[mu, j kappa], [-j kappa, mu]] in the plane.

    Each value is in tesla unless a unit is given. To reverse the bias, negate both `saturation` and `bias`.
    """

    saturation: Number
    """mu0 times the magnetisation along +z; in gauss, this is the 4 pi Ms of a data sheet."""
    bias: Number = 0.0
    """mu0 times the internal field along +z."""
    linewidth: Number = 0.0
    """mu0 times the full width of the resonance, delta H."""

    def _dispersions(self, scope: Scope) -> tuple[Dispersion, ...]:
        fields = (
            scope.real(self.saturation, "saturation", "flux density"),
            scope.real(self.bias, "bias", "flux density"),
            scope.positive(self.linewidth, "linewidth", "flux density", or_zero=True),
        )
        if max(map(abs, fields)) > 50:
            raise InputError('a plain number is in tesla, and no magnet is that strong: add the unit, as "1750 G"')
        return dispersion.polder(*(_PER_HERTZ * GYROMAGNETIC_RATIO * one for one in fields)) if fields[0] else ()
