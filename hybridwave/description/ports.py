"""What may claim a straight piece of the field region's boundary."""

from typing import Annotated, Literal, TypeAlias

from hybridwave.description.validation import Count, Pair, described, one_of, renamed

WallKind: TypeAlias = Annotated[Literal["electric", "magnetic"], one_of("electric", "magnetic")]


@described
class Port:
    """The mouth of a guide that runs off, at a right angle, for ever. It is also the reference plane of S."""

    start: Pair = renamed("from")
    """One end. Next to it, each mode's electric field points along +z, or toward the other end."""
    stop: Pair = renamed("to")
    """The other end."""
    modes: Count = 1
    """The number of channels reported; the solver adds as many more as it needs."""


@described
class Wall:
    """Sets the kind of every wall that lies along a segment, such as a plane of symmetry."""

    start: Pair = renamed("from")
    """One end."""
    stop: Pair = renamed("to")
    """The other end."""
    kind: WallKind = "magnetic"
    """On an electric wall the tangential E vanishes; on a magnetic one, the tangential H."""
