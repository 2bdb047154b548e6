"""A picture as a video decoder holds it: luma, and two colour differences at the same or half the size.

Converting a whole picture to blue, green and red costs about as much as decoding it. The conversion is
linear, so means can be taken on the planes and converted afterwards. The weights are those of ITU-R BT.601
and BT.709.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from drivers.samples import Floats, Image

NO_COLOUR = 128


@dataclass(frozen=True)
class Coding:
    is_bt709: bool = False
    is_full_range: bool = False

    @property
    def black(self) -> int:
        return 0 if self.is_full_range else 16

    @property
    def luma_gain(self) -> float:
        return 1.0 if self.is_full_range else 255 / 219

    @cached_property
    def to_rgb(self) -> Floats:
        """(3, 4): from luma, the blue and the red difference, and 1."""
        red, blue = (0.2126, 0.0722) if self.is_bt709 else (0.299, 0.114)
        green = 1 - red - blue
        differences = np.array([[0, 1], [-blue / green, -red / green], [1, 0]]) * (1 - blue, 1 - red)
        differences *= 2 if self.is_full_range else 2 * 255 / 224
        gains = np.column_stack([np.full(3, self.luma_gain), differences])
        return np.column_stack([gains, -gains @ (self.black, NO_COLOUR, NO_COLOUR)])


@dataclass
class Planes:
    luma: Image
    blue: Image
    red: Image
    coding: Coding

    @property
    def shape(self) -> tuple[int, ...]:
        """That of `image`."""
        return (*self.luma.shape, 3)

    @property
    def nbytes(self) -> int:
        return self.luma.nbytes + self.blue.nbytes + self.red.nbytes

    @property
    def is_subsampled(self) -> bool:
        return self.blue.shape != self.luma.shape

    @cached_property
    def image(self) -> Image:
        """Blue, green, red."""
        return np.asarray(cv2.transform(interleaved(self), self.coding.to_rgb[::-1]))


Pixels = Image | Planes


def image_of(pixels: Pixels) -> Image:
    return pixels.image if isinstance(pixels, Planes) else pixels


def interleaved(pixels: Pixels) -> Image:
    """All channels in one array of the full size, unconverted."""
    if not isinstance(pixels, Planes):
        return pixels
    differences: list[cv2.typing.MatLike] = [pixels.blue, pixels.red]
    if pixels.is_subsampled:
        # Repeated and not interpolated, because rounding would lose steps of one level.
        size = pixels.luma.shape[::-1]
        differences = [cv2.resize(plane, size, interpolation=cv2.INTER_NEAREST) for plane in differences]
    return np.asarray(cv2.merge([pixels.luma, *differences]))


def planes_of(pixels: Pixels) -> tuple[Image, ...]:
    """An image is its own only plane."""
    return (pixels.luma, pixels.blue, pixels.red) if isinstance(pixels, Planes) else (pixels,)


def with_planes(pixels: Pixels, planes: Sequence[Image]) -> Pixels:
    """Other planes, to be read like these pixels'."""
    return Planes(planes[0], planes[1], planes[2], pixels.coding) if isinstance(pixels, Planes) else planes[0]
