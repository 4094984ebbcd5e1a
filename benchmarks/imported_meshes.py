"""How good an imported mesh's geometry is, by its order: the lowest resonance of a disc against the Bessel zero.

python -m benchmarks.imported_meshes
"""

import warnings
from math import pi
from pathlib import Path
from tempfile import TemporaryDirectory

import gmsh
from scipy.constants import c
from scipy.special import jn_zeros

import hybridwave as hw

RADIUS = 10.0  # mm


def write_disc(path: Path, sides: int, order: int) -> None:
    gmsh.initialize(interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.model.occ.addDisk(0, 0, 0, RADIUS, RADIUS)
    gmsh.model.occ.synchronize()
    for option in "Mesh.MeshSizeMin", "Mesh.MeshSizeMax":
        gmsh.option.setNumber(option, 1.001 * 2 * pi * RADIUS / sides)
    gmsh.option.setNumber("Mesh.ElementOrder", order)
    gmsh.model.mesh.generate(2)
    gmsh.write(str(path))
    gmsh.finalize()


def main() -> None:
    exact = jn_zeros(0, 1)[0] * c / (2e-3 * pi * RADIUS)
    print(
        "| sides | order | error of the frequency | miss that the warning states, over the radius |\n|---|---|---|---|"
    )
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore", category=hw.HybridwaveWarning):
        for sides, order in (16, 1), (64, 1), (16, 2), (64, 2), (16, 3), (16, 4):
            write_disc(path := Path(folder, "disc.msh"), sides, order)
            result = hw.Model("e-wave", units="mm", mesh=hw.MeshFile(path)).resonances(1, tolerance=1e-10)
            _, stated, miss = result.warnings[0].removesuffix(" mm").partition("by about ")
            error = abs(result.frequency[0] / exact - 1)
            print(f"| {sides} | {order} | {error:.0e} | {f'{float(miss) / RADIUS:.0e}' if stated else 'none'} |")


if __name__ == "__main__":
    main()
