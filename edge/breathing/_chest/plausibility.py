"""Whether a rhythm in the picture is breathing.

Some things are ruled out by how they move. For the rest, the rhythm must be the clearer the less a chest is
to be expected there, and at that rate.
"""

import math
from dataclasses import dataclass

import numpy as np

from drivers.samples import Box
from edge.breathing._breaths import WAVE_RATE_HZ, longest_rest_s, periods_s, usual_depth
from edge.breathing._chest.candidate import Candidate
from edge.dsp.running import running_mean
from edge.vision.geometry import cells_in
from edge.vision.trace import SkinTrace

_BAND_MARGIN = 1.12  # the search is this coarse; the count of breaths is exact
_DEPTH_PX = (0.08, 40.0)  # from the errors of measurement to a gasp seen from close by
# Each of the next four lies between what chests reach in crib-video and what the thing named reaches.
_LEAST_COHERENCE = 0.2  # noise
_LEAST_BETWEEN_KEY_FRAMES = 0.35  # key frames
_MOST_ROUNDNESS = 0.16  # a hand or a fan, which move in loops
_MOST_LIGHT_PER_PX = 0.015  # flicker
_SHARE_UNDER_FLICKER = 0.5  # flicker at any rate leaves errors, with rhythms of their own
_VIBRATION_PX = 0.9  # beyond the linear range of the flow, so the rhythm may be an alias of an overtone
_FEWEST_SWINGS = 4
_STILL_GOING = 0.75  # of the longest rest
_COUNT_AGREES = 1.35  # less than the step to an overtone
_HEARTBEAT_PX, _HEARTBEAT_MATCH = 1.0, 0.08  # each beat jolts the body a little
_WAVED_PX, _RIGID = 2.0, 0.6  # a head moves about a third as far as the chest below it

# The evidence that is needed, and what adds to it. Tuned on crib-video, apnoea-video and simulated sway.
_NEEDED = 0.62
_OFF_CENTRE = ((0.6, 1.0), (0, 0.5))  # by the distance from the middle, on which the camera was aimed
_SLOW_PER_MIN = (12, 18)  # sway and draughts are slower than the second
_FOR_SLOW = ((45, 80), (0.25, 0.55))  # by the fastest rate of the profile: the young rarely breathe slowly
_AMID_MOVEMENT = ((0.2, 0.45), (0.6, 0))  # by its share: errors in measuring the rest have rhythms too
_AMID_COMMOTION = ((0.6, 1.0), (0, 0.4))
"""By the noise, as a depth in pixels. A sensor's stays below the first; real shadows reach the second."""
_ABOVE_COMMOTION_SNR = 4.0  # those shadows reach 2.7; a deep breath's own errors of flow count as noise too
_FOR_A_PAUSE = -0.4  # sway never rests, and two or three breaths make no clear rhythm
_PAUSE_S, _PAUSE_DEPTH, _LARGE_PX = 8, 0.25, 120

# What is more often a thing than a chest.
_AT_THE_EDGE, _BODY_PX = 0.8, 250  # a panting adult swings freely too, but is large and in the middle
_SWINGS_FREELY = (0.85, 0.015)  # pixels, and share of its size; a chest swells by about a hundredth
_FLAME = (55, 0.005)  # a rate, and light for each pixel, as at the rim of a simulated candle's glow
_TOO_SLOW_PER_MIN = ((45, 80), (0, 12.5))  # by the fastest rate of the profile


@dataclass(frozen=True, slots=True)
class Expectation:
    band_per_min: tuple[float, float]
    zone: Box | None
    heart_rate_bpm: float | None
    skins: tuple[SkinTrace, ...]

    def rules_out(self, candidate: Candidate) -> bool:
        slowest, fastest = self.band_per_min
        return not (
            slowest / _BAND_MARGIN < 60 / candidate.period_s < fastest * _BAND_MARGIN
            and _moves_like_a_chest(candidate)
            and not self._is_impostor(candidate)
        )

    def margin(self, candidate: Candidate) -> float:
        """The evidence beyond what is needed to take it for breathing."""
        slowness = np.interp(60 / candidate.period_s, _SLOW_PER_MIN, (1, 0))
        needed = _NEEDED + np.interp(self._off_centre(candidate), *_OFF_CENTRE)
        needed += slowness * np.interp(self.band_per_min[1], *_FOR_SLOW)
        needed += np.interp(candidate.share, *_AMID_MOVEMENT)
        if candidate.snr < _ABOVE_COMMOTION_SNR:
            needed += np.interp(candidate.depth_px / candidate.snr, *_AMID_COMMOTION)
        if _has_paused(candidate) and candidate.extent_px > _LARGE_PX:
            needed += _FOR_A_PAUSE
        return candidate.evidence - float(needed)

    def suspects(self, candidate: Candidate) -> bool:
        """Whether it may well be a toy, a curtain or a flame, whose rhythm can be as clear as a chest's."""
        if 60 / candidate.period_s < np.interp(self.band_per_min[1], *_TOO_SLOW_PER_MIN):
            return True
        if 60 / candidate.period_s > _FLAME[0] and candidate.light_per_px[0] > _FLAME[1]:
            return True
        if candidate.depth_px <= _SWINGS_FREELY[0]:
            return False
        signs = (
            candidate.depth_px > _SWINGS_FREELY[1] * candidate.extent_px,
            candidate.extent_px < _BODY_PX,
            self._off_centre(candidate) > _AT_THE_EDGE,
        )
        return sum(signs) >= 2

    def _off_centre(self, candidate: Candidate) -> float:
        """1 at the middle of an edge. Within a zone, the owner has said where the bed is."""
        if self.zone is not None:
            return 0.0
        lines = (candidate.site.weights.sum(axis=axis) for axis in (0, 1))
        return math.hypot(*(line @ (2 * np.arange(len(line)) + 1) / len(line) - 1 for line in lines))

    def _is_impostor(self, candidate: Candidate) -> bool:
        if self.heart_rate_bpm is not None:
            mismatch = abs(60 / candidate.period_s / self.heart_rate_bpm - 1)
            return candidate.depth_px < _HEARTBEAT_PX and mismatch < _HEARTBEAT_MATCH
        # A pulseless face that moves as far as the rest is a photograph being waved.
        faces = (cells_in(skin.box, candidate.reach.shape) for skin in self.skins if skin.seat > 0)
        return candidate.depth_px > _WAVED_PX and any(candidate.reach[face].mean() > _RIGID for face in faces)


def _moves_like_a_chest(candidate: Candidate) -> bool:
    """The cheapest tests come first."""
    return (
        candidate.snr > 1
        and candidate.share_between_key_frames > _LEAST_BETWEEN_KEY_FRAMES
        and _DEPTH_PX[0] < candidate.depth_px < _DEPTH_PX[1]
        and candidate.vibration_px < max(_VIBRATION_PX, candidate.depth_px / 2)
        and _is_going_on(candidate)
        and candidate.coherence > _LEAST_COHERENCE
        and candidate.roundness < _MOST_ROUNDNESS
        and not _is_flicker(candidate)
    )


def _is_flicker(candidate: Candidate) -> bool:
    in_time, by_step = candidate.light_per_px
    return (in_time if candidate.share > _SHARE_UNDER_FLICKER else by_step) > _MOST_LIGHT_PER_PX


def _is_going_on(candidate: Candidate) -> bool:
    run, period_s = candidate.run, candidate.period_s
    return (
        len(run) >= _FEWEST_SWINGS
        and candidate.end_t - run[-1].t < _STILL_GOING * longest_rest_s(period_s)
        and 1 / _COUNT_AGREES < float(periods_s(run).mean()) / period_s < _COUNT_AGREES
    )


def _has_paused(candidate: Candidate) -> bool:
    if candidate.seconds < 2 * _PAUSE_S:
        return False
    quietest = running_mean(candidate.wave_px**2, _PAUSE_S * WAVE_RATE_HZ).min()
    return math.sqrt(8 * abs(quietest)) < _PAUSE_DEPTH * usual_depth(candidate.run)
