"""What fills a region."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Medium:
    """Relative permittivity and permeability. With exp(+jwt), loss is a negative imaginary part."""

    eps: complex = 1
    mu: complex = 1

    @property
    def lossless(self) -> bool:
        return not (self.eps.imag or self.mu.imag)

    def largest_index(self, wavenumber: float) -> float:
        """The size of the refractive index at a free-space wavenumber, which sets the size of the cells."""
        return float(abs(self.eps * self.mu) ** 0.5)
