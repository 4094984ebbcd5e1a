"""The fault that a drawing can have."""


class GeometryError(ValueError):
    """A drawing that cannot be used. The message names the cause and the mend."""


def spell(point: complex) -> str:
    """A point as a message shows it."""
    return f"({point.real + 0:.6g}, {point.imag + 0:.6g})"
