"""In place of the colour test, one channel must rule out breathing, and other movement at its pace.

A breath is not a sine, so it makes a comb of lines that keep its phase, each weaker than the one before. A
line with such a comb below it is an overtone. A line that is itself as slow as breathing may be a slow heart,
which must not be missed; but a heart shows a systole, a rise that is much quicker than the fall, or else it
was followed down from a rate that no breathing reaches. And where there is a picture, a breath moves it.
"""

import math

import numpy as np

from edge.dsp.arrays import TINY
from edge.dsp.spectra import phasors, unwrapped_phase
from edge.pulse.rate._cycle_count import CycleCount
from edge.pulse.rate._gabor import Scalogram, rate_index
from edge.pulse.wave import CAMERA_RATE_HZ, HIGH_PASS_HZ

_BEYOND_BREATHING = 1.1  # a ten-second count of uneven breaths strays this far above their usual rate
_OVERTONES = (2, 3, 4, 5)  # higher ones are lost in the noise of a breath's own unevenness
_COMB_SHARE, _COMB_SNR = 0.6, 4.0  # the side bands that breathing gives a pulse are smaller
_SYSTOLE_TURN = 0.3  # radians by which the second harmonic leads a sawtooth's: 0 to 1 in real faces
_SYSTOLE_SHARE = 0.3  # of the fundamental's slope; most of those faces show 0.4 to 0.7, and a sawtooth 1
_SYSTOLE_SIGMAS = 3.0
_PROVEN_S = 5  # chosen: so long above breathing, a rate is a heart's
_LONGEST_LOSS_S = 12.0  # one window, which a quick fall in rate blurs
_LARGEST_STEP, _FASTEST_FALL = 0.1, 0.06  # in log rate, and that a second: from 140 to 70 bpm in 12 s
_BEATS_A_CYCLE = np.array([1 / 6, 1 / 5, 1 / 4, 1 / 3, 1 / 2, 1, 2])


class BreathingGuard:
    def __init__(self, fastest_per_min: float) -> None:
        self._fastest_per_min = _BEYOND_BREATHING * fastest_per_min
        self._followed_t, self._followed_bpm, self._proof_s = -math.inf, 1.0, 0

    def may_be_breathing(
        self, scalogram: Scalogram, count: CycleCount, rate_bpm: float, t: float, *, is_still: bool
    ) -> bool:
        """Call once for each rate that would otherwise be published."""
        lines = _Lines(scalogram, count, rate_bpm)
        lost_s = t - self._followed_t
        step = abs(math.log(rate_bpm / self._followed_bpm))
        if lost_s > _LONGEST_LOSS_S or step > _LARGEST_STEP + _FASTEST_FALL * lost_s:
            self._proof_s = 0
        if lines.has_systole():
            self._proof_s = _PROVEN_S
        elif any(lines.is_overtone(n) for n in _OVERTONES if rate_bpm / n <= self._fastest_per_min):
            return True
        elif rate_bpm > self._fastest_per_min or is_still:
            self._proof_s += 1
        elif self._proof_s < _PROVEN_S:
            return True
        self._followed_t, self._followed_bpm = t, rate_bpm
        return False


class _Lines:
    """The wave's lines at multiples of the supposed pulse's phase, as they were before the high-pass."""

    def __init__(self, scalogram: Scalogram, count: CycleCount, rate_bpm: float) -> None:
        phase = unwrapped_phase(count.phasor)
        cycles_per_min = 60 * CAMERA_RATE_HZ * (phase[-1] - phase[0]) / (2 * np.pi * len(phase))
        self._phase = (
            phase * _BEATS_A_CYCLE[np.argmin(np.abs(_BEATS_A_CYCLE * cycles_per_min / rate_bpm - 1))]
        )
        position = (np.arange(len(phase)) + 0.5) / len(phase)
        taper = np.minimum(1, 5 * np.minimum(position, 1 - position))
        self._wave = scalogram.calmed[-len(phase) :] * taper
        self._noise = scalogram.floor * scalogram.loudness.mean() * (taper @ taper)
        self._rate_bpm = rate_bpm
        self._fundamental = self._at(1)[0] + TINY

    def has_systole(self) -> bool:
        second, noise = self._at(2)
        # In the slope, the harmonics of a sawtooth all peak at the upstroke.
        upstroke = 1j * self._fundamental / abs(self._fundamental)
        in_step = float((1j * second / upstroke**2 * np.exp(-1j * _SYSTOLE_TURN)).real)
        is_real = in_step > _SYSTOLE_SIGMAS * math.sqrt(noise / 2)
        return is_real and 2 * in_step > _SYSTOLE_SHARE * abs(self._fundamental)

    def is_overtone(self, order: int) -> bool:
        """Both the breath's own line and the overtone just below must be there."""
        least = (_COMB_SHARE * abs(self._fundamental)) ** 2
        lines = (self._at(below / order) for below in {1, order - 1})
        return all(abs(line) ** 2 > max(least, _COMB_SNR * noise) for line, noise in lines)

    def _at(self, multiple: float) -> tuple[complex, float]:
        rate_bpm = multiple * self._rate_bpm
        turn = 1j * rate_bpm / 60 / HIGH_PASS_HZ
        gain = turn**2 / (turn**2 + math.sqrt(2) * turn + 1)
        noise = float(self._noise.take(rate_index(np.array(rate_bpm)), mode="clip"))
        return complex(self._wave @ phasors(-multiple * self._phase)) / gain, noise / abs(gain) ** 2
