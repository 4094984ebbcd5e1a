"""Foster networks, against a line's exact one, against sweeps, and in ngspice."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.constants import c, epsilon_0

import hybridwave as hw

EXAMPLES = Path(__file__).parents[3] / "examples"
FRINGING = 1.57 * np.log(2) / np.pi
PORTS = [hw.Port((0, 0), (0, 4)), hw.Port((30, 0), (30, 4))]
LINE = hw.Model("e-wave", units="mm", shapes=[hw.Rectangle((0, 0), (30, 4))], ports=PORTS, walls="magnetic", depth=1)


@pytest.fixture(scope="module")
def patch():
    problem = hw.load(EXAMPLES / "patch_equivalent_circuit.toml")
    return replace(problem, model=replace(problem.model, title="1 Ω\n.end")).solve()


def test_line_has_its_half_wave_resonances():
    circuit = LINE.equivalent_circuit(17e9, tolerance=1e-7)
    assert circuit.static_capacitance == pytest.approx(epsilon_0 * 0.12, rel=1e-6, abs=0)
    assert circuit.resonant_frequency[circuit.in_band] == pytest.approx(np.arange(4) * c / 0.06, rel=1e-7)
    ratios = [[1, 1], *(np.sqrt(2) * np.array([1, (-1) ** n]) for n in (1, 2, 3))]
    assert circuit.turns_ratio[circuit.in_band] == pytest.approx(np.array(ratios), abs=1e-6)


def test_shorted_line_has_no_static_mode():
    stub = replace(LINE, ports=PORTS[:1], wall_segments=[hw.Wall((30, 0), (30, 4), "electric")])
    circuit = stub.equivalent_circuit([1e6, 3e9, 9e9], tolerance=1e-6)
    z = 1j / (epsilon_0 * c * 4) * np.tan(2 * np.pi * circuit.frequency / c * 0.03)
    assert circuit.static_capacitance is None
    assert circuit.z[:, 0, 0] == pytest.approx(z, rel=1e-4)
    assert circuit.y[:, 0, 0] == pytest.approx(1 / z, rel=1e-4)


def test_patch_has_the_capacitance_of_its_area_and_the_s_of_a_sweep(patch):
    area = (24 + 2 * FRINGING) * (16 + 2 * FRINGING) + (3 - FRINGING) * (1.3 + 2 * FRINGING) - np.pi * 0.3**2
    assert patch.static_capacitance == pytest.approx(4 * 2.2 * epsilon_0 * area / 1570, rel=1e-4, abs=0)
    sweep = patch.problem.model.sweep(np.geomspace(1e3, 9e9, 500), tolerance=1e-6)
    assert abs(patch.at(sweep.frequency).s - sweep.s).max() < patch.error_estimate < 1e-4


@pytest.mark.parametrize("name", ["tee_wedge", "bend_e_plane"])
def test_waveguide_junction(name, tmp_path):
    sweep = hw.load(EXAMPLES / f"{name}.toml").solve()
    circuit = sweep.problem.model.equivalent_circuit(sweep.frequency)
    assert abs(circuit.s - sweep.s).max() < 1e-4 + sweep.error_estimate
    with pytest.raises(hw.InputError, match="a voltage and a current at every port"):
        circuit.write_spice(tmp_path / "junction.cir")


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
def test_ngspice_finds_the_s_of_a_sweep(patch, tmp_path):
    patch.write_spice(tmp_path / "patch.cir", name="patch")
    bench = """S between 50 ohm terminations
.include patch.cir
V1 source 0 dc 2 ac 2
R1 source in 50
R2 out 0 50
X1 in out 0 patch
.control
set numdgt=12
op
wrdata dc.txt v(out)
ac lin 60 0.1G 9G
wrdata ac.txt v(in) v(out)
quit
.endc
.end
"""
    (tmp_path / "bench.cir").write_text(bench)
    subprocess.run(["ngspice", "-b", "bench.cir"], cwd=tmp_path, check=True, capture_output=True, timeout=60)
    table = np.loadtxt(tmp_path / "ac.txt")
    s = table[:, 1::3] + 1j * table[:, 2::3] - [1, 0]
    sweep = patch.problem.model.sweep(table[:, 0], reference_impedance=50, tolerance=1e-5)
    assert abs(s - sweep.s[:, :, 0]).max() < 1e-4
    assert np.loadtxt(tmp_path / "dc.txt")[1] == pytest.approx(1)


def test_plots_files_and_saving(patch, tmp_path):
    assert [line.get_label() for line in patch.plot(Figure().add_subplot()).lines[:2]] == ["X11", "X21"]
    assert patch.plot_turns_ratios(Figure().add_subplot()).get_xlabel() == "Resonant frequency (GHz)"
    table = np.genfromtxt(patch.write_csv(tmp_path / "z.csv"), delimiter=",", names=True)
    assert table["Z21_ohm_im"] == pytest.approx(patch.z[:, 1, 0].imag)
    assert hw.load_result(patch.save(tmp_path / "patch")).s == pytest.approx(patch.s)


def test_what_a_foster_network_cannot_be_is_refused(patch):
    lossy = replace(patch.problem.model, substrate=hw.Substrate(1.57, 2.2, 1e-3))
    with pytest.raises(hw.InputError, match="lossless: remove any loss tangent"):
        lossy.equivalent_circuit(1e9)
    with pytest.raises(hw.InputError, match=r"port\[1\]: mode 2 carries power"):
        LINE.equivalent_circuit(40e9)
    with pytest.raises(hw.InputError, match="holds from 0 Hz to 9 GHz"):
        patch.at("10 GHz")


def test_a_resonance_far_narrower_than_the_bands_steps_is_right_at_its_peak():
    """A plug between two lengths of guide below cutoff, against the product of their chain matrices. Q is 10^6."""
    lengths, fillings = [0.3, 2.5, 0.8, 2.5, 0.3], [6, 1, 6, 1, 6]
    ends = np.cumsum([0, *lengths])
    shapes = [
        hw.Rectangle((0, 0), (ends[-1], 1)),
        *(hw.Rectangle((ends[n], 0), (ends[n + 1], 1), "d") for n in (0, 2, 4)),
    ]
    ports = [hw.Port((x, 0), (x, 1)) for x in ends[[0, -1]]]
    guide = hw.Model("h-plane", units="m", shapes=shapes, ports=ports, materials={"d": hw.Material(6)})

    def through(frequency):
        chain, betas = np.eye(2), np.sqrt(np.outer(fillings, (2 * np.pi * frequency / c) ** 2) - np.pi**2 + 0j)
        for beta, length in zip(betas, lengths, strict=True):
            cos, sin = np.cos(beta * length), np.sin(beta * length)
            chain = chain @ np.array([[cos, 1j * sin / beta], [1j * beta * sin, cos]]).transpose(2, 0, 1)
        return 2 / (chain[:, 0, 0] + chain[:, 0, 1] * betas[0] + chain[:, 1, 0] / betas[0] + chain[:, 1, 1])

    frequency = np.linspace(70e6, 100e6, 101)
    for _ in range(3):
        frequency = np.linspace(*frequency[abs(through(frequency)).argmax() + np.array([-1, 1])], 101)
    circuit = guide.equivalent_circuit([70e6, 100e6], tolerance=1e-3)
    assert abs(through(frequency)).max() > 0.99
    assert abs(circuit.at(frequency).s[:, 1, 0] - through(frequency)).max() < circuit.error_estimate < 1e-3
