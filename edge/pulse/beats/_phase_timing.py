"""Timing beats that are too faint to be found one by one, from the phase of the ridge.

The peak of a match leaps to noise once a beat is about as weak as the noise, and such errors cannot be taken
out again. So each beat is first placed where its neighbours, and only they, expect it. Its own samples then
move it by one Newton step on the phases of its harmonics. That step is linear in the noise: the time may be a
tenth of a second off, but the error has no bias and no outliers, and is independent from beat to beat. Its
size shows in the harmonics' amplitudes, which get the same noise as their phases and none of the timing.
"""

import math
from collections import deque
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, pairwise, takewhile

import numpy as np
from numpy.typing import NDArray

from drivers.samples import Floats
from edge.dsp.arrays import TINY, Complexes
from edge.dsp.running import running_mean
from edge.dsp.spectra import phasors, unwrapped_phase

SETTLED_S = 3.0  # chosen: by then the later neighbours have had their say
_HARMONICS = np.arange(1, 4)  # higher ones add 4 % to the precision on real skin
_WHITENING_S = 0.19  # a camera's noise falls with frequency above about 0.8 Hz
_UPSTROKE = 1.0  # radians before the fundamental's peak, so that a cycle holds one whole upstroke
_INTERVAL_STEP, _INTERVAL_MEMORY = (
    0.05,
    0.8,
)  # of a resting heart, from beat to beat; halving it changes little
_ROUNDS = 3  # chosen: each halves what is left of the ridge's own error
_SHAPE_BEATS, _FEWEST_BEATS = 70, 15  # about a minute, and what the first wave that has a rate holds
_CHANCE_POWER = 3.0  # times the noise in a mean: chance reaches this once in twenty
_LARGEST_REVISION = 0.3  # of a cycle: if a settled beat now seems further off, one was gained or lost
_VOUCHED_S = 10.0  # a published rate is a count over this long


@dataclass(slots=True)
class _Cycle:
    expected_t: float
    period_s: float
    lines: Complexes
    """The complex amplitude of each harmonic, about the expected time."""
    follows: bool
    is_vouched: bool = False
    """It was counted in a rate that was published."""


@dataclass(frozen=True, slots=True)
class PhaseBeats:
    times: Floats
    timing_noises_s: Floats
    follows: NDArray[np.bool_]
    """No beat was left out between the previous one and this one."""


class PhaseTimer:
    def __init__(self, rate_hz: int, kept_s: float) -> None:
        self._rate_hz, self._kept_s = rate_hz, kept_s
        self._step: tuple[Complexes, float] | None = None
        self._last_t = -math.inf
        self._cycles: deque[_Cycle] = deque()

    def follow(self, wave: Floats, valid: Floats, phasor: Complexes, end_t: float) -> None:
        """Call once a second. All three series end at `end_t`."""
        white = (wave[1:] - math.exp(-1 / (_WHITENING_S * self._rate_hz)) * wave[:-1])[-len(phasor) :]
        clock = end_t - np.arange(len(white))[::-1] / self._rate_hz
        cycles = np.maximum.accumulate(unwrapped_phase(phasor[-len(white) :]) + _UPSTROKE) / (2 * np.pi)
        expected = np.interp(np.arange(math.ceil(cycles[0] + 0.3), cycles[-1] - 0.3), cycles, clock)
        if len(expected) < 5:
            return
        period_s = float(np.diff(expected).mean())
        lines = self._lines(white, clock, expected, period_s)
        gains, noise_cycles = self._step or _latest_step(lines)
        smoother, from_neighbours = _smoothers(
            len(expected), round(4 * math.log2(noise_cycles / _INTERVAL_STEP))
        )
        for _ in range(_ROUNDS):
            times = expected - period_s * _leads(lines, gains)
            expected = (expected + end_t + from_neighbours @ (times - end_t)) / 2
            lines = self._lines(white, clock, expected, period_s)

        smooth = end_t + smoother @ (expected - period_s * _leads(lines, gains) - end_t)
        for this in np.flatnonzero(np.abs(end_t - smooth - 1.5 * SETTLED_S) < SETTLED_S / 2):
            if smooth[this] < self._last_t + period_s / 2:
                continue
            is_whole = valid[-len(clock) :][np.abs(clock - smooth[this]) < period_s].min(initial=1) >= 1
            follows = this > 0 and abs(smooth[this - 1] - self._last_t) < _LARGEST_REVISION * period_s
            self._cycles.append(_Cycle(expected[this], period_s, lines[this], bool(follows and is_whole)))
            self._last_t = smooth[this]
        while self._cycles and self._cycles[0].expected_t < end_t - self._kept_s:
            self._cycles.popleft()

    def vouch(self, end_t: float) -> None:
        """A rate is published for `end_t`."""
        for cycle in takewhile(lambda cycle: cycle.expected_t > end_t - _VOUCHED_S, reversed(self._cycles)):
            cycle.is_vouched = True
        vouched = (cycle.lines for cycle in reversed(self._cycles) if cycle.is_vouched)
        # Older ones have no say in the latest step.
        lines = list(islice(vouched, 2 * _SHAPE_BEATS))[::-1]
        self._step = _latest_step(np.array(lines)) if len(lines) >= _FEWEST_BEATS else None

    def beats(self) -> PhaseBeats | None:
        """All that published rates have counted."""
        kept = [
            (cycle, cycle.follows and before.is_vouched)
            for before, cycle in pairwise(self._cycles)
            if cycle.is_vouched
        ]
        if len(kept) < _FEWEST_BEATS:
            return None
        lines = np.array([cycle.lines for cycle, _ in kept])
        expected, periods_s = np.array([(cycle.expected_t, cycle.period_s) for cycle, _ in kept]).T
        gains, noises_cycles = _newton_steps(lines)
        times = expected - periods_s * _leads(lines, gains)
        return PhaseBeats(times, periods_s * noises_cycles, np.array([follows for _, follows in kept]))

    def _lines(self, white: Floats, clock: Floats, times: Floats, period_s: float) -> Complexes:
        """(beats, harmonics): complex amplitudes over the one cycle round each time."""
        samples = period_s * self._rate_hz
        first = np.floor((times - period_s / 2 - clock[0]) * self._rate_hz).astype(int)
        at = first[:, None] + np.arange(math.ceil(samples) + 2)
        cycles = (clock[0] + at / self._rate_hz - times[:, None]) / period_s
        inside = ((0.5 - np.abs(cycles)) * samples + 0.5).clip(0, 1) * ((at >= 0) & (at < len(white)))
        weighted = white.take(at, mode="clip") * inside * (2 / samples)
        return np.asarray(weighted[:, None] @ phasors(cycles[:, :, None] * (-2 * np.pi * _HARMONICS)))[:, 0]


def _newton_steps(lines: Complexes) -> tuple[Complexes, Floats]:
    """For each beat, by the beats round it: what turns its lines into its lead in cycles, and its noise."""

    def usual(values: Floats) -> Floats:
        return running_mean(values, _SHAPE_BEATS, centred=True)

    shape = usual(lines.view(np.float64)).view(np.complex128)
    noise = 2 * usual(((lines - shape) * np.exp(-1j * np.angle(shape))).real ** 2) + TINY
    power = np.abs(shape) ** 2 + TINY
    # An overtone that is hardly larger than the error of its own mean would add only noise.
    chance = _CHANCE_POWER * noise / min(len(lines), _SHAPE_BEATS)
    trust = np.where(_HARMONICS == 1, 1, np.maximum(1 - chance / power, 0))
    slope = (_HARMONICS**2 * trust * power / noise).sum(axis=1)
    spread = np.sqrt((_HARMONICS**2 * trust**2 * power / noise).sum(axis=1) / 2)
    gains = _HARMONICS * trust * shape.conj() / noise / (2 * np.pi * slope[:, None])
    return gains, np.clip(spread / slope / (2 * np.pi), 1e-3, 1)


def _latest_step(lines: Complexes) -> tuple[Complexes, float]:
    gains, noises_cycles = _newton_steps(lines)
    return gains[-1], float(noises_cycles[-1])


def _leads(lines: Complexes, gains: Complexes) -> Floats:
    return np.asarray((lines * gains).sum(axis=1).imag.clip(-1, 1))


@lru_cache(maxsize=64)
def _smoothers(count: int, noise_quarter_octaves: int) -> tuple[Floats, Floats]:
    """Wiener smoothers of beat times: from all beats, and for each beat from all but itself."""
    intervals = np.diff(np.eye(count), axis=0)
    intervals -= intervals.mean(axis=0)
    surprises = intervals[1:] - _INTERVAL_MEMORY * intervals[:-1]
    smoother = np.linalg.inv(np.eye(count) + 2 ** (noise_quarter_octaves / 2) * surprises.T @ surprises)
    own = np.diag(smoother)
    return smoother, (smoother - np.diag(own)) / (1 - own)[:, None]
