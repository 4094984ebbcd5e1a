"""Mesh a dielectric post in WR-90 with gmsh, solve on that mesh, save the result and open it again."""

import warnings

import gmsh

import hybridwave as hw

A = 22.86

gmsh.initialize(interruptible=False)
gmsh.option.setNumber("General.Terminal", 0)
occ = gmsh.model.occ
guide, disc = occ.addRectangle(-15, 0, 0, 30, A), occ.addDisk(0, A / 2, 0, 3, 3)
_, (both, [(_, post)]) = occ.fragment([(2, guide)], [(2, disc)])
occ.synchronize()
gmsh.model.addPhysicalGroup(2, [tag for _, tag in both if tag != post], name="air")
gmsh.model.addPhysicalGroup(2, [post], name="ptfe")
for name, x in ("in", -15), ("out", 15):
    lines = gmsh.model.getEntitiesInBoundingBox(x - 1, -1, -1, x + 1, A + 1, 1, dim=1)
    gmsh.model.addPhysicalGroup(1, [tag for _, tag in lines], name=name)
gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", 16)
gmsh.option.setNumber("Mesh.ElementOrder", 2)
gmsh.model.mesh.generate(2)
gmsh.write("post.msh")
gmsh.finalize()

model = hw.Model(
    "h-plane",
    units="mm",
    mesh=hw.MeshFile("post.msh"),
    materials={"ptfe": hw.Material(2.1)},
    ports=[hw.Port(on="in"), hw.Port(on="out")],
)
with warnings.catch_warnings(action="ignore", category=hw.HybridwaveWarning):  # they are printed below
    model.sweep(hw.band("8.2 GHz", "12.4 GHz", 43)).save("post.hwr")

result = hw.load_result("post.hwr")
print(result.summary(), *result.warnings, sep="\n")
