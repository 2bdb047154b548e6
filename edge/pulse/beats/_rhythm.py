"""Whether the beats come at regular intervals. It names no disease.

A rhythm is irregular when many intervals differ widely from the one before. Breathing can swing a young heart
as widely, but it does so smoothly, so that each interval follows from the last two. Fibrillation follows
nothing, and early beats alternate short and long.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

import numpy as np

from drivers.samples import Floats
from edge.dsp.running import upper_median
from edge.pulse.beats._finder import TimedBeat, beats_after

Rhythm = Literal["regular", "irregular"]

_WINDOW_S = 60.0  # that of HRV, which it marks
_FEWEST_STEPS, _SHORTEST_S = 12, 20.0  # chosen: one early beat, which makes three wide steps, must not decide
_WIDE_STEP = 0.1  # in log units; tuned on every second patient of MIMIC PERform AF and BIDMC
_REGULAR_BELOW, _IRREGULAR_ABOVE = 0.27, 0.35  # shares of wide steps; between them the verdict stays
_MOST_STEP_NOISE = 0.085  # two sigmas of more would hide fibrillation's usual step of 0.2
_SMOOTH_REST = 0.5  # chosen: the share of variance that two earlier intervals leave unexplained
_ALTERNATING = -0.35  # the correlation of neighbours at 3.3 beats a cycle; trigeminy has three


def judge_rhythm(
    beats: Sequence[TimedBeat], now_t: float, before: Rhythm | None, *, is_counted: bool
) -> Rhythm | None:
    """`is_counted` if single beats stand out now. Otherwise a wide step may be a mistimed beat."""
    recent = beats_after(beats, now_t - _WINDOW_S)
    intervals = np.array([b.t - a.t if b.follows else math.nan for a, b in pairwise(recent)])
    logs = np.log(intervals)
    steps = np.abs(np.diff(logs))
    steps, known = steps[np.isfinite(steps)], intervals[np.isfinite(intervals)]
    if len(steps) < _FEWEST_STEPS or known.sum() < _SHORTEST_S:
        return None
    # Each step holds three timings, the middle one twice.
    noise = math.sqrt(6) * upper_median(np.array([b.timing_noise_s for b in recent])) / known.mean()
    wide = float(np.mean(steps > max(_WIDE_STEP, 2 * min(noise, _MOST_STEP_NOISE))))
    if wide < _REGULAR_BELOW:
        return "regular" if noise < _MOST_STEP_NOISE or np.mean(steps > _WIDE_STEP) < _REGULAR_BELOW else None
    if _swings_smoothly(logs):
        return "regular"
    if not is_counted and before != "irregular":
        return None
    return "irregular" if wide > _IRREGULAR_ABOVE else before


def _swings_smoothly(logs: Floats) -> bool:
    triples = np.column_stack([logs[2:], logs[1:-1], logs[:-2]])
    triples = triples[np.isfinite(triples.sum(axis=1))]
    if len(triples) < _FEWEST_STEPS:
        return False
    triples -= triples.mean(axis=0)
    now, earlier = triples[:, 0], triples[:, 1:]
    rest = now - earlier @ np.linalg.lstsq(earlier, now, rcond=None)[0]
    # A change of pace is easy to foresee too, so what is left is held against the steps as well.
    foreseeable = rest @ rest < _SMOOTH_REST * min(now @ now, np.sum((now - earlier[:, 0]) ** 2))
    return bool(foreseeable and now @ earlier[:, 0] > _ALTERNATING * (now @ now))
