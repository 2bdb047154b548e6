"""The continuous wavelet transforms that the papers use."""

from drivers.samples import Floats
from edge.dsp.wavelets import Morlet, Morse, Transform, cwt
from edge.pulse.recipe import RATE_HZ

MORLET, MORLET_VOICES = Morlet(omega0=6.0), 32  # the usual ω₀; Unakafov's scales an octave
_MORSE, MORSE_VOICES = Morse(symmetry=3.0, time_bandwidth=115.0), 10  # Finžgar and Podržaj's


def morlet(wave: Floats, band_hz: tuple[float, float]) -> Transform:
    return cwt(wave, band_hz, RATE_HZ, MORLET, MORLET_VOICES)


def morse(wave: Floats, band_hz: tuple[float, float]) -> Transform:
    return cwt(wave, band_hz, RATE_HZ, _MORSE, MORSE_VOICES)
