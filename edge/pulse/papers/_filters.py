"""Stages two and four: filters for the colours and for the pulse wave.

`high-pass` is van der Kooij and Naber's (2019), `jumps` is Gupta, McDuff and Raskar's (2016), and the others
follow Unakafov (2018) and the code that he published with it. That code centres the mean of `scale`, where
the paper's formula trails: a trailing mean leaves twice as much of a drift at 40 cycles a minute, which
then outweighs the pulse. Lengths are converted from his 50 samples a second, so that
the response in hertz stays the same.
"""

from collections.abc import Sequence

import numpy as np

from drivers.samples import Floats
from edge.dsp.filters import (
    butterworth_band_pass,
    butterworth_low_pass,
    fir_band_pass,
    smoothness_priors,
    with_gain,
)
from edge.dsp.running import running_deviation, running_mean
from edge.pulse.papers import _wavelets
from edge.pulse.recipe import RATE_HZ, Recipe
from edge.pulse.settings import Filter

_FIR_REACH = round(255 / 2 * RATE_HZ / 50)  # his order of 255
# For the macaques, his code runs an order of 127 forwards and backwards. That softer edge keeps drift just
# inside the band from outweighing a faint pulse, but it also damps a heart near the edge.
_SOFT_FIR_REACH = round(127 / 2 * RATE_HZ / 50)
_BUTTERWORTH_ORDER = 5  # Unakafov's
# Van der Kooij and Naber's "0.04 Hz" is a share of the Nyquist frequency in their code, so 0.6 Hz.
_HIGH_PASS_HZ, _HIGH_PASS_ORDER = 0.6, 6
_JUMP_SIGMAS = 0.99  # Gupta et al.'s
_WAVELET_MEMORY_S = 15  # as Unakafov gives it
# In his code, each window's sigma is this share of the octaves from its centre to his finest scale.
_WIDE_SHARE, _NARROW_SHARE, _FINEST_SCALE_HZ = 1 / 4, 1 / 10, 25
_LEVEL_S, _LEVEL_SIGMAS = 2, 3  # from his code


def filtered(series: Floats, names: Sequence[Filter], recipe: Recipe) -> Floats:
    """(samples,) or (samples, channels), through each filter in turn. None has a delay.

    `scale` takes away the mean of a second and divides by it. `priors` removes the trend by smoothness
    priors. `fir` is a Hamming design 5.1 s long. `average` damps fast hearts, which Unakafov did not study.
    """
    raw = series
    for name in names:
        match name:
            case "jumps":
                series = without_jumps(series)
            case "scale":
                mean, level = (running_mean(each, RATE_HZ, centred=True) for each in (series, raw))
                series = (series - mean) / level
            case "priors":
                series = smoothness_priors(series, recipe.priors_lambda)
            case "high-pass":
                series = high_pass(series, recipe.band_hz[0])
            case "average":
                series = running_mean(series, round(recipe.average_s * RATE_HZ), centred=True)
            case "fir":
                series = fir_band_pass(series, recipe.band_hz, RATE_HZ, _FIR_REACH)
            case "soft-fir":
                for _ in range(2):
                    series = fir_band_pass(series, recipe.band_hz, RATE_HZ, _SOFT_FIR_REACH)
            case "butterworth":
                series = butterworth_band_pass(series, recipe.band_hz, RATE_HZ, _BUTTERWORTH_ORDER)
            case "level":
                series = levelled(series)
            case "wavelet":
                series = np.apply_along_axis(wavelet_filter, 0, series, recipe.band_hz)
    return series


def without_jumps(series: Floats) -> Floats:
    """Gupta et al.: limit each step to about one standard deviation of the steps, and add them up again."""
    steps = np.diff(series, axis=0, prepend=series[:1])
    limit = _JUMP_SIGMAS * steps.std(axis=0)
    return np.asarray(series[0] + np.cumsum(steps.clip(-limit, limit), axis=0))


def high_pass(series: Floats, corner_hz: float = _HIGH_PASS_HZ) -> Floats:
    """Van der Kooij and Naber's later code puts the corner at the slowest rate that is searched."""
    return with_gain(series, lambda f: 1 - butterworth_low_pass(f, corner_hz / RATE_HZ, _HIGH_PASS_ORDER))


def levelled(series: Floats) -> Floats:
    """Unakafov's suppression of outliers: every moment is as loud as any other, so no twitch can rule."""
    length = _LEVEL_S * RATE_HZ
    series = series - running_mean(series, length, centred=True)
    return (series / running_deviation(series, length, centred=True)).clip(-_LEVEL_SIGMAS, _LEVEL_SIGMAS)


def wavelet_filter(wave: Floats, band_hz: tuple[float, float]) -> Floats:
    """Bousefsaf et al.: keep the scales near the strongest of 15 s, and of those near the moment's."""
    transform = _wavelets.morlet(wave, band_hz)
    octaves = np.log2(_FINEST_SCALE_HZ / transform.hz)

    def round_strongest(energy: Floats, share: float) -> Floats:
        centre = octaves[energy.argmax(axis=1), None]
        return np.asarray(np.exp(-0.5 * ((octaves - centre) / (share * centre)) ** 2))

    energy = transform.energy
    wide = round_strongest(running_mean(energy, _WAVELET_MEMORY_S * RATE_HZ, centred=True), _WIDE_SHARE)
    narrow = round_strongest(energy * wide**2, _NARROW_SHARE)
    return np.asarray((transform.coefficients.real * wide * narrow).sum(axis=1))
