"""NGSolve on the same problems, set up as an expert would: the peer in the benchmarks, and an independent check.

It shares no geometry, mesh or port code with hybridwave. It takes plain numbers only, isotropic materials, and
ports of one filling that stand clear of discontinuities.
"""

from dataclasses import dataclass
from time import perf_counter
from typing import Any, NamedTuple

import ngsolve as ngs
import numpy as np
from netgen import occ

import hybridwave as hw
from hybridwave.description.units import LENGTHS, SPEED_OF_LIGHT


class Effort(NamedTuple):
    """What NGSolve's user has to choose."""

    order: int
    layers: int  # of geometric refinement at the singular corners
    size: float  # of the cells, in the model's units
    modes: int = 0  # in each port
    grading: float = 0.2
    obtuse: bool = False  # whether to grade toward obtuse corners too, whose singularity is weak


def mesh(model: hw.Model, effort: Effort, every_corner: bool = False) -> Any:
    """Paint the shapes with OpenCASCADE, and grade toward the re-entrant corners, or toward all."""
    faces: list[Any] = []
    sheets = []
    for shape in model.shapes:
        if isinstance(shape, hw.Sheet):
            sheets += _segments(shape.vertices)
            continue
        face = _face(shape)
        face.name = shape.material
        if every_corner and isinstance(shape, hw.Circle):
            face.edges.maxh = 0.2 * effort.size  # or a curved cell may fold in a narrow gap
        same = [old for old in faces if old.faces[0].name == shape.material]
        faces = [rest for old in faces if old not in same and len((rest := old - face).faces)]
        if shape.material != "metal":
            for old in same:
                face = face + old
            face.faces.name = shape.material
            faces.append(face)
    for sheet in sheets:
        sheet.name = "wall"
    drawing = occ.Glue([*faces, *sheets])

    sides = [edge for face in drawing.faces for edge in face.edges]
    for edge in drawing.edges:
        if sum(edge == side for side in sides) == 1 and edge.name is None:
            edge.name = "wall"
        for number, port in enumerate(model.ports):
            start, stop = complex(*port.start), complex(*port.stop)
            ends = [(complex(point.x, point.y) - start) / (stop - start) for point in (edge.start, edge.end)]
            if all(abs(end.imag) < 1e-9 and -1e-9 < end.real < 1 + 1e-9 for end in ends):
                edge.name = f"port{number}"

    rough = ngs.Mesh(occ.OCCGeometry(drawing, dim=2).GenerateMesh(maxh=effort.size))
    singular = _singular_corners(rough, effort.obtuse)
    for vertex in drawing.vertices:
        if every_corner or (abs(singular - complex(vertex.p.x, vertex.p.y)) < 1e-6).any():
            vertex.hpref = 1
        if every_corner:
            vertex.maxh = 0.02 * effort.size
    result = ngs.Mesh(
        occ.OCCGeometry(drawing, dim=2).GenerateMesh(maxh=effort.size, grading=0.3 if every_corner else 0.9)
    )
    if effort.layers:
        result.RefineHP(effort.layers, effort.grading)
    if any(isinstance(shape, hw.Circle | hw.Ellipse) for shape in model.shapes):
        result.Curve(effort.order)
    return result


def _segments(vertices: Any) -> list[Any]:
    points = [occ.Pnt(x, y, 0) for x, y in vertices]
    return [occ.Segment(points[n], points[n + 1]) for n in range(len(points) - 1)]


def _face(shape: Any) -> Any:
    if isinstance(shape, hw.Circle):
        return occ.WorkPlane().Circle(*shape.center, shape.radius).Face()
    if isinstance(shape, hw.Ellipse):
        (a, b), turn = shape.radii, shape.angle
        plane = occ.WorkPlane().MoveTo(*shape.center).Rotate(turn if a > b else turn + 90)
        return plane.Ellipse(max(a, b), min(a, b)).Face()
    if isinstance(shape, hw.Rectangle):
        (x0, y0), (x1, y1) = shape.start, shape.stop
        vertices = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
    else:
        vertices = list(shape.vertices)
    z = np.array(vertices) @ [1, 1j]
    vertices = vertices if np.vdot(z, np.roll(z, -1)).imag > 0 else vertices[::-1]
    return occ.Face(occ.Wire(_segments([*vertices, vertices[0]])))


def _singular_corners(triangles: Any, obtuse: bool) -> Any:
    points = triangles.ngmesh.Coordinates() @ [1, 1j]
    cells = np.array([[vertex.nr for vertex in cell.vertices] for cell in triangles.Elements()])
    z = points[cells]
    angles = abs(np.angle((np.roll(z, 1, 1) - z) / (np.roll(z, -1, 1) - z)))
    total = np.bincount(cells.ravel(), angles.ravel(), len(points))
    reentrant = (total > np.pi + 1e-3) & (total < 2 * np.pi - 1e-3)
    return points[reentrant | obtuse & (total > np.pi / 2 + 1e-3) & (total < np.pi - 1e-3)]


@dataclass
class Solved:
    s: Any
    unknowns: int
    set_up: float  # seconds to assemble, once
    solves: list[float]  # seconds for each frequency; the first includes the symbolic factorisation

    def seconds(self, points: int) -> float:
        """The time for a sweep of this many points, each of which costs the same."""
        return self.set_up + self.solves[0] + (points - 1) * float(np.median(self.solves[1:] or self.solves))


def sweep(model: hw.Model, grid: Any, effort: Effort, frequency: Any) -> Solved:
    """S by one sparse Cholesky factorisation a frequency, on both cores; real where the materials are lossless.

    With the ports left open, Z = Q^T (K - k^2 M)^-1 Q for the modes Q, and S follows from Z and their admittances.
    """
    start = perf_counter()
    e_wave = model.kind in ("e-wave", "h-plane")
    fixed = e_wave == (model.walls == "electric")
    if model.walls == "magnetic" and any(shape.material == "metal" for shape in model.shapes):
        raise NotImplementedError("walls of two kinds")
    eps = {
        name: one.eps * (1 - 1j * one.loss_tangent) if one.loss_tangent else one.eps
        for name, one in model.materials.items()
    }
    lossy = any(isinstance(eps.get(name), complex) for name in grid.GetMaterials())
    permittivity = ngs.CF([eps.get(name, 1) for name in grid.GetMaterials()]) if eps else 1

    with ngs.TaskManager():
        space = ngs.H1(grid, order=effort.order, dirichlet="wall" if fixed else "", complex=lossy)
        u, v = space.TnT()
        q, p = (1, permittivity) if e_wave else (1 / permittivity, 1)
        integrands = q * ngs.grad(u) * ngs.grad(v), p * u * v
        forms = [ngs.BilinearForm(integrand * ngs.dx, symmetric=True).Assemble() for integrand in integrands]
        stiffness, mass = (form.mat for form in forms)
        loads, transverse, channels, signs = _port_modes(model, grid, space, effort, fixed)
        interface = np.array([load.FV().NumPy().real for load in loads])
        rows = np.flatnonzero(interface.any(0))
        interface = interface[:, rows]
        matrix, field, inverse = stiffness.CreateMatrix(), stiffness.CreateColVector(), None
        entries = [one.AsVector() for one in (matrix, stiffness, mass)]
        solved = Solved([], space.FreeDofs().NumSet(), perf_counter() - start, [])

        for k in 2 * np.pi * np.asarray(frequency) / SPEED_OF_LIGHT * LENGTHS[model.units]:
            start = perf_counter()
            entries[0].data = entries[1] - float(k**2) * entries[2]
            if inverse is None:
                inverse = matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky")
            else:
                inverse.Update()
            impedance = np.empty((len(loads), len(loads)), complex)
            for n, load in enumerate(loads):
                field.data = inverse * load
                impedance[n] = interface @ field.FV().NumPy()[rows]
            root = np.sqrt(np.sqrt(transverse**2 - k**2 + 0j))
            scaled = root[:, None] * impedance * root
            s = np.linalg.solve(scaled + np.eye(len(loads)), scaled - np.eye(len(loads)))[np.ix_(channels, channels)]
            solved.s.append(s if e_wave else -signs[:, None] * s * signs)
            solved.solves.append(perf_counter() - start)
    solved.s = np.array(solved.s)
    return solved


def _port_modes(model: hw.Model, grid: Any, space: Any, effort: Effort, fixed: bool) -> tuple[Any, Any, Any, Any]:
    loads, transverse, channels, signs = [], [], [], []
    for number, port in enumerate(model.ports):
        start, stop = complex(*port.start), complex(*port.stop)
        width = abs(stop - start)
        s = ((ngs.x - start.real) * (stop - start).real + (ngs.y - start.imag) * (stop - start).imag) / width
        left = (start + stop) / 2 + 1e-4j * (stop - start)
        channels += range(len(loads), len(loads) + port.modes)
        signs += [1 if grid.Contains(left.real, left.imag) else -1] * port.modes
        for mode in range(fixed, fixed + max(effort.modes, port.modes)):
            wave = (ngs.sin if fixed else ngs.cos)(mode * np.pi / width * s) * np.sqrt((2 if mode else 1) / width)
            along = ngs.ds(f"port{number}", bonus_intorder=4 + int(2 * mode * min(1, effort.size / width)))
            loads.append(ngs.LinearForm(wave * space.TestFunction() * along).Assemble().vec)
            transverse.append(mode * np.pi / width)
    return loads, np.array(transverse), channels, np.array(signs)
