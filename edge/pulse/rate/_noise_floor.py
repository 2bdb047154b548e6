"""How loud the noise is at each rate. Too low a floor turns noise into a pulse, so it errs high.

A sensor's noise is white, and that of light and movement falls with a power of frequency. A family of such
spectra is fitted to log power by reweighted least squares, with a Cauchy loss for what lies above the floor.
"""

from functools import cache

import numpy as np

from drivers.samples import Floats
from edge.pulse.wave import HIGH_PASS_HZ

STEP_BPM = 2.0  # a third of an atom's sigma in rate, which is 6 bpm
# Ends below 7.5 Hz, where video codecs put the rhythm of their frame types.
RATES_BPM = np.arange(24.0, 392.0, STEP_BPM)
_LINE_TOLERANCE = 0.4  # in log power: more than this above the floor is a line, not floor
_BIAS = 1.2  # a fit that discounts what lies above it comes out this much too low
_MEMORY_S = 60  # tuned: how long the noise keeps its colour
_EARLY_DOUBT, _EARLY_S = 1.7, 4.5  # the first floors rest on few seconds, so they are raised


class NoiseFloor:
    """Call once a second. One window's fit is off by a fifth; the noise's colour changes more slowly."""

    def __init__(self) -> None:
        self._colour: Floats = np.zeros(len(RATES_BPM))
        self._seconds = 0

    def update(self, spectrum: Floats, source_hz: float) -> Floats:
        fitted = _fit(spectrum, min(round(source_hz), 30))
        level = fitted.mean()
        self._seconds += 1
        self._colour = self._colour + (fitted - level - self._colour) / min(self._seconds, _MEMORY_S)
        usual = level + self._colour
        floor = np.maximum(usual, (usual + fitted) / 2)
        return np.asarray(np.exp(floor) * _BIAS * (1 + _EARLY_DOUBT * np.exp(-self._seconds / _EARLY_S)))


def _fit(spectrum: Floats, source_hz: int) -> Floats:
    """In log power, the best of a family of smooth floors. None has a hump, so none can swallow a pulse."""
    shapes, weights = _shapes(source_hz)
    # In units of the tolerance.
    above = (np.log(spectrum[::2]).astype(np.float32) - shapes[:, ::2]) / _LINE_TOLERANCE
    level = above @ weights
    for _ in range(3):
        trust = 1 / (1 + np.maximum(above - level[:, None], 0) ** 2)
        level = (trust * above) @ weights / (trust @ weights)
    misfit = above - level[:, None]
    best = np.argmin((np.log(1 + np.maximum(misfit, 0) ** 2) + np.minimum(misfit, 0) ** 2) @ weights)
    return np.asarray(shapes[best].astype(np.float64) + _LINE_TOLERANCE * level[best])


@cache
def _shapes(source_hz: int) -> tuple[Floats, Floats]:
    """White noise plus a power law, with or without a codec's smoothing, through our own filters."""
    hz = RATES_BPM / 60
    ours = 1 / (1 + (HIGH_PASS_HZ / hz) ** 4)
    if source_hz < 20:
        ours = ours * np.maximum(np.sinc(hz / max(source_hz, 1)) ** 4, 1e-3)
    shapes = [
        np.log(ours * (1 + (knee_hz / hz) ** exponent) / (1 + (hz / smoothing_hz) ** 2))
        for exponent in (1, 1.5, 2, 2.5, 3, 4)
        for knee_hz in (0.2, 0.45, 0.7, 1, 1.5, 2.2, 3.3, 5, 9, 30)
        for smoothing_hz in (5, np.inf)
    ]
    weights = hz[::2] ** -0.5
    return np.array(shapes, np.float32), (weights / weights.sum()).astype(np.float32)
