"""The Foster network of a lossless circuit."""

from __future__ import annotations

from dataclasses import replace
from typing import ClassVar

import numpy as np

from coupling import sweeps
from coupling.convergence import converge_sweep, one_thread
from coupling.foster import Foster, projections, sampling_points
from coupling.impedance import impedance_matrix, scattering_matrix
from coupling.progress import report
from coupling.reduced import Probes, ReducedModel
from coupling.system import CoupledSystem
from hybridwave.analyses.spectral import SpectralAnalysis
from hybridwave.description.model import Model
from hybridwave.description.problem import Problem
from hybridwave.description.sampling import wavenumber
from hybridwave.description.units import spell_frequency
from hybridwave.description.validation import described
from hybridwave.device.device import Device
from hybridwave.device.discretise import discretise
from hybridwave.device.impedances import all_tem, channel_impedances, plain_medium
from hybridwave.device.planar import Pin
from hybridwave.device.port_modes import port_modes, propagates
from hybridwave.device.size import refuse_if_too_large
from hybridwave.errors import InputError
from hybridwave.results.channels import channels_of
from hybridwave.results.equivalent_circuit import EquivalentCircuitResult
from hybridwave.results.result import accuracy_of
from meshes.arrays import Complexes, Numbers, Reals

_NOMINAL_CAPACITANCE = 1e-12
_LOOSEST_FIT = 1e-5  # any looser, and the static pole might pass for a low resonance
_BESIDE = np.array([-1e-4, -1e-6, 1e-6, 1e-4])
_POINTS = (4, 8, 16, 32, 64)


@described
class EquivalentCircuit(SpectralAnalysis):
    """Resonators and ideal transformers whose S is that of the model, within the tolerance.

    That holds over the band of the frequencies; with TEM ports, from zero up to the highest of them.
    """

    key: ClassVar[str] = "equivalent_circuit"

    def _check(self, model: Model) -> None:
        device, highest = model._device, float(self._frequencies(model).max())
        if not device.ports:
            raise InputError("an equivalent circuit needs at least one port: add a [[port]]", "port")
        if device.exterior or not device.lossless:
            raise InputError(
                "a Foster network is lossless: remove any loss tangent, lossy metal and exterior, "
                "or use [sweep] and its Touchstone file",
                self.key,
            )
        if not all(medium.reciprocal for medium in device.media.values()):
            raise InputError("a Foster network is reciprocal: use [sweep] for a biased ferrite or plasma", self.key)
        refuse_if_too_large(device, k := wavenumber(highest))
        for number, port in enumerate(device.ports):
            if isinstance(port, Pin):
                continue
            if not plain_medium(device, number):
                raise InputError("a Foster network needs one plain filling here: move it", f"port[{number + 1}]")
            if propagates(port_modes(device, number).propagation_constants(np.array([k]), port.channels + 1))[0, -1]:
                raise InputError(
                    f"mode {port.channels + 1} carries power away below {spell_frequency(highest)}, "
                    "which a lossless network cannot: raise `modes`, or lower the frequency",
                    f"port[{number + 1}]",
                )

    def _run(self, problem: Problem) -> EquivalentCircuitResult:
        device, frequency, tolerance = problem.model._device, self._frequencies(problem.model), problem.tolerance
        top, tem = float(frequency.max()), all_tem(device)
        bottom = 0.0 if tem else min(float(frequency.min()), 0.99 * top)
        band = np.union1d(frequency, np.linspace(bottom, top, 402)[tem:])
        if tem:
            band = np.union1d(band, top * np.geomspace(5e-4, 2e-3, 3))

        first, _ = discretise(device, wavenumber(band), 0.7 * tolerance)
        solved = converge_sweep(first, wavenumber(band), sweeps.reduced, 0.7 * tolerance, device.limits.unknowns)
        target = min(0.3 * tolerance, _LOOSEST_FIT)
        with one_thread():
            network, misfit = _fit(device, solved.discretisation.system(), band, solved.answer, target)
        last = solved.passes[-1]._replace(sweep=solved.passes[-1].sweep + misfit)
        shortfall = solved.shortfall or "no network that was found fits more closely"
        solved = replace(
            solved, passes=(*solved.passes[:-1], last), shortfall=shortfall if last.error > tolerance else None
        )

        # A resonator of capacitance C behind ratios n adds n n^T / (C omega_top) to the residue of Z / (j sqrt(x)).
        omega, seen = 2 * np.pi * top, (network.residues[network.poles == 0] ** 2).sum(0)
        seen = seen[seen > 1e-6 * seen.max(initial=0)]
        static = float(1 / (omega * seen[0])) if tem and seen.size else None
        capacitance = static or _NOMINAL_CAPACITANCE
        return EquivalentCircuitResult(
            **accuracy_of(problem, solved),
            frequency=frequency,
            channels=channels_of(port.channels for port in device.ports),
            resonant_frequency=top * np.sqrt(network.poles),
            turns_ratio=network.residues * np.sqrt(omega * capacitance),
            capacitance=capacitance,
            static_capacitance=static,
            band=(bottom, top),
        )


def _fit(device: Device, system: CoupledSystem, band: Reals, s: Complexes, target: float) -> tuple[Foster, float]:
    """The smallest network whose S is within `target` of `s` over the band, or else the nearest; and its misfit."""
    top = float(wavenumber(band[-1]))
    model = ReducedModel(system, top * (1 + band[0] / band[-1]) / 2)

    def reactance(x: Complexes) -> Complexes:
        ratio = np.sqrt(x.conj())  # growing waves, for which the loaded system has no resonance
        z = impedance_matrix(_solved(model, top * ratio), channel_impedances(device, top * ratio))
        return np.asarray((z / (1j * ratio[:, None, None])).conj())

    def misfit(network: Foster, ratio: Reals, expected: Complexes) -> float:
        z = 1j * ratio[:, None, None] * network(ratio**2)
        return float(abs(scattering_matrix(z, channel_impedances(device, top * ratio)) - expected).max())

    ratio, best, least = band / band[-1], None, np.inf
    faint = 1e-3 * target * abs(channel_impedances(device, top * ratio)).mean(0)  # as rounding or the mesh may make
    for count in _POINTS:
        report(f"Foster network from {count} complex frequencies")
        points, before = sampling_points(ratio[0], count), least
        _grow(model, top * np.concatenate([points.conj(), points.real]), 1e-3 * target)
        # The sweep's own reduced model may be further off than the target, so a network is held to this one.
        expected = _solved(model, top * ratio)
        for projection in projections(reactance, points**2):
            network = projection.without_faint(faint)
            error = misfit(network, ratio, expected)
            poles = np.sqrt(network.poles[(network.poles > ratio[0] ** 2) & (network.poles < 1)])
            if error < least and poles.size:  # a weakly coupled resonance is narrower than the band's steps
                near = np.outer(poles, 1 + _BESIDE).ravel()
                error = max(error, misfit(network, near, _solved(model, top * near)))
            if best is None or error <= target or error < 0.7 * least:
                best, least = network, error
            if least <= target:
                break
        if least <= target or before < min(2 * least, 1e-3):
            break
    assert best is not None
    return best, max(least, misfit(best, ratio, s))


def _solved(model: ReducedModel, wavenumbers: Numbers) -> Complexes:
    parts = np.array_split(wavenumbers, len(wavenumbers) // 200 + 1)
    return np.concatenate([model.solve(Probes.of(model.system, part)).outputs for part in parts])


def _grow(model: ReducedModel, wavenumbers: Complexes, tolerance: float) -> None:
    probes, size = Probes.of(model.system, wavenumbers), 0
    while model.size > size:
        size = model.size
        if model.grow(probes, model.solve(probes), tolerance) <= tolerance:
            return
