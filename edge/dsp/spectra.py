"""Spectra of even series. Those that take a `length` are on the bins of `numpy.fft.rfftfreq(length)`."""

import numpy as np
from numpy.typing import NDArray

from edge.dsp.arrays import TINY, Complexes, Floats


def periodogram(wave: Floats, length: int) -> Floats:
    return np.asarray(np.abs(np.fft.rfft(wave - wave.mean(), length)) ** 2)


def autoregressive(wave: Floats, order: int, length: int) -> Floats:
    """Burg's method: each stage takes the reflection that leaves least error forwards and backwards."""
    forward = backward = wave - wave.mean()
    model: Floats = np.ones(1)
    for _ in range(order):
        forward, backward = forward[1:], backward[:-1]
        reflection = -2 * (forward @ backward) / (forward @ forward + backward @ backward + TINY)
        forward, backward = forward + reflection * backward, backward + reflection * forward
        model = np.append(model, 0.0)
        model = model + reflection * model[::-1]
    return np.asarray(1 / (np.abs(np.fft.rfft(model, length)) ** 2 + TINY))


def phasors(phases: Floats) -> Complexes:
    """exp(i × phases), in single precision, which is several times as fast."""
    single = phases.astype(np.float32)
    result = np.empty(phases.shape, np.complex128)
    result.real, result.imag = np.cos(single), np.sin(single)
    return result


def unwrapped_phase(series: NDArray[np.inexact]) -> Floats:
    """In radians, without leaps of a whole turn."""
    phase = np.arctan2(series.imag, series.real)
    phase[1:] -= 2 * np.pi * np.rint((phase[1:] - phase[:-1]) / (2 * np.pi)).cumsum()
    return np.asarray(phase)


def cosine_transform(values: Floats) -> Floats:
    """The orthonormal DCT-II."""
    count = len(values)
    mirrored = np.fft.rfft(np.concatenate([values, values[::-1]]))[:count]
    coefficients = (mirrored * np.exp(-0.5j * np.pi * np.arange(count) / count)).real / np.sqrt(2 * count)
    coefficients[0] /= np.sqrt(2)
    return np.asarray(coefficients)
