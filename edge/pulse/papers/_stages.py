"""Stages two to five on one stretch at 30 samples a second, with no judgement of the result."""

from dataclasses import dataclass

import numpy as np

from drivers.samples import Floats
from edge.pulse.papers import _estimators, _extraction, _filters, _peaks
from edge.pulse.papers._history import Stretch
from edge.pulse.recipe import RATE_HZ, Recipe

_LEAST_CHANGE = 1e-9  # of the level; less is rounding


@dataclass(frozen=True, slots=True)
class Finding:
    rate_bpm: float
    peaks_t: Floats
    wave: Floats
    unfiltered: Floats
    """The wave before any step that favours its strongest rate, which makes noise look like a pulse."""
    stretch: Stretch


def find(stretch: Stretch, recipe: Recipe) -> Finding | None:
    if (waves := pulse_waves(stretch.values, recipe)) is None:
        return None
    wave, unfiltered = waves
    peaks_s = _peaks.find_peaks(wave, recipe)
    rate_bpm = _estimators.rate_bpm(wave, peaks_s, recipe)
    if rate_bpm is None:
        return None
    return Finding(rate_bpm, stretch.end_t - (len(wave) - 1) / RATE_HZ + peaks_s, wave, unfiltered, stretch)


def pulse_waves(raw: Floats, recipe: Recipe) -> tuple[Floats, Floats] | None:
    """Stages two to four, as `Finding.wave` and `Finding.unfiltered`. None if the levels never change."""
    if np.all(np.ptp(raw, axis=0) < _LEAST_CHANGE * raw[0]):
        return None
    wave = unfiltered = _extraction.extract(_filters.filtered(raw, recipe.pre_filters, recipe), raw, recipe)
    if wave.ndim == 2:
        wave, unfiltered = _extraction.weighted_by_energy(wave), wave.sum(axis=1)
    return _filters.filtered(wave, recipe.post_filters, recipe), unfiltered
