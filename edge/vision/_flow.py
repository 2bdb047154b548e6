"""Sub-pixel optical flow between consecutive frames, on a grid fine enough for an infant's chest.

Each block takes one Lucas-Kanade step: the shift that best explains the change in its pixels, given their
gradients. The step is linear in the change, so a movement and its reverse cancel when the steps are summed.

A faint breath needs every pixel, unrounded. A picture that stays lively moves far more, so it is
then measured at every second pixel of every second row, for a third of the cost.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from drivers.samples import Floats
from edge.vision._pixels import block_means, grey_levels
from edge.vision.geometry import Pyramid, halve
from edge.vision.scene import NOMINAL_WIDTH_PX
from edge.vision.trace import LIGHT_TILES, FlowTrace

# The next four were found on real baby monitor video (AIR-125).
_WIDTH_PX = 320
_BLOCK_PX = 8
_BLUR_PX = 1.0
_FLAT_GRADIENT_POWER = 0.5  # grey levels a pixel, squared; added so that a flat block gives no shift
_BACKGROUND_SHARE = 0.4  # at least this much of a bedroom picture holds still
_LIGHT_BLOCKS = 5  # the widest median that OpenCV has for floats; an edge's movement is narrower
_REPLACED_LEVELS = 3.0  # over twice what a key frame changes (AIR-125)
_NEIGHBOURS = np.ones((3, 3), np.uint8)
_MOST_USES = 8  # frames for one set of gradients
_LIVELY_PX, _LIVELY_SHARE = 0.05, 0.04  # one only, while so much moves that far: old ones would distort it
_LIVELY_MEMORY = 0.9  # from one measurement to the next: about a second
_THINNED_FROM, _THINNED_UNTIL = 0.98, 0.5  # lively shares: after four seconds, and until a rest of one
_LEVELS_A_PX = 1024
_DARK_LEVEL = 8.0  # keeps the relative change of black finite


@dataclass(frozen=True, slots=True)
class _Sampling:
    step_px: int
    derivative: Floats
    smoothing: Floats
    """Across the derivative."""


_FULL = _Sampling(1, np.array([-1, 0, 1]) / 2, np.array([1, 2, 1]) / 4)  # Sobel's
_THINNED = _Sampling(2, np.array([1, -8, 0, 8, -1]) / 24, np.ones(1))  # as true as Sobel's, at twice the step


class FlowMeter:
    def __init__(self) -> None:
        self._before: Floats | None = None
        self._gradients: _Gradients | None = None
        self._uses_left = 0
        self._sampling, self._lively_share = _FULL, 0.0

    def measure(self, pyramid: Pyramid) -> FlowTrace:
        """The movement since the last call; none in the first."""
        now = _working_picture(pyramid, self._sampling)
        before, self._before = now if self._before is None else self._before, now
        if self._gradients is None or self._uses_left <= 0:
            self._gradients = _Gradients((now + before) * np.float32(0.5), self._sampling)
            self._uses_left = _MOST_USES
        gradients, change = self._gradients, now - before
        power = gradients.means(change * change)

        # A change of light is smooth over many blocks, and is taken out before it can pass for a shift.
        brightening = gradients.means(change)
        light = np.asarray(cv2.medianBlur(brightening / (gradients.level + _DARK_LEVEL), _LIGHT_BLOCKS))
        along = (
            np.array([gradients.means(slope * change) for slope in gradients.slopes]) - light * gradients.lit
        )
        steps = (gradients.inverse * along).sum(axis=1)
        self._adapt(
            pyramid, is_lively=np.count_nonzero(np.abs(steps) > _LIVELY_PX) > _LIVELY_SHARE * steps.size
        )

        rank = int(_BACKGROUND_SHARE * power.size)
        background = float(np.sqrt(np.sort(power, axis=None)[rank]))
        # What neither a shift nor the light explains, such as the next digit of a clock, has not moved.
        explained = (steps * along).sum(axis=0)
        unexplained = (
            power - explained - light * (2 * gradients.level * brightening - light * gradients.power)
        )
        replaced = unexplained > np.maximum(explained, (_REPLACED_LEVELS + 2 * background) ** 2)
        steps *= cv2.erode((~replaced).astype(np.float32), _NEIGHBOURS) * (-NOMINAL_WIDTH_PX / _WIDTH_PX)
        tiles = np.asarray(
            cv2.resize(light, (LIGHT_TILES, LIGHT_TILES), interpolation=cv2.INTER_AREA), np.float32
        )
        return FlowTrace(_compact(steps), gradients.texture, background, tiles)

    def _adapt(self, pyramid: Pyramid, *, is_lively: bool) -> None:
        self._uses_left = 0 if is_lively else self._uses_left - 1
        self._lively_share += (1 - _LIVELY_MEMORY) * (is_lively - self._lively_share)
        is_thinned = self._lively_share > (_THINNED_FROM if self._sampling is _FULL else _THINNED_UNTIL)
        if (sampling := _THINNED if is_thinned else _FULL) is not self._sampling:
            self._sampling, self._before, self._uses_left = sampling, _working_picture(pyramid, sampling), 0


class _Gradients:
    """Of one picture. They serve for several frames while little moves, which halves the cost."""

    def __init__(self, picture: Floats, sampling: _Sampling) -> None:
        self._side = _BLOCK_PX // sampling.step_px
        kernels = sampling.derivative, sampling.smoothing
        self.slopes = [np.asarray(cv2.sepFilter2D(picture, -1, *pair)) for pair in (kernels, kernels[::-1])]
        across, down = self.slopes
        xx, yy = (self.means(slope * slope) + _FLAT_GRADIENT_POWER for slope in self.slopes)
        xy = self.means(across * down)
        self.inverse: Floats = np.array([[yy, -xy], [-xy, xx]]) / (xx * yy - xy * xy)
        self.texture = (1 - _FLAT_GRADIENT_POWER * self.inverse.diagonal()).astype(np.float16)
        self.level, self.power = self.means(picture), self.means(picture * picture)
        self.lit = np.array([self.means(slope * picture) for slope in self.slopes])

    def means(self, image: Floats) -> Floats:
        return block_means(image, self._side)


def _compact(steps: Floats) -> Floats:
    """As a recording stores them. Rounded first, as numpy is slow to make the smallest half floats."""
    return np.asarray(np.rint(steps * _LEVELS_A_PX) / _LEVELS_A_PX, np.float16).transpose(1, 2, 0).copy()


def _working_picture(pyramid: Pyramid, sampling: _Sampling) -> Floats:
    halvings = pyramid.halvings_to(2 * _WIDTH_PX - 1)
    if sampling is _FULL and halvings:
        sharp = halve(pyramid.grey(halvings - 1).astype(np.float32))
    else:
        sharp = pyramid.grey(halvings).astype(np.float32)
    scale = _WIDTH_PX / max(sharp.shape)
    height, width = (max(_BLOCK_PX, round(side * scale)) for side in sharp.shape)
    if sharp.shape != (height, width):
        sharp = np.asarray(cv2.resize(sharp, (width, height)), np.float32)
    sharp = sharp[: height - height % _BLOCK_PX, : width - width % _BLOCK_PX]
    # pyrDown blurs as much, and then thins.
    blurred = cv2.GaussianBlur(sharp, (5, 5), _BLUR_PX) if sampling is _FULL else cv2.pyrDown(sharp)
    return grey_levels(np.asarray(blurred), pyramid.pixels())
