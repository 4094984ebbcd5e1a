"""The modes of a port: in closed form where there is one, and otherwise from its cross-section."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from coupling.modes import SeparableModes
from coupling.numerical_modes import NumericalModes
from fem.media import Grading, Medium, Response
from fem.section import Section
from hybridwave.device.boundary import Mouth
from hybridwave.device.device import Device
from meshes.arrays import Numbers, Points
from meshes.curves import Line


def modes_of(device: Device, port: Mouth) -> SeparableModes | NumericalModes:
    wave, line = device.wave, port.line
    edges = [device.layout.edges[n] for n in port.edges]
    media = {edge.left: device.media[edge.left] for edge in edges}
    medium, *others = set(media.values())
    lossy = set(port.walls) & set(wave.metals) or (wave.plates and wave.cutoff)
    if not others and wave.filling(medium).plain and not lossy:
        return wave.modes(line, medium, port.walls)
    layers = [(label, sum(edge.curve.length for edge in own)) for label, own in groupby(edges, lambda edge: edge.left)]
    breaks = np.cumsum([0, *(thickness for _, thickness in layers)])
    outward = (-1j if port.field_on_left else 1j) * (line.stop - line.start) / line.length
    equation = wave.equation(media, dict(enumerate(port.walls)))
    regions = np.array([label for label, _ in layers])
    return NumericalModes(Section(equation, line, outward, breaks * line.length / breaks[-1], regions, wave.weight))


def extruded(medium: Medium, line: Line) -> Medium:
    """The medium that is, all along a guide, what this one is on the guide's cross-section `line`."""

    def held(response: Response) -> Response:
        return replace(response, gradings=tuple(Grading(_Held(one, line), one.tensor) for one in response.gradings))

    return replace(medium, eps=held(medium.eps), mu=held(medium.mu))


@dataclass(frozen=True)
class _Held:
    grading: Grading
    line: Line

    def __call__(self, points: Points) -> Numbers:
        return self.grading.profile(self.line.at(self.line.nearest(points)))
