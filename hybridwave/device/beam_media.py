"""A model's materials as a beam sees them."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from fem import media
from fem.beam.media import Medium
from hybridwave.description.materials import Material
from hybridwave.device.drawing import AIR, label_of, region_labels
from hybridwave.errors import InputError, blame

if TYPE_CHECKING:
    from hybridwave.analyses.beam import Beam
    from hybridwave.description.model import Model


def beam_media(beam: Beam, model: Model, wavenumber: float) -> dict[int, Medium]:
    """The medium of each region label, with the one that the second harmonic sees."""
    scope, labels = model._scope, region_labels(model)
    names = {label: name for name, label in labels.items()}
    materials = {AIR: Material(), **{labels[name]: one for name, one in model.materials.items() if labels[name] >= 0}}

    def label(name: str) -> int:
        if (found := label_of(name, labels)) < 0:
            raise InputError("a metal holds no field: name a dielectric")
        return found

    def linear(region: int, harmonic: int) -> Medium:
        return _translated(materials[region]._medium(scope), harmonic * wavenumber, names[region])

    found = {region: replace(linear(region, 1), harmonic=linear(region, 2)) for region in materials}
    for name, response in beam.nonlinear.items():
        with blame(f"nonlinear.{name}"):
            found[label(name)] = replace(
                found[label(name)],
                kerr=scope.real(response.kerr, "kerr"),
                quadratic=scope.real(response.d, "d"),
                harmonic=linear(label(response.harmonic or name), 2),
            )
    return found


def _translated(medium: media.Medium, wavenumber: float, name: str) -> Medium:
    return Medium.isotropic(medium.eps, mu=medium.mu)
