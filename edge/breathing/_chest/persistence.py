"""Where the picture keeps moving the same way from one moment to the next.

Breathing keeps its direction for several frames; noise, a key frame and the tick of a clock do not. So the
dot product of a block's consecutive movements is positive on a chest, however small they are. Amplitude
would find the bars of the crib, and a sharp spectral line would find the key frames.
"""

from functools import lru_cache

import cv2
import numpy as np

from edge.dsp.arrays import Floats
from edge.dsp.running import Window, upper_median

# Steps in each of the two movements, and between them. Slow breathing needs the longer ones, and the step
# between keeps the noise of a shared frame out of the product.
_SCALES = ((1, 0), (2, 1), (5, 1), (3, 1))
_REACH_STEPS = max(2 * span + gap for span, gap in _SCALES)
_SIGNS = (1, 1, 1, -1)  # at the last scale, an infant's fast breath has already turned back
_COMPRESSION = 0.35  # so that a twitch counts little more than a breath; found on AIR-125
_FASTEST_PX = 0.15  # a step; about the fastest that a sleeping infant's chest moves
_MEMORY_STEPS = 120  # several breaths, and short enough to follow a turn
_LEAST_SPREAD = 5e-4  # compressed video leaves most blocks at exactly zero


class Persistence:
    def __init__(self, grid: tuple[int, ...]) -> None:
        self._grid = grid
        self._recent: list[Floats] = []
        self._totals = [Window(_MEMORY_STEPS) for _ in _SCALES]
        self._means: Floats = np.zeros((len(_SCALES), *grid), np.float32)

    def take(self, steps: Floats) -> None:
        """(steps, series), with those at key frames set to zero."""
        # Across and down apart, so that all the sums below run along unbroken rows.
        both = np.concatenate([*self._recent, steps.reshape(len(steps), -1, 2).transpose(2, 0, 1)], axis=1)
        self._recent = [both[:, -_REACH_STEPS:]]
        if both.shape[1] == len(steps):
            return
        for mean, totals, (span, gap) in zip(self._means, self._totals, _SCALES, strict=True):
            # Long movements overlap, so every other one tells as much.
            stride, count = min(span, 2), min(len(steps), both.shape[1] - 2 * span - gap)
            if count < 1:
                continue
            later, earlier = _pairs(both.shape[1], count, stride, span, gap) @ both
            later *= earlier
            dots = later[0] + later[1]
            sizes = (np.minimum(np.abs(dots), (span * _FASTEST_PX) ** 2) + np.float32(1e-12)) ** _COMPRESSION
            # A twitch stirs the whole body, and would outvote many breaths.
            total = sizes.sum(axis=1)
            votes = np.minimum(upper_median(totals.extend(total)) / total, 1) ** 2 * (stride / _MEMORY_STEPS)
            mean *= (1 - 1 / _MEMORY_STEPS) ** len(steps)
            mean += (votes @ np.copysign(sizes, dots)).reshape(self._grid)

    def salience(self) -> Floats:
        """(rows, columns): how far each block stands out from chance, at the scale that suits it best."""
        best = np.zeros(self._grid, np.float32)
        for mean, sign in zip(self._means, _SIGNS, strict=True):
            smoothed = sign * np.asarray(cv2.GaussianBlur(mean, (3, 3), 0.6))
            spread = upper_median(np.abs(mean - cv2.blur(mean, (3, 3)))) + _LEAST_SPREAD
            best = np.maximum(best, smoothed / spread)
        return best


@lru_cache(maxsize=32)
def _pairs(steps: int, count: int, stride: int, span: int, gap: int) -> Floats:
    """(2, 1, pairs, steps): it sums the movements that end in the last `count` steps, and those before."""
    ages = np.arange(steps - count, steps, stride)[:, None] - np.arange(steps)
    return np.array([[(ages >= lag) & (ages < lag + span)] for lag in (0, span + gap)], np.float32)
