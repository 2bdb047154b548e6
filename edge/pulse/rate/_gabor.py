"""The Gabor transform of a pulse wave, in units of its own noise.

A heart holds its rhythm for a number of seconds, not a number of beats. So every atom has the same width in
time, unlike the wavelets of a CWT: it is a Morlet wavelet whose ω₀ grows from about 6 at 35 bpm to 40 at 240.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from drivers.samples import Floats
from edge.dsp.filters import centred_filter, gaussian, smooth
from edge.dsp.running import upper_median
from edge.dsp.wavelets import gabor_atoms
from edge.pulse.rate._noise_floor import RATES_BPM, STEP_BPM, NoiseFloor

ATOM_SIGMA_S = 1.6  # tuned; a sigma of 6 bpm in rate
ATOM_REACH_S = 4  # two and a half sigma
_RECENT_S = 12.0  # so that the noise of sitting down does not hide the pulse after it
_BURST_S = 0.6  # tuned; about a beat
_BURST_LEVEL = 1.5  # times the usual power; louder stretches are turned down in proportion
_MEDIAN_OF_NOISE = 0.72  # of noise power over its mean: ln 2, and a little for the pulse among it


@dataclass(frozen=True, slots=True)
class Scalogram:
    snr: Floats
    """(seconds, rates): power over noise, oldest first. The last column is centred on the last sample."""
    floor: Floats
    """(rates,): noise power for each sample, as if the noise were white."""
    loudness: Floats
    """(seconds,): each column's noise over the floor."""
    support: Floats
    """(seconds,): 0-1, how much of a whole atom's gain each column has, with gaps, bursts and ends."""
    calmed: Floats
    """The wave with its bursts turned down."""


def transform(
    wave: Floats, valid: Floats, rate_hz: int, seconds: int, source_hz: float, noise_floor: NoiseFloor
) -> Scalogram:
    envelope, atoms = _atoms(rate_hz)
    slope = centred_filter(wave, gaussian(0.05 * rate_hz)).real
    slope[1:] -= slope[:-1]
    power = smooth(slope * slope, _BURST_S * rate_hz)
    excess = np.maximum(power / (_BURST_LEVEL * upper_median(power) + 1e-30), 1)
    gain = valid / excess
    calmed = wave * gain

    stacked = np.zeros((3, len(wave) + len(envelope) - 1), np.float32)
    stacked[:, len(envelope) // 2 : len(envelope) // 2 + len(wave)] = calmed, gain, gain * gain * excess
    samples, gains, noise = stacked.take(_columns(len(wave), seconds, rate_hz), axis=1)
    noise_gain = noise @ envelope**2 + 1e-3
    support = (gains @ envelope) ** 2 / noise_gain / (envelope.sum() ** 2 / (envelope**2).sum())
    parts = (samples @ atoms).astype(np.float64) ** 2
    power = (parts[:, : len(RATES_BPM)] + parts[:, len(RATES_BPM) :]) / noise_gain[:, None] + 1e-30

    counted = support * np.exp(np.arange(1 - seconds, 1) / _RECENT_S)
    floor = noise_floor.update(counted @ power / (counted.sum() + 1e-9) + 1e-30, source_hz)
    snr = power / floor
    in_band = np.sort(snr[:, : RATES_BPM.searchsorted(280)], axis=1)
    # Half of each column's own level: its median is itself noisy, as it rests on a dozen independent values.
    loudness = np.sqrt(np.maximum(in_band[:, in_band.shape[1] // 2] / _MEDIAN_OF_NOISE, 0.5))
    return Scalogram(snr / loudness[:, None], floor, loudness, np.minimum(support, 1), calmed)


def rate_index(rate_bpm: Floats) -> NDArray[np.intp]:
    return np.asarray(np.rint((rate_bpm - RATES_BPM[0]) / STEP_BPM), np.intp)


@lru_cache(maxsize=4)
def _columns(length: int, seconds: int, rate_hz: int) -> NDArray[np.intp]:
    starts = length - 1 - rate_hz * np.arange(seconds - 1, -1, -1)
    return np.asarray(starts[:, None] + np.arange(2 * ATOM_REACH_S * rate_hz + 1))


@cache
def _atoms(rate_hz: int) -> tuple[Floats, Floats]:
    """Their envelope, and their real and then imaginary parts."""
    atoms = gabor_atoms(RATES_BPM / 60, rate_hz, ATOM_SIGMA_S, ATOM_REACH_S * rate_hz)
    return np.abs(atoms[:, 0]).astype(np.float32), np.hstack([atoms.real, atoms.imag]).astype(np.float32)
