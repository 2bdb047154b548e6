"""Stage three: from filtered channels to one pulse wave. Blood darkens the skin, and beats point up.

G, GRD, aGRD, CHROM (de Haan and Jeanne 2013), POS (Wang et al. 2017) and ICA are as Unakafov (2018) sets them
out, with the centred windows of his code. SB-CWT is Finžgar and Podržaj's (2018, 2020).
"""

import numpy as np
from numpy.typing import NDArray

from drivers.samples import Floats
from edge.dsp import separation
from edge.dsp.arrays import TINY
from edge.dsp.running import running_mean
from edge.pulse.papers import _spectra, _wavelets
from edge.pulse.recipe import RATE_HZ, Recipe
from edge.pulse.wave import POS_AXES, POS_WINDOW_S, alpha_tuned

_TUNING = round(POS_WINDOW_S * RATE_HZ)
_SUB_BAND_TUNING = 256  # samples; Finžgar and Podržaj's window
# Tuned on skin-trace and box-trace. A third of an octave passes most of the sidebands that breathing
# gives a pulse, and little of its second harmonic.
_WEIGHT_OCTAVES, _WEIGHT_MEMORY = 1 / 3, 60 * RATE_HZ
_FUNDAMENTAL_SHARE, _FUNDAMENTAL_PROMINENCE = (
    0.15,
    5,
)  # tuned on the same, and on made pulses with a deep notch
# De Haan and Jeanne's, as Unakafov gives them.
_CHROM_AXES = np.array([[0.77, -0.51, 0.0], [-0.77, -0.51, 0.77]])


def extract(channels: Floats, raw: Floats, recipe: Recipe) -> Floats:
    """The wave, or for `sb-cwt` its bands. One channel, as in infrared, has no colour to project."""
    if channels.shape[1] == 1:
        wave = -channels[:, 0]
        return _wavelets.morse(wave, recipe.band_hz).coefficients.real if recipe.method == "sb-cwt" else wave
    match recipe.method:
        case "g":
            return -channels[:, 1]
        case "grd":
            return np.asarray(channels[:, 0] - channels[:, 1])
        case "agrd":
            relative = channels / raw
            return np.asarray(np.linalg.norm(raw, axis=1) * (relative[:, 0] - relative[:, 1]))
        case "chrom":
            return alpha_tuned(channels @ _CHROM_AXES[0], channels @ _CHROM_AXES[1], _TUNING, centred=True)
        case "pos":
            return alpha_tuned(channels @ -POS_AXES[0], channels @ -POS_AXES[1], _TUNING, centred=True)
        case "sb-cwt":
            return _sub_bands(channels, recipe.band_hz)
        case "ica":
            return _most_periodic_source(channels, recipe)
    raise ValueError(f"{recipe.method} is no paper's method")


def _sub_bands(colours: Floats, band_hz: tuple[float, float]) -> Floats:
    """POS tuned for each scale apart, so that every band can cancel a disturbance of its own colour."""
    first, second = (_wavelets.morse(colours @ axis, band_hz).coefficients.real for axis in -POS_AXES)
    return alpha_tuned(first, second, _SUB_BAND_TUNING, centred=True)


def weighted_by_energy(bands: Floats) -> Floats:
    """The sum of a Morse transform's bands, under a Gaussian round the one that has had most energy.

    Finžgar and Podržaj weight by each scale's energy; the shape and the memory are ours. Their peak finder
    takes every maximum for a beat, so the wave must have one to a cycle. Weights in mere proportion to the
    energy leave overtones and noise that make two or three. The price is smoother intervals, and a sudden
    change of rate that shows only once it fills half of the memory.
    """
    energy = bands**2
    shares = energy / (running_mean(energy.sum(axis=1, keepdims=True), RATE_HZ, centred=True) + TINY)
    octaves = np.arange(bands.shape[1]) / _wavelets.MORSE_VOICES
    strongest = _fundamental(running_mean(shares, _WEIGHT_MEMORY, centred=True))
    weights = np.exp(-0.5 * ((octaves - octaves[:, None]) / _WEIGHT_OCTAVES) ** 2)
    return np.asarray((bands * weights[strongest]).sum(axis=1))


def _fundamental(energy: Floats) -> NDArray[np.intp]:
    """Each row's strongest scale, or a clear line an octave below it: a slow pulse is mostly overtones."""
    rows, best, octave = np.arange(len(energy)), energy.argmax(axis=1), _wavelets.MORSE_VOICES
    below, between, top = (energy[rows, np.maximum(best - step, 0)] for step in (octave, octave // 2, 0))
    is_line = below > np.maximum(_FUNDAMENTAL_SHARE * top, _FUNDAMENTAL_PROMINENCE * between)
    return np.asarray(best - octave * (is_line & (best >= octave)))


def _most_periodic_source(channels: Floats, recipe: Recipe) -> Floats:
    """The one whose tallest peak holds most of the band's power, over all that was separated.

    Gupta et al. fix its sign by the heights of peaks and troughs, which a narrow band makes equal. We take
    the sign with which a beat darkens the skin.
    """
    found = separation.sources(channels, recipe.separation)
    if not found.shape[1]:
        return np.zeros(len(channels))
    spectra = [_spectra.periodogram(source) for source in found.T]
    powers = np.array([_spectra.smoothed(each) if recipe.smooth_spectrum else each for each in spectra])
    powers = powers[:, _spectra.within(recipe.band_bpm)]
    source = found[:, np.argmax(powers.max(axis=1) / (powers.sum(axis=1) + TINY))]
    shown = source @ (channels / (channels.std(axis=0) + TINY))
    return np.asarray(-source if shown.sum() > 0 else source)
