"""Finding each beat, and timing it between samples.

The wave is matched against a template learned from its own beats. Every peak of the match is a candidate
with a likelihood; the best chain of candidates is the beats. In a weak wave the expected interval decides
between them. In a clear one the upstrokes have already said which the beats are, so an irregular rhythm stays
irregular. A beat's time is the match's own peak, never the expectation.
"""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from operator import attrgetter

import numpy as np

from drivers.samples import Floats
from edge.dsp.filters import centred_filter, gaussian, gradient
from edge.dsp.peaks import maxima, vertex
from edge.dsp.resampling import cubic
from edge.dsp.running import upper_median
from edge.pulse.beats._chain import best_chain, early_beats
from edge.pulse.beats._upstrokes import SHORTEST_S

WELL_TIMED_LIKENESS = 0.8  # tuned
"""Below this the match may peak on noise, and the timing is far worse than its formula says."""
_WINDOW_S = 12.0  # the rate's window, and a slow beat
_BEFORE_S, _AFTER_S = 0.4, 0.5  # the template's reach from the upstroke, in a slow pulse
_TEMPLATE_BEATS = 40  # chosen: their mean has a sixth of one beat's noise
_SETTLED_S = 0.8  # a beat this old has all its samples
_MOST_EVIDENCE = 9.0  # in log odds; tuned, so that a clear beat outweighs a surprising interval
_LAGS_S = (-0.2, 0.35)  # from an upstroke to the middle of the template
_SAME_BEAT_S = 0.07  # chosen: under half the shortest interval
_KEPT_S = 300.0  # the longest window of HRV


@dataclass(frozen=True, slots=True)
class Timing:
    """What is matched: the wave smoothed over `smoothing_s`, plus its slope times `slope_s`."""

    smoothing_s: float
    slope_s: float


CAMERA_TIMING = Timing(0.025, 0.1)  # the slope whitens a camera's noise, which limits its timing
FINGER_TIMING = Timing(0.05, 0.02)  # breathing shifts a finger pulse's upstroke more than its whole peak


@dataclass(frozen=True, slots=True)
class TimedBeat:
    t: float
    height: float
    likeness: float
    """Correlation with the template."""
    timing_noise_s: float
    follows: bool
    """Nothing was unmeasured or missed between the previous beat and this one."""
    interval_s: float | None = None
    """Since the previous beat; set on settling, and only where both are timed well enough to use."""


def beats_after(beats: Sequence[TimedBeat], t: float) -> list[TimedBeat]:
    """Of beats that are in order of time."""
    return list(islice(beats, bisect_right(beats, t, key=attrgetter("t")), None))


class BeatFinder:
    def __init__(self, rate_hz: int, timing: Timing) -> None:
        self._rate_hz, self._timing = rate_hz, timing
        self._offsets = np.arange(-round(_BEFORE_S * rate_hz), round(_AFTER_S * rate_hz) + 1)
        taps = gaussian(timing.smoothing_s * rate_hz)
        self._emphasis = taps + timing.slope_s * rate_hz * gradient(taps)
        self._template: Floats | None = None
        self._learned = 0
        self.settled: deque[TimedBeat] = deque()

    def forget_shape(self) -> None:
        self._template, self._learned = None, 0

    def find(
        self, wave: Floats, valid: Floats, end_t: float, rates_bpm: Floats, upstrokes_t: Floats | None = None
    ) -> list[TimedBeat]:
        """The beats of the last seconds. `rates_bpm` is the expected rate in each second up to now.

        Given `upstrokes_t`, those beats are timed, and no others are looked for.
        """
        length = round(_WINDOW_S * self._rate_hz)
        emphasised = centred_filter(wave, self._emphasis).real[-length:]
        start_t = end_t - (len(emphasised) - 1) / self._rate_hz
        period_s = 60 / upper_median(rates_bpm[-6:])
        taper = self._taper(period_s)
        shape = self._first_guess(period_s) if self._template is None else self._template
        shape = shape - shape @ taper / taper.sum()
        shape = shape / (math.sqrt(shape**2 @ taper) + 1e-30)
        padded = np.concatenate([np.zeros(-self._offsets[0]), emphasised, np.zeros(self._offsets[-1])])
        match = np.correlate(padded, shape * taper)

        peaks = maxima(match)
        peaks = peaks[match[peaks] > 0]
        positions: Floats = peaks + vertex(match[peaks - 1], match[peaks], match[peaks + 1])
        if upstrokes_t is not None and len(peaks):
            positions = self._nearest(positions, match, (upstrokes_t - start_t) * self._rate_hz)
        positions = positions[
            (positions > 0.2 * self._rate_hz) & (positions < len(match) - 0.15 * self._rate_hz)
        ]
        if len(positions) < 3:
            return []
        peaks = positions.round().astype(int)
        times = start_t + positions / self._rate_hz
        segments = cubic(padded, positions[:, None] + np.arange(len(self._offsets)))
        segments -= (segments @ taper / taper.sum())[:, None]
        heights = segments @ (shape * taper)
        misfits = np.maximum(segments**2 @ taper - heights**2, 0) + 1e-30

        expected = max(2, round((times[-1] - times[0]) / period_s))
        tallest = np.argsort(heights)[-expected:]
        # The emphasised noise has about this many independent values in a beat.
        freedom = max(taper.sum() / (2 * self._timing.smoothing_s * math.sqrt(math.pi) * self._rate_hz), 3)
        height, noise = upper_median(heights[tallest]), upper_median(misfits[tallest]) / (freedom - 2)
        evidence = np.clip(height * (heights - height / 2) / noise, -_MOST_EVIDENCE, None)
        evidence = np.minimum(evidence, _MOST_EVIDENCE * np.clip(2 * heights / (height + 1e-30) - 1, 0, 1.5))
        periods = 60 / np.interp(times - end_t, np.arange(1 - len(rates_bpm), 1), rates_bpm)
        likeness = heights / np.sqrt(heights**2 + misfits)
        if upstrokes_t is None:
            plain = best_chain(times, evidence, periods)
            chain = sorted(plain + early_beats(plain, times, heights, likeness))
        else:
            plain, chain = np.flatnonzero(heights > height / 2).tolist(), list(range(len(times)))
        self._learn(times[plain], segments[plain], end_t)

        steepness = math.sqrt(gradient(shape) ** 2 @ taper) * self._rate_hz
        times, heights, misfits, peaks = times[chain], heights[chain], misfits[chain], peaks[chain]
        gaps, reach = (valid[-len(match) :] < 1).cumsum(), round(0.25 * self._rate_hz)
        follows = gaps.take(peaks[:-1] - reach, mode="clip") == gaps.take(peaks[1:] + reach, mode="clip")
        if upstrokes_t is None:
            follows &= times[1:] - times[:-1] < 1.75 * periods[chain[1:]]
        # The same misfit on a weak early beat is no worse a sign than on a full one.
        full = np.where([this in plain for this in chain], heights, height)
        timing_noises_s = np.sqrt(misfits / (freedom - 2)) / (height * steepness + 1e-30)
        measures = (times, heights, full / np.sqrt(full**2 + misfits), timing_noises_s)
        return list(map(TimedBeat, *(measure.tolist() for measure in measures), [False, *follows.tolist()]))

    def settle(self, beats: list[TimedBeat], end_t: float) -> list[TimedBeat]:
        """Keep for good those that are new and will not change any more."""
        fresh: list[TimedBeat] = []
        for previous, beat in zip([None, *beats], beats, strict=False):
            last_t = self.settled[-1].t if self.settled else -math.inf
            if beat.t - last_t < SHORTEST_S or beat.t > end_t - _SETTLED_S:
                continue
            if previous is None or abs(previous.t - last_t) > SHORTEST_S / 3:
                beat = replace(beat, follows=False)
            elif beat.follows and min(beat.likeness, previous.likeness) > WELL_TIMED_LIKENESS:
                beat = replace(beat, interval_s=beat.t - last_t)
            self.settled.append(beat)
            fresh.append(beat)
        while self.settled and self.settled[0].t < end_t - _KEPT_S:
            self.settled.popleft()
        return fresh

    def _nearest(self, peaks: Floats, match: Floats, upstrokes: Floats) -> Floats:
        """Each upstroke's peak of the match, in samples. A weak beat on a flank may have none."""
        lags = np.arange(*(round(lag_s * self._rate_hz) for lag_s in _LAGS_S))
        fits = np.interp(upstrokes[:, None] + lags, np.arange(len(match)), match, 0, 0).sum(axis=0)
        due = upstrokes + lags[fits.argmax()]
        nearest = peaks[np.abs(peaks - due[:, None]).argmin(axis=1)]
        return np.asarray(np.where(np.abs(nearest - due) < _SAME_BEAT_S * self._rate_hz, nearest, due))

    def _learn(self, times: Floats, segments: Floats, end_t: float) -> None:
        ages = end_t - _SETTLED_S - times
        new = segments[(ages >= 0) & ((ages < 1) | (self._learned < _TEMPLATE_BEATS))]
        if len(new):
            sizes = np.linalg.norm(new, axis=1, keepdims=True) + 1e-30
            self._learned += len(new)
            share = min(1.0, len(new) / min(self._learned, _TEMPLATE_BEATS))
            mean = (new / sizes).mean(axis=0)
            self._template = (
                mean if self._template is None else self._template + share * (mean - self._template)
            )

    def _taper(self, period_s: float) -> Floats:
        t = self._offsets / self._rate_hz
        reach = np.where(t < 0, min(_BEFORE_S, 0.55 * period_s), min(_AFTER_S, 0.7 * period_s))
        return np.asarray(np.sin(np.pi / 2 * np.clip(2.5 * (1 - np.abs(t) / reach), 0, 1)) ** 2)

    def _first_guess(self, period_s: float) -> Floats:
        turn = 2 * np.pi * self._offsets / self._rate_hz / min(period_s, 0.9)
        return np.asarray(np.cos(turn) + 0.6 * np.cos(2 * turn) + 0.25 * np.cos(3 * turn))
