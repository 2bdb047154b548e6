"""What is done alike to an image and to a decoder's planes, without converting them."""

from functools import lru_cache

import cv2
import numpy as np

from drivers.planes import Pixels, Planes, interleaved
from drivers.samples import Floats


def rgb_map(pixels: Pixels) -> tuple[Floats, Floats]:
    """Gains and offsets from the planes' channels, in their order: `rgb = levels @ gains + offsets`."""
    if isinstance(pixels, Planes):
        to_rgb = pixels.coding.to_rgb.astype(np.float32)
        return to_rgb[:, :3].T.copy(), to_rgb[:, 3]
    channels = 3 if pixels.ndim == 3 else 1
    return np.eye(channels, dtype=np.float32)[::-1].copy(), np.zeros(channels, np.float32)


def grey_scale(pixels: Pixels) -> tuple[float, float]:
    """The gain and offset from what `grey_of` gives to a scale of 0-255. Luma can undershoot its black."""
    if not isinstance(pixels, Planes):
        return 1.0, 0.0
    return pixels.coding.luma_gain, -pixels.coding.luma_gain * pixels.coding.black


def block_means(image: Floats, side_px: int) -> Floats:
    """Over squares. Images may be stacked along a first axis."""
    shares, width = _shares(side_px), image.shape[-1]
    strips = shares @ image.reshape(-1, side_px, width)
    return (strips.reshape(-1, side_px) @ shares).reshape(*image.shape[:-2], -1, width // side_px)


class CellMeter:
    """The mean colours of a grid. The sums are exact, so a cell that is the same gives the same colour."""

    def __init__(self, first: Pixels, rows: int, columns: int) -> None:
        height, width = first.shape[:2]
        tops, lefts = (
            np.rint(np.linspace(0, side, count + 1)).astype(np.intp)
            for side, count in ((height, rows), (width, columns))
        )
        self._corners = tops[:, None] * (width + 1) + lefts
        self._areas = np.maximum(np.outer(np.diff(tops), np.diff(lefts)), 1).astype(np.float32)[:, :, None]
        self._gains, self._offsets = rgb_map(first)

    def colours(self, pixels: Pixels) -> Floats:
        sums = np.asarray(cv2.integral(interleaved(pixels)))
        corners = sums.reshape(-1, len(self._gains)).take(self._corners, axis=0)
        strips = corners[1:] - corners[:-1]
        means = (strips[:, 1:] - strips[:, :-1]).astype(np.float32) / self._areas
        return np.asarray((means @ self._gains + self._offsets).clip(0, 255))


@lru_cache(maxsize=16)
def _shares(count: int) -> Floats:
    return np.full(count, 1 / count, np.float32)
