"""Beam propagation along a guide that is too long for a full-wave solution."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, replace
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from coupling.convergence import one_thread
from coupling.progress import report
from fem.beam.bends import bend_loss
from fem.beam.convergence import INNER_SHARE, Outcome, Refinement
from fem.beam.layered_device import LayeredDevice
from fem.beam.nonlinear import StepTooLong
from fem.beam.propagation import Scheme
from hybridwave.analyses.beam_warnings import warnings_of
from hybridwave.analyses.spectral import SpectralAnalysis
from hybridwave.description.beam import FUNDAMENTAL, Box, Launch, Nonlinearity, Order
from hybridwave.description.model import Model
from hybridwave.description.problem import Problem
from hybridwave.description.sampling import Samples
from hybridwave.description.validation import Count, Number, described, one_of
from hybridwave.device.beam import BeamSetup
from hybridwave.device.device import Device
from hybridwave.errors import InputError, blame
from hybridwave.results.beam import BeamResult
from meshes.layout import UNPAINTED

_LOWEST_FREQUENCY = 1e5  # Hz; a lower one is a wavelength in the wrong place
_LEAST_VALUES_A_PLANE = 30
_MOST_POLES = 6
_PADE_SHARE = 0.1  # of the tolerance
_WEAK_CONTRAST = 0.08


@described
class Beam(SpectralAnalysis):
    """A wave that travels along +x through the window; or along z through the drawing, if `length` is given."""

    key: ClassVar[str] = "beam"
    _meshes_the_drawing: ClassVar[bool] = False

    frequency: Samples | None = None
    """One value, in Hz unless a unit is given."""
    _: KW_ONLY
    wavelength: Samples | None = None
    """One free-space wavelength, in place of `frequency`."""
    window: Box | None = None
    """The rectangle in which the beam is followed. The default is the whole drawing."""
    launch: Launch = FUNDAMENTAL
    """What enters. The default is the fundamental mode."""
    power: Number | None = None
    """The launched power: in W in a fibre or channel guide, in W per metre of depth in a slab."""
    nonlinear: Mapping[str, Nonlinearity] = Field(default={})
    """By the name of the material."""
    bend_radius: Number | None = None
    """Bends a slab that is drawn straight, about a centre at this y. Then x is the distance along y = 0."""
    azimuthal_order: Order | None = None
    """In the "axisymmetric" model, the l of the fibre's LP(l, m) waves."""
    length: Number | None = None
    """Makes the drawing the cross-section of a channel guide this long, in the scalar approximation."""
    edges: Annotated[Literal["absorbing", "walls"], one_of("absorbing", "walls")] = "absorbing"
    """Whether the media continue beyond the window's sides, or end there in the model's `walls`."""
    pade: Order | None = None
    """0 for the paraxial equation, n for the (n, n) Pade approximant. The default suits the contrast."""
    planes: Count = 101
    """The most planes at which the field is kept, both ends among them."""

    def _device(self, model: Model) -> Device:
        """The drawing's outline is no wall where the window absorbs, and only metal is."""
        device = model._device
        edges = device.layout.edges
        walls = {n: kind for n, kind in device.walls.items() if self.edges == "walls" or edges[n].right != UNPAINTED}
        return replace(device, walls=walls)

    def _check(self, model: Model) -> None:
        hertz, *others = self._frequencies(model)
        if others:
            key = "wavelength" if self.frequency is None else "frequency"
            raise InputError("give one value, and solve again for each of the others", f"{self.key}.{key}")
        if self.frequency is not None and hertz < _LOWEST_FREQUENCY:
            reason = f"{hertz:g} Hz is no beam: add its unit, or give a wavelength as `wavelength`"
            raise InputError(reason, f"{self.key}.frequency")
        with blame(self.key):
            if self.planes < 2:
                raise InputError("keep at least 2, for the two ends", "planes")
            if (self.pade or 0) > _MOST_POLES:
                raise InputError(f"give at most {_MOST_POLES}; 2 already holds to 40 degrees", "pade")
            BeamSetup.of(self, model)

    def _result_sizes(self, model: Model) -> dict[str, int]:
        return {f"{self.key}.planes": self.planes, "at least, in each": _LEAST_VALUES_A_PLANE}

    def _run(self, problem: Problem) -> BeamResult:
        with blame(self.key), one_thread():
            setup = BeamSetup.of(self, problem.model)
            try:
                outcome, pade = self._refined(setup, problem.tolerance)
            except StepTooLong:
                raise InputError(
                    "the nonlinearity is too strong to follow, or the beam collapses: check that the power is in W "
                    "(W/m in a slab), kerr in m^2/W and d in m/V",
                    "power",
                ) from None
            returned, (loss, doubts) = outcome.passage.returned(), _bend_loss(setup, outcome, problem.tolerance)
        level, passage = outcome.level, outcome.passage
        error = outcome.mesh_error + outcome.step_error + outcome.pade_error
        error += passage.neglected + outcome.unsettled + INNER_SHARE * problem.tolerance * setup.source.excess(level)
        if outcome.missing_modes or not setup.device.searched:
            error = max(error, 1.0)  # A mode or a feature that was not found could take any share of the power.
        return BeamResult(
            problem=problem,
            error_estimate=error,
            unknowns=level.unknowns,
            warnings=(*warnings_of(setup, outcome, pade, problem.tolerance, error), *doubts),
            frequency=setup.frequency,
            transmission=outcome.transmission,
            reflection=abs(level.entering.amplitudes(returned)) ** 2,
            effective_index=level.leaving.wavenumbers / setup.device.wavenumber,
            input_effective_index=level.entering.wavenumbers / setup.device.wavenumber,
            second_harmonic=outcome.converted,
            bend_loss=loss,
            position=np.array([plane.x for plane in passage.planes]),
            pade=pade,
            steps=passage.steps,
            _outcome=outcome,
        )

    def _refined(self, setup: BeamSetup, tolerance: float) -> tuple[Outcome, int]:
        """The outcome and its Pade degree. A default one of 2 or more is raised for as long as that pays."""
        pade, best = self._pade(setup), None
        launcher, power = setup.source.wave(pade, INNER_SHARE * tolerance), setup.power if self.nonlinear else None
        while True:
            refinement = Refinement(setup.device, launcher, Scheme(pade, tolerance, power=power), self.planes, _tell)
            outcome = refinement.run(check_pade=self.pade is None and pade > 1)
            if best and outcome.pade_error >= best.pade_error:
                return best, pade - 1
            if outcome.pade_error <= _PADE_SHARE * tolerance or pade == _MOST_POLES:
                return outcome, pade
            pade, best = pade + 1, outcome

    def _pade(self, setup: BeamSetup) -> int:
        """Higher approximants hold to wider angles, but make a sloping interface of high contrast radiate falsely."""
        if self.pade is not None:
            return self.pade
        return 2 if setup.contrast < _WEAK_CONTRAST or not setup.slope else 1


def _tell(passage: int, share: float) -> None:
    report("passage %d: %.0f%% of the way", passage, 100 * share)


def _bend_loss(setup: BeamSetup, outcome: Outcome, tolerance: float) -> tuple[float, list[str]]:
    """The loss, and a warning if it has not settled."""
    device = setup.device
    if not isinstance(device, LayeredDevice) or not device.frame.curvature or not len(outcome.level.leaving):
        return 0.0, []
    loss, error = bend_loss(device, outcome.level.stop, tolerance)
    doubt = f"with the finest elements allowed, bend_loss is known only to {error:.0e} of itself"
    return loss, [doubt] if error > tolerance else []
