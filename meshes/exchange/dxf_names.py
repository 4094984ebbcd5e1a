"""Layer names: the characters that DXF forbids are written as in a URL, so that "RT/duroid" is "RT%2Fduroid"."""

import re

_FORBIDDEN = re.compile(r'[<>/\\":;?*|=`,\x00-\x1f\x7f]|%(?=[0-7][0-9A-F])')


def layer_name(name: str) -> str:
    """A name that CAD programs accept. Different names stay different."""
    return _FORBIDDEN.sub(lambda found: f"%{ord(found[0]):02X}", name)


def original_name(layer: str) -> str:
    """The inverse of `layer_name`. Any name that it cannot have written stays as it is."""
    name = re.sub("%([0-7][0-9A-F])", lambda found: chr(int(found[1], 16)), layer)
    return name if layer_name(name) == layer else layer
