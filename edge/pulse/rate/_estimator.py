"""Our estimator, `ridge`: from a pulse wave to a rate, beats and variability, or to why there are none.

Where single beats stand out, they are counted, at any rate and in any rhythm. Otherwise a hidden Markov model
finds the ridge of the wave's Gabor transform, and cycles are counted along that. The rate is withheld unless
it passes every test here and in `_impostors`. The combination is our own; see docs/design/pulse.md.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np

from drivers.samples import Floats
from edge.dsp.running import Window, upper_median
from edge.pulse.beats import (
    CAMERA_TIMING,
    BeatFinder,
    Rhythm,
    TimedBeat,
    Timing,
    Upstrokes,
    Variability,
    VariabilityMeter,
    find_upstrokes,
    judge_rhythm,
)
from edge.pulse.rate._beat_count import along_beats, count_matches, count_upstrokes
from edge.pulse.rate._breath_line import without_breath
from edge.pulse.rate._cycle_count import MEAN_WINDOW_S, CycleCount, count_cycles
from edge.pulse.rate._gabor import ATOM_REACH_S, Scalogram, transform
from edge.pulse.rate._impostors import Impostor, Impostors
from edge.pulse.rate._noise_floor import RATES_BPM, NoiseFloor
from edge.pulse.rate._one_channel import BreathingGuard
from edge.pulse.rate._overtone import beats_per_cycle
from edge.pulse.rate._ridge import COLUMNS, RateTracker, Ridge
from edge.pulse.rate._usual_rate import UsualRate
from edge.pulse.wave import Wave

Doubt = Literal["too_short", "gap", "weak"] | Impostor

CLOSE_BPM = 3.0  # a definition
"""`confidence` is the chance that the rate is this close to the truth."""
_SHORTEST_S = 7  # four beats of the slowest heart
_NO_PULSE_TO_LOCK, _NO_PULSE_TO_HOLD = 6e-4, 0.1  # tuned; far apart, so that a lock does not flicker
_NO_PULSE_WHILE_CLEAR, _CLEAR_S = 2e-4, 5  # tuned on bare skin
_NO_PULSE_TO_TIME = 0.99  # the seconds before a lock are counted in its first rate, so they are timed too
_LEAST_UNRIVALLED = 0.55  # tuned; a little over even odds
_MOST_SPREAD_BPM = 4.2  # tuned; a beat gained or lost in ten seconds is 6 bpm
_LARGEST_STEP = 0.25  # in log rate, in a second: beyond it the ridge has leapt from one line to another
_LEAP_DOUBTED_S = 2.5  # chosen: the third reading in a row is believed
_LEAST_VISIBLE = 0.6  # tuned
_FRESH_S, _FRESH_SNR = 6, 1.6  # the tracker's memory must not stand in for a pulse that has stopped
_LEAST_RECENT_SHARE = 0.4  # tuned: with less of its amplitude, a line has faded
_FADE_SNR = 1.0  # above this, a faded line cannot be noise's doing
_LEAST_VALID = 0.7  # chosen: the share of samples that were measured
_CLEAR_LIKENESS = 0.9  # noise does not repeat a shape this well
_RETRY_S = 3  # chosen: a fifth of the window in which upstrokes are sought is then new
_SUSPECT_S = 5  # an impostor does not turn into a pulse from one second to the next
_UNLOCKED_S = 5  # chosen: after so long without a rate, the beat's template may be noise's
_SLOWEST_SOURCE_HZ = 5.5  # a slower sensor shows too little of the spectrum to tell its noise floor
_FEWEST_FRAMES_A_BEAT = 2.5  # nearer to two, a line and its mirror beat against each other
_NYQUIST_SHARE = 0.92  # above it lie mirror images, and a codec's alternation of two kinds of frame
_STEADY_SNR = 7.0  # an irregular rhythm does not put this much into one line
_IRREGULAR_STEP = 0.15  # in log units, from one interval to the next


@dataclass(frozen=True, slots=True)
class PulseEstimate:
    rate_bpm: float | None = None
    confidence: float = 0.0
    doubt: Doubt | None = None
    variability: Variability = field(default_factory=Variability)
    beats: tuple[TimedBeat, ...] = ()
    """Those that were settled in this second."""
    wave: Wave | None = None
    amplitude: float = 0.0
    """Of the fundamental, in the wave's units."""
    withheld: "PulseEstimate | None" = None
    """The best guess that `doubt` keeps back. Only a gate that was opened for research publishes it."""
    rhythm: Rhythm | None = None
    at_least_bpm: float | None = None
    """Set when there is a pulse, but the frames come too seldom to tell its rate from a faster one."""

    @property
    def is_impostor(self) -> bool:
        return self.doubt in get_args(Impostor)


class PulseEstimator:
    """Call `update` once a second, with the samples that second brought."""

    def __init__(
        self,
        band_bpm: tuple[float, float],
        rate_hz: int,
        trials: float = 1.0,
        timing: Timing = CAMERA_TIMING,
        breathing_up_to: float = 0.0,
        window_s: float = MEAN_WINDOW_S,
    ) -> None:
        """`trials` is how many waves were tried to find this one; so much more evidence is asked of it.

        `breathing_up_to` is for a wave that may hold breathing: its fastest rate, in breaths a minute.
        """
        self._breathing_up_to = breathing_up_to
        self._band_bpm, self._rate_hz, self._trials = band_bpm, rate_hz, trials
        self._wave, self._valid = (Window((COLUMNS + ATOM_REACH_S) * rate_hz) for _ in range(2))
        self._tracker = RateTracker(band_bpm)
        self._impostors = Impostors()
        self._guard = BreathingGuard(breathing_up_to)
        self._beats = BeatFinder(rate_hz, timing)
        self._variability = VariabilityMeter(rate_hz)
        self._floor = NoiseFloor()
        self._usual = UsualRate()
        self._locked, self._clear_s = False, 0
        self._without_upstrokes_s = 0
        self._suspect: tuple[float, Impostor] | None = None
        self._published_t, self._published_bpm = -math.inf, 0.0
        self._rhythm: Rhythm | None = None
        self._window_s, self._counted_s = window_s, min(window_s, MEAN_WINDOW_S)
        self._earlier: list[tuple[float, float]] = []

    def recall(self, wave: Wave) -> None:
        """Take samples without judging them yet."""
        self._wave.extend(wave.values)
        self._valid.extend(wave.valid)
        if wave.witnesses is not None:
            self._impostors.extend(wave.witnesses)

    def update(self, wave: Wave | None) -> PulseEstimate:
        if wave is None:
            return PulseEstimate(doubt="gap")
        self.recall(wave)
        values, valid = self._wave.rows, self._valid.rows
        seconds = (len(values) + 2) // self._rate_hz
        if seconds < _SHORTEST_S:
            return PulseEstimate(doubt="too_short", wave=wave)

        scalogram = transform(
            values, valid, self._rate_hz, min(seconds, COLUMNS), wave.source_hz, self._floor
        )
        with_breath = scalogram
        if self._breathing_up_to and (wave.witnesses is None or wave.witnesses.movement is None):
            scalogram = without_breath(scalogram, self._breathing_up_to)
        nyquist_bpm = 30 * wave.source_hz
        ridge = self._tracker.update(_below(scalogram, _NYQUIST_SHARE * nyquist_bpm))
        count = count_cycles(scalogram, ridge, self._rate_hz, self._counted_s)
        if wave.witnesses is not None and ridge.no_pulse < _NO_PULSE_TO_TIME:
            self._variability.follow(scalogram.calmed, valid, count.phasor, wave.end_t, wave.source_hz)
        self._lock(ridge.no_pulse)
        if wave.end_t - self._published_t > _UNLOCKED_S:
            self._beats.forget_shape()
        self._usual.learn(count.rate_bpm if (1 - ridge.no_pulse) * ridge.unrivalled > 0.5 else None)

        upstrokes = self._upstrokes(wave, count)
        counted = count_upstrokes(upstrokes, wave.end_t, self._counted_s)
        is_counted = counted is not None and counted.is_sure and self._may_count(valid)
        if upstrokes and counted and is_counted:
            expected_bpm = np.array([counted.rate_bpm])
            beats = self._beats.find(values, valid, wave.end_t, expected_bpm, upstrokes.times)
            rate_bpm, confidence, is_sure = counted.rate_bpm, counted.confidence, True
            count = along_beats(count, upstrokes.times, values, self._rate_hz, wave.end_t)
        else:
            multiple = (
                beats_per_cycle(scalogram, count, self._rate_hz, self._band_bpm[0])
                if ridge.no_pulse < 0.5
                else 1.0
            )
            beats = self._beats.find(values, valid, wave.end_t, ridge.rates_bpm * (multiple or 1))
            if matched := count_matches(beats, wave.end_t, self._counted_s):
                rate_bpm, confidence, is_sure = matched.rate_bpm, matched.confidence, True
            else:
                rate_bpm, confidence, is_sure = self._from_ridge(ridge, count, valid)
                rate_bpm *= multiple or 1
                was_irregular = self._rhythm == "irregular" and wave.end_t - self._published_t < MEAN_WINDOW_S
                is_sure &= count.snr > _STEADY_SNR or not (was_irregular or _is_irregular(beats))
            # A breath that was taken out of the scalogram is still in the wave, and hides upstrokes there.
            is_allowed = counted is None or scalogram is not with_breath or counted.allows(rate_bpm)
            is_sure &= multiple is not None and is_allowed and not self._leaps(rate_bpm, wave.end_t)

        found = PulseEstimate(
            self._over_window(rate_bpm, wave.end_t), confidence, wave=wave, amplitude=count.amplitude
        )
        if not is_sure or wave.source_hz < _SLOWEST_SOURCE_HZ:
            self._locked &= not self._has_faded(count)
            doubt: Doubt = "weak" if valid[-self._rate_hz :].any() else "gap"
            return PulseEstimate(doubt=doubt, wave=wave, withheld=found)
        if impostor := self._impostor(wave, scalogram, count, rate_bpm):
            return PulseEstimate(doubt=impostor, wave=wave, withheld=found)
        if self._may_be_alias(rate_bpm, wave.source_hz):
            at_least_bpm = rate_bpm if rate_bpm < _NYQUIST_SHARE * nyquist_bpm else None
            return PulseEstimate(doubt="weak", wave=wave, withheld=found, at_least_bpm=at_least_bpm)
        self._published_t, self._published_bpm = wave.end_t, rate_bpm
        self._earlier.append((wave.end_t, rate_bpm))
        settled = tuple(self._beats.settle(beats, wave.end_t))
        self._rhythm = judge_rhythm(self._beats.settled, wave.end_t, self._rhythm, is_counted=is_counted)
        variability = self._variability.measure(self._beats.settled, wave.end_t)
        return replace(found, beats=settled, variability=variability, rhythm=self._rhythm)

    def _upstrokes(self, wave: Wave, count: CycleCount) -> Upstrokes | None:
        """Most cameras never show single beats. Then they are sought less often, but before any new rate."""
        by_camera = wave.witnesses is not None
        goes_on = (
            wave.end_t - self._published_t < 1.5 and abs(count.rate_bpm - self._published_bpm) < CLOSE_BPM
        )
        is_due = self._without_upstrokes_s < _RETRY_S or self._without_upstrokes_s % _RETRY_S == 0
        upstrokes = None
        if is_due or not by_camera or (self._locked and not goes_on):
            upstrokes = find_upstrokes(self._wave.rows, self._rate_hz, wave.end_t, by_camera=by_camera)
        self._without_upstrokes_s = 0 if upstrokes else self._without_upstrokes_s + 1
        return upstrokes

    def _over_window(self, rate_bpm: float, t: float) -> float:
        """A window longer than is counted at once also takes the rates that were published within it."""
        start_t = t - (self._window_s - self._counted_s) - 0.25
        self._earlier = [earlier for earlier in self._earlier if earlier[0] > start_t]
        return (rate_bpm + sum(bpm for _, bpm in self._earlier)) / (1 + len(self._earlier))

    def _lock(self, no_pulse: float) -> None:
        """The best of many waves must be far clearer than one, or else stay clear as new seconds come."""
        self._clear_s = self._clear_s + 1 if no_pulse < _NO_PULSE_WHILE_CLEAR else 0
        limit = _NO_PULSE_TO_HOLD if self._locked else _NO_PULSE_TO_LOCK / self._trials
        self._locked = no_pulse < limit or self._clear_s >= _CLEAR_S

    def _may_count(self, valid: Floats) -> bool:
        """A gap may hide a beat. And the best of many waves must show a line as well, or have done lately."""
        is_whole = bool(valid[-round(self._counted_s * self._rate_hz) :].min() >= 1)
        return is_whole and (self._trials == 1 or self._locked or bool(self._beats.settled))

    def _from_ridge(self, ridge: Ridge, count: CycleCount, valid: Floats) -> tuple[float, float, bool]:
        """The rate, its confidence, and whether it passes."""
        rate_bpm, spread_bpm = self._usual.shrink(count.rate_bpm, count.spread_bpm, count.snr)
        course_bpm = ridge.rates_bpm[-MEAN_WINDOW_S - 2 :]
        sure = (
            self._locked
            and ridge.unrivalled > _LEAST_UNRIVALLED
            and spread_bpm < _MOST_SPREAD_BPM
            and np.abs(np.diff(np.log(course_bpm))).max() < _LARGEST_STEP
            and ridge.visible[-4:].mean() > _LEAST_VISIBLE
            and ridge.snr[-_FRESH_S:].mean() > _FRESH_SNR
            and not self._has_faded(count)
            and min(valid[-span_s * self._rate_hz :].mean() for span_s in (3, MEAN_WINDOW_S)) > _LEAST_VALID
        )
        close = math.erf(CLOSE_BPM / math.sqrt(2) / (spread_bpm + 1e-9))
        return rate_bpm, close * math.sqrt(ridge.unrivalled * max(1 - ridge.no_pulse, 0)), bool(sure)

    def _leaps(self, rate_bpm: float, t: float) -> bool:
        """Like the ridge, the beats to its cycle can flicker. Only a count may change a rate so fast."""
        slower_bpm, faster_bpm = sorted((rate_bpm, self._published_bpm))
        return t - self._published_t < _LEAP_DOUBTED_S and faster_bpm > slower_bpm * math.exp(_LARGEST_STEP)

    def _has_faded(self, count: CycleCount) -> bool:
        return count.snr > _FADE_SNR and count.recent_share < _LEAST_RECENT_SHARE

    def _may_be_alias(self, rate_bpm: float, source_hz: float) -> bool:
        """A rate and its mirror about half the frame rate give the same frames."""
        mirror_bpm = 60 * source_hz - rate_bpm
        return mirror_bpm <= self._band_bpm[1] or rate_bpm > 60 * source_hz / _FEWEST_FRAMES_A_BEAT

    def _impostor(
        self, wave: Wave, scalogram: Scalogram, count: CycleCount, rate_bpm: float
    ) -> Impostor | None:
        if wave.witnesses is not None and (impostor := self._impostors.unmask(count)):
            self._suspect = (wave.end_t, impostor)
        elif self._impostors.has_one_channel and self._guard.may_be_breathing(
            scalogram, count, rate_bpm, wave.end_t, is_still=self._impostors.is_still(count)
        ):
            self._suspect = (wave.end_t, "breathing")
        if self._suspect and wave.end_t - self._suspect[0] < _SUSPECT_S:
            return self._suspect[1]
        return None


def _below(scalogram: Scalogram, rate_bpm: float) -> Scalogram:
    if rate_bpm >= RATES_BPM[-1]:
        return scalogram
    return replace(scalogram, snr=np.where(rate_bpm < RATES_BPM, np.minimum(scalogram.snr, 1), scalogram.snr))


def _is_irregular(beats: list[TimedBeat]) -> bool:
    """Clear beats with no steady rhythm. A ridge would put one there, so only counting will do."""
    if len(beats) < 6 or upper_median(np.array([beat.likeness for beat in beats])) < _CLEAR_LIKENESS:
        return False
    return upper_median(np.abs(np.diff(np.log(np.diff([beat.t for beat in beats]))))) > _IRREGULAR_STEP
