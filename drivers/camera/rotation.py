"""Turn any camera's picture upright."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import cv2

from drivers.camera.base import LiveCamera
from drivers.camera.facts import CameraFacts, DescribedCamera, MeteredCamera
from drivers.camera.settings import CameraSettings
from drivers.device import Device
from drivers.planes import planes_of, with_planes
from drivers.samples import Box, DeviceSample, Frame, Image

_TURNS = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}


def rotated(frame: Frame, clockwise_deg: int) -> Frame:
    if not clockwise_deg:
        return frame
    turned = [cast(Image, cv2.rotate(plane, _TURNS[clockwise_deg])) for plane in planes_of(frame.pixels)]
    return Frame(frame.t, with_planes(frame.pixels, turned), frame.settling, frame.device)


class RotatedCamera(LiveCamera):
    """The camera inside goes on metering its own, unturned picture."""

    def __init__(self, camera: Device, settings: CameraSettings) -> None:
        super().__init__(settings)
        self._camera = camera

    def open(self) -> None:
        self._camera.open()

    def read(self) -> Sequence[DeviceSample]:
        frames = (sample for sample in self._camera.read() if isinstance(sample, Frame))
        return [rotated(frame, self._settings.rotation) for frame in frames]

    def close(self) -> None:
        self._camera.close()

    def facts(self) -> CameraFacts | None:
        facts = self._camera.facts() if isinstance(self._camera, DescribedCamera) else None
        if facts is None or self._settings.rotation % 180 == 0:
            return facts
        return replace(facts, width=facts.height, height=facts.width)

    def meter_again(self) -> None:
        if isinstance(self._camera, MeteredCamera):
            self._camera.meter_again()

    def favour(self, box: Box | None) -> None:
        if isinstance(self._camera, LiveCamera):
            self._camera.favour(box and _turned_back(box, self._settings.rotation))


def _turned_back(box: Box, clockwise_deg: int) -> Box:
    left, top, width, height = box
    for _ in range(clockwise_deg // 90):
        left, top, width, height = top, max(0.0, 1 - left - width), height, width
    return left, top, width, height
