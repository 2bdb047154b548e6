"""The drivers' stand-in for picamera2, with pictures that another process draws into a named pipe."""

import os
import struct
from pathlib import Path

import numpy as np

from tests.drivers.camera.stand_in import picamera2 as stand_in

STAMP = struct.Struct("d")


class Request(stand_in.Request):
    def make_array(self, _stream):
        """Reading the pipe was the one copy that picamera2 makes here."""
        return self._image


class Picamera2(stand_in.Picamera2):
    _pipe = None

    def capture_request(self, wait=None):
        self._pipe = self._pipe or Path(os.environ["STAND_IN_PICTURES"]).open("rb")  # noqa: SIM115
        width, height = self.config["main"]["size"]
        self._image = np.empty((height, width, 3), np.uint8)
        if self._pipe.readinto(self._image) < self._image.size:
            raise RuntimeError("the pictures have ended")
        (stand_in.world.now,) = STAMP.unpack(self._pipe.read(STAMP.size))
        stand_in.world.now -= 0.02
        drawn = super().capture_request(wait)
        return Request(self._image, drawn.get_metadata())

    def _picture(self, _metadata):
        return self._image
