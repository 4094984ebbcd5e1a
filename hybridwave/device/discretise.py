"""From a device to the first discretisation that the solver tries: mesh, elements and terminations."""

from dataclasses import dataclass, replace

import numpy as np

from coupling.convergence import Discretisation
from coupling.exterior import Survey
from coupling.guide import Guide, Modes, Plane
from coupling.probe import ProbeFeed
from coupling.progress import report
from fem.adapt import CELL_WAVELENGTHS, first_space
from fem.regularity import Regularity
from hybridwave.device.boundary import Mouth
from hybridwave.device.device import Device
from hybridwave.device.exterior import close_exterior
from hybridwave.device.planar import Pin
from hybridwave.device.size import refuse_if_too_large, too_large
from hybridwave.errors import InputError
from meshes.arrays import Reals
from meshes.curves import Line
from meshes.layout import bounding_box
from meshes.mesher import triangulate
from meshes.seams import joined, within_period
from meshes.stubs import StubTags, clearance, extend
from meshes.triangulation import Triangulation

_LEAST_CLEARANCE = 0.1  # port widths; a port nearer than this to a discontinuity gets a stub
_STUB = 0.25  # port widths


@dataclass(frozen=True, eq=False)
class Meshed:
    """A device's triangulation, with the stubs behind its ports."""

    base: Triangulation
    drawn: int  # the number of triangles in the drawing; those of the stubs follow
    walls: dict[int, str]  # by tag, the stubs' too
    guides: tuple[Guide, ...]


def discretise(
    whole: Device, wavenumbers: Reals, tolerance: float, survey: Survey | None = None
) -> tuple[Discretisation, Meshed]:
    """The discretisation for a band of free-space wavenumbers. Its first terminations are the ports.

    Any exterior comes last, with the inputs and outputs of the `survey`.
    """
    device, highest = whole.meshed_part, float(wavenumbers.max())
    refuse_if_too_large(whole, highest, tolerance)
    meshed = mesh(device, highest)
    equation = device.wave.equation(device.media, meshed.walls)
    regularity = Regularity.of(meshed.base, equation, np.unique([wavenumbers.min(), highest]))
    exteriors = []
    if whole.exterior:
        exterior, regularity = close_exterior(whole, meshed.base, regularity, highest, tolerance, survey)
        exteriors.append(exterior)
    space = first_space(meshed.base, equation.fixed, regularity, device.wavenumbers(highest), tolerance)
    guides = tuple(guide.sized(highest, tolerance) for guide in meshed.guides)
    if space.size > device.limits.unknowns:
        raise too_large(device, highest, f"{space.size:,} unknowns", "unknowns")
    return Discretisation(equation, space, regularity, (*guides, *exteriors)), meshed


def mesh(device: Device, wavenumber: float) -> Meshed:
    """Triangulate for this free-space wavenumber and those below it."""
    report("meshing")
    low, high = bounding_box(edge.curve for edge in device.layout.edges)
    wavelengths = {label: 2 * np.pi / k for label, k in device.wavenumbers(wavenumber).items()}
    sizes = {label: min(CELL_WAVELENGTHS * length, abs(high - low) / 2) for label, length in wavelengths.items()}
    given = device.given_mesh and device.given_mesh.fitted(device.layout, sizes)
    base = given or triangulate(device.layout, within_period(sizes, device.layout))
    meshed = Meshed(base, len(base.triangles), dict(device.walls), ())
    for number, port in enumerate(device.ports):
        meshed = _add_guide(meshed, base, device, number, port, min(sizes.values()))
    return replace(meshed, base=joined(meshed.base.parted(meshed.walls), device.layout))


def port_modes(device: Device, number: int) -> Modes:
    port = device.ports[number]
    if isinstance(port, Pin):
        return port.mode
    media = {device.media[device.layout.edges[n].left] for n in port.edges}
    if len(media) > 1:
        raise InputError(
            "it crosses more than one material: move it to where the guide has one filling", f"port[{number + 1}]"
        )
    return device.wave.modes(port.line, media.pop(), port.walls)


def _add_guide(meshed: Meshed, drawn: Triangulation, device: Device, number: int, port: Mouth, size: float) -> Meshed:
    line, tags = port.line, frozenset(port.edges)
    if isinstance(port, Pin):
        return replace(meshed, guides=(*meshed.guides, ProbeFeed.on(Plane(tags, line), port.mode)))
    facing, (left_wall, right_wall) = (line, port.walls) if port.field_on_left else (line.part(1, 0), port.walls[::-1])
    reference = end = Plane(tags, line)
    openings = [n for n, edge in enumerate(device.layout.edges) if edge.bounds_field and n not in device.walls]
    clear = clearance(drawn, tags, facing, openings)
    if clear < _LEAST_CLEARANCE * line.length and clear < size:
        first = len(device.layout.edges) + 3 * number
        stub, length = StubTags(first, first + 1, first + 2), min(_STUB * line.length, size)
        walls = {**meshed.walls, stub.left: left_wall, stub.right: right_wall}
        meshed = replace(meshed, base=extend(meshed.base, tags, facing, length, stub), walls=walls)
        backward = -1j * (facing.stop - facing.start) / line.length * length
        end, clear = Plane(frozenset([stub.end]), Line(line.start + backward, line.stop + backward)), clear + length
    signs = device.wave.port_signs(port.field_on_left)
    guide = Guide(port_modes(device, number), reference, end, port.channels, port.channels, clear, signs)
    return replace(meshed, guides=(*meshed.guides, guide))
