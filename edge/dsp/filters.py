"""Linear filters: one that runs block by block, and others without delay for a whole stretch."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from edge.dsp.arrays import Complexes, Floats


class CausalFilter:
    def __init__(self, taps: Floats) -> None:
        self._taps = tuple(taps.tolist())
        self._past: Floats | None = None

    def __call__(self, rows: Floats) -> Floats:
        if self._past is None:
            self._past = np.zeros((len(self._taps) - 1, *rows.shape[1:]), rows.dtype)
        both = np.concatenate([self._past, rows])
        self._past = both[len(rows) :]
        matrix = _filter_matrix(self._taps, len(rows), rows.dtype.str)
        return np.asarray(matrix @ both.reshape(len(both), -1)).reshape(rows.shape)


@lru_cache(maxsize=32)
def _filter_matrix(taps: tuple[float, ...], count: int, dtype: str) -> Floats:
    padded = np.concatenate([np.zeros(count - 1), taps[::-1], np.zeros(count - 1)]).astype(dtype)
    return np.lib.stride_tricks.sliding_window_view(padded, count + len(taps) - 1)[::-1].copy()


def high_pass_step_response(corner_hz: float, rate_hz: float, length: int) -> Floats:
    """Of a second-order Butterworth filter. As taps on a series' steps, it high-passes the series."""
    turn = np.sqrt(2) * np.pi * corner_hz * (np.arange(length) + 0.5) / rate_hz
    return np.asarray(np.exp(-turn) * (np.cos(turn) - np.sin(turn)))


@lru_cache(maxsize=64)
def gaussian(sigma: float) -> Floats:
    """Taps that sum to one; `sigma` is in samples."""
    reach = int(3 * sigma + 1)
    taps = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return np.asarray(taps / taps.sum())


def centred_filter(series: Floats | Complexes, taps: Floats) -> NDArray[np.inexact]:
    """Filtered without delay, as if there were zeros beyond both ends."""
    reach = (len(taps) - 1) // 2
    return np.convolve(series, taps)[reach : reach + len(series)]


def smooth(series: Floats, sigma: float) -> Floats:
    """A Gaussian mean that does not sag at the ends."""
    return np.asarray(centred_filter(series, gaussian(sigma)) / _gaussian_inside(sigma, len(series)))


@lru_cache(maxsize=128)
def _gaussian_inside(sigma: float, length: int) -> Floats:
    """For each sample, the share of the taps round it that falls within the series."""
    return np.asarray(centred_filter(np.ones(length), gaussian(sigma)))


def gradient(series: Floats) -> Floats:
    """The slope at each of two or more samples, as numpy's gives it at five times the cost."""
    slope = np.empty_like(series)
    slope[1:-1] = (series[2:] - series[:-2]) / 2
    slope[0], slope[-1] = series[1] - series[0], series[-1] - series[-2]
    return slope


def with_gain(series: Floats, gain: Callable[[Floats], Floats]) -> Floats:
    """Filtered by a gain for each frequency, in cycles a sample.

    Less the line between its ends, the series is continued by turning it about each end, which repeats
    without a step or a kink.
    """
    count = len(series)
    columns = series.reshape(count, -1)
    line = columns[0] + np.linspace(0, 1, count)[:, None] * (columns[-1] - columns[0])
    rest = columns - line
    cycle = np.concatenate([rest, -rest[-2:0:-1]])
    gains = gain(np.fft.rfftfreq(len(cycle)))
    filtered = np.fft.irfft(np.fft.rfft(cycle, axis=0) * gains[:, None], len(cycle), axis=0)
    return np.asarray(filtered[:count] + gains[0] * line).reshape(series.shape)


def butterworth_low_pass(cycles: Floats, corner: float, order: int) -> Floats:
    """The gain of a digital Butterworth filter that is run forwards and then backwards."""
    return np.asarray(1 / (1 + (np.tan(np.pi * cycles) / np.tan(np.pi * corner)) ** (2 * order)))


def butterworth_band_pass(series: Floats, band_hz: tuple[float, float], rate_hz: float, order: int) -> Floats:
    """With the gain of one pass."""
    low, high = (np.tan(np.pi * hz / rate_hz) for hz in band_hz)

    def gain(cycles: Floats) -> Floats:
        warped = np.tan(np.pi * cycles.clip(1e-9, 0.5 - 1e-9))
        detuning = (warped - low * high / warped) / (high - low)
        return np.asarray(1 / np.sqrt(1 + detuning ** (2 * order)))

    return with_gain(series, gain)


def fir_band_pass(series: Floats, band_hz: tuple[float, float], rate_hz: float, reach: int) -> Floats:
    """A Hamming design with `reach` taps on each side of the middle one."""
    lags = np.arange(-reach, reach + 1)
    low, high = (2 * hz / rate_hz for hz in band_hz)
    window = np.hamming(len(lags))
    taps = (high * np.sinc(high * lags) - low * np.sinc(low * lags)) * window
    # The taps' small sum would let through a mean that is a thousand times the size of the signal.
    taps -= taps.sum() * window / window.sum()
    fine = 1 << 14
    gains = np.fft.rfft(np.roll(np.pad(taps, (0, fine - len(taps))), -reach)).real
    return with_gain(series, lambda f: np.interp(f, np.fft.rfftfreq(fine), gains))


def smoothness_priors(series: Floats, stiffness: float) -> Floats:
    """Less the trend that best trades closeness against curvature (Tarvainen et al. 2002; their λ)."""
    return with_gain(series, lambda f: 1 - 1 / (1 + (4 * stiffness * np.sin(np.pi * f) ** 2) ** 2))
