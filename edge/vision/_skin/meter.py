"""Turning registered views into traces that never jump.

Whenever the patches are moved or masked anew, the same frame is measured the old way and the new way,
and the ratio is carried on as a gain. The gain fades far more slowly than a heart beats.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.planes import Pixels
from drivers.samples import Floats
from edge.vision import geometry
from edge.vision._skin.background import Background
from edge.vision.geometry import FRAME_CENTRE, FRAME_SIZE, PATCH_PX, Pyramid
from edge.vision.patches import FACE_OVAL, WHOLE_FRAME, SkinPatches, WholeSkin
from edge.vision.trace import SkinTrace

_GAIN_FADE_S = 30.0  # chosen: over ten of the slowest beats
_DARKEST = 0.5  # keeps logarithms and ratios finite
_SURROUNDINGS_SIZE = (60, 64)  # pixels; chosen for speed, as only their mean is taken
_RESTLESS_WIDTHS = 0.03  # nearer than this to where it has just been, a head keeps its patches on their skin
_REST_S = 0.5  # chosen: how long ago "just" is
_CALM_S = 1.0  # chosen: a shorter rest is part of the same movement


@dataclass(frozen=True, slots=True)
class View:
    """One frame, seen through one pose."""

    skin: Pixels
    pose: Floats
    pyramid: Pyramid


@dataclass(frozen=True, slots=True)
class Shape:
    outline: NDArray[np.bool_]
    reach: tuple[float, float]
    """How far across and down skin is sought, in sizes of the patch grid."""
    skin_beyond: float
    """A marked region may be a small part of a face, so its background is taken this far off."""


FACE = Shape(FACE_OVAL, (1.8, 1.4), 0.0)  # chosen: room for a head that has turned
REGION = Shape(WHOLE_FRAME, (1.0, 1.0), 0.25)


class SkinMeter:
    def __init__(self, track: int, seat: int, t: float, view: View, shape: Shape) -> None:
        self.track, self.seat = track, seat
        self._shape = shape
        self._to_frame = np.diag([*np.multiply(shape.reach, FRAME_SIZE) / _SURROUNDINGS_SIZE, 1])
        self._to_frame[:2, 2] = np.multiply(FRAME_CENTRE, np.subtract(1, shape.reach))
        self._gain: Floats = np.ones(1, np.float32)
        self._t = t
        self._rest = [0.0] * 4
        self._restless_t = -math.inf
        self._is_restless = False
        self._mask(view)

    def lay_out(self, before: View, after: View) -> None:
        carried = self._gain * self._colours(before)
        self._mask(after)
        self._gain = carried / self._colours(after)

    def measure(self, t: float, view: View, movement: Floats) -> SkinTrace:
        self._gain = self._gain ** max(0.0, 1 - (t - self._t) / _GAIN_FADE_S)
        position, settling = movement.tolist(), min(1.0, (t - self._t) / _REST_S)
        self._rest = [rest + (now - rest) * settling for rest, now in zip(self._rest, position, strict=True)]
        self._t = t
        if math.dist(position, self._rest) > _RESTLESS_WIDTHS:
            self._restless_t = t
        colours = self._colours(view) * self._gain
        if self._is_restless != (t - self._restless_t < _CALM_S):
            self._is_restless = not self._is_restless
            self._gain = colours / self._colours(view)
        count = len(self._patches.usable)
        return SkinTrace(
            track=self.track,
            seat=self.seat,
            box=self._box,
            level=self._whole.level,
            to_picture=(view.pose[:2] * self._to_fractions).astype(np.float32),
            patches=colours[:count],
            usable=self._patches.usable,
            whole=colours[count],
            background=colours[count + 1 :],
            movement=movement.astype(np.float32),
        )

    def _mask(self, view: View) -> None:
        self._to_fractions = np.outer(1 / np.array(view.pyramid.shape[1::-1]), (PATCH_PX, PATCH_PX, 1))
        self._box = geometry.bounding_box(view.pose, view.pyramid.shape)
        self._patches = SkinPatches(view.skin, self._shape.outline)
        self._whole = WholeSkin(view.skin)
        self._background = Background(self._box, view.pyramid.pixels(), self._shape.skin_beyond)
        self._shares = (self._patches.usable + 1e-3) / (self._patches.usable + 1e-3).sum()
        self._halvings = geometry.halvings_for(view.pose @ self._to_frame)

    def _colours(self, view: View) -> Floats:
        patches = self._patches.colours(view.skin)
        if self._is_restless:
            surroundings = view.pyramid.warp(view.pose @ self._to_frame, _SURROUNDINGS_SIZE, self._halvings)
            whole = self._whole.colour(surroundings)
        else:
            whole = self._shares @ patches
        parts = (patches, whole[None], self._background.colours(view.pyramid.pixels()))
        return np.asarray(np.maximum(np.concatenate(parts), np.float32(_DARKEST)))
