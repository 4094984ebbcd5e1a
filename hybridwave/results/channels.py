"""The channels of a network, and how users name them and the entries of its matrices."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from hybridwave.errors import InputError, suggest
from meshes.arrays import Complexes, Mask

Excitation: TypeAlias = int | tuple[int, int] | Mapping[Any, complex]
"""A port, a channel `(port, mode)`, or a mapping from those to complex amplitudes."""


class Channel(NamedTuple):
    """One mode of one port, both counted from 1; modes are in order of cutoff."""

    port: int
    mode: int


def channels_of(counts: Iterable[int]) -> tuple[Channel, ...]:
    """Those of ports with so many modes each."""
    return tuple(Channel(port, mode + 1) for port, count in enumerate(counts, 1) for mode in range(count))


def propagates(propagation_constant: Complexes) -> Mask:
    """Whether a mode is above its cutoff."""
    return np.asarray(abs(propagation_constant.imag) > abs(propagation_constant.real))


def amplitudes_of(excitation: Excitation, channels: Sequence[Channel]) -> Complexes:
    """The wave that enters each channel."""
    amplitudes = np.zeros(len(channels), complex)
    for given, amplitude in (excitation if isinstance(excitation, Mapping) else {excitation: 1}).items():
        channel = given if isinstance(given, tuple) else (given, 1)
        if channel not in channels:
            known = ", ".join(str(tuple(one)) for one in channels)
            raise InputError(f"there is no channel {channel}: give a port from 1 up, or one of {known}", "excitation")
        amplitudes[channels.index(channel)] += amplitude
    return amplitudes


def entry_name(i: int, j: int, count: int, matrix: str = "S") -> str:
    """Such as "S21", by channel from 1; "S12,3" where there are more than nine."""
    return f"{matrix}{i + 1}{',' * (count > 9)}{j + 1}"


def entry_named(name: str, count: int) -> tuple[int, int]:
    """The indices of an entry of S among `count` channels. The comma is always allowed."""
    usual = {entry_name(i, j, count): (i, j) for i in range(count) for j in range(count)}
    with_comma = {f"S{i + 1},{j + 1}": (i, j) for i, j in usual.values()}
    if (found := (usual | with_comma).get(name.strip().upper())) is None:
        raise InputError(f"{name!r} is not an entry of S; {suggest(name, list(usual)[:16])}")
    return found


def entry_columns(matrix: str, values: Complexes, unit: str = "") -> dict[str, Complexes]:
    """Each entry of `values` (F, N, N), row by row, under its heading in a CSV file."""
    count = values.shape[1]
    return {
        entry_name(i, j, count, matrix).replace(",", "_") + unit: values[:, i, j] + 0j
        for i, j in np.ndindex(count, count)
    }
