"""A part of the picture that moves as one, and the filter that turns its optical flow into one wave."""

from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from drivers.samples import Box
from edge.dsp.arrays import Floats

_BOXED = 0.2  # of the largest weight
_OVERLAPS = 0.3  # two filters for one chest share 0.4 or more in crib-video
_MOVES_ALIKE = 0.6  # a cosine; sway covers the chest too, but moves it otherwise


@dataclass(frozen=True)
class Site:
    series: NDArray[np.intp]
    per_px: Floats
    """(series,): from pixels to units of each series' noise, in which the next four are."""
    mixture: Floats
    """(series,): to the site's own movement, in pixels."""
    pattern: Floats
    """(series,): how far each moves with a breath. Of length one."""
    usual_speed: float
    """Of breaths, along the pattern."""
    usual_stray: float
    """The speed of everything else."""
    weights: Floats
    """(rows, columns), summing to one."""

    @cached_property
    def box(self) -> Box:
        rows, columns = np.nonzero(self.weights >= _BOXED * self.weights.max())
        height, width = self.weights.shape
        left, top = int(columns.min()), int(rows.min())
        right, bottom = int(columns.max()) + 1, int(rows.max()) + 1
        return left / width, top / height, (right - left) / width, (bottom - top) / height

    @property
    def blocks(self) -> NDArray[np.bool_]:
        blocks = np.zeros(self.weights.shape, bool)
        blocks.flat[self.series // 2] = True
        return blocks

    @cached_property
    def surroundings(self) -> Floats:
        """The weights, spread to the neighbouring blocks."""
        return np.maximum(cv2.blur(self.weights, (3, 3)), 0)

    def overlaps(self, other: "Site") -> bool:
        return bool(np.sqrt(self.surroundings * other.surroundings).sum() > _OVERLAPS)

    def moves_like(self, other: "Site") -> bool:
        if not self.overlaps(other):
            return False
        _, here, there = np.intersect1d(self.series, other.series, assume_unique=True, return_indices=True)
        mine, theirs = self.pattern[here], other.pattern[there] / other.per_px[there] * self.per_px[here]
        lengths = np.linalg.norm(mine) * np.linalg.norm(theirs)
        return bool(abs(mine @ theirs) > _MOVES_ALIKE * lengths)

    def averaged_with(self, earlier: "Site") -> "Site":
        """A filter from one window fits that window's noise too; the mean of several does not."""
        _, here, there = np.intersect1d(self.series, earlier.series, assume_unique=True, return_indices=True)
        carried = np.zeros_like(self.mixture)
        carried[here] = earlier.mixture[there] * earlier.per_px[there] / self.per_px[here]
        gain = np.float32(carried @ self.pattern / (self.mixture @ self.pattern))
        if abs(gain) < 1 - _MOVES_ALIKE:
            return self
        return replace(self, mixture=(self.mixture + carried / gain) / 2 * np.sign(gain))
