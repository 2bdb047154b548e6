"""Counting beats by their upstrokes, with no expected rate.

The heart ejects in about the same time at any rate; only the pause after it changes. So a slow, a narrow or
an irregular pulse has no one line in its spectrum, but each of its beats still begins with a steep rise. What
follows within a systole of that rise is the beat's own dicrotic wave, unless it is nearly as strong. What
comes later is a beat even if it is weak, because an early beat finds the heart half filled.

Constants marked "tuned" come from every second patient of MIMIC PERform AF and BIDMC.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.samples import Floats
from edge.dsp.arrays import TINY
from edge.dsp.filters import gradient, smooth
from edge.dsp.peaks import maxima, vertex
from edge.dsp.resampling import cubic
from edge.dsp.running import median, upper_median
from edge.pulse.wave import HIGH_PASS_HZ

SHORTEST_S = 0.17  # 350 bpm, above every profile
_WINDOW_S = 14  # the rate's window, and two of the slowest beats
_RISES_S = (0.04, 0.06)  # sigmas; the first is tuned, and the second halves a camera's noise
_TREND_S = 0.2  # tuned: the sigma of slopes too slow for an upstroke
_REACH_S = 1.3  # at 23 bpm or more, a beat is always this near
_STEADIEST = 0.25  # chosen: a pulse that shrinks further within the window has faded, or met a movement
_STRONG = 0.5  # of the usual upstroke: a beat wherever it falls
_SYSTOLE_S = (0.3, 0.35, 0.41)  # the dicrotic wave rises by about 0.35 s after the upstroke
_LEAST_IN_SYSTOLE = (0.6, 0.33, 0.15)  # tuned: of the beat before, at those delays
_LEAST_SUMMIT = 0.55  # of the beat before: recovery from an undershoot is steep, but ends low
_ROOM, _LEAST_WEAK = (1.15, 1.4), (0.3, 0.11)  # tuned: a weak beat is likelier in a longer interval
_PAIR_S, _LEAST_IN_PAIR = 1.0, 0.14  # tuned: intervals that are all this long may be the pairs of bigeminy
_LEAST_FALL = 0.2  # tuned, of the usual fall: a step in the baseline rises too, but stays up
_FILLED_S = (0.8, 1.3)  # by then the heart is full, so a weak rise in a camera's wave is noise
# In a slow, even heart a camera blurs a late dicrotic wave into a weak beat. Bigeminy's pairs are longer.
_LATE_DICROTIC_S, _SLOW_CYCLE_S = 0.58, (0.85, 1.4)  # tuned on simulated hearts at 47 and 58 bpm
_LEAST_DROP = 0.055  # beyond the run-off: real pulses have 0.08 or more, and key frames' steps under 0.04
_MOST_SHOULDERS = 1 / 3  # chosen: of the strong rises; one shoulder to each beat makes a half
_CONTACT_MARGIN, _CAMERA_MARGIN = 2.5, 3.5  # tuned, in sigmas; a finger's spread is mostly its beats' variety
_MOST_AVERAGED_NOISE = 0.2  # where each candidate stands for many, there are few chances of a false one
_MOST_NOISE = 0.15  # of the usual upstroke; noise alone, of any colour, gives about 0.4
_MOST_WIDTH = 0.2  # of an upstroke is left 0.14 s away; real pulses leave under 0.05, and a breath most
_CLOSE_CALL = 1.6  # chosen: within this factor of its threshold, a candidate might be either
_SHAPE_S = np.array([-0.14, 0.14, -0.105, -0.07, 0.07, 0.105, 0.175, 0.21, 0.245, 0.28])
_ECHO_S = np.arange(SHORTEST_S, _SYSTOLE_S[-1], 0.035)
_COUPLING_S = np.arange(_SYSTOLE_S[-1] + 0.02, 0.75, 0.035)
_FALL_S = np.array([0.13, 0.165, 0.2])  # after its upstroke, a beat is falling
_EVEN, _EVEN_SHARE = 0.1, 0.6  # chosen: a rhythm is even if this share of intervals is this near the median

Indices = NDArray[np.intp]


@dataclass(frozen=True, slots=True)
class Upstrokes:
    times: Floats
    close_calls: Floats
    """(candidates, 2): a time, and how many beats may have been gained or lost there."""
    is_noisy: bool
    """Noise may have hidden a weak beat altogether."""

    def doubtful_since(self, t: float) -> float:
        return float(self.close_calls[self.close_calls[:, 0] >= t, 1].sum())


@dataclass(frozen=True, slots=True)
class _Rises:
    """Every peak of the steepness. Strengths and falls are shares of the usual upstroke there."""

    steepness: Floats
    rate_hz: int
    run_off: float
    """The wave's median fall."""
    times: Floats
    heights: Floats
    strengths: Floats
    summits: Floats
    falls: Floats

    @property
    def length_s(self) -> float:
        return (len(self.steepness) - 1) / self.rate_hz

    def shapes(self, chosen: Indices, delays_s: Floats) -> Floats:
        positions = (self.times[chosen, None] + delays_s) * self.rate_hz
        return np.asarray(cubic(self.steepness, positions) / self.heights[chosen, None])


def find_upstrokes(
    wave: Floats, rate_hz: int, end_t: float, *, by_camera: bool, known_noise: Floats | None = None
) -> Upstrokes | None:
    """None unless single beats stand out. A wave of averaged beats cannot show its noise, so it is given."""
    wave = wave[-_WINDOW_S * rate_hz :].astype(np.float64)
    for rise_s in _RISES_S[: 1 + by_camera]:
        if (rises := _rises(wave, rate_hz, rise_s)) is None:
            return None
        strong, _ = _choose(rises, np.full(len(rises.times), _STRONG), np.zeros(len(_ECHO_S)))
        noise = _spread(rises, strong)
        if known_noise is not None and math.isfinite(noise):
            steepness = _steepness(_slope(known_noise, rate_hz, rise_s), rate_hz)
            noise = float(steepness.std() / rises.heights[strong].mean())
        if noise < (_MOST_NOISE if known_noise is None else _MOST_AVERAGED_NOISE):
            least = _least_strengths(
                rises, strong, noise, by_camera=by_camera, is_averaged=known_noise is not None
            )
            beats, margins = _choose(rises, least, _dicrotic_wave(rises, strong))
            doubts = np.clip(1 - np.abs(np.log(np.maximum(margins, TINY))) / math.log(_CLOSE_CALL), 0, 1)
            doubts[beats] = np.maximum(doubts[beats], _out_of_step(rises.times[beats]))
            times = rises.times + end_t - rises.length_s
            return Upstrokes(times[beats], np.column_stack([times, doubts]), by_camera)
    return None


def _spread(rises: _Rises, strong: Indices) -> float:
    """How far the strong beats differ from their usual shape; infinite if that is not a pulse's."""
    if len(strong) < 4 or upper_median(rises.falls[strong]) - rises.run_off < _LEAST_DROP:
        return math.inf
    # A slow rise in two stages has a shoulder in every cycle, after which the wave only goes on rising.
    if np.mean(rises.falls[strong[:-1]] < 0) > _MOST_SHOULDERS:
        return math.inf
    shapes = rises.shapes(strong[:-1], _SHAPE_S)  # the newest lacks its tail
    shape = median(shapes)
    return 1.48 * upper_median(np.abs(shapes - shape)) if shape[:2].max() < _MOST_WIDTH else math.inf


def _least_strengths(
    rises: _Rises, strong: Indices, noise: float, *, by_camera: bool, is_averaged: bool
) -> Floats:
    """What each candidate needs to be a beat, by where it lies among the strong ones."""
    margin = _CAMERA_MARGIN if by_camera else _CONTACT_MARGIN
    intervals = np.diff(rises.times[strong])
    latest = np.searchsorted(rises.times[strong], rises.times) - 1
    room_s, since_s = intervals.take(latest, mode="clip"), rises.times - rises.times[strong[latest]]
    least = np.interp(room_s / np.sort(intervals)[len(intervals) // 3], _ROOM, _LEAST_WEAK)
    least = np.where(room_s > _PAIR_S, np.minimum(least, _LEAST_IN_PAIR), least)
    least = least.clip(margin * noise, _STRONG)
    if by_camera:
        least = np.maximum(least, np.interp(since_s, _FILLED_S, (0, _STRONG)))

    # In bigeminy the weak beat comes at a fixed delay, so the pairs' mean shows it through the noise.
    pairs = strong[:-1][intervals > _PAIR_S]
    if len(pairs) >= 4 and not is_averaged:
        mean = rises.shapes(pairs, _COUPLING_S).mean(axis=0)
        delay_s, error = _COUPLING_S[mean.argmax()], noise / math.sqrt(len(pairs))
        fall = -rises.shapes(pairs, delay_s + _FALL_S).mean()
        if mean.max() > max(_LEAST_IN_PAIR, margin * error) and fall > _LEAST_IN_PAIR / 3 + error:
            least[np.abs(since_s - delay_s) < SHORTEST_S / 2] = _LEAST_IN_PAIR / 2
    if by_camera and _SLOW_CYCLE_S[0] < upper_median(intervals) < _SLOW_CYCLE_S[1] and _is_even(intervals):
        least[since_s < _LATE_DICROTIC_S] = _STRONG
    stays_up = rises.falls < _LEAST_FALL * upper_median(rises.falls[strong])
    least[stays_up | (rises.times > rises.length_s - _SYSTOLE_S[0])] = _STRONG
    return np.asarray(least)


def _dicrotic_wave(rises: _Rises, strong: Indices) -> Floats:
    """What follows most beats within a systole, unless it is so strong as to be a fast heart's next beat."""
    echoes = rises.shapes(strong[:-1], _ECHO_S)
    echo = np.sort(echoes, axis=0)[int(0.4 * len(echoes))].clip(0)
    return np.asarray(echo * (echo.max() < _LEAST_IN_SYSTOLE[0]))


def _slope(wave: Floats, rate_hz: int, rise_s: float) -> Floats:
    """As it was before the high-pass filter, whose rebound in a long pause would pass for a weak beat."""
    level = smooth(wave, rise_s * rate_hz)
    area = np.cumsum(level) / rate_hz
    corner = 2 * np.pi * HIGH_PASS_HZ
    return np.asarray(
        gradient(level) * rate_hz + math.sqrt(2) * corner * level + corner**2 * (area - area.mean())
    )


def _steepness(slope: Floats, rate_hz: int) -> Floats:
    return slope - smooth(slope, _TREND_S * rate_hz)


def _rises(wave: Floats, rate_hz: int, rise_s: float) -> _Rises | None:
    slope = _slope(wave, rate_hz, rise_s)
    steepness = _steepness(slope, rate_hz)
    peaks = maxima(steepness)
    peaks = peaks[(steepness[peaks] > 0) & (peaks > 0.3 * rate_hz) & (peaks < len(wave) - 0.1 * rate_hz)]
    if len(peaks) < 4:
        return None
    heights = steepness[peaks]
    times = (peaks + vertex(steepness[peaks - 1], heights, steepness[peaks + 1])) / rate_hz

    # The tallest within reach, and of that the median over six seconds, is a beat at any rate.
    halves = np.arange(len(wave) * 2 // rate_hz + 1)
    tallest = (heights * (np.abs(halves[:, None] / 2 - times) < _REACH_S)).max(axis=1)
    span = min(13, len(halves))
    starts = (halves - span // 2).clip(0, len(halves) - span)
    usual = np.sort(tallest[starts[:, None] + np.arange(span)], axis=1)[:, span // 2]
    if usual.min() <= _STEADIEST * usual.max():
        return None
    usual = np.interp(times, halves / 2, usual)

    level = np.cumsum(slope)
    level -= smooth(level, _SYSTOLE_S[0] * rate_hz)
    after = np.minimum(peaks[:, None] + np.arange(round(_SYSTOLE_S[-1] * rate_hz)), len(wave) - 1)
    summits = level[after[:, : round(0.1 * rate_hz) + 1]].max(axis=1)
    apart = times - times[:, None]
    outdone = (heights > heights[:, None] * np.where(apart < SHORTEST_S, 1, 2)) & (summits > summits[:, None])
    # A shoulder on the way up belongs to the rise after it.
    kept = ~(outdone & (apart > 0) & (apart < _SYSTOLE_S[0])).any(axis=1)
    measures = (times, heights, heights / usual, summits, -slope[after].min(axis=1) / usual)
    return _Rises(
        steepness,
        rate_hz,
        -upper_median(slope) / upper_median(usual),
        *(measure[kept] for measure in measures),
    )


def _choose(rises: _Rises, least: Floats, echo: Floats) -> tuple[Indices, Floats]:
    """The beats, and each candidate's strength over what was asked of it."""
    times, strengths, summits = rises.times.tolist(), rises.strengths.tolist(), rises.summits.tolist()
    margins = (rises.strengths / least).tolist()
    beats: list[int] = []
    for this in [index for index, margin in enumerate(margins) if margin > 1 / _CLOSE_CALL]:
        delay_s = times[this] - times[beats[-1]] if beats else math.inf
        if delay_s < SHORTEST_S:
            margins[this] = 0
        elif delay_s < _SYSTOLE_S[-1]:
            own = strengths[this] / min(strengths[beats[-1]], 1.2) - np.interp(delay_s, _ECHO_S, echo)
            margins[this] = min(margins[this], own / np.interp(delay_s, _SYSTOLE_S, _LEAST_IN_SYSTOLE))
            if delay_s < _SYSTOLE_S[0]:
                summit = summits[this] / max(summits[beats[-1]], TINY)
                margins[this] = min(margins[this], summit / _LEAST_SUMMIT)
        if margins[this] > 1:
            beats.append(this)
    return np.array(beats, np.intp), np.array(margins)


def _out_of_step(times: Floats) -> Floats:
    """Beats gained or lost: in an even rhythm, a split or a multiple interval is more often a miscount."""
    odd = np.zeros(len(times))
    intervals = times[1:] - times[:-1]
    if len(times) > 3 and _is_even(intervals):
        lengths = intervals / upper_median(intervals)
        is_multiple = (np.abs(lengths - lengths.round()) < 1.5 * _EVEN) | (lengths > 2.5)
        odd[1:] = (lengths.round() - 1).clip(0) * is_multiple
        odd[1:-1] += lengths[1:] + lengths[:-1] < 1 + 2.5 * _EVEN
    return odd


def _is_even(intervals: Floats) -> bool:
    return bool(np.mean(np.abs(intervals / upper_median(intervals) - 1) < _EVEN) > _EVEN_SHARE)
