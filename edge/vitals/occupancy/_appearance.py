"""What a view looks like, whatever the light.

Light multiplies a picture and varies slowly across it, so it drops out of the gradient of log brightness. Two
views agree at a cell if their gradients round it correlate. That also holds between daylight and infrared,
which change the contrast of an edge but seldom its place.
"""

from typing import Self

import cv2
import numpy as np

from drivers.samples import Floats
from edge.vision.geometry import Mask
from edge.vitals.snapshot import StoredPicture

_BLACK = 12.0  # of 255: keeps the noise of dark cells from counting as texture
_FAINTEST_GRADIENT = 0.02  # in log brightness a cell; key frames and noise stay below it
_AGREES = 0.7  # correlation; a shift of half a cell keeps most cells above it (night-story, face-video)
_WINDOW = (3, 3)  # cells: a cell and its neighbours
# Of the textured cells. A knock by a thirtieth of the picture changes 0.6-0.8 of them, a larger one up to
# 0.99, and a lamp from one side up to 0.45 (night-story, face-video, the simulator).
_OTHER_VIEW_SHARE = 0.65
_LEAST_OF_PICTURE = 0.4  # less is somebody in front of a blank wall
_SECTORS = (3, 3)  # chosen: the corners, the sides and the middle
_INTACT_SHARE = 0.85  # of a sector; even somebody who walks close by leaves one as it was
_TELLING_SHARE = 0.3  # of a sector must have texture, since one blank wall is like another


class Appearance:
    def __init__(self, levels: Floats) -> None:
        """`levels` is the brightness of each cell, 0-255."""
        self.levels = levels
        self.shape = levels.shape
        log = np.log(levels + _BLACK, dtype=np.float32) / 2
        self._gradient = np.zeros((2, *self.shape), np.float32)
        """Across, and down. It is zero across the picture's own edge."""
        self._gradient[0, :, 1:-1] = log[:, 2:] - log[:, :-2]
        self._gradient[1, 1:-1] = log[2:] - log[:-2]
        self._power = _local_product(self._gradient, self._gradient)

    @classmethod
    def restored(cls, stored: StoredPicture | None) -> Self | None:
        if stored is None or stored.columns < 1 or not stored.levels or len(stored.levels) % stored.columns:
            return None
        return cls(np.frombuffer(stored.levels, np.uint8).reshape(-1, stored.columns).astype(np.float32))

    def stored(self) -> StoredPicture:
        return StoredPicture(columns=self.shape[1], levels=self.levels.round().astype(np.uint8).tobytes())

    def compare(self, other: "Appearance") -> tuple[Mask, Mask]:
        """The cells that differ, and those with enough texture in either view to tell."""
        textured = np.maximum(self._power, other._power) > _FAINTEST_GRADIENT**2
        floor = _FAINTEST_GRADIENT**2 / 8
        scale = np.sqrt((self._power + floor) * (other._power + floor))
        return textured & (_local_product(self._gradient, other._gradient) < _AGREES * scale), textured

    def differing_share(self, other: "Appearance", cells: Mask | None = None) -> float:
        """Of the textured cells among these."""
        differs, textured = self.compare(other)
        if cells is not None:
            differs, textured = differs & cells, textured & cells
        return int(np.count_nonzero(differs)) / max(int(np.count_nonzero(textured)), 1)

    def is_other_view(self, other: "Appearance") -> bool:
        """Most of the picture differs, and no part of it shows that the camera has stayed where it was."""
        differs, textured = self.compare(other)
        least = max(_OTHER_VIEW_SHARE * np.count_nonzero(textured), _LEAST_OF_PICTURE * differs.size)
        if np.count_nonzero(differs) <= least:
            return False
        intact, telling = (
            cv2.resize(mask.astype(np.float32), _SECTORS, interpolation=cv2.INTER_AREA)
            for mask in (textured & ~differs, textured)
        )
        return not ((intact > _INTACT_SHARE * telling) & (telling > _TELLING_SHARE)).any()

    def contrast(self, cells: Mask) -> float:
        return float(np.sqrt(np.abs(self._power[cells])).mean())

    def best_match(self, cells: Mask, other: "Appearance", within: Mask) -> float:
        """How well these cells are found in the other view, shifted anywhere `within`; 1 at best."""
        rows, columns = np.nonzero(cells)
        crop = np.s_[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
        mask = cells[crop].astype(np.float32)
        pattern = np.dstack(list(self._gradient))[crop] * mask[:, :, None]
        margins = [(side // 2, side // 2) for side in mask.shape]
        searched = np.pad(np.dstack(list(other._gradient * within)), [*margins, (0, 0)])
        product = cv2.matchTemplate(searched, pattern, cv2.TM_CCORR)
        power = cv2.matchTemplate((searched**2).sum(axis=2), mask, cv2.TM_CCORR)
        return float((2 * product / (power + (pattern**2).sum() + 1e-6)).max())


def touching(mask: Mask, seed: Mask) -> Mask:
    """The connected parts of the mask that overlap the seed."""
    _, labels = cv2.connectedComponents(mask.astype(np.uint8))
    return np.isin(labels, labels[mask & seed])


def _local_product(first: Floats, second: Floats) -> Floats:
    product = first * second
    return np.asarray(cv2.blur(product[0] + product[1], _WINDOW))
