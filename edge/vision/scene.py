"""The whole picture as a grid of colours and a grid of sub-pixel shifts.

Within a block, a frame is modelled as its reference frame, shifted a little and lit more or less brightly.
The least-squares shift is then a fixed linear filter on the frame, worked out once for each reference.
The filter is blind to the block's own pattern, so a change of light is not a shift.
"""

from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import NDArray

from drivers.samples import Floats
from edge.vision._pixels import CellMeter, block_means, grey_scale, slopes_of
from edge.vision.geometry import Pyramid
from edge.vision.trace import SceneTrace

NOMINAL_WIDTH_PX = 640
_WORKING_WIDTH_PX = 448
_BLOCKS_ALONG = 20
_REFERENCE_EVERY_S = 0.5  # a breath moves less than the filter's linear range in this time
_NOISE_GRADIENT = 0.3  # grey levels a pixel: slopes this faint are sensor noise, not texture
_DARK = 8.0
_NOTICED = 0.02  # nothing heeds a smaller change
_LARGEST_OVERLAY = 0.06  # of the picture: two lines of text across half of it
_ABRUPT = 8.0  # times the power of the next largest step; an encoder touches new digits up a little


class SceneMeter:
    def __init__(self, pyramid: Pyramid) -> None:
        self._halvings = pyramid.halvings_to(_WORKING_WIDTH_PX)
        shape = pyramid.pixels(self._halvings).shape[:2]
        self._cell_px = max(2, round(max(shape) / _BLOCKS_ALONG / 2))
        rows, columns = (max(1, round(side / self._cell_px / 2)) for side in shape)
        self._cells = CellMeter(pyramid.pixels(self._halvings), 2 * rows, 2 * columns)
        self._half_size = (columns * self._cell_px, rows * self._cell_px)
        gain, offset = grey_scale(pyramid.pixels())
        self._grey_levels = (gain * np.arange(256) + offset).clip(0).astype(np.float32)
        self._px_per_step = NOMINAL_WIDTH_PX / (max(columns, rows) * self._cell_px)
        self._reference: Floats | None = None
        self._reference_t = -np.inf
        self._since_reference: list[Floats] = []
        self._shift_px: Floats = np.zeros((rows, columns, 2), np.float32)
        self._reference_shift_px: Floats = self._shift_px
        self._change: Floats = np.zeros((rows, columns), np.float32)

    def measure(self, t: float, pyramid: Pyramid) -> SceneTrace:
        small = pyramid.pixels(self._halvings)
        halved = cv2.resize(pyramid.grey(self._halvings), self._half_size)
        grey = np.asarray(cv2.LUT(halved, self._grey_levels), np.float32)
        brightness = self._block_means(grey) + _DARK
        if self._reference is not None:
            # The filters are sized for the reference's brightness.
            moved = self._block_means(self._filters * grey) * (self._brightness / brightness)
            self._shift_px = self._reference_shift_px + moved.transpose(1, 2, 0)
        self._since_reference.append(grey)
        if t - self._reference_t >= _REFERENCE_EVERY_S:
            self._take_reference(t, grey, brightness)
        return SceneTrace(self._cells.colours(small), self._shift_px, self._texture, self._change)

    def _take_reference(self, t: float, grey: Floats, brightness: Floats) -> None:
        power = self._block_means(grey * grey) + 1e-3
        if self._reference is not None:
            unexplained = self._without(self._reference, grey, power)
            squares = self._block_means(unexplained * unexplained)
            x, y = (self._shift_px - self._reference_shift_px).transpose(2, 0, 1) / self._px_per_step
            of_shift = self._slopes[0] * x * x + self._slopes[1] * y * y + 2 * self._slopes[2] * x * y
            of_noise = 2 * np.sort(squares, axis=None)[squares.size // 4]
            # Twice, because a sharp edge is steeper than its measured slope.
            self._change = np.sqrt(np.maximum(squares - 2 * of_shift - of_noise, 0)) / brightness
            self._change[self._overlay_blocks()] = 0
        slopes = self._without(np.array(slopes_of(grey)), grey, power)
        xx, yy = self._block_means(slopes * slopes) + _NOISE_GRADIENT**2
        xy = self._block_means(slopes[0] * slopes[1])
        self._slopes: tuple[Floats, Floats, Floats] = (xx, yy, xy)
        determinant = xx * yy - xy * xy
        gains = self._spread(np.array([yy, xx, xy]) * (-self._px_per_step / determinant))
        self._filters: Floats = gains[:2] * slopes - gains[2] * slopes[::-1]
        self._texture: Floats = 1 - _NOISE_GRADIENT**2 * np.stack([yy, xx], axis=2) / determinant[:, :, None]
        self._reference, self._reference_t, self._brightness = grey, t, brightness
        self._reference_shift_px, self._since_reference = self._shift_px, [grey]

    def _overlay_blocks(self) -> NDArray[np.bool_]:
        """A burned-in clock changes a few blocks, each in one frame. A body takes several frames."""
        changed = self._change > _NOTICED
        if not 0 < changed.mean() < _LARGEST_OVERLAY or len(self._since_reference) < 3:
            return np.zeros_like(changed)
        powers = np.sort(
            [self._block_means((b - a) ** 2) for a, b in pairwise(self._since_reference)], axis=0
        )
        return np.asarray(changed & (powers[-1] > _ABRUPT * powers[-2]))

    def _without(self, image: Floats, pattern: Floats, power: Floats) -> Floats:
        return image - pattern * self._spread(self._block_means(image * pattern) / power)

    def _block_means(self, images: Floats) -> Floats:
        return block_means(images, self._cell_px)

    def _spread(self, blocks: Floats) -> Floats:
        return blocks.repeat(self._cell_px, axis=-1).repeat(self._cell_px, axis=-2)
