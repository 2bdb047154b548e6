"""Following a remembered chest from one second to the next, through twitches and pauses."""

import math

import numpy as np

from edge.breathing._breaths import longest_rest_s, periods_s, usual_depth
from edge.breathing._chest.candidate import Candidate
from edge.breathing._chest.counting import PAUSE_S, ChestMotion, position_of
from edge.breathing._chest.field import STEP_RATE_HZ, FlowField
from edge.breathing._chest.twitches import damping, speeds_along_and_across
from edge.breathing._state import MEAN_WINDOW_S
from edge.dsp.arrays import Floats
from edge.dsp.running import upper_median

_FOLLOWED_S = MEAN_WINDOW_S + 6  # the filters need a margin
_TWITCH_ALONG = 7.0  # times the speed of a breath; a sigh reaches three, and a gasp in apnoea-video five
_TWITCH_ACROSS = 2.6  # times the speed of all else; tuned on crib-video
_STRAY_OF_A_BREATH = 0.5  # a deep breath does not keep exactly to the pattern
_SLOWEST_FADING = 0.9  # of the depth, from one search to the next
_CLEAR_EVIDENCE = 1.0  # beyond what sway reaches
# The next five were tuned on apnoea-video, and on face-video shrunk and compressed like a baby monitor's.
_CLEAN_SNR, _CLEAN_SHARE = 2.0, 0.7
_CLEAN_FOR_S, _RHYTHM_FOR_S = 45, 18
_AGREES = 1.25
_LONGEST_HIDDEN_S = 5.0  # breathing is taken to go on through a twitch, but not through a turn
_LATE_BREATH = (3.0, 1.5, 9.0)  # periods plus seconds, up to a limit, for which a breath is late and no pause


class Chest:
    def __init__(self, candidate: Candidate, *, is_sure: bool) -> None:
        self.site = candidate.site
        self.proofs = int(is_sure)
        """How often a search has confirmed it. With none it is only a glimpse, and is not reported."""
        self.breath_t = candidate.run[-1].t
        self.twitch_t = self._resumed_t = -math.inf
        self.is_breathing = True
        self.rate_per_min: float | None = None
        self.wave: Floats = np.zeros(0)
        self.depth_px = 0.0
        self.refresh(candidate)

    def refresh(self, candidate: Candidate) -> None:
        """Only a clear rhythm lowers the depth at once, or the ripples of a pause would become breaths."""
        is_same = candidate.site.moves_like(self.site)
        self.site = candidate.site.averaged_with(self.site) if is_same else candidate.site
        self._is_clean = candidate.snr > _CLEAN_SNR and candidate.share > _CLEAN_SHARE
        self.period_s = upper_median(periods_s(candidate.run)) if self._is_clean else candidate.period_s
        least_px = _SLOWEST_FADING * self.depth_px if is_same and candidate.evidence < _CLEAR_EVIDENCE else 0
        self.depth_px = max(usual_depth(candidate.run), least_px)
        self.confirmed_t, self._snr = candidate.end_t, candidate.snr

    def strength_of(self, candidate: Candidate) -> float:
        """Its depth or its clarity against the chest's, whichever is less."""
        return min(usual_depth(candidate.run) / self.depth_px, candidate.snr / self._snr)

    def follow(self, field: FlowField) -> None:
        motion = self._motion(field)
        late_s = min(_LATE_BREATH[0] * self.period_s + _LATE_BREATH[1], _LATE_BREATH[2])
        late_s = max(late_s, longest_rest_s(self.period_s))
        breath_t = max(self.breath_t, motion.last_breath_t(self.breath_t) or -math.inf)
        # The gap also holds the breath that ended it, and perhaps one that was just too shallow to be seen.
        if not self.is_breathing and breath_t - self.breath_t > PAUSE_S + 2 * self.period_s:
            self._resumed_t = max(self._resumed_t, breath_t - self.period_s)
        self.breath_t = breath_t
        hidden_s = min(motion.hidden_s(breath_t), _LONGEST_HIDDEN_S)
        self.is_breathing = field.end_t - breath_t - hidden_s < late_s
        rate_per_min = motion.rate_per_min(self._resumed_t) if self.is_breathing else None
        self.rate_per_min = (
            rate_per_min if rate_per_min and self._vouches_for(rate_per_min, field.end_t) else None
        )
        self.wave = motion.wave()

    def _vouches_for(self, rate_per_min: float, t: float) -> bool:
        """In a clean wave any breaths may be counted. Amid noise or sway, they must keep to the rhythm."""
        if self._is_clean:
            return t - self.confirmed_t < _CLEAN_FOR_S
        agrees = 1 / _AGREES < rate_per_min * self.period_s / 60 < _AGREES
        return agrees and t - self.confirmed_t < _RHYTHM_FOR_S

    def _motion(self, field: FlowField) -> ChestMotion:
        site, is_key = self.site, field.key_frames(_FOLLOWED_S)
        steps = field.steps_px(_FOLLOWED_S, site.series) * site.per_px
        speed, stray = speeds_along_and_across(steps, site.pattern, is_key)
        stray = stray - _STRAY_OF_A_BREATH * speed
        kept = damping(
            np.maximum(
                speed / (_TWITCH_ALONG * site.usual_speed), stray / (_TWITCH_ACROSS * site.usual_stray)
            )
        )
        times = field.end_t - np.arange(len(steps))[::-1] / STEP_RATE_HZ
        twitching = kept < 0.5
        self.twitch_t = max(self.twitch_t, times[twitching].max(initial=-math.inf))
        hidden = twitching | ((times > field.blind[0]) & (times < field.blind[1]))
        own = steps @ site.mixture * kept * ~twitching
        positions = position_of(own), position_of(own * ~is_key)
        return ChestMotion(field.end_t, *positions, times[hidden].tolist(), self.period_s, self.depth_px)
