"""Sizes past which a problem is refused at once, since it is more likely a slip than meant."""

from hybridwave.description.validation import Count, described


@described
class Limits:
    """Raise these for a problem that really is so large."""

    unknowns: Count = 3_000_000
    """A million take about 3 GB."""
    boundary_unknowns: Count = 7500
    """Those of the boundary elements, whose matrices are dense: 7,500 take up to 4 GB."""
    frequencies: Count = 200_001
    """Points in a list or range of frequencies or angles."""
    port_modes: Count = 1000
    """Modes in any one port, those that the solver adds included."""
    vertices: Count = 20_000
    """Vertices in all the shapes together."""
