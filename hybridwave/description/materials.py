"""Materials, as the user describes them."""

from fem.media import Medium
from hybridwave.description.scope import Scope
from hybridwave.description.validation import ComplexNumber, Number, described
from hybridwave.errors import InputError


@described
class Material:
    """A dielectric or magnetic material. Time goes as exp(+jwt), so loss is a negative imaginary part."""

    eps: ComplexNumber = 1.0
    """Relative permittivity."""
    mu: ComplexNumber = 1.0
    """Relative permeability."""
    loss_tangent: Number = 0.0
    """The permittivity is eps (1 - j loss_tangent)."""
    magnetic_loss_tangent: Number = 0.0
    """The permeability is mu (1 - j magnetic_loss_tangent)."""

    def _medium(self, scope: Scope) -> Medium:
        eps = complex(scope.value(self.eps, "eps")) * (1 - 1j * scope.real(self.loss_tangent, "loss_tangent"))
        mu = complex(scope.value(self.mu, "mu")) * (
            1 - 1j * scope.real(self.magnetic_loss_tangent, "magnetic_loss_tangent")
        )
        for key, value in ("eps", eps), ("mu", mu):
            if not value:
                raise InputError("it is zero: give the value relative to vacuum, which is 1 for air", key)
        return Medium(eps, mu)
