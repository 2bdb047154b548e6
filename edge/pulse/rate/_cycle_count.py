"""The mean rate, by counting how far the pulse's phase has advanced.

The wave is turned back along the ridge, which leaves a slowly wandering phase. A forward filter over phase
and rate offset gives the first two moments of the advance. Its spread therefore includes the one error
that matters in a weak signal: a beat gained or lost.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from drivers.samples import Floats
from edge.dsp.arrays import Complexes
from edge.dsp.filters import centred_filter, gaussian, smooth
from edge.dsp.spectra import phasors, unwrapped_phase
from edge.pulse.rate._gabor import Scalogram, rate_index
from edge.pulse.rate._ridge import Ridge

MEAN_WINDOW_S = 10  # the published rate is defined as a mean over this long
_WINDOW_S = 14  # the same, and time for the filter to find the phase first
_STEP_S = 0.5  # in which the largest offset turns the phase by about one step of its grid
_OFFSETS_BPM = np.arange(-14.0, 15.0, 2.0)  # from the ridge: over twice breathing's swing
_PHASES = np.arange(10) * 2 * np.pi / 10  # chosen: the cost grows with the square of their number
_WANDER_BPM, _PULL = 1.8, 0.95  # a step; together they give breathing's swing of about 6 bpm
_PHASE_JITTER = 0.28  # radians a step; tuned
_SHARPEST = 6.0  # more would be finer than the grid of phases
_TILTS = np.array([-1e-3, 0, 1e-3])  # for each bpm; small enough for a derivative, and far above rounding
_RIDGE_SMOOTHING_S = 2.5  # tuned; breathing's swing is left to the offsets


@dataclass(frozen=True, slots=True)
class CycleCount:
    rate_bpm: float
    spread_bpm: float
    phasor: Complexes
    """The pulse's unit phasor over the latest samples."""
    amplitude: float
    recent_share: float
    """The amplitude in the last three seconds, over that before."""
    snr: float
    """Of one second."""


def count_cycles(
    scalogram: Scalogram, ridge: Ridge, rate_hz: int, window_s: float = MEAN_WINDOW_S
) -> CycleCount:
    step = round(_STEP_S * rate_hz)
    length = min(len(scalogram.calmed), _WINDOW_S * rate_hz) // step * step
    seconds_ago = np.arange(length - 1, -1, -1) / rate_hz
    course = smooth(ridge.rates_bpm, _RIDGE_SMOOTHING_S)[::-1]
    rates_bpm = np.interp(seconds_ago, np.arange(len(course)), course)
    turn = 2 * np.pi * np.cumsum(rates_bpm) / 60 / rate_hz

    # A mean over one beat removes the baseline and every harmonic.
    beat = round(60 * rate_hz / rates_bpm.mean())
    wave = scalogram.calmed[-length:]
    turned = centred_filter(wave * phasors(-turn), np.full(beat, 1 / beat))
    steps = turned.reshape(-1, step).sum(axis=1)
    recent = slice(-MEAN_WINDOW_S, None)
    noise = (
        step * scalogram.floor[rate_index(ridge.rates_bpm[recent])].mean() * scalogram.loudness[recent].mean()
    )
    taps = gaussian(2)
    slow = centred_filter(steps, taps)
    signal = max(float(np.mean(np.abs(slow) ** 2) - noise * (taps @ taps)), noise / 8)

    angles = np.angle(steps)
    sharpness = np.minimum(2 * np.sqrt(signal) * np.abs(steps) / noise, _SHARPEST)
    likelihoods = np.exp(sharpness[:, None] * (np.cos(angles[:, None] - _PHASES) - 1))
    shares = _shares(len(steps), window_s)
    offset_bpm, spread_bpm = _mean_offset(likelihoods, shares)

    phase = np.interp(np.arange(length), (np.arange(len(steps)) + 0.5) * step, unwrapped_phase(slow))
    sizes = np.abs(slow) / centred_filter(np.ones(len(slow)), taps).real
    return CycleCount(
        rate_bpm=float(rates_bpm.reshape(-1, step).mean(axis=1) @ shares) + offset_bpm,
        spread_bpm=spread_bpm,
        phasor=phasors(turn + phase),
        amplitude=2 * float(np.sqrt(signal)) / step,
        recent_share=float(sizes[-6:].mean() / (sizes.mean() + 1e-30)),
        snr=signal / noise / _STEP_S,
    )


@lru_cache(maxsize=32)
def _shares(steps: int, window_s: float) -> Floats:
    """The first and last beat of a window lie, on average, a little inside it."""
    shares = np.zeros(steps)
    counted = min(steps, round(window_s / _STEP_S))
    shares[-counted:] = 1
    shares[[-counted, -1]] = 0.4
    return np.asarray(shares / shares.sum())


def _mean_offset(likelihoods: Floats, shares: Floats) -> tuple[float, float]:
    """The mean and spread, from (steps, phases) likelihoods.

    With each path weighted by exp(tilt × its mean offset), they are the slope and the curvature in the tilt
    of the log of all paths' weight.
    """
    tilted = np.exp(shares[:, None, None] * _TILTS[:, None] * _OFFSETS_BPM)
    factors = (tilted[..., None] * likelihoods[:, None, None]).reshape(len(shares), len(_TILTS), -1)
    transition = _transition()
    paths = np.exp(-0.5 * (_OFFSETS_BPM / 6) ** 2).repeat(len(_PHASES))
    for factor in factors:
        paths = paths.dot(transition) * factor
    totals = paths.sum(axis=1)
    below, _, above = np.log(totals / totals[1]).tolist()
    tilt = float(_TILTS[-1])
    return (above - below) / (2 * tilt), math.sqrt(max(above + below, 0.0)) / tilt


@cache
def _transition() -> Floats:
    wander = np.exp(-0.5 * ((_OFFSETS_BPM - _PULL * _OFFSETS_BPM[:, None]) / _WANDER_BPM) ** 2)
    wander /= wander.sum(axis=1, keepdims=True)
    advance = np.pi * (_OFFSETS_BPM + _OFFSETS_BPM[:, None]) / 60 * _STEP_S
    miss = _PHASES - _PHASES[:, None, None] - advance[:, None, :, None]
    turn = np.exp(np.cos(miss) / _PHASE_JITTER**2)
    both = wander[:, None, :, None] * turn / turn.sum(axis=3, keepdims=True)
    # The floor keeps every number normal; subnormal ones are a hundred times slower.
    return np.asarray(both.reshape(len(_OFFSETS_BPM) * len(_PHASES), -1) + 1e-12)
