"""Sub-pixel optical flow between consecutive frames, on a grid fine enough for an infant's chest.

Each block takes one Lucas-Kanade step: the shift that best explains the change in its pixels, given their
gradients. The step is linear in the change, so a movement and its reverse cancel when the steps are summed.
Every pixel is used: with every second one, faint breaths are miscounted and a shaken doll seems to breathe.
"""

import cv2
import numpy as np

from drivers.planes import planes_of
from drivers.samples import Floats
from edge.vision._pixels import block_means, grey_scale, slopes_of
from edge.vision.geometry import Pyramid, halve
from edge.vision.scene import NOMINAL_WIDTH_PX
from edge.vision.trace import LIGHT_TILES, FlowTrace

# The next four were found on real baby monitor video (AIR-125).
_WIDTH_PX = 320
_BLOCK_PX = 8
_BLUR = np.asarray(cv2.getGaussianKernel(5, 1.0), np.float32)
_FLAT_GRADIENT_POWER = 0.5  # grey levels a pixel, squared; added so that a flat block gives no shift
_BACKGROUND_SHARE = 0.4  # at least this much of a bedroom picture holds still
_LIGHT_BLOCKS = 5  # the widest median that OpenCV has for floats; an edge's movement is narrower
_REPLACED_LEVELS = 3.0  # over twice what a key frame changes (AIR-125)
_NEIGHBOURS = np.ones((3, 3), np.uint8)
_MOST_USES = 8  # frames for one set of gradients
_LIVELY_PX, _LIVELY_SHARE = 0.05, 0.04  # one only, while so much moves that far: old ones would distort it
_LEVELS_A_PX = 1024
_DARK_LEVEL = 8.0  # keeps the relative change of black finite


class FlowMeter:
    def __init__(self) -> None:
        self._before: Floats | None = None
        self._gradients: _Gradients | None = None
        self._uses_left = 0

    def measure(self, pyramid: Pyramid) -> FlowTrace:
        """The movement since the last call; none in the first."""
        now = _working_picture(pyramid)
        before, self._before = now if self._before is None else self._before, now
        change = now - before
        power = _block_means(change * change)
        if self._gradients is None or self._uses_left <= 0:
            midway = np.asarray(cv2.addWeighted(now, 0.5, before, 0.5, 0), np.float32)
            self._gradients, self._uses_left = _Gradients(midway), _MOST_USES
        gradients = self._gradients

        # A change of light is smooth over many blocks, and is taken out before it can pass for a shift.
        brightening = _block_means(change)
        light = np.asarray(
            cv2.medianBlur(brightening / (np.abs(gradients.level) + _DARK_LEVEL), _LIGHT_BLOCKS)
        )
        along = np.array([_block_means(slope * change) for slope in gradients.slopes]) - light * gradients.lit
        steps = (gradients.inverse * along).sum(axis=1)
        is_lively = np.count_nonzero(np.abs(steps) > _LIVELY_PX) > _LIVELY_SHARE * steps.size
        self._uses_left = 0 if is_lively else self._uses_left - 1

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


class _Gradients:
    """Of one picture. They serve for several frames while little moves, which halves the cost."""

    def __init__(self, picture: Floats) -> None:
        self.slopes = slopes_of(picture)
        across, down = self.slopes
        xx, yy = (_block_means(slope * slope) + _FLAT_GRADIENT_POWER for slope in self.slopes)
        xy = _block_means(across * down)
        self.inverse: Floats = np.array([[yy, -xy], [-xy, xx]]) / (xx * yy - xy * xy)
        self.texture = (1 - _FLAT_GRADIENT_POWER * self.inverse.diagonal()).astype(np.float16)
        self.level, self.power = _block_means(picture), _block_means(picture * picture)
        self.lit = np.array([_block_means(slope * picture) for slope in self.slopes])


def _compact(steps: Floats) -> Floats:
    """As a recording stores them. Rounded first, as numpy is slow to make the smallest half floats."""
    return np.asarray(np.rint(steps * _LEVELS_A_PX) / _LEVELS_A_PX, np.float16).transpose(1, 2, 0).copy()


def _block_means(image: Floats) -> Floats:
    return block_means(image, _BLOCK_PX)


def _working_picture(pyramid: Pyramid) -> Floats:
    halvings = pyramid.halvings_to(2 * _WIDTH_PX - 1)
    # A faint breath changes a pixel by less than a level. Only three channels' roundings average out.
    if halvings and planes_of(pyramid.pixels())[0].ndim == 2:
        grey = halve(pyramid.grey(halvings - 1).astype(np.float32))
    else:
        grey = pyramid.grey(halvings).astype(np.float32)
    scale = _WIDTH_PX / max(grey.shape)
    height, width = (max(_BLOCK_PX, round(side * scale)) for side in grey.shape)
    if grey.shape != (height, width):
        grey = np.asarray(cv2.resize(grey, (width, height)), np.float32)
    whole_blocks = grey[: height - height % _BLOCK_PX, : width - width % _BLOCK_PX]
    gain, offset = grey_scale(pyramid.pixels())
    return np.asarray(cv2.sepFilter2D(whole_blocks, -1, gain * _BLUR, _BLUR, delta=offset))
