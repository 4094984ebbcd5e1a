"""An assembly whose models have been solved, ready to be joined with any number of their modes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from coupling import sections
from coupling.joining import Wiring, join
from coupling.modes import UniformModes
from coupling.progress import report
from hybridwave.analyses.sweep import Sweep
from hybridwave.description.problem import Problem
from hybridwave.description.sampling import wavenumber
from hybridwave.device.assembly import Assembly, Face, Section, Terminal
from hybridwave.results.sweep import SweepResult
from meshes.arrays import Complexes, Reals

_ENTRIES = 1_000_000  # of the parts' matrices, in the frequencies that are joined at a time


class Truncation(NamedTuple):
    """How many evanescent modes are kept."""

    joins: int  # at a model's port
    bends: int  # more than that, in sections of guide

    def coarser(self) -> tuple[Truncation, Truncation]:
        """With fewer of the first kind alone, and of the second alone."""
        fewer = min(self.joins - 2, 3 * self.joins // 5)
        return Truncation(fewer, self.bends and self.bends + self.joins - fewer), self._replace(bends=self.bends // 3)


@dataclass(frozen=True, eq=False)
class Circuit:
    """`blocks` are the sweeps of the assembly's models, with the modes of this `truncation` on the joined ports."""

    assembly: Assembly
    frequency: Reals
    truncation: Truncation
    blocks: tuple[SweepResult, ...]

    @classmethod
    def solve(cls, assembly: Assembly, frequency: Reals, truncation: Truncation, tolerance: float) -> Circuit:
        circuit, blocks = cls(assembly, frequency, truncation, ()), []
        joined = {(assembly.parts[one.part], one.port): one for pair in assembly.joins for one in pair}
        for number, model in enumerate(assembly.models):
            report(f"block {number + 1} of {len(assembly.models)}")
            ports = [
                replace(port, modes=circuit._modes(joined[number, n], truncation)) if (number, n) in joined else port
                for n, port in enumerate(model.ports)
            ]
            sweep = Sweep(frequency)
            blocks.append(sweep._run(Problem(replace(model, ports=ports), sweep, tolerance)))
        return replace(circuit, blocks=tuple(blocks))

    def warnings(self) -> list[str]:
        """Those of the blocks, but for their own tolerances."""
        notes = []
        for number, block in enumerate(self.blocks):
            device = block.problem.model._device
            too_high = device.planar.frequency_warnings(float(self.frequency.max())) if device.planar else []
            own = *device.warnings, *too_high, *block.warnings
            first = self.assembly.parts.index(number) + 1
            notes += [f"block {first}: {note}" for note in own if not note.startswith("the tolerance")]
        return notes

    def joined_modes(self, pair: tuple[Terminal, Terminal], truncation: Truncation) -> int:
        return min(self._modes(terminal, truncation) for terminal in pair)

    def join(self, truncation: Truncation) -> tuple[Complexes, float]:
        """The whole S, and the error that those of the blocks leave in it."""
        s, gains = self._join([block.s for block in self.blocks], wavenumber(self.frequency), truncation)
        errors = [
            0.0 if isinstance(part, Section) else self.blocks[part].error_estimate for part in self.assembly.parts
        ]
        return s, float((gains @ errors).max())

    def slope(self) -> Complexes:
        """dS/dk of the whole."""
        k, step = wavenumber(self.frequency), 1e-7
        slopes = [block._modal_slope(k) * k[:, None, None] for block in self.blocks]
        above, below = (
            self._join(
                [b.s + h * slope for b, slope in zip(self.blocks, slopes, strict=True)], k * (1 + h), self.truncation
            )[0]
            for h in (step, -step)
        )
        return np.asarray((above - below) / (2 * step * k[:, None, None]))

    def _modes(self, terminal: Terminal, truncation: Truncation) -> int:
        face = self.assembly.faces[terminal]
        k = face.device.wavenumbers(float(wavenumber(self.frequency.max())))
        densest = max(k[face.device.layout.edges[n].left] for n in face.mouth.edges)
        count = max(int(densest * face.mouth.line.length / np.pi) + 1, face.mouth.channels) + truncation.joins
        return count + truncation.bends * isinstance(self.assembly.parts[terminal.part], Section)

    def _join(self, blocks: Sequence[Complexes], k: Reals, truncation: Truncation) -> tuple[Complexes, Reals]:
        wiring, entries = self._wiring(truncation)
        joined = []
        for rows in np.array_split(np.arange(len(k)), min(len(k) * entries // _ENTRIES + 1, len(k))):
            networks = [
                _section(part, self.assembly.faces[Terminal(n, 0)], k[rows], self._modes(Terminal(n, 0), truncation))
                if isinstance(part, Section)
                else blocks[part][rows]
                for n, part in enumerate(self.assembly.parts)
            ]
            joined.append(join(networks, wiring))
        return np.concatenate([one.s for one in joined]), np.concatenate([one.gains for one in joined])

    def _wiring(self, truncation: Truncation) -> tuple[Wiring, int]:
        """Also gives the number of entries in the parts' matrices at one frequency."""
        assembly, first, total, entries = self.assembly, {}, 0, 0
        for number, part in enumerate(assembly.parts):
            if isinstance(part, Section):
                counts = [self._modes(Terminal(number, 0), truncation)] * 2
            else:
                counts = [port.channels for port in self.blocks[part].problem.model._device.ports]
            for port, count in enumerate(counts):
                first[Terminal(number, port)], total = total, total + count
            entries += sum(counts) ** 2
        counted = [(a, b, self.joined_modes((a, b), truncation)) for a, b in assembly.joins]
        one = [first[a] + mode for a, _, count in counted for mode in range(count)]
        other = [first[b] + mode for _, b, count in counted for mode in range(count)]
        signs = [sign for a, b, count in counted for sign in assembly.faces[a].signs(assembly.faces[b], count)]
        outer = [first[end] + mode for end in assembly.outer for mode in range(assembly.faces[end].mouth.channels)]
        return Wiring(np.array(one, int), np.array(other, int), np.array(signs), np.array(outer)), entries


def _section(section: Section, entrance: Face, wavenumbers: Reals, count: int) -> Complexes:
    modes = entrance.modes
    if not section.angle:
        return sections.straight(modes.propagation_constants(wavenumbers, count), section.length)
    assert isinstance(modes, UniformModes)
    s = sections.bend(modes, section.radii(entrance), abs(section.angle), wavenumbers, count)
    signs = [entrance.device.wave.port_signs(face.field_on_left) for face in (entrance, entrance.opposite)]
    entering, leaving = np.repeat(signs, count, 0).T
    return np.asarray(leaving[:, None] * s * entering)
