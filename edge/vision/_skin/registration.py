"""Holding a face still to a fraction of a pixel.

Each frame is warped by the last pose and compared with a key frame. Comparing with a key frame, not the
previous frame, keeps the tracker's own noise from adding up on a still face. What is left to correct is
nearly always under a pixel, and then each block's shift is a linear filter on the frame, worked out once
for the key. Only larger steps need Lucas-Kanade flow.
"""

import cv2
import numpy as np

from drivers.planes import Pixels
from drivers.samples import Floats, Image
from edge.vision._pixels import slopes_of
from edge.vision.geometry import FRAME_CENTRE, grey_of

_BLOCK_PX = 12  # one patch
_ROWS, _COLUMNS = 6, 5  # with the next line, the face frame less a margin that holds background
_LEFT, _TOP = 6, 12
_POINTS = np.array(
    [
        [(_LEFT + (column + 0.5) * _BLOCK_PX, _TOP + (row + 0.5) * _BLOCK_PX)]
        for row in range(_ROWS)
        for column in range(_COLUMNS)
    ],
    np.float32,
)
_CENTRED = np.column_stack([_POINTS[:, 0] - FRAME_CENTRE, np.ones(len(_POINTS))])
_SHIFTS = np.array([np.kron(np.eye(2), point) for point in _CENTRED])
"""(blocks, 2, 6): from the six terms of an affine map to each block's shift."""
_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 8, 0.05)  # rounds and pixels; chosen for speed
_FEWEST_POINTS = 8  # chosen: 16 equations for the six terms of an affine map
_STRAY_PX = 0.3  # blinks and speech move single blocks by more than this against the rigid head
_RIGIDITY = np.diag([17.0, 17.0, 1e-3] * 2)  # resists stretching when few blocks say otherwise
_PLAIN_SLOPE = 2.0  # grey levels a pixel: a block with more texture than this is no more trustworthy
_NOISE_SLOPE = 0.2  # chosen: keeps the filter of a blank block finite
_LEVEL = 128.0  # mid-grey: views are scaled to it, so that slopes mean the same in any light


class Registration:
    def __init__(self, face: Pixels) -> None:
        self._key = _levelled(face)
        self.strain_px = 0.0
        """How far the last view was from being the key frame moved rigidly."""
        key = self._key.astype(np.float32)
        blocks = _blocks(key)
        # Blind to a block's own pattern and level, or a lamp, or the pulse itself, would read as movement.
        light = np.linalg.qr(np.stack([blocks, np.ones_like(blocks)], axis=2))[0]
        slopes = np.stack([_blocks(slope) for slope in slopes_of(key)], axis=2)
        slopes = (slopes - light @ (light.transpose(0, 2, 1) @ slopes)).astype(float)
        texture = slopes.transpose(0, 2, 1) @ slopes / slopes.shape[1] + _NOISE_SLOPE**2 * np.eye(2)
        # Each block's shift is taken along and across its edges, and scaled by how well that is seen.
        strengths, axes = np.linalg.eigh(texture)
        self._scaling = np.sqrt(strengths / (strengths + _PLAIN_SLOPE**2))[:, :, None] * axes.transpose(
            0, 2, 1
        )
        filters = -np.linalg.solve(texture, slopes.transpose(0, 2, 1)) / slopes.shape[1]
        self._filters = (self._scaling @ filters).astype(np.float32)
        self._model = (self._scaling @ _SHIFTS).reshape(-1, 6)
        self._plain_fit = np.linalg.solve(self._model.T @ self._model + _RIGIDITY, self._model.T)
        self._to_stray = np.eye(len(self._model)) - self._model @ self._plain_fit

    def small_correction(self, face: Pixels) -> Floats:
        """The 3 × 3 map from the key frame to this view of the face, if that is within a pixel or two."""
        grey = grey_of(face)
        flow = (self._filters @ _blocks(grey)[:, :, None]).ravel()
        return self._fit(np.multiply(flow, _LEVEL / max(cv2.mean(grey)[0], 1.0), dtype=float))

    def large_correction(self, face: Pixels) -> Floats | None:
        """The same for any step; None if the face cannot be followed."""
        moved, found, _ = cv2.calcOpticalFlowPyrLK(
            self._key, _levelled(face), _POINTS, _POINTS.copy(), winSize=(13, 13), maxLevel=1, criteria=_STOP
        )
        if np.count_nonzero(found) < _FEWEST_POINTS:
            return None
        flow = (np.asarray(moved) - _POINTS).transpose(0, 2, 1)
        kept = np.asarray(found).ravel() > 0
        flow[~kept] = np.median(flow[kept], axis=0)
        return self._fit((self._scaling @ flow).ravel())

    def _fit(self, flow: Floats) -> Floats:
        squares = (self._to_stray @ flow) ** 2
        self.strain_px = sorted(squares.tolist())[len(squares) * 3 // 4] ** 0.5
        weighted = self._model.T * (_STRAY_PX**2 / (_STRAY_PX**2 + squares))
        terms = cv2.solve(weighted @ self._model + _RIGIDITY, weighted @ flow)[1]
        xx, xy, x, yx, yy, y = terms.ravel().tolist()
        across, down = FRAME_CENTRE
        return np.array(
            [[1 + xx, xy, x - xx * across - xy * down], [yx, 1 + yy, y - yx * across - yy * down], [0, 0, 1]]
        )


def likeness(face: Pixels, other: Pixels) -> float:
    """Correlation of two registered views, whatever their brightness."""
    return float(cv2.matchTemplate(_thumbnail(face), _thumbnail(other), cv2.TM_CCOEFF_NORMED)[0, 0])


def _thumbnail(face: Pixels) -> Image:
    return np.asarray(cv2.resize(grey_of(face), None, fx=1 / 3, fy=1 / 3, interpolation=cv2.INTER_AREA))


def _blocks(grey: cv2.typing.MatLike) -> Floats:
    """(blocks, pixels) at half size, where the picture is smooth enough for its slope to predict it."""
    side, top, left = _BLOCK_PX // 2, _TOP // 2, _LEFT // 2
    inner = np.asarray(cv2.pyrDown(grey))[top : top + _ROWS * side, left : left + _COLUMNS * side]
    by_block = inner.reshape(_ROWS, side, _COLUMNS, side).transpose(0, 2, 1, 3)
    return by_block.astype(np.float32, order="C").reshape(_ROWS * _COLUMNS, -1)


def _levelled(face: Pixels) -> Image:
    grey = grey_of(face)
    return np.asarray(cv2.convertScaleAbs(grey, alpha=_LEVEL / max(cv2.mean(grey)[0], 1.0)))
