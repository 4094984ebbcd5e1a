"""The scattering matrix of joined blocks."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NoReturn, cast

from hybridwave.device.blocks import Assembly
from hybridwave.device.device import Device
from hybridwave.errors import InputError
from hybridwave.results.saved_device import device_of
from hybridwave.results.sweep import SweepResult
from meshes.arrays import Complexes, Reals

if TYPE_CHECKING:
    from hybridwave.analyses.segmentation import Segmentation
    from hybridwave.analyses.solved_blocks import Circuit


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SegmentationResult(SweepResult):
    """A sweep between the ports that are left free. It has no one drawing, and so no field."""

    blocks_solved: int
    """How many different models there were among the blocks."""
    joined_modes: int
    """The most modes that cross any one join."""
    _circuit: Circuit | None = None

    def field(self, *given: Any, **named: Any) -> NoReturn:
        """Refused: sweep a block's model, or the whole drawing, for its field."""
        raise InputError("joined blocks have no one field: sweep a block's model, or draw the whole")

    def sensitivities(self, *parameters: str) -> NoReturn:
        """Refused: only a sweep of one drawing has them."""
        raise InputError("joined blocks have no sensitivities: draw the whole, and sweep it")

    def _typical_field(self) -> None:
        return None

    @property
    def _assembly(self) -> Assembly:
        analysis = cast("Segmentation", self.problem.analysis)
        return self._circuit.assembly if self._circuit else analysis._assembly(self.problem.model, device_of)

    def _devices(self) -> list[Device]:
        return [model._device for model in self._assembly.models] + [device for device, _ in self._ports()]

    def _ports(self) -> list[tuple[Device, int]]:
        assembly = self._assembly
        return [assembly.faces[terminal][:2] for terminal in assembly.outer]

    def _modal_slope(self, wavenumbers: Reals) -> Complexes:
        circuit = self._circuit or cast("Segmentation", self.problem.analysis)._run(self.problem)._circuit
        assert circuit is not None
        return circuit.slope()

    def _json(self) -> dict[str, Any]:
        return {**super()._json(), "blocks_solved": self.blocks_solved, "joined_modes": self.joined_modes}

    def _summary(self) -> list[str]:
        return [*super()._summary(), f"Models solved: {self.blocks_solved}; up to {self.joined_modes} modes in a join"]
