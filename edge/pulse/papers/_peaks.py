"""Systolic peaks, in seconds from a wave's first sample.

`elgendi` is Elgendi's two moving means with Unakafov's (2018) two changes. `maxima` and the interval filter
are from Finžgar and Podržaj (2020). `guided` is ours, for the papers that name no detector.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from drivers.samples import Floats
from edge.dsp.peaks import tallest_apart, vertex
from edge.dsp.running import running_mean
from edge.pulse.papers import _extraction, _spectra, _wavelets
from edge.pulse.recipe import RATE_HZ, Recipe

SHORTEST_S = 0.25  # 240 bpm
_FINER = 4  # chosen: 8 ms between samples, before the parabola
_FINE_HZ = _FINER * RATE_HZ
_PEAK_S, _BEAT_S, _OFFSET, _OFFSET_S = 0.111, 0.667, 0.02, 7.0  # Elgendi's; the last is Unakafov's
_FALSE_SPAN_SHARE, _LONGEST_SPAN_INTERVALS = 2 / 3, 2.3  # Unakafov's
_SHORT_SHARE = 0.35  # Finžgar and Podržaj's


def find_peaks(wave: Floats, recipe: Recipe) -> Floats:
    """The wave is interpolated, and each top is timed between its samples."""
    fine = _interpolated(wave)
    match recipe.peaks:
        case "maxima":
            tops = tallest_apart(fine, round(SHORTEST_S * _FINE_HZ))
        case "elgendi":
            strongest_bpm = _spectra.peak_bpm(_spectra.periodogram(wave), recipe.band_bpm) or 60.0
            tops = without_false_peaks(_elgendi(fine, 60 / strongest_bpm / _BEAT_S))
        case "guided":
            # One beat to each cycle of the dominant rate, whatever notches and noise ride on it.
            bands = _wavelets.morse(wave, recipe.band_hz).coefficients.real
            tops = _tops_of_blocks(fine, _interpolated(_extraction.weighted_by_energy(bands)) > 0, 1)
    times = (tops + vertex(fine[tops - 1], fine[tops], fine[tops + 1])) / _FINE_HZ
    return filter_intervals(times, fine[tops]) if recipe.interval_filter else times


def without_false_peaks(tops: NDArray[np.intp]) -> NDArray[np.intp]:
    """Unakafov: a peak is false if the two intervals round it are far shorter than the two before them."""
    if len(tops) < 5:
        return tops
    longest = _LONGEST_SPAN_INTERVALS * np.diff(tops).mean()
    kept = list(tops[:3])
    for top, following in pairwise(tops[3:]):
        if following - kept[-1] >= _FALSE_SPAN_SHARE * min(kept[-1] - kept[-3], longest):
            kept.append(top)
    return np.array([*kept, tops[-1]], np.intp)


def filter_intervals(times: Floats, heights: Floats) -> Floats:
    """Finžgar and Podržaj: an interval far shorter than its two neighbours has a false peak at one end.

    Their flow chart picks the end from the peaks' heights and the intervals' median and standard deviation.
    How is our reading of its legend: the end goes whose loss leaves an interval within a deviation of the
    median, and if that does not decide, the lower.
    """
    if len(times) < 4:
        return times
    intervals = np.diff(times)
    median, deviation = np.median(intervals), intervals.std(ddof=1)
    kept = np.ones(len(times), bool)
    for first in np.flatnonzero(intervals[1:-1] < _SHORT_SHARE * (intervals[:-2] + intervals[2:]) / 2) + 1:
        if kept[first]:
            fits = np.abs(intervals[first] + intervals[[first - 1, first + 1]] - median) <= deviation
            is_second = fits[1] if fits[0] != fits[1] else heights[first + 1] < heights[first]
            kept[first + int(is_second)] = False
    return np.asarray(times[kept])


def _interpolated(wave: Floats) -> Floats:
    cycle = np.concatenate([wave, wave[-2:0:-1]]) - wave.mean()
    return np.fft.irfft(np.fft.rfft(cycle), _FINER * len(cycle))[: _FINER * (len(wave) - 1) + 1]


def _elgendi(wave: Floats, stretch: float) -> NDArray[np.intp]:
    """A peak is the top of a block in which the mean over a systole exceeds the mean over a beat.

    Stretching both to the wave's rate is ours. 667 ms spans two beats of an infant, and so little of a slow
    heart's that the dicrotic wave has a block of its own.
    """
    squared = np.maximum(wave, 0) ** 2
    peak, beat, offset = (
        running_mean(squared, round(span_s * _FINE_HZ), centred=True)
        for span_s in (_PEAK_S * stretch, _BEAT_S * stretch, _OFFSET_S)
    )
    return _tops_of_blocks(wave, peak > beat + _OFFSET * offset, _PEAK_S * stretch * _FINE_HZ)


def _tops_of_blocks(wave: Floats, inside: NDArray[np.bool_], narrowest: float) -> NDArray[np.intp]:
    blocks = np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2)
    wide = blocks[blocks[:, 1] - blocks[:, 0] >= narrowest]
    tops = np.array([start + wave[start:end].argmax() for start, end in wide], np.intp)
    return np.asarray(tops[(tops > 0) & (tops < len(wave) - 1)])
