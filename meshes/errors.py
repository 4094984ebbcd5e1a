"""The fault that a drawing can have."""


class GeometryError(ValueError):
    """A drawing that cannot be used. The message names the cause and the mend."""
