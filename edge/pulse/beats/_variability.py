"""Which intervals may count towards HRV, and when HRV is withheld.

One false or missed beat outweighs a minute of true variation, so only unbroken runs of sound beats count.
SDNN lies mostly in slow changes, which timing noise hardly touches, so it is often given where RMSSD is not.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from drivers.samples import Floats
from edge.dsp.arrays import Complexes
from edge.dsp.running import median, upper_median
from edge.pulse.beats import hrv
from edge.pulse.beats._finder import WELL_TIMED_LIKENESS, TimedBeat, beats_after
from edge.pulse.beats._phase_timing import SETTLED_S, PhaseBeats, PhaseTimer
from edge.pulse.beats._timing_noise import Corrected, correct

WINDOW_S = 60.0  # SDNN and RMSSD are defined over this long
LONG_WINDOW_S = 300.0  # the Task Force's short-term standard
_LONG_EVERY_S = 4.5  # in which a sixtieth of it is new
SPECTRUM_WINDOW_S = (120.0, 300.0)  # the Task Force's least for LF, and its standard
_LEAST_COVERED, _LEAST_COVERED_LONG = (
    0.75,
    0.6,
)  # chosen: the share of a window that sound intervals must fill
_LEAST_LIKENESS = 0.45  # tuned
_OUTLYING_NOISE = 3.0  # times the usual timing noise: movement, not the heart, shaped that beat
_TOLERABLE_NOISE_S = 0.025  # a finger's beats differ this much in shape with each breath
_NEGLIGIBLE_NOISE_MS = 4.0  # adds less than this to any RMSSD above 10 ms
_MOST_NOISE_MS = 33.0  # tuned; a frame at 30 a second
_CLEAR_LIKENESS = 0.94  # only in a wave this clear can an odd beat be told from a mistimed one
_ODD_SHARE = 0.27  # in log units; more than breathing changes one interval to the next
_PLAIN_LIKENESS = 0.9  # noise does not repeat a shape this well
# In ms, or as a share of the value. Half of all errors are within two thirds of the spread.
_MOST_SDNN_SPREAD, _MOST_RMSSD_SPREAD = (12.0, 0.2), (18.0, 0.42)
_LEAST_UNCERTAINTY_MS = 1.0  # a beat at the window's edge changes either measure by about this much
_STEADY_S = 10.0  # one cycle of the LF band: about so long, a heart's variation keeps its size
_MOST_PHASE_NOISE = 0.22  # of a cycle; in more noise, the phase slips every few beats
_SHORTEST_PHASE_RUN = 9  # chosen: the noise of a run's two ends outweighs what fewer beats show
_OTHER_LINE = 1.4  # a run whose rate is so many times the usual one followed an overtone, or half the rate
_PNN50_NOISE_SHARE = 0.5  # a count over a threshold cannot be corrected, only withheld
_PNN50_SLOWEST_HZ = 14.0  # at 10 and 12 frames a second, resampled finger pulses gain up to 15 points


@dataclass(frozen=True, slots=True)
class Variability:
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    pnn50_pct: float | None = None
    lf_hf: float | None = None
    sdnn_uncertainty_ms: float | None = None
    """One standard deviation, like the other uncertainties."""
    rmssd_uncertainty_ms: float | None = None
    sdnn_5min_ms: float | None = None
    sdnn_5min_uncertainty_ms: float | None = None
    rmssd_5min_ms: float | None = None
    rmssd_5min_uncertainty_ms: float | None = None


def is_sound(beat: TimedBeat, usual_noise_s: float) -> bool:
    most_noise_s = max(_OUTLYING_NOISE * usual_noise_s, _TOLERABLE_NOISE_S)
    return beat.likeness >= _LEAST_LIKENESS and beat.timing_noise_s <= most_noise_s


def usual_noise_s(beats: Sequence[TimedBeat]) -> float:
    return upper_median(np.array([beat.timing_noise_s for beat in beats]))


def measure_variability(beats: Sequence[TimedBeat], now_t: float) -> Variability:
    """Over the last minute, from beats that were found one by one."""
    if not beats or beats[0].t > now_t - 0.9 * WINDOW_S:
        return Variability()
    if (found := _of_found_beats(beats, now_t, WINDOW_S)) is None:
        return Variability()
    minute = _measured(found, WINDOW_S, _LEAST_COVERED)
    if minute.rmssd_ms is None:
        return minute
    # Each difference of intervals holds three timings, the middle one twice.
    countable = np.sqrt(6) * found.noise_ms < _PNN50_NOISE_SHARE * max(minute.rmssd_ms, 50)
    return replace(
        minute,
        pnn50_pct=hrv.pnn50_pct(found.runs) if countable else None,
        lf_hf=_lf_hf(beats, now_t, found.noise_ms, found.is_clear),
    )


class VariabilityMeter:
    """One and five minutes of HRV: from single beats where they stand out, or else from the ridge's phase."""

    def __init__(self, rate_hz: int) -> None:
        self._phase = PhaseTimer(rate_hz, LONG_WINDOW_S + SETTLED_S)
        self._long, self._long_t = Variability(), -math.inf
        self._first_t = self._source_hz = math.inf

    def follow(self, wave: Floats, valid: Floats, phasor: Complexes, end_t: float, source_hz: float) -> None:
        """Call once a second for a wave in which noise can hide beats, whether or not it has a rate."""
        self._first_t = min(self._first_t, end_t)
        self._source_hz = source_hz
        self._phase.follow(wave, valid, phasor, end_t)

    def measure(self, beats: Sequence[TimedBeat], now_t: float) -> Variability:
        """Call in each second whose rate is published."""
        self._first_t = min(self._first_t, now_t)
        self._phase.vouch(now_t)

        def or_by_phase(found: Variability, window_s: float, least_covered: float) -> Variability:
            if found.sdnn_ms:
                return found
            likeness = np.array([beat.likeness for beat in beats_after(beats, now_t - window_s)])
            # Beats that stand out and yet gave no HRV are uneven, and a phase would smooth that over.
            if (
                not len(likeness)
                or median(likeness) > _PLAIN_LIKENESS
                or not (by_phase := self._phase.beats())
            ):
                return found
            return _measured(_of_phase_beats(by_phase, now_t - SETTLED_S - window_s), window_s, least_covered)

        minute = measure_variability(beats, now_t)
        if now_t - self._first_t >= 0.9 * WINDOW_S:
            minute = or_by_phase(minute, WINDOW_S, _LEAST_COVERED)
        if now_t - self._first_t >= 0.9 * LONG_WINDOW_S and now_t - self._long_t >= _LONG_EVERY_S:
            found = _measured(
                _of_found_beats(beats, now_t, LONG_WINDOW_S), LONG_WINDOW_S, _LEAST_COVERED_LONG
            )
            self._long, self._long_t = or_by_phase(found, LONG_WINDOW_S, _LEAST_COVERED_LONG), now_t
        return replace(
            minute,
            pnn50_pct=minute.pnn50_pct if self._source_hz >= _PNN50_SLOWEST_HZ else None,
            sdnn_5min_ms=self._long.sdnn_ms,
            sdnn_5min_uncertainty_ms=self._long.sdnn_uncertainty_ms,
            rmssd_5min_ms=self._long.rmssd_ms,
            rmssd_5min_uncertainty_ms=self._long.rmssd_uncertainty_ms,
        )


@dataclass(frozen=True, slots=True)
class _Intervals:
    runs: list[Floats]
    """In milliseconds."""
    noise_ms: float
    is_clear: bool = False
    is_by_phase: bool = False


def _of_found_beats(beats: Sequence[TimedBeat], now_t: float, window_s: float) -> _Intervals | None:
    recent = beats_after(beats, now_t - window_s)
    if len(recent) < 2:
        return None
    noise_s = usual_noise_s(recent)
    likeness = upper_median(np.array([beat.likeness for beat in recent]))
    if 1000 * noise_s > _MOST_NOISE_MS or likeness < WELL_TIMED_LIKENESS:
        return None
    is_clear = likeness > _CLEAR_LIKENESS
    return _Intervals(
        [1000 * np.diff(run) for run in _runs(recent, noise_s, is_clear)], 1000 * noise_s, is_clear
    )


def _of_phase_beats(beats: PhaseBeats, start_t: float) -> _Intervals | None:
    recent = beats.times > start_t
    times, noises_s, follows = beats.times[recent], beats.timing_noises_s[recent], beats.follows[recent]
    if len(times) < _SHORTEST_PHASE_RUN:
        return None
    period_s = upper_median(np.diff(times))
    is_sound = noises_s < _MOST_PHASE_NOISE * period_s
    breaks = np.flatnonzero(~(is_sound[:-1] & is_sound[1:] & follows[1:])) + 1
    runs = [np.diff(run) for run in np.split(times, breaks) if len(run) >= _SHORTEST_PHASE_RUN]
    runs = [1000 * run for run in runs if 1 / _OTHER_LINE < run.mean() / period_s < _OTHER_LINE]
    if not runs:
        return None
    return _Intervals(runs, 1000 * math.sqrt(np.mean(noises_s[is_sound] ** 2)), is_by_phase=True)


def _measured(intervals: _Intervals | None, window_s: float, least_covered: float) -> Variability:
    """SDNN and RMSSD, each if it is sure enough."""
    covered = sum(float(run.sum()) for run in intervals.runs) / (1000 * window_s) if intervals else 0.0
    if intervals is None or covered < least_covered:
        return Variability()
    runs, noise_ms = intervals.runs, intervals.noise_ms
    if noise_ms > _NEGLIGIBLE_NOISE_MS:
        found = correct(runs, noise_ms, is_by_phase=intervals.is_by_phase)
        if found.noise_ms > _MOST_NOISE_MS and not (intervals.is_clear or intervals.is_by_phase):
            return Variability()
    else:
        sdnn, rmssd = hrv.sdnn_ms(runs), hrv.rmssd_ms(runs)
        # An interval holds two timings, and a difference of intervals holds three, the middle one twice.
        sdnn_excess, rmssd_excess = (
            math.sqrt(value**2 + timings * noise_ms**2) - value for value, timings in ((sdnn, 2), (rmssd, 6))
        )
        found = Corrected(sdnn, rmssd, rmssd_excess, noise_ms, sdnn_excess)
    # The part of the window that is missing may have differed from the rest.
    unseen = math.sqrt(max(1 - covered, 0) * _STEADY_S / (2 * window_s))

    def if_sure(value: float, spread: float, most: tuple[float, float]) -> tuple[float | None, float | None]:
        is_sure = spread <= max(most[0], most[1] * value)
        return (value, math.hypot(spread, unseen * value, _LEAST_UNCERTAINTY_MS)) if is_sure else (None, None)

    sdnn_ms, sdnn_uncertainty_ms = if_sure(found.sdnn_ms, found.sdnn_spread_ms, _MOST_SDNN_SPREAD)
    rmssd_ms, rmssd_uncertainty_ms = if_sure(found.rmssd_ms, found.rmssd_spread_ms, _MOST_RMSSD_SPREAD)
    if sdnn_ms is None:
        return Variability()
    return Variability(sdnn_ms, rmssd_ms, None, None, sdnn_uncertainty_ms, rmssd_uncertainty_ms)


def _lf_hf(beats: Sequence[TimedBeat], now_t: float, noise_ms: float, is_clear: bool) -> float | None:
    span_s = min(now_t - beats[0].t, SPECTRUM_WINDOW_S[1])
    if span_s < SPECTRUM_WINDOW_S[0]:
        return None
    runs = _runs([beat for beat in beats if beat.t >= now_t - span_s], noise_ms / 1000, is_clear)
    times_s = np.concatenate([run[1:] for run in runs])
    intervals_ms = 1000 * np.concatenate([np.diff(run) for run in runs])
    if intervals_ms.sum() < _LEAST_COVERED * span_s * 1000:
        return None
    low, high = hrv.band_powers_ms2(times_s, intervals_ms, noise_ms)
    # Timing noise puts about its own variance into the high band.
    return low / high if low > 0 and high > noise_ms**2 / 2 and high > 0 else None


def _runs(beats: Sequence[TimedBeat], noise_s: float, is_clear: bool) -> list[Floats]:
    """Times of sound beats that follow one another, three or more at a stretch."""
    runs: list[list[float]] = [[]]
    for (previous, was_sound), (beat, sound) in pairwise((beat, is_sound(beat, noise_s)) for beat in beats):
        if beat.follows and was_sound and sound:
            runs[-1] += [beat.t] if runs[-1] else [previous.t, beat.t]
        elif runs[-1]:
            runs.append([])
    pieces = [
        piece for run in runs for piece in ([np.array(run)] if is_clear else _without_odd(np.array(run)))
    ]
    return [piece for piece in pieces if len(piece) >= 3]


def _without_odd(times: Floats) -> list[Floats]:
    """Cut round each sudden change of interval. An irregular rhythm then has too little left to report."""
    sudden = np.abs(np.diff(np.log(np.diff(times)))) > _ODD_SHARE
    pieces = np.split(times, np.flatnonzero(sudden) + 1)
    return [pieces[0], *(piece[1:] for piece in pieces[1:])]
