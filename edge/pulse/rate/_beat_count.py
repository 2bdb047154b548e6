"""The mean rate by counting beats, which is exact whatever the rhythm, and overrules the spectrum."""

from dataclasses import dataclass, replace

import numpy as np

from drivers.samples import Floats
from edge.dsp.running import quantile
from edge.dsp.spectra import phasors
from edge.pulse.beats import TimedBeat, Upstrokes
from edge.pulse.rate._cycle_count import CycleCount

_TRANSIT_S = 0.3  # a beat shows in the skin about this long after the heart made it
_MOST_DOUBTFUL = 0.85  # beats; tuned on every second patient of MIMIC PERform AF and BIDMC
_CLEAR_LIKENESS = (0.7, 0.9)  # of the worst and the mean beat; noise does not repeat a shape this well
_HIDDEN_BEATS = 2.0  # chosen: so many a camera's noise may hide without a close call
_GUESSED_SHARE = 0.2  # chosen: with more close calls, a camera's count says nothing
_OVERTONE = 1.7  # times the count; a few beats of a slow heart are soon doubled
_EVEN_STEP = 0.05  # in log units, from one interval to the next


@dataclass(frozen=True, slots=True)
class BeatCount:
    times: Floats
    doubtful: float
    """How many beats may have been gained or lost."""
    is_noisy: bool = False

    @property
    def rate_bpm(self) -> float:
        return 60 * (len(self.times) - 1) / float(self.times[-1] - self.times[0])

    @property
    def is_sure(self) -> bool:
        return self.doubtful < _MOST_DOUBTFUL

    @property
    def confidence(self) -> float:
        """A sure count stays above an oximeter's own number, which is a mean over an unknown span."""
        return 0.995 - 0.1 * min(self.doubtful, 1) ** 2

    def allows(self, rate_bpm: float) -> bool:
        """Whether a rate from elsewhere may settle the close calls. No line says much of an uneven rhythm."""
        is_even = quantile(np.abs(np.diff(np.log(np.diff(self.times)))), 0.3) < _EVEN_STEP
        beats_apart = abs(rate_bpm / self.rate_bpm - 1) * (len(self.times) - 1)
        if self.is_noisy:
            is_guess = self.doubtful > max(_GUESSED_SHARE * len(self.times), _HIDDEN_BEATS + 1)
            is_overtone = rate_bpm > _OVERTONE * self.rate_bpm
            return is_guess or (beats_apart < self.doubtful + _HIDDEN_BEATS and not is_overtone)
        return bool(beats_apart < (self.doubtful + 0.7 if is_even else 0.3))


def count_upstrokes(upstrokes: Upstrokes | None, now_t: float, window_s: float) -> BeatCount | None:
    if upstrokes is None:
        return None
    # A window too short for a slow heart's three intervals is stretched.
    start_t = min(now_t - window_s + _TRANSIT_S, upstrokes.times[-4:][0])
    times = upstrokes.times[upstrokes.times >= start_t]
    if len(times) < 4 or now_t - times[-1] > 1.5 * np.diff(times).max() + 0.5:
        return None
    return BeatCount(times, upstrokes.doubtful_since(start_t), upstrokes.is_noisy)


def count_matches(beats: list[TimedBeat], now_t: float, window_s: float) -> BeatCount | None:
    """Beats that were chosen along the ridge, if each still matches the template well."""
    recent = [beat for beat in beats if beat.t >= now_t - window_s]
    if len(recent) < 6 or not all(beat.follows for beat in recent[1:]):
        return None
    span_s = recent[-1].t - recent[0].t
    period_s = span_s / (len(recent) - 1)
    likeness = np.array([beat.likeness for beat in recent[:-1]])  # the newest beat lacks its tail
    is_clear = likeness.min() > _CLEAR_LIKENESS[0] and likeness.mean() > _CLEAR_LIKENESS[1]
    if not is_clear or now_t - recent[-1].t > 2 * period_s + 0.2 or span_s < window_s - 3 * period_s - 0.5:
        return None
    return BeatCount(np.array([beat.t for beat in recent]), 0.0)


def along_beats(count: CycleCount, beats_t: Floats, wave: Floats, rate_hz: int, end_t: float) -> CycleCount:
    """With a phase that turns once a beat, so that impostors are sought in the beats, not on the ridge."""
    wave = wave[-len(count.phasor) :]
    times = end_t - np.arange(len(wave))[::-1] / rate_hz
    inside = times.clip(beats_t[0], beats_t[-1])
    period_s = float(beats_t[-1] - beats_t[0]) / (len(beats_t) - 1)
    turns = np.interp(inside, beats_t, np.arange(len(beats_t))) + (times - inside) / period_s
    phasor = phasors(2 * np.pi * turns)
    line = 2 * complex(wave @ phasor.conj()) / len(wave)
    rate_bpm = 60 / period_s
    return replace(count, rate_bpm=rate_bpm, phasor=phasor * np.exp(1j * np.angle(line)), amplitude=abs(line))
