"""Whether a method's rate may be published. None of the papers withholds anything; we do.

A method's own test asks for a line in the spectrum at the rate. It cannot tell a heart from a lamp that
flickers, so the full gate also lets `nightpulse`, which can, refuse. Neither changes a value.
The thresholds were tuned on the real face and trace sets of docs/accuracy.md.
"""

from dataclasses import replace

import numpy as np

from edge.dsp.arrays import TINY
from edge.pulse.beats import TimedBeat, Variability
from edge.pulse.papers import _spectra
from edge.pulse.papers._stages import Finding
from edge.pulse.rate import Doubt
from edge.pulse.recipe import RATE_HZ, Recipe

_LINE_BPM = 2.5  # inside the lobe of a ten-second window
_BESIDE_BPM = (9.0, 36.0)  # clear of the line's own lobe, and short of the slowest heart's harmonic
# Noise's tallest line is usually about 4. Much less is asked of a line that `nightpulse` vouches for.
_LEAST_PROMINENCE, _LEAST_VOUCHED_PROMINENCE = 15.0, 5.0
_EVEN_ODDS_PROMINENCE = 6.5  # on real recordings, half of such rates are within 3 bpm
_LEAST_MEASURED, _RECENT_S = 0.7, 3  # as for our own rate
_SAMPLES_A_BEAT = 2.5  # with fewer, the rate may be an alias
_INTERVAL_APART_SHARE = 0.2  # tuned
_APART_MS, _APART_HRV_SHARE = 8.0, 0.25  # tuned


def prominence(finding: Finding, recipe: Recipe) -> float:
    """The power at the rate, over the usual power on the louder side of it."""
    wave = finding.unfiltered[-round(recipe.window_s * RATE_HZ) :]
    position = np.linspace(0, 1, len(wave))
    taper = np.sin(np.pi / 2 * np.minimum(1, 5 * np.minimum(position, 1 - position))) ** 2
    # The slope has about as much noise at every rate, where the wave itself has most at the slowest.
    power = _spectra.periodogram(np.diff(wave, prepend=wave[0]) * taper)
    apart = _spectra.RATES_BPM - finding.rate_bpm
    sides = (power[(side * apart > _BESIDE_BPM[0]) & (side * apart < _BESIDE_BPM[1])] for side in (-1, 1))
    floor = max(float(np.median(side)) for side in sides if len(side))
    return float(power[np.abs(apart) <= _LINE_BPM].max(initial=0.0)) / (floor + TINY)


def confidence(prominence: float) -> float:
    return prominence**2 / (prominence**2 + _EVEN_ODDS_PROMINENCE**2)


def own_doubt(finding: Finding, prominence: float, recipe: Recipe) -> Doubt | None:
    stretch = finding.stretch
    spans = (round(span_s * RATE_HZ) for span_s in (_RECENT_S, recipe.window_s))
    if min(stretch.measured[-count:].mean() for count in spans) < _LEAST_MEASURED:
        return "gap"
    fastest_bpm = min(recipe.band_bpm[1], 60 * stretch.source_hz / _SAMPLES_A_BEAT)
    least = _LEAST_VOUCHED_PROMINENCE if recipe.gate == "full" else _LEAST_PROMINENCE
    is_sound = prominence >= least and recipe.band_bpm[0] <= finding.rate_bpm <= fastest_bpm
    return None if is_sound else "weak"


def vetted_beat(beat: TimedBeat, rate_bpm: float) -> TimedBeat:
    """A picked peak that is far off the rhythm is more often noise than an early beat."""
    fits = abs((beat.interval_s or 0) * rate_bpm / 60 - 1) <= _INTERVAL_APART_SHARE
    return beat if fits else replace(beat, interval_s=None)


def vetted(own: Variability, default: Variability) -> Variability:
    """Peaks that are simply picked carry timing noise, which only `nightpulse` measures."""
    for mine, theirs in ((own.sdnn_ms, default.sdnn_ms), (own.rmssd_ms, default.rmssd_ms)):
        if mine is None or theirs is None or abs(mine - theirs) > max(_APART_MS, _APART_HRV_SHARE * theirs):
            return Variability()
    return Variability(
        own.sdnn_ms,
        own.rmssd_ms,
        None if default.pnn50_pct is None else own.pnn50_pct,
        None if default.lf_hf is None else own.lf_hf,
    )
