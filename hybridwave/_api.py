"""Every public name. What is not listed here is internal, and may change."""

from hybridwave import builders
from hybridwave.analyses.bands import Bands
from hybridwave.analyses.beam import Beam
from hybridwave.analyses.equivalent_circuit import EquivalentCircuit
from hybridwave.analyses.grating import Grating
from hybridwave.analyses.port_modes import PortModes
from hybridwave.analyses.power import Power
from hybridwave.analyses.resonances import Resonances
from hybridwave.analyses.scatter import Scatter
from hybridwave.analyses.segmentation import Segmentation
from hybridwave.analyses.sweep import Sweep
from hybridwave.description.beam import Launch, Nonlinearity
from hybridwave.description.blocks import Bend, Block, Join, Straight
from hybridwave.description.deviations import Normal, Uniform
from hybridwave.description.dispersion import Debye, Drude, Ferrite, Lorentz, Plasma
from hybridwave.description.drawing_files import DxfFile, GdsFile
from hybridwave.description.exterior import Exterior, Flange, LineSource
from hybridwave.description.goals import Goal, Optimise
from hybridwave.description.limits import Limits
from hybridwave.description.materials import Material, Metal
from hybridwave.description.mesh_file import MeshFile
from hybridwave.description.model import Model
from hybridwave.description.planar import Probe, Substrate
from hybridwave.description.ports import Port, Wall
from hybridwave.description.problem import Problem
from hybridwave.description.sampling import Range, band
from hybridwave.description.shapes import Circle, Curve, Ellipse, Polygon, Rectangle, Sector, Sheet, Vertex
from hybridwave.description.standard_guides import standard_guide
from hybridwave.errors import HybridwaveWarning, InputError
from hybridwave.files.problem_file import load
from hybridwave.files.saved import load_result
from hybridwave.results.bands import BandsResult
from hybridwave.results.beam import BeamResult
from hybridwave.results.equivalent_circuit import EquivalentCircuitResult
from hybridwave.results.field import Field
from hybridwave.results.grating import GratingResult
from hybridwave.results.optimise import OptimiseResult
from hybridwave.results.port_modes import PortModesResult
from hybridwave.results.power import PowerResult
from hybridwave.results.radiation import RadiationResult
from hybridwave.results.resonances import ResonancesResult
from hybridwave.results.result import Result
from hybridwave.results.scatter import ScatterResult
from hybridwave.results.segmentation import SegmentationResult
from hybridwave.results.study import StudyResult
from hybridwave.results.sweep import SweepResult

__all__ = [
    "Bands",
    "BandsResult",
    "Beam",
    "BeamResult",
    "Bend",
    "Block",
    "Circle",
    "Curve",
    "Debye",
    "Drude",
    "DxfFile",
    "Ellipse",
    "EquivalentCircuit",
    "EquivalentCircuitResult",
    "Exterior",
    "Ferrite",
    "Field",
    "Flange",
    "GdsFile",
    "Goal",
    "Grating",
    "GratingResult",
    "HybridwaveWarning",
    "InputError",
    "Join",
    "Launch",
    "Limits",
    "LineSource",
    "Lorentz",
    "Material",
    "MeshFile",
    "Metal",
    "Model",
    "Nonlinearity",
    "Normal",
    "Optimise",
    "OptimiseResult",
    "Plasma",
    "Polygon",
    "Port",
    "PortModes",
    "PortModesResult",
    "Power",
    "PowerResult",
    "Probe",
    "Problem",
    "RadiationResult",
    "Range",
    "Rectangle",
    "Resonances",
    "ResonancesResult",
    "Result",
    "Scatter",
    "ScatterResult",
    "Sector",
    "Segmentation",
    "SegmentationResult",
    "Sheet",
    "Straight",
    "StudyResult",
    "Substrate",
    "Sweep",
    "SweepResult",
    "Uniform",
    "Vertex",
    "Wall",
    "band",
    "builders",
    "load",
    "load_result",
    "standard_guide",
]
