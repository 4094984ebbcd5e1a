"""NGSolve with a perfectly matched layer on a metal body in an e-wave, set up as an expert would.

The layer is the smallest circle: a box has less area, but reflects grazing waves, and proved slower. Cell
interiors are condensed, and the far field comes from the residual on the body,
which converges as fast as the energy does. Lengths are in wavelengths.
"""

from time import perf_counter
from typing import NamedTuple

import ngsolve as ngs
import numpy as np
from netgen import meshing, occ

K = 2 * np.pi


class Effort(NamedTuple):
    order: int
    size: float  # of the cells
    gap: float  # from the body to the layer
    layer: float  # its thickness
    stretch: float  # its imaginary thickness


def mesh(outline, effort):
    """`outline` gives the body's points x + jy for t from 0 to 2 pi, about its middle."""
    z = outline(np.linspace(0, 2 * np.pi, 800, endpoint=False))
    spline = occ.SplineInterpolation([occ.Pnt(one.real, one.imag, 0) for one in z], periodic=True, tol=1e-9)
    body = occ.Face(occ.Wire([spline]))
    body.edges.name = "body"

    inner, outer = (
        occ.WorkPlane().Circle(0, 0, abs(z).max() + gap).Face() for gap in (effort.gap, effort.gap + effort.layer)
    )
    outer.edges.name = "end"
    layer = outer - inner
    layer.faces.name = "layer"
    drawing = occ.OCCGeometry(occ.Glue([inner - body, layer]), dim=2)
    sizes, steps = meshing.MeshingParameters(maxh=effort.size, grading=0.7), np.roll(z, -1) - z
    radii = abs(steps) / (abs(np.angle(steps / np.roll(steps, 1))) + 1e-9)
    for point, radius in zip(z, radii, strict=True):
        sizes.RestrictH(point.real, point.imag, 0, min(effort.size, 0.8 * radius))
    grid = ngs.Mesh(drawing.GenerateMesh(sizes))
    grid.Curve(effort.order)
    grid.SetPML(ngs.pml.Radial((0, 0), abs(z).max() + effort.gap, -1j * effort.stretch / effort.layer), "layer")
    return grid


def far_field(grid, effort, direction, angles):
    """The far field, the unknowns and the seconds, from the finished mesh and on all cores."""
    start, heading, body = perf_counter(), np.exp(1j * np.radians(direction)), grid.Boundaries("body")
    with ngs.TaskManager():
        space = ngs.H1(grid, order=effort.order, complex=True, dirichlet="body|end")
        u, v = space.TnT()
        form = ngs.BilinearForm((ngs.grad(u) * ngs.grad(v) - K**2 * u * v) * ngs.dx, symmetric=True, condense=True)
        matrix, field = form.Assemble().mat, ngs.GridFunction(space)
        field.Set(-ngs.exp(-1j * K * (heading.real * ngs.x + heading.imag * ngs.y)), definedon=body, bonus_intorder=4)
        inverse = matrix.Inverse(space.FreeDofs(coupling=True), inverse="sparsecholesky")
        field.vec.data -= inverse * (matrix * field.vec)
        flux, mass = ngs.GridFunction(space), ngs.BilinearForm(u * v * ngs.ds(body), check_unused=False).Assemble()
        flux.vec.data = mass.mat.Inverse(space.GetDofs(body), inverse="sparsecholesky") * (matrix * field.vec)

    rule = ngs.IntegrationRule(ngs.SEGM, 2 * effort.order + 4)
    points = grid.MapToAllElements(rule, body)
    x, y, speed = ngs.CF((ngs.x, ngs.y, ngs.Norm(ngs.specialcf.JacobianMatrix(2, 1))))(points).T
    normals = ngs.specialcf.normal(2)(points) @ [1, 1j]
    normals *= -np.sign((normals.conj() * (x + 1j * y)).real @ speed)  # into the body
    incident_flux = -1j * K * (normals * heading.conj()).real * np.exp(-1j * K * ((x + 1j * y) * heading.conj()).real)
    current = (flux(points)[:, 0] + incident_flux) * speed * np.resize(rule.weights, len(x))
    phases = np.exp(1j * K * (np.outer(np.cos(np.radians(angles)), x) + np.outer(np.sin(np.radians(angles)), y)))
    pattern = phases @ current / np.sqrt(8j * np.pi * K)
    return pattern, space.FreeDofs().NumSet(), perf_counter() - start
