"""Following the ridge of a Gabor transform with a hidden Markov model.

A state is a rate and a strength, or "no pulse". Because "no pulse" competes like any other state, noise
does not get a best guess: it gets none. A rate is credited with its harmonics as far as a pulse could have
made them, which is how 55 bpm is told from 110.
"""

from dataclasses import dataclass

import numpy as np

from drivers.samples import Floats
from edge.pulse.rate._gabor import Scalogram, rate_index
from edge.pulse.rate._noise_floor import RATES_BPM

COLUMNS = 16  # seconds that are judged anew; tuned
_STRENGTHS = np.array([0, 1.3, 3, 8, 30, 150], np.float32)  # signal to noise; 0 is a pulse hidden for now
_EVIDENCE = 0.36  # columns overlap: about one in three is news
_DRIFT_BPM = 1.7  # in a second at 80 bpm; grows with the root of the rate
_SURGE_SHARE, _SURGE_FACTOR = 0.05, 3.0  # now and then a heart changes pace much faster
_JUMP = 2e-4  # tuned: the chance a second of a leap to any rate
_ONSET = 2e-4  # tuned: the chance a second that a pulse begins, or ends
_FADE_WHILE_HIDDEN = 2e-3  # tuned: the further chance that a hidden one ends
_STRENGTH_STEP = 0.04  # tuned: the chance of the next stronger or weaker state
_HARMONIC_POWERS = (0.05, 0.35)  # the second harmonic over the fundamental: a smooth and a notched pulse
_MOST_HARMONIC_POWER = 2.0  # over the fundamental; tuned
_THIRD_HARMONIC = 0.3  # of the second
_MOST_OUT_OF_BAND_SNR = 6.0  # no other rate explains a line up there, so it must not decide between rates
_RIDGE_WIDTH_BPM = 8.0  # chosen: a little over an atom's sigma in rate


@dataclass(frozen=True, slots=True)
class Ridge:
    rates_bpm: Floats
    """The momentary rate in each column."""
    visible: Floats
    """For each column, the chance that the pulse showed in it."""
    snr: Floats
    """For each column, how far the ridge stands above the noise; 1 is noise alone."""
    no_pulse: float
    """The chance that there is no pulse at all."""
    unrivalled: float
    """The chance that, if there is one, it is this one."""


class RateTracker:
    def __init__(self, band_bpm: tuple[float, float]) -> None:
        self._index = np.flatnonzero((band_bpm[0] - 1 <= RATES_BPM) & (band_bpm[1] + 1 >= RATES_BPM))
        self._rates = RATES_BPM[self._index]
        self._prior = (1 / self._rates) / (1 / self._rates).sum()
        apart = (self._rates - self._rates[:, None]) / (_DRIFT_BPM * np.sqrt(self._rates[:, None] / 80))
        drift = (1 - _SURGE_SHARE) * np.exp(-0.5 * apart**2)
        drift += _SURGE_SHARE / _SURGE_FACTOR * np.exp(-0.5 * (apart / _SURGE_FACTOR) ** 2)
        self._drift = (1 - _JUMP) * drift / drift.sum(axis=1, keepdims=True) + _JUMP * self._prior
        count = len(_STRENGTHS)
        steps = np.eye(count) + _STRENGTH_STEP * (np.eye(count, k=1) + np.eye(count, k=-1) + 1 / 8)
        ending = _ONSET + _FADE_WHILE_HIDDEN * (_STRENGTHS == 0)
        self._ending = ending.repeat(len(self._rates))
        self._strength_steps = steps / steps.sum(axis=1, keepdims=True) * (1 - ending)[:, None]
        self._onset = np.tile(self._prior / count, (count, 1))
        second, third = (rate_index(self._rates * multiple) for multiple in (2, 3))
        self._harmonics = (
            (second[second < len(RATES_BPM)], 1.0),
            (third[third < len(RATES_BPM)], _THIRD_HARMONIC),
        )
        # What was believed just before the oldest column. Later columns are judged anew each second, as
        # their atoms fill and the noise floor becomes known.
        self._pulse, self._no_pulse = 0.1 * self._onset, 0.9

    def update(self, scalogram: Scalogram) -> Ridge:
        evidence = self._log_likelihood(scalogram) * _EVIDENCE * np.sqrt(scalogram.support)[:, None, None]
        best = np.maximum(evidence.max(axis=(1, 2)), 0)
        likelihoods = np.exp(evidence - best[:, None, None]) + 1e-9
        # Even the least likelihood, column after column, stays in range. So only the results are scaled.
        pulse, no_pulse = self._pulse, self._no_pulse
        beliefs: list[Floats] = []
        for likelihood, of_noise in zip(likelihoods, (np.exp(-best) + 1e-9).tolist(), strict=True):
            ended = float(self._ending.dot(pulse.ravel()))
            pulse = self._strength_steps.T.dot(pulse).dot(self._drift)
            pulse += _ONSET * no_pulse * self._onset
            pulse *= likelihood
            no_pulse = (no_pulse * (1 - _ONSET) + ended) * of_noise
            if not beliefs and len(likelihoods) == COLUMNS:
                total = float(pulse.sum()) + no_pulse
                self._pulse, self._no_pulse = pulse / total, no_pulse / total
            beliefs.append(pulse)
        no_pulse /= float(pulse.sum()) + no_pulse
        return self._trace_back(beliefs, likelihoods, no_pulse, scalogram.snr)

    def _log_likelihood(self, scalogram: Scalogram) -> Floats:
        """(columns, strengths, rates), against noise alone."""
        snr, floor = scalogram.snr.astype(np.float32), scalogram.floor
        expected = (scalogram.support[:, None] * _STRENGTHS).astype(np.float32)[:, :, None]
        fundamental = snr[:, self._index]
        total = _line_evidence(fundamental, expected)
        for at, share in self._harmonics:
            gain = (share * np.minimum(floor[self._index[: len(at)]] / floor[at], 100)).astype(np.float32)
            seen = np.minimum(snr[:, at], 1 + _MOST_HARMONIC_POWER * gain * fundamental[:, : len(at)])
            seen = np.where(at > self._index[-1], np.minimum(seen, _MOST_OUT_OF_BAND_SNR), seen)
            weak, strong = (_line_evidence(seen, expected * (gain * power)) for power in _HARMONIC_POWERS)
            either = np.maximum(weak, strong) + np.log(0.5 + 0.5 * np.exp(-np.abs(weak - strong)))
            total[:, :, : len(at)] += either
        return total.astype(np.float64)

    def _trace_back(self, beliefs: list[Floats], likelihoods: Floats, no_pulse: float, snr: Floats) -> Ridge:
        now = beliefs[-1].sum(axis=0)
        peak_bpm = self._rates[np.argmax(np.convolve(now, np.ones(3), "same"))]
        near = np.abs(self._rates - peak_bpm) <= max(7, 0.08 * peak_bpm)
        later: list[Floats] = [np.ones((len(_STRENGTHS), 1)) * near]
        for likelihood in likelihoods[:0:-1]:
            later.append(self._strength_steps.dot(later[-1] * likelihood).dot(self._drift.T))
        smoothed = np.array(beliefs) * later[::-1]
        by_rate = smoothed.sum(axis=1)
        visible = 1 - smoothed[:, 0].sum(axis=1) / by_rate.sum(axis=1)
        by_rate *= np.abs(self._rates - self._rates[by_rate.argmax(axis=1), None]) <= _RIDGE_WIDTH_BPM
        rates = by_rate @ self._rates / by_rate.sum(axis=1)
        on_ridge = snr[np.arange(len(rates)), rate_index(rates)]
        return Ridge(rates, visible, on_ridge, no_pulse, float(now[near].sum() / now.sum()))


def _line_evidence(snr: Floats, expected: Floats) -> Floats:
    """Log-likelihood ratio of a fading line of the expected strength in Gaussian noise."""
    return np.asarray(snr[:, None] * (expected / (1 + expected)) - np.log1p(expected))
