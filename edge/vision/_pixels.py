"""What is done alike to an image and to a decoder's planes, without converting them."""

from functools import lru_cache

import cv2
import numpy as np
from numpy.typing import NDArray

from drivers.planes import Pixels, Planes, planes_of
from drivers.samples import Floats, Image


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


def slopes_of(grey: Floats) -> list[Floats]:
    """Across and down, in levels a pixel. Sobel's filter is twice as quick without a scale of its own."""
    eighth = grey * np.float32(1 / 8)
    return [np.asarray(cv2.Sobel(eighth, cv2.CV_32F, *order)) for order in ((1, 0), (0, 1))]


class CellMeter:
    """The mean colours of a grid. The sums are exact, so a cell that is the same gives the same colour."""

    def __init__(self, first: Pixels, rows: int, columns: int) -> None:
        grids = [_grid(plane, rows, columns) for plane in planes_of(first)]
        self._corners = [corners for corners, _ in grids]
        self._areas = np.concatenate([areas for _, areas in grids], dtype=np.float32)
        self._gains, self._offsets = rgb_map(first)

    def colours(self, pixels: Pixels) -> Floats:
        by_plane = zip(planes_of(pixels), self._corners, strict=True)
        sums = np.concatenate([np.asarray(cv2.integral(plane)).take(corners) for plane, corners in by_plane])
        strips = sums[:, 1:] - sums[:, :-1]
        means = (strips[:, :, 1:] - strips[:, :, :-1]).astype(np.float32) / self._areas
        colours = means.reshape(len(means), -1).T @ self._gains + self._offsets
        return np.asarray(colours.clip(0, 255).reshape(*means.shape[1:], -1))


def _grid(plane: Image, rows: int, columns: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For each channel: where the cells' corners lie in the plane's integral image, and the cells' areas."""
    height, width, channels = np.atleast_3d(plane).shape
    tops, lefts = (
        np.rint(np.linspace(0, side, count + 1)).astype(np.intp)
        for side, count in ((height, rows), (width, columns))
    )
    corners = (tops[:, None] * (width + 1) + lefts) * channels + np.arange(channels)[:, None, None]
    areas = np.maximum(np.outer(np.diff(tops), np.diff(lefts)), 1)
    return corners, np.array([areas] * channels)


@lru_cache(maxsize=16)
def _shares(count: int) -> Floats:
    return np.full(count, 1 / count, np.float32)
