"""A patch of skin that the user has marked, measured like a face that needs no finding."""

import numpy as np

from drivers.samples import Box
from edge.vision._skin.meter import REGION, SkinMeter, View
from edge.vision.geometry import FRAME_SIZE, Pyramid, Warp, cells_in
from edge.vision.scene import NOMINAL_WIDTH_PX
from edge.vision.trace import SceneTrace, SkinTrace

_MASK_EVERY_S = 5.0  # chosen: each new mask adds a little noise


class FixedRegion:
    def __init__(self, track: int, t: float, box: Box, pyramid: Pyramid, scene: SceneTrace) -> None:
        height, width = pyramid.shape[:2]
        self._box = box
        self._pose = np.array(
            [
                [box[2] * width / FRAME_SIZE[0], 0, box[0] * width],
                [0, box[3] * height / FRAME_SIZE[1], box[1] * height],
                [0, 0, 1],
            ]
        )
        self._blocks = cells_in(box, scene.change.shape)
        self._masked_t = t
        self._meter = SkinMeter(track, 0, t, self._view(pyramid), REGION)

    def follow(self, t: float, pyramid: Pyramid, scene: SceneTrace) -> SkinTrace:
        view = self._view(pyramid)
        if t - self._masked_t > _MASK_EVERY_S:
            self._masked_t = t
            self._meter.lay_out(view, view)
        movement = np.zeros(4)
        movement[:2] = scene.shift_px[self._blocks].mean(axis=0) / (self._box[2] * NOMINAL_WIDTH_PX)
        return self._meter.measure(t, view, movement)

    def _view(self, pyramid: Pyramid) -> View:
        return View(Warp(pyramid, self._pose).pixels(), self._pose, pyramid)
