"""Where a face is, as an affine map from the fixed face frame into the picture."""

import math
from typing import TypeVar

import cv2
import numpy as np
from numpy.typing import NDArray

from drivers.planes import NO_COLOUR, Pixels, Planes, image_of, planes_of, with_planes
from drivers.samples import Box, Floats, Image
from edge.vision.trace import PATCH_COLUMNS, PATCH_ROWS

Mask = NDArray[np.bool_]
_Level = TypeVar("_Level", np.uint8, np.float32)

PATCH_PX = 12  # chosen: a face frame of 72 × 96 pixels is cheap to warp
FRAME_SIZE = (PATCH_COLUMNS * PATCH_PX, PATCH_ROWS * PATCH_PX)
FRAME_CENTRE = ((FRAME_SIZE[0] - 1) / 2, (FRAME_SIZE[1] - 1) / 2)
_CORNERS = np.array([[0, 0, 1], [FRAME_SIZE[0], 0, 1], [0, FRAME_SIZE[1], 1], [*FRAME_SIZE, 1]], float).T
_INVERSE_LINEAR = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
_WIDEST_STEP_PX = 3.0  # bilinear sampling reads two pixels a step; a face this large can spare the third


def similarity(
    centre: tuple[float, float], scale: float, angle: float, pivot: tuple[float, float] = FRAME_CENTRE
) -> Floats:
    """A 3 × 3 map that scales and turns about `pivot` and puts it at `centre`."""
    cos, sin = scale * math.cos(angle), scale * math.sin(angle)
    return np.array(
        [
            [cos, -sin, centre[0] - cos * pivot[0] + sin * pivot[1]],
            [sin, cos, centre[1] - sin * pivot[0] - cos * pivot[1]],
            [0, 0, 1],
        ]
    )


def scale_of(pose: Floats) -> float:
    return math.sqrt(abs(pose[0, 0] * pose[1, 1] - pose[0, 1] * pose[1, 0]))


def angle_of(pose: Floats) -> float:
    return math.atan2(pose[1, 0] - pose[0, 1], pose[0, 0] + pose[1, 1])


def centre_of(pose: Floats) -> tuple[float, float]:
    (xx, xy, x), (yx, yy, y), _ = pose.tolist()
    across, down = FRAME_CENTRE
    return xx * across + xy * down + x, yx * across + yy * down + y


def corner_distance(pose: Floats, other: Floats) -> float:
    """How far apart two poses put the frame's corners on average, in face widths."""
    apart = ((pose - other) @ _CORNERS)[:2]
    return float(np.hypot(*apart).mean()) / (scale_of(pose) * FRAME_SIZE[0])


def bounding_box(pose: Floats, shape: tuple[int, ...]) -> Box:
    xs, ys, _ = (pose @ _CORNERS).tolist()
    left, top = max(min(xs) / shape[1], 0.0), max(min(ys) / shape[0], 0.0)
    right, bottom = min(max(xs) / shape[1], 1.0), min(max(ys) / shape[0], 1.0)
    return left, top, max(right - left, 0.0), max(bottom - top, 0.0)


def contains(box: Box | None, x: float, y: float) -> bool:
    return box is None or (box[0] <= x <= box[0] + box[2] and box[1] <= y <= box[1] + box[3])


def cells_in(box: Box | None, shape: tuple[int, ...]) -> Mask:
    """The cells of a grid whose centres lie in the box, and always the one under its centre."""
    rows, columns = shape[:2]
    if box is None:
        return np.ones((rows, columns), bool)
    x = np.abs((np.arange(columns) + 0.5) / columns - box[0] - box[2] / 2)
    y = np.abs((np.arange(rows) + 0.5) / rows - box[1] - box[3] / 2)
    return np.asarray(np.outer(y <= max(box[3] / 2, y.min()), x <= max(box[2] / 2, x.min())))


def grown(mask: Mask, by: int = 1) -> Mask:
    """The mask and all cells within so many of it, corners included."""
    return np.asarray(cv2.dilate(mask.astype(np.uint8), np.ones((2 * by + 1,) * 2, np.uint8)) > 0)


def grey_of(image: Pixels) -> Image:
    """Of planes this is the luma, whose black may lie above zero."""
    if isinstance(image, Planes):
        return image.luma
    return image if image.ndim == 2 else np.asarray(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY))


class Pyramid:
    """A picture and its halvings, each made once and only when asked for."""

    def __init__(self, image: Pixels) -> None:
        self.shape = image.shape
        self._levels = [image]
        self._greys: dict[int, Image] = {}

    def pixels(self, halvings: int = 0) -> Pixels:
        while len(self._levels) <= halvings:
            self._levels.append(_halved(self._levels[-1]))
        return self._levels[halvings]

    def level(self, halvings: int) -> Image:
        return image_of(self.pixels(halvings))

    def grey(self, halvings: int) -> Image:
        if halvings not in self._greys:
            self._greys[halvings] = grey_of(self.pixels(halvings))
        return self._greys[halvings]

    def halvings_to(self, width_px: int) -> int:
        """The fewest after which the longer side fits."""
        return max(0, math.ceil(math.log2(max(self.shape[:2]) / width_px)))

    def no_wider_than(self, width_px: int) -> tuple[Image, int]:
        """The largest level whose longer side fits, and by what factor it is smaller."""
        halvings = self.halvings_to(width_px)
        return self.level(halvings), 2**halvings

    def warp(self, pose: Floats, size: tuple[int, int] = FRAME_SIZE, halvings: int | None = None) -> Image:
        return image_of(Warp(self, pose, size, halvings).pixels())


class Warp:
    """The picture seen through a pose. Grey comes first, as a pose is corrected by that alone."""

    def __init__(
        self, pyramid: Pyramid, pose: Floats, size: tuple[int, int] = FRAME_SIZE, halvings: int | None = None
    ) -> None:
        if halvings is None:
            halvings = halvings_for(pose)
        source = pyramid.pixels(halvings)
        self._source, self._size = source, size
        self._matrix = _on_halved(pose[:2], halvings)
        if isinstance(source, Planes):
            self._first = _warped(source.luma, self._matrix, size, source.coding.black)
        else:
            self._first = _warped(source, self._matrix, size, 0)

    def grey(self) -> Image:
        return grey_of(self._first)

    def pixels(self) -> Pixels:
        source = self._source
        if not isinstance(source, Planes):
            return self._first
        # At the full size of the view: fewer samples of the colour differences lose some of the pulse.
        matrix = _on_halved(self._matrix, int(source.is_subsampled))
        blue = _warped(source.blue, matrix, self._size, NO_COLOUR)
        return Planes(self._first, blue, _warped(source.red, matrix, self._size, NO_COLOUR), source.coding)


def halvings_for(pose: Floats) -> int:
    return max(0, math.ceil(math.log2(scale_of(pose) / _WIDEST_STEP_PX)))


def halve(image: NDArray[_Level]) -> NDArray[_Level]:
    rows, columns = image.shape[0] // 2, image.shape[1] // 2
    if min(rows, columns) == 0:
        return image
    even = image[: 2 * rows, : 2 * columns]
    return np.asarray(cv2.resize(even, (columns, rows), interpolation=cv2.INTER_AREA))


def _halved(pixels: Pixels) -> Pixels:
    if not isinstance(pixels, Planes) or not pixels.is_subsampled:
        return with_planes(pixels, [halve(plane) for plane in planes_of(pixels)])
    luma = halve(pixels.luma)
    rows, columns = luma.shape
    return Planes(luma, pixels.blue[:rows, :columns], pixels.red[:rows, :columns], pixels.coding)


def _on_halved(matrix: Floats, halvings: int) -> Floats:
    if not halvings:
        return matrix
    halved: Floats = matrix / 2**halvings
    halved[0, 2] -= (offset_px := 0.5 - 0.5 / 2**halvings)
    halved[1, 2] -= offset_px
    return halved


def _warped(plane: Image, matrix: Floats, size: tuple[int, int], black: int) -> Image:
    return np.asarray(
        cv2.warpAffine(plane, matrix, size, None, _INVERSE_LINEAR, cv2.BORDER_CONSTANT, (black,))
    )
