"""Power spectra on one grid of rates, and van der Kooij and Naber's (2019) choice of a peak."""

import numpy as np
from numpy.typing import NDArray

from drivers.samples import Floats
from edge.dsp import spectra
from edge.dsp.filters import butterworth_low_pass, with_gain
from edge.dsp.peaks import maxima, vertex
from edge.pulse.recipe import RATE_HZ

_LENGTH = 3600  # the longest stretch, 120 s; bins are 0.5 bpm apart
STEP_BPM = 60 * RATE_HZ / _LENGTH
RATES_BPM = np.arange(_LENGTH // 2 + 1) * STEP_BPM
# Van der Kooij and Naber's "0.2 Hz" is, in their code, a share of the Nyquist frequency along 1024 bins.
_SMOOTHING_CYCLES, _SMOOTHING_ORDER = 0.1 * 1024 / _LENGTH, 3
_FASTEST_BREATHING_BPM, _CONTENDER_SHARE = 90.0, 0.7  # van der Kooij and Naber's


def within(band_bpm: tuple[float, float]) -> NDArray[np.bool_]:
    return np.asarray(np.abs(RATES_BPM - sum(band_bpm) / 2) <= (band_bpm[1] - band_bpm[0]) / 2)


def periodogram(wave: Floats) -> Floats:
    """Of the last two minutes, if the wave is longer."""
    return spectra.periodogram(wave[-_LENGTH:], _LENGTH)


def autoregressive(wave: Floats, order: int) -> Floats:
    return spectra.autoregressive(wave, order, _LENGTH)


def smoothed(power: Floats) -> Floats:
    """A rate that drifts spreads over many small peaks; this gathers them into one."""
    return with_gain(power, lambda cycles: butterworth_low_pass(cycles, _SMOOTHING_CYCLES, _SMOOTHING_ORDER))


def peak_bpm(
    power: Floats, band_bpm: tuple[float, float], *, reject_respiration: bool = False
) -> float | None:
    peaks = maxima(power)
    peaks = peaks[within(band_bpm)[peaks]]
    if not len(peaks):
        return None
    if reject_respiration:
        contenders = (RATES_BPM[peaks] > _FASTEST_BREATHING_BPM) & (
            power[peaks] >= _CONTENDER_SHARE * power[peaks].max()
        )
        peaks = peaks[contenders] if contenders.any() else peaks
    best = peaks[power[peaks].argmax()]
    return float(RATES_BPM[best] + STEP_BPM * vertex(*power[best - 1 : best + 2]))
