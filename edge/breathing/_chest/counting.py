"""Counting breaths in the position of a known chest: when the last one was, and their rate.

Position is used, not speed, because a chest may rest for seconds at either end of a breath.
"""

from bisect import bisect_left
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from edge.breathing._breaths import WAVE_RATE_HZ, Swing, in_band, longest_rest_s, smoothed, swings
from edge.breathing._chest.field import STEP_RATE_HZ
from edge.breathing._state import MEAN_WINDOW_S
from edge.dsp.arrays import Floats
from edge.dsp.running import upper_median

# An encoder swallows most of a shallow breath, so in faint breathing every ripple counts. Between deep or
# slow breaths, the ripples are the heart, key frames, and strain against the airway. Each pair below runs
# from the first case, tuned on crib-video, to the second, tuned on apnoea-video. Mirrored and shifted copies
# were used too, because one miscounted breath moves a single clip's score more than these constants do.
_DEPTH_PX = (0.4, 0.7)
_PERIOD_S = (4.5, 7.0)
_SMOOTHING, _TREND = (0.05, 0.1), (0.3, 1.2)  # in periods
_LEAST_SWING = (0.13, 0.26)  # of the usual depth
_MOST_SCATTER = (0.33, 0.66)  # from one period to the next, against their mean
_STEADY = (1.3, 0.8)  # periods within this factor of the median fill this share of the time
_MISSED = 1.7  # of the median: in steady breathing, so long a period holds a breath that was not seen
PAUSE_S = 10.0  # the clinical definition of an apnoea; a rate is not averaged across one
_FEWEST_PERIODS = 3
_TIMED_PER_HIDDEN = 1.0
_LEAST_BREATH = 0.4  # of the usual depth, for movement to end a pause
_BETWEEN_KEYS = 0.12  # of the usual depth; key frames alone move a still block as far as a faint breath
_KEY_PX = 0.45  # but not this far (crib-video)
_ABRUPT, _SHORTEST_GRADUAL_S = 0.8, 1.7  # a sine of that period covers less than this share in two samples
_NEAR_S = 0.3  # a breath this close to a twitch is not timed


def position_of(steps: Floats) -> Floats:
    """At half the steps' rate."""
    position = steps[len(steps) % 2 :].cumsum()
    return np.asarray((position[::2] + position[1::2]) / 2)


@dataclass(frozen=True)
class ChestMotion:
    """The latest stretch of a chest's movement."""

    end_t: float
    position_px: Floats
    between_keys_px: Floats
    """The same without the steps at key frames."""
    hidden_t: list[float]
    """The times, in order, at which a twitch or a gap in the picture hid the breathing."""
    period_s: float
    depth_px: float

    def wave(self) -> Floats:
        return in_band(self.position_px, self.period_s, _SMOOTHING[1], _TREND[1]) / self.depth_px

    def hidden_s(self, since_t: float) -> float:
        return sum(t > since_t for t in self.hidden_t) / STEP_RATE_HZ

    def last_breath_t(self, known_t: float) -> float | None:
        """When the chest last went out and came back. Only that ends a pause begun at `known_t`."""
        position, between_keys = (
            smoothed(series, self.period_s, _SMOOTHING[0]) / self.depth_px
            for series in (self.position_px, self.between_keys_px)
        )

        def is_real(turn: int, end: int) -> bool:
            # Judged by position itself, as the filter's own return to zero looks like a swing too.
            moved, seen = (series[end] - series[turn] for series in (position, between_keys))
            is_no_key_frame = seen * np.sign(moved) > _BETWEEN_KEYS or abs(moved) * self.depth_px > _KEY_PX
            return bool(abs(moved) > _LEAST_BREATH and is_no_key_frame)

        wave = in_band(self.position_px, self.period_s, _SMOOTHING[0], _TREND[1])
        reach = round(longest_rest_s(self.period_s) * WAVE_RATE_HZ)
        for later, earlier in pairwise(reversed(swings(wave, self.end_t, _LEAST_BREATH * self.depth_px))):
            turn = later.start
            start, stop = max(earlier.start, turn - reach), min(later.stop, turn + reach)
            start_t, stop_t = (self.end_t - (len(wave) - 1 - index) / WAVE_RATE_HZ for index in (start, stop))
            breath_t = later.t if later.t < stop_t else stop_t - reach / WAVE_RATE_HZ
            is_jerk = start_t > known_t + 1 and self._is_abrupt(start, turn) and self._is_abrupt(turn, stop)
            if (
                not is_jerk
                and is_real(turn, start)
                and is_real(turn, stop)
                and self._is_seen(max(earlier.t, start_t), breath_t)
            ):
                return breath_t
        return None

    def rate_per_min(self, since_t: float) -> float | None:
        """Of the breaths after `since_t`. None if they are too few or too scattered to be a rate."""
        coarseness = max(
            np.interp(self.depth_px, _DEPTH_PX, (0, 1)), np.interp(self.period_s, _PERIOD_S, (0, 1))
        )
        smoothing, trend, least_swing, most_scatter = (
            fine + (coarse - fine) * round(4 * coarseness) / 4
            for fine, coarse in (_SMOOTHING, _TREND, _LEAST_SWING, _MOST_SCATTER)
        )
        wave = in_band(self.position_px, self.period_s, smoothing, trend)
        periods_s = self._periods_s(swings(wave, self.end_t, least_swing * self.depth_px), since_t)
        if len(periods_s) and (coarseness < 0.5 or _is_steady(periods_s)):
            periods_s = periods_s[periods_s < _MISSED * upper_median(periods_s)]
        hidden_s = self.hidden_s(self.end_t - MEAN_WINDOW_S)
        # Among many twitches only the short breaths would be timed.
        if len(periods_s) < _FEWEST_PERIODS or periods_s.sum() / 2 < _TIMED_PER_HIDDEN * hidden_s:
            return None
        mean_s, scatter_s = periods_s.mean(), np.abs(periods_s[2:] - periods_s[:-2]).mean()
        return float(60 / mean_s) if scatter_s < most_scatter * mean_s else None

    def _periods_s(self, found: list[Swing], since_t: float) -> Floats:
        start_t = max(self.end_t - MEAN_WINDOW_S - self.period_s / 4, since_t)
        times = [swing.t for swing in found if swing.t > start_t]
        longest_s = max(PAUSE_S, 1.5 * self.period_s)
        pairs = zip(times, times[2:], strict=False)
        return np.array([b - a for a, b in pairs if b - a < longest_s and self._is_seen(a, b)])

    def _is_abrupt(self, start: int, stop: int) -> bool:
        """Whether nearly all of this stroke took a moment, where a breath's would take longer."""
        stroke = self.position_px[max(start - 1, 0) : stop + 2]
        longest_px = np.abs(stroke[2:] - stroke[:-2]).max(initial=0)
        return bool(self.period_s > _SHORTEST_GRADUAL_S and longest_px > _ABRUPT * np.ptp(stroke))

    def _is_seen(self, start_t: float, end_t: float) -> bool:
        return bisect_left(self.hidden_t, start_t - _NEAR_S) == bisect_left(self.hidden_t, end_t + _NEAR_S)


def _is_steady(periods_s: Floats) -> bool:
    on_time = np.abs(np.log(periods_s / upper_median(periods_s))) < np.log(_STEADY[0])
    return bool(periods_s[on_time].sum() > _STEADY[1] * periods_s.sum())
