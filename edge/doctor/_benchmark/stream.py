"""The network camera's own driver, given packets from memory as fast as it takes them."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, cast

import av

from drivers.camera._decoding.pyav import DECODER_OPTIONS
from drivers.camera.network._connection import Arrival, Connection
from drivers.camera.network.camera import NetworkCamera
from drivers.camera.settings import CameraSettings
from drivers.samples import Frame


class _LoopedConnection:
    has_stamps = False
    tick_s = 0.0

    def __init__(self, packets: Sequence[bytes], frames_per_s: float) -> None:
        self.decoder = av.CodecContext.create("h264", "r")
        self.decoder.options = dict(DECODER_OPTIONS)
        self.decoder.thread_count = 1
        self.taken = 0
        self._packets, self._spacing_s = packets, 1 / frames_per_s
        self._arrival_t = -math.inf

    def take(self, _timeout_s: float) -> Arrival:
        index = self.taken % len(self._packets)
        self.taken += 1
        packet: Any = av.Packet(self._packets[index])
        packet.is_keyframe = index == 0
        # Never in the past, or a slow machine would be spared the packets that are overdue.
        self._arrival_t = max(time.monotonic(), self._arrival_t + self._spacing_s)
        return Arrival(self._arrival_t, packet, follows_loss=False)

    def close(self) -> None:
        pass


class _LoopedCamera(NetworkCamera):
    def __init__(self, connection: _LoopedConnection, width: int) -> None:
        super().__init__(CameraSettings(source="network", url="rtsp://simulated.invalid", width=width))
        self._looped = connection

    def _connect(self) -> Connection:
        return cast(Connection, self._looped)

    def _warn_once(self, warning: str | None) -> None:
        """Its advice is about a real camera."""


def decoded(packets: Sequence[bytes], camera: CameraSettings, seconds: float) -> Iterator[Frame]:
    """The packets again and again. The first must be a key frame."""
    connection = _LoopedConnection(packets, camera.frames_per_s)
    driver = _LoopedCamera(connection, camera.width)
    driver.open()
    while (t := (connection.taken - 1) / camera.frames_per_s) < seconds:
        yield from (replace(frame, t=t, image=frame.pixels) for frame in driver.read())
