"""Where each paper measures within a clip, and what. The heart's times count from the clip's start."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edge.dsp.spectra import periodogram
from edge.pulse.papers import Clip
from edge.pulse.recipe import RATE_HZ
from edge.study.reference.heartbeats import Beats, Rates
from edge.study.validation.hrv import variability_within

RATE, SNR = "heart_rate_bpm", "snr_db"
_SLACK_S = 0.1  # chosen: a recording of a minute ends a frame or two before 60 s
_LEAST_CLIP_SHARE = 2 / 3  # chosen: a shorter rest is not one of the paper's recordings
_LEAST_WINDOW_SHARE = 0.9  # a minute from the third peak runs past the end of a one-minute recording
_SNR_BAND_HZ, _SNR_REACH_HZ = (0.5, 4.0), 0.15  # Špetlík et al.'s


class Reading(NamedTuple):
    """NaN where there is no value."""

    metric: str
    start_s: float
    end_s: float
    ours: float
    reference: float


def sliding_rates(clip: Clip, heart: Beats | Rates, *, window_s: float, step_s: float) -> Iterator[Reading]:
    for start_s in np.arange(0, clip.seconds - window_s + _SLACK_S, step_s).tolist():
        yield _rate(clip, heart, start_s, start_s + window_s)


def rates_of_1024_frames(clip: Clip, heart: Beats | Rates) -> Iterator[Reading]:
    """Unakafov et al.'s code takes 2048 frames of faster video, and steps by the whole seconds of half."""
    window_s = (2048 if round(clip.frames_per_s) > 50 else 1024) / clip.frames_per_s
    return sliding_rates(clip, heart, window_s=window_s, step_s=round(window_s / 2))


def trimmed_rate(clip: Clip, heart: Beats | Rates, *, clip_s: float, trim_s: float) -> Iterator[Reading]:
    if clip.seconds >= _LEAST_CLIP_SHARE * clip_s:
        yield _rate(clip, heart, trim_s, clip.seconds - trim_s)


def ultra_short_variability(clip: Clip, heart: Beats | Rates) -> Iterator[Reading]:
    """Finžgar and Podržaj start at the third peak, and at those nearest the middle and four fifths."""
    peaks_s = clip.peaks_s
    if not isinstance(heart, Beats) or len(peaks_s) < 3:
        return
    ours = Beats(peaks_s, np.ones(len(peaks_s) - 1, bool))
    starts_s = peaks_s[[2, *(np.abs(peaks_s - share * clip.seconds).argmin() for share in (1 / 2, 4 / 5))]]
    for window_s, count in ((10, 3), (30, 2), (60, 1)):
        metrics = ("sdnn_ms", "rmssd_ms") if window_s == 10 else ("sdnn_ms", "rmssd_ms", "pnn50_pct")
        for start_s in starts_s[:count].tolist():
            end_s = min(start_s + window_s, clip.seconds)
            for metric in metrics if end_s - start_s >= _LEAST_WINDOW_SHARE * window_s else ():
                mine, theirs = (variability_within(beats, metric, start_s, end_s) for beats in (ours, heart))
                yield Reading(f"{metric}_{window_s}s", start_s, end_s, mine, theirs)


def signal_to_noise(clip: Clip, heart: Beats | Rates, *, clip_s: float) -> Iterator[Reading]:
    """Špetlík et al.: under a Hann window, the power near the median true rate over the rest of the band.

    That rate is the reading's `reference`.
    """
    if clip.seconds < _LEAST_CLIP_SHARE * clip_s:
        return
    true_bpm = _rate_of(heart, 0, clip.seconds)
    if isinstance(heart, Beats) and math.isfinite(true_bpm):
        true_bpm = 60_000 / float(np.median(np.concatenate(heart.runs_ms(0, clip.seconds))))
    count = len(clip.wave)
    power = periodogram((clip.wave - clip.wave.mean()) * np.hanning(count), count)
    hz = np.fft.rfftfreq(count, 1 / RATE_HZ)
    is_signal = np.abs(hz - true_bpm / 60) <= _SNR_REACH_HZ
    noise = power[~is_signal & (hz >= _SNR_BAND_HZ[0]) & (hz <= _SNR_BAND_HZ[1])].sum()
    ratio = power[is_signal].sum() / noise if noise else 0
    yield Reading(SNR, 0, clip.seconds, 10 * math.log10(ratio) if ratio else math.nan, true_bpm)


def _rate(clip: Clip, heart: Beats | Rates, start_s: float, end_s: float) -> Reading:
    return Reading(
        RATE, start_s, end_s, clip.rate_bpm(start_s, end_s) or math.nan, _rate_of(heart, start_s, end_s)
    )


def _rate_of(heart: Beats | Rates, start_s: float, end_s: float) -> float:
    return float(heart.mean_bpm(np.array([start_s]), np.array([end_s]))[0])
