"""The impedances of the ports' modes, in ohms."""

import numpy as np

from fem.dispersion import VACUUM_IMPEDANCE
from fem.media import Medium
from hybridwave.device.device import Device
from hybridwave.device.discretise import port_modes
from hybridwave.device.planar import Pin
from hybridwave.errors import InputError
from meshes.arrays import Complexes, Numbers


def plain_medium(device: Device, number: int) -> Medium | None:
    """What fills a port, if it is one uniform and isotropic material."""
    medium, *others = {device.media[device.layout.edges[n].left] for n in device.ports[number].edges}
    return medium if not others and device.wave.filling(medium).plain else None


def line_impedances(device: Device, number: int, wavenumbers: Numbers) -> Complexes:
    """(F, channels): voltage over current in a port's TEM mode, and NaN for a mode that has no voltage."""
    port = device.ports[number]
    impedances = np.full((len(wavenumbers), port.channels), complex(np.nan, np.nan))
    if isinstance(port, Pin):
        impedances[:] = port.impedance
    elif (ratio := device.wave.tem_ratio(port.line, port.walls)) and plain_medium(device, number):
        impedances[:, 0] = ratio * wave_impedances(device, number, wavenumbers)[:, 0]
    return impedances


def wave_impedances(device: Device, number: int, wavenumbers: Numbers) -> Complexes:
    """(F, channels): transverse E over transverse H in each mode of a port that has a plain medium."""
    wave, medium, k = device.wave, plain_medium(device, number), wavenumbers[:, None]
    assert medium is not None
    gamma = port_modes(device, number).propagation_constants(wavenumbers, device.ports[number].channels)
    relative = wave.filling(medium).scalars(k)[0] * gamma / (1j * k * wave._share_in_plane(k, medium))
    return np.asarray(VACUUM_IMPEDANCE * (1 / relative if wave.along_z == "E" else relative))


def channel_impedances(device: Device, wavenumbers: Numbers) -> Complexes:
    """(F, N): the line impedance of each channel that has one, and else its wave impedance."""
    parts = [line_impedances(device, number, wavenumbers) for number in range(len(device.ports))]
    for number, part in enumerate(parts):
        if np.isnan(part).any():
            np.copyto(part, wave_impedances(device, number, wavenumbers), where=np.isnan(part))
    return np.hstack(parts)


def all_tem(device: Device) -> bool:
    return not any(np.isnan(line_impedances(device, n, np.ones(1))).any() for n in range(len(device.ports)))


def not_tem(what: str, key: str = "") -> InputError:
    """The refusal of something that needs voltages and currents."""
    return InputError(
        f"{what}. Only the TEM mode of a planar circuit, a coaxial line, or parallel plates with a `depth`, "
        "has an impedance in ohms; keep other modes in their own waves",
        key,
    )
