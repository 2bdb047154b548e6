"""Stage five: the mean rate over a part of a wave, by the estimators that Unakafov (2018) compares.

His paper averages the wavelet transform's momentary rates, which is `cwt`. His code averages its energy and
then takes the peak, which is `cwt-peak`; a few noisy seconds cannot move that.
"""

import numpy as np

from drivers.samples import Floats
from edge.dsp.arrays import TINY
from edge.dsp.peaks import vertex
from edge.pulse.papers import _spectra, _wavelets
from edge.pulse.recipe import RATE_HZ, Recipe

_AR_ORDER, _AR_ORDER_AFTER_WAVELET = 34, 23  # Unakafov's
_FEWEST_PEAKS = 3  # two intervals, the fewest that have a mean
_WAVELET_REACH = 5 * RATE_HZ  # over three sigma of the Morlet wavelet at 40 bpm
_HELD_OCTAVES = 0.25  # ours: a heart seldom strays a fifth from its mean within a window


def rate_bpm(wave: Floats, peaks_s: Floats, recipe: Recipe) -> float | None:
    """Over the recipe's window, at the wave's end."""
    start = max(0, len(wave) - round(recipe.window_s * RATE_HZ))
    return rate_within_bpm(wave, peaks_s, slice(start, len(wave)), recipe)


def rate_within_bpm(wave: Floats, peaks_s: Floats, epoch: slice, recipe: Recipe) -> float | None:
    part = wave[epoch]
    match recipe.estimator:
        case "cwt" | "cwt-peak":
            first = max(0, epoch.start - _WAVELET_REACH)
            transform = _wavelets.morlet(wave[first : epoch.stop + _WAVELET_REACH], recipe.band_hz)
            energy = transform.energy[epoch.start - first :][: len(part)]
            if recipe.estimator == "cwt-peak":
                energy = energy.mean(axis=0, keepdims=True)
            return float(_ridge_bpm(energy, transform.hz, len(energy) if recipe.hold_ridge else 0).mean())
        case "ibi":
            within = peaks_s[(peaks_s >= epoch.start / RATE_HZ) & (peaks_s < epoch.stop / RATE_HZ)]
            return float(60 / np.diff(within).mean()) if len(within) >= _FEWEST_PEAKS else None
        case "dft":
            power = _spectra.periodogram(
                (part - part.mean()) * np.hamming(len(part)) if recipe.taper else part
            )
        case "ar":
            order = _AR_ORDER_AFTER_WAVELET if "wavelet" in recipe.post_filters else _AR_ORDER
            power = _spectra.autoregressive(part, order)
        case _:
            raise ValueError(f"{recipe.estimator} is no paper's estimator")
    if recipe.smooth_spectrum:
        power = _spectra.smoothed(power)
    return _spectra.peak_bpm(power, recipe.band_bpm, reject_respiration=recipe.reject_respiration)


def momentary_rates_bpm(wave: Floats, band_hz: tuple[float, float], held: int = 0) -> Floats:
    """The scale with the most energy at each sample, near the strongest of the last `held` if any."""
    transform = _wavelets.morlet(wave, band_hz)
    return _ridge_bpm(transform.energy, transform.hz, held)


def _ridge_bpm(energy: Floats, hz: Floats, held: int) -> Floats:
    samples, allowed = np.arange(len(energy)), np.ones(len(hz), bool)
    if held:
        # The median, so that one loud second does not choose.
        strongest_hz = hz[np.median(energy[-held:], axis=0).argmax()]
        allowed = np.abs(np.log2(hz / strongest_hz)) <= _HELD_OCTAVES
    best = (energy * allowed)[:, 1:-1].argmax(axis=1) + 1
    between = vertex(*(np.log(energy[samples, best + step] + TINY) for step in (-1, 0, 1)))
    return 60 * _wavelets.MORLET.tone_hz(hz[best] * 2 ** (between / _wavelets.MORLET_VOICES))
