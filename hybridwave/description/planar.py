"""What a planar circuit has beside its conductor: the substrate, and feeds from below."""

from hybridwave.description.validation import Number, Pair, described


@described
class Substrate:
    """The board of a "stripline" or a "microstrip" model."""

    height: Number
    """In microstrip, the dielectric's thickness; in stripline, the spacing of the two ground planes."""
    eps: Number
    """Relative permittivity."""
    loss_tangent: Number = 0.0
    """The permittivity is eps (1 - j loss_tangent)."""
    conductor_thickness: Number = 0.0
    """The thickness of the strip."""
    line_width: Number | None = None
    """Microstrip only: the width of line for which the model is exact. By default, that of the edge ports."""


@described
class Probe:
    """A coaxial feed whose pin rises through a ground plane to the conductor. Probes are numbered after the ports."""

    center: Pair
    """Where the pin is."""
    radius: Number
    """Of the pin."""
    impedance: Number = 50.0
    """Of the coaxial line, in ohms."""
