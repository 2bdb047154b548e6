"""How much each patch counts: by its share of the pulse, over its noise. This is maximal-ratio combining.

A patch's variance is not its noise, since a strong pulse is variance too. Its noise is what the other patches
do not share, and at most what lies between the lines of its spectrum. Its share of the pulse is how far it
follows the others in their lines. Each is held against the others only, so that none can vote for itself.
"""

import math
from functools import lru_cache

import numpy as np

from drivers.samples import Floats
from edge.dsp.arrays import Complexes
from edge.dsp.running import Window, upper_median
from edge.pulse.wave._blend import noise_emphasis
from edge.pulse.wave._types import CAMERA_RATE_HZ

_NOISE_MEMORY_S, _SHARE_MEMORY_S = 8.0, 20.0  # tuned on UBFC-rPPG, in colour and grey; twice is as good
_SPECTRUM_S, _SHORTEST_S = 8, 3  # chosen: enough beats for a line, and settled before the first rate
_BAND_HZ = (0.65, 4.0)  # above most breathing
_LINE_POWER = 3.0  # times the spectrum's median: noise reaches this at one rate in eight
_MOST_OVER_MEDIAN = 3.0  # the mean of a spectrum of noise, with a margin: it is 1.44 if that is white
_EVEN_SHARES = 50.0  # so much evidence, in units of that median, stands for all patches being alike; tuned
_MOST_SHARE = 3.0  # cheeks and forehead reach twice the face's mean
_TINY = 1e-20


class PatchPool:
    def __init__(self, patches: int) -> None:
        self._emphasis = noise_emphasis()
        self._recent = Window(_SPECTRUM_S * CAMERA_RATE_HZ)
        self._covariance: Floats = np.zeros((patches, patches))
        self._in_step: Floats = np.zeros(patches)
        self._line_power = 0.0
        self._weights: Floats = np.zeros(patches)

    def weigh(self, waves: Floats, usable: Floats) -> Floats:
        """From the next (samples, patches), weights that sum to one, or zeros if no patch is usable."""
        waves = self._emphasis(waves)
        recent, seconds = self._recent.extend(waves), len(waves) / CAMERA_RATE_HZ
        if not (is_usable := usable > 0).any():
            return np.zeros(len(usable))
        # Every second counts alike, so that one jolt does not decide the next ten.
        latest = waves.T @ waves
        self._covariance = self._covariance * math.exp(-seconds / _NOISE_MEMORY_S) + latest / (
            upper_median(latest.diagonal()[is_usable]) + _TINY
        )
        variances = self._covariance.diagonal() + _TINY
        before = self._weights * is_usable
        pool = before / before.sum() if before.any() else patch_weights(variances, usable)
        with_pool = self._covariance @ pool
        of_others = pool @ with_pool - 2 * pool * with_pool + pool**2 * variances
        shared = np.maximum(with_pool - pool * variances, 0) ** 2 / (np.abs(of_others) + _TINY)
        noises = np.maximum(variances - shared, 1e-3 * variances)
        if len(recent) >= _SHORTEST_S * CAMERA_RATE_HZ:
            spectra = (recent.T @ _transform(len(recent))).view(np.complex128).T
            self._learn_shares(spectra, pool, seconds)
            power = spectra.real**2 + spectra.imag**2 + _TINY
            between_lines = np.sort(power, axis=0)[len(power) // 2] / power.mean(axis=0)
            noises = np.minimum(noises, _MOST_OVER_MEDIAN * between_lines * variances)
        doubt = _EVEN_SHARES * noises / upper_median(noises[is_usable])
        shares = ((self._in_step + doubt) / (self._line_power + doubt)).clip(1e-3, _MOST_SHARE)
        self._weights = patch_weights(noises, usable * shares)
        return self._weights

    def _learn_shares(self, spectra: Complexes, pool: Floats, seconds: float) -> None:
        pooled = spectra @ pool
        power = np.abs(pooled) ** 2 + _TINY
        floor = upper_median(power)
        in_lines = np.maximum(1 - _LINE_POWER * floor / power, 0) / floor
        others = (pooled[:, None] - spectra * pool) / np.maximum(1 - pool, 0.1)
        fading = math.exp(-seconds / _SHARE_MEMORY_S)
        self._in_step = fading * self._in_step + in_lines @ (spectra * others.conj()).real
        self._line_power = fading * self._line_power + float(in_lines @ power)


@lru_cache(maxsize=4)
def _transform(length: int) -> Floats:
    """(samples, rates × 2): a tapered Fourier transform within the band, real and imaginary parts in turn."""
    hz = np.fft.rfftfreq(length, 1 / CAMERA_RATE_HZ)
    turns = np.outer(np.arange(length) / CAMERA_RATE_HZ, hz[(hz > _BAND_HZ[0]) & (hz < _BAND_HZ[1])])
    return np.asarray(np.exp(-2j * np.pi * turns) * np.hanning(length)[:, None]).view(np.float64)


def patch_weights(variances: Floats, usable: Floats) -> Floats:
    """By the variances of their noise. A patch far quieter than the rest is dead, not better."""
    if not usable.any():
        return np.zeros(len(usable))
    relative = variances / upper_median(variances[usable > 0])
    # Steeper than one over the variance, because a loud patch's noise comes in bursts: blinks, and lips.
    weights = usable * np.minimum(relative / 0.05, 1) / (relative + 0.2) ** 1.5
    return np.asarray(weights / weights.sum())
