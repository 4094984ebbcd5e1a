"""Where the power goes, and the peak electric field."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hybridwave.description.units import spell_frequency
from hybridwave.errors import InputError
from hybridwave.files.columns import Columns, headings
from hybridwave.results.formatting import listed
from hybridwave.results.result import Result
from meshes.arrays import Reals

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AIR_BREAKDOWN = 3e6  # V/m
_LISTED = 8  # walls, or corners, in a summary


class LossyWall(NamedTuple):
    """One edge of the drawing, straight or curved, with its ends in metres. A sheet counts both its faces."""

    metal: str
    start: tuple[float, float]
    stop: tuple[float, float]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PowerResult(Result):
    """Mean powers in watts, by frequency. The error estimate is relative to the incident power, or to the peak."""

    frequency: Reals
    """(F,), in Hz."""
    incident: float
    """The power that enters."""
    port_power: Reals
    """(F, ports): the power that leaves in each port's channels; at the driven port, the reflected power."""
    materials: tuple[str, ...]
    """The names of the materials that hold field."""
    material_loss: Reals
    """(F, materials): the power that each absorbs."""
    walls: tuple[LossyWall, ...]
    """The edges that are of a lossy metal."""
    wall_loss: Reals
    """(F, walls): the power that each absorbs."""
    plate_loss: Reals
    """(F,): the power absorbed by the two walls, or plates, that the drawing does not show."""
    peak_field: Reals
    """(F,): the largest electric field at any place and instant, in V/m; infinite if there are `sharp_corners`."""
    peak_position: Reals
    """(F, 2): where that is, in metres."""
    sharp_corners: Reals
    """(n, 2): the corners, in metres, at which the electric field is unbounded until they are rounded."""

    @property
    def absorbed(self) -> Reals:
        """(F,): the power lost in all materials, walls and plates."""
        return np.asarray(self.material_loss.sum(1) + self.wall_loss.sum(1) + self.plate_loss)

    @property
    def remainder(self) -> Reals:
        """(F,): the power that is radiated, or carried off by modes that are not channels."""
        return np.asarray(self.incident - self.port_power.sum(1) - self.absorbed)

    def power_limit(self, breakdown: float = _AIR_BREAKDOWN) -> Reals:
        """(F,): the incident power at which the peak field is `breakdown`, in V/m; by default, that of dry air."""
        breakdown = self.problem.model._scope.positive(breakdown, "breakdown")
        if len(self.sharp_corners):
            raise InputError(self._unbounded())
        return np.asarray(self.incident * (breakdown / self.peak_field) ** 2)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The share of the incident power that goes each way, against frequency."""
        from hybridwave.views.power import plot_power

        return plot_power(self, ax)

    def _destinations(self) -> dict[str, Reals]:
        """The power that goes each way, with the walls of one metal together."""
        metals = np.array([wall.metal for wall in self.walls])
        parts = {f"port {number}": part for number, part in enumerate(self.port_power.T, 1)}
        parts |= {
            f"in {name}": part for name, part in zip(self.materials, self.material_loss.T, strict=True) if part.any()
        }
        parts |= {f"{metal} walls": self.wall_loss[:, metals == metal].sum(1) for metal in dict.fromkeys(metals)}
        if self.plate_loss.any():
            parts["unseen walls"] = self.plate_loss
        if abs(self.remainder).max() > max(self.error_estimate, 1e-4) * self.incident:
            parts["remainder"] = self.remainder
        return parts

    def _place(self, point: Any) -> str:
        return "({:.4g}, {:.4g})".format(*np.round(np.divide(point, self.problem.model._scope.metres), 9) + 0)

    def _unbounded(self) -> str:
        places = ", ".join(map(self._place, self.sharp_corners[:_LISTED])) + " and more" * (
            len(self.sharp_corners) > _LISTED
        )
        return f"the electric field is unbounded at the sharp corners {places}: round them, as the real part is"

    def _json(self) -> dict[str, Any]:
        walls = zip(self.walls, self.wall_loss.T.tolist(), strict=True)
        return {
            "frequency_hz": self.frequency.tolist(),
            "incident_w": self.incident,
            "ports_w": self.port_power.tolist(),
            "materials_w": dict(zip(self.materials, self.material_loss.T.tolist(), strict=True)),
            "walls": [
                {"metal": wall.metal, "from_m": wall.start, "to_m": wall.stop, "loss_w": loss} for wall, loss in walls
            ],
            "plates_w": self.plate_loss.tolist(),
            "remainder_w": self.remainder.tolist(),
            "peak_field_v_per_m": listed(self.peak_field),
            "peak_position_m": self.peak_position.tolist(),
            "sharp_corners_m": self.sharp_corners.tolist(),
        }

    def _summary(self) -> list[str]:
        row, strongest = int(self.absorbed.argmax()), int(self.peak_field.argmax())
        which = ", where most is absorbed" * bool(len(self.frequency) > 1 and self.absorbed.any())
        lines = [f"Of {self.incident:g} W at {spell_frequency(self.frequency[row])}{which}:"]
        lines += [f"{part[row]:12.5g} W  {name}" for name, part in self._destinations().items()]
        if self.walls:
            lines.append("The walls that absorb most:")
        for number in np.argsort(-self.wall_loss[row])[:_LISTED]:
            wall = self.walls[number]
            lines.append(
                f"{self.wall_loss[row, number]:12.5g} W  {self._place(wall.start)} to {self._place(wall.stop)}"
            )
        if len(self.sharp_corners):
            return [*lines, f"No peak field: {self._unbounded()}"]
        where = f"{self._place(self.peak_position[strongest])} and {spell_frequency(self.frequency[strongest])}"
        return [*lines, f"Peak field {self.peak_field[strongest]:.5g} V/m, at {where}"]

    def _columns(self) -> Columns:
        materials = zip(headings(self.materials), self.material_loss.T, strict=True)
        return {
            "frequency_hz": self.frequency,
            **{f"port_{number}_w": power for number, power in enumerate(self.port_power.T, 1)},
            **{f"material_{name}_w": loss for name, loss in materials},
            **{f"wall_{number}_w": loss for number, loss in enumerate(self.wall_loss.T, 1)},
            "plates_w": self.plate_loss,
            "remainder_w": self.remainder,
            "peak_field_v_per_m": self.peak_field,
        }
