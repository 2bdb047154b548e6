"""Patches of whatever is round the skin. They stay put, so they show light and not the head's movement."""

import math
from itertools import compress

import cv2
import numpy as np
from numpy.typing import NDArray

from drivers.planes import Pixels, planes_of
from drivers.samples import Box, Floats
from edge.vision._pixels import rgb_map
from edge.vision.patches import CLIPPED, SECTORS

_DISTANCE = 1.8  # in half-sizes of the skin: clear of ears and hair, yet under the same light
_NEAREST = 1.15  # in the same unit; chosen: a patch that the picture's edge pushes nearer may be skin
_SIZE_PX = (56, 20)  # wide, because a row of pixels is quicker to read than a column


class Background:
    def __init__(self, box: Box, image: Pixels, least_reach: float) -> None:
        """`least_reach` is how far skin may go on from the box's middle, as a share of the picture."""
        height, width = image.shape[:2]
        centre = np.array([(box[0] + box[2] / 2) * width, (box[1] + box[3] / 2) * height])
        half = np.maximum([box[2] * width / 2, box[3] * height / 2], 1)
        size = np.minimum(np.minimum(_SIZE_PX, half.astype(int)), (width, height))
        reach = np.maximum(half, least_reach * np.array([width, height]))
        corners = []
        for angle in np.arange(SECTORS) * 2 * math.pi / SECTORS:
            wanted = centre + _DISTANCE * reach * (math.cos(angle), math.sin(angle))
            corner = np.clip(wanted - size / 2, 0, (width, height) - size).astype(int)
            if np.hypot(*((corner + size / 2 - centre) / half)) > _NEAREST:
                corners.append(corner)
        self._gains, self._offsets = rgb_map(image)
        self._place(image, corners, size)
        is_unclipped = self.colours(image).max(axis=1) < CLIPPED
        self._place(image, list(compress(corners, is_unclipped)), size)

    def colours(self, image: Pixels) -> Floats:
        """(sectors, channels). Where there is no room for a patch, another stands in."""
        if not self._patches:
            return np.zeros((SECTORS, len(self._offsets)), np.float32)
        planes = planes_of(image)
        means = [cv2.mean(planes[index][patch]) for index, patch in self._patches]
        levels = np.array([mean[channel] for mean in means for channel in self._channels], np.float32)
        return np.asarray((levels.reshape(-1, len(self._gains)) @ self._gains + self._offsets)[self._sectors])

    def _place(self, image: Pixels, corners: list[NDArray[np.intp]], size: NDArray[np.intp]) -> None:
        steps = [1 if plane.shape[:2] == image.shape[:2] else 2 for plane in planes_of(image)]
        self._patches = [
            (index, _slices(corner // step, np.maximum(size // step, 1)))
            for corner in corners
            for index, step in enumerate(steps)
        ]
        self._channels = range(len(self._gains) // len(steps))
        self._sectors = np.arange(SECTORS) % max(len(corners), 1)


def _slices(corner: NDArray[np.intp], size: NDArray[np.intp]) -> tuple[slice, slice]:
    (left, top), (right, bottom) = corner.tolist(), (corner + size).tolist()
    return slice(top, bottom), slice(left, right)
