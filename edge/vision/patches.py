"""Mean colours of skin patches.

Skin is whatever resembles the middle of this face in this light. There is no fixed range of skin colour,
so no skin tone and no lamp is excluded.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from drivers.planes import Pixels, image_of, interleaved
from drivers.samples import Floats, Image
from edge.vision._pixels import block_means, rgb_map
from edge.vision.geometry import FRAME_CENTRE, FRAME_SIZE, PATCH_PX
from edge.vision.trace import PATCH_COLUMNS, PATCH_ROWS

CLIPPED, BLACK = 252, 4  # of 255; chosen: within noise of either end, a level cannot follow a pulse
SECTORS = 8  # of background round the skin; chosen
_MASK_STEP_PX = 3  # chosen for speed: 4 × 4 points to a patch
_BRIGHTNESS_RANGE = 0.6  # in log units: shading across a face stays within it; brows, hair and glints do not
_LEAST_HUE_RANGE = 0.12  # in log units: cheeks and forehead differ by about half of it
_HUE_RANGE = 0.1  # tighter than for patches, where the outline already keeps most else out
_SLIVER = 1e-3  # the least weight, which keeps an empty mask's mean defined
_ONES = np.ones(PATCH_PX, np.float32)

_ROWS, _COLUMNS = np.mgrid[: FRAME_SIZE[1] : _MASK_STEP_PX, : FRAME_SIZE[0] : _MASK_STEP_PX] + 1.0
_RADIUS = np.hypot(_COLUMNS / FRAME_CENTRE[0] - 1, _ROWS / FRAME_CENTRE[1] - 1)
FACE_OVAL = _RADIUS < 1.05  # the ellipse in the face frame, and a little more
WHOLE_FRAME = np.ones_like(FACE_OVAL)
_MIDDLE = _RADIUS < 0.6  # chosen: nose and cheeks, which are surely skin


class SkinPatches:
    """Averages registered views over a mask that was made from one of them."""

    def __init__(self, view: Pixels, outline: NDArray[np.bool_]) -> None:
        mask = (_resembles_middle(image_of(view)) & outline).astype(np.float32)
        soft = cv2.resize(cv2.blur(mask, (2, 2)) * mask, FRAME_SIZE, interpolation=cv2.INTER_LINEAR)
        usable = block_means(np.asarray(soft), PATCH_PX)
        self.usable: Floats = usable.ravel()
        # An empty patch falls back on its plain mean, so that its trace stays defined.
        weights = (soft + _SLIVER) / (usable + _SLIVER).repeat(PATCH_PX, 0).repeat(PATCH_PX, 1)
        gains, self._offsets = rgb_map(view)
        self._weights = weights.repeat(len(gains), axis=1).reshape(PATCH_ROWS, PATCH_PX, -1)
        in_patch = np.eye(PATCH_COLUMNS, dtype=np.float32).repeat(PATCH_PX, axis=0)
        self._to_patches = np.kron(in_patch, gains / PATCH_PX**2)

    def colours(self, view: Pixels) -> Floats:
        strips = interleaved(view).reshape(self._weights.shape).astype(np.float32)
        strips *= self._weights
        return (_ONES @ strips @ self._to_patches).reshape(len(self.usable), -1) + self._offsets


class WholeSkin:
    """Averages whatever has this skin's hue in each frame.

    Patches slide over brows and hair when a head turns. This mean does not care where the skin is.
    """

    def __init__(self, view: Pixels) -> None:
        middle = np.atleast_3d(image_of(view))[1::_MASK_STEP_PX, 1::_MASK_STEP_PX][_MIDDLE]
        skin = np.median(middle, axis=0)
        self.level = float(skin.mean())
        relative = np.diag(1 / (skin + 1))
        brightness = relative.mean(axis=0)
        hues = (relative - brightness)[[0, -1]]
        self._to_hues = np.vstack([hues / _HUE_RANGE, brightness]).astype(np.float32)

    def colour(self, surroundings: Image) -> Floats:
        if surroundings.ndim == 2:
            return np.array([cv2.mean(surroundings)[0]], np.float32)
        pixels = surroundings.astype(np.float32)
        blueness, redness, brightness = cv2.split(cv2.transform(pixels, self._to_hues))
        # Every edge of the mask is a ramp, so that a pixel near it does not flicker in and out.
        alike = 2 - 2 * cv2.magnitude(blueness, redness) / (brightness + 0.01)
        lit = 4 * brightness - 1.6
        unclipped = (CLIPPED - pixels[:, :, 1]) / 10
        weights = np.minimum(np.minimum(alike, lit), unclipped).clip(_SLIVER, 1).ravel()
        return np.asarray(weights @ pixels.reshape(-1, 3) / weights.sum())[::-1]


def _resembles_middle(view: Image) -> NDArray[np.bool_]:
    coarse = cv2.resize(view, _RADIUS.shape[::-1], interpolation=cv2.INTER_AREA)
    levels = np.moveaxis(np.atleast_3d(coarse), 2, 0).astype(np.float32, order="C")
    # Red clips first on light skin and carries the least pulse, so only green decides.
    green = levels[len(levels) // 2]
    skin = (green < CLIPPED) & (green > BLACK)
    logs = np.log(levels + BLACK)
    brightness = logs.mean(axis=0)
    skin &= np.abs(brightness - np.median(brightness[_MIDDLE])) < _BRIGHTNESS_RANGE
    hue = logs - brightness
    distance = np.sqrt(((hue - np.median(hue[:, _MIDDLE], axis=1)[:, None, None]) ** 2).sum(axis=0))
    return np.asarray(skin & (distance < max(_LEAST_HUE_RANGE, 3 * float(np.median(distance[_MIDDLE])))))
