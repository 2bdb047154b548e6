"""A network camera as a device: packets in, small and fresh frames out."""

import math
import statistics
import time
from collections import deque
from collections.abc import Sequence
from itertools import pairwise

import av
from av.video.reformatter import Interpolation, VideoReformatter

from drivers.camera._decoding.pyav import pixels_of
from drivers.camera.base import LiveCamera
from drivers.camera.facts import CameraFacts
from drivers.camera.network._clocks import ArrivalClock, StampClock
from drivers.camera.network._connection import Arrival, Connection, LoginRefusedError
from drivers.camera.network._login import secret_url
from drivers.camera.network.address import origin_of
from drivers.camera.settings import CameraSettings
from drivers.errors import DeviceError
from drivers.planes import Pixels
from drivers.samples import Frame

_WAIT_S = 0.5
# Decoding starts at a key frame, and cameras that save bandwidth send them ten seconds or more apart.
_FIRST_FRAME_S = 15.0
# The inbox takes samples up to 3 s old. A shorter hiccup than this loses no frame.
_MAX_AGE_S = 2.0
# Many cameras lock an account after a few wrong passwords in quick succession.
_LOGIN_HOLD_OFF_S = 30.0
_RATE_FRAMES = 30
# Cameras lower their rate at night. Smaller changes than this are jitter, and would fill a session's facts.
_RATE_CHANGE = 0.15
_LARGE_PIXELS = 1920 * 1088
_LIMITS = (
    "its exposure is not locked, and its compression usually leaves breathing but no pulse; "
    "for a heart rate, use a Pi or USB camera, or an oximeter."
)


class NetworkCamera(LiveCamera):
    """It has no controls, so requests to meter are ignored."""

    def __init__(self, settings: CameraSettings) -> None:
        super().__init__(settings)
        self._origin = origin_of(settings.url)
        self._connection: Connection | None = None
        self._refused: tuple[str, float, str] = ("", -math.inf, "")
        self._last_t = -math.inf

    def open(self) -> None:
        """Returns once a picture has come."""
        self.close()
        self._connection = connection = self._connect()
        is_stamped = connection.has_stamps and self._settings.time_stamps == "stream"
        self._clock = StampClock() if is_stamped else ArrivalClock()
        self._scaler, self._converter = VideoReformatter(), VideoReformatter()
        self._times: deque[float] = deque(maxlen=_RATE_FRAMES)
        self._needs_key_frame, self._has_skipped, self._frames_lost = True, False, 0
        deadline_t = time.monotonic() + _FIRST_FRAME_S
        try:
            while not self.read():
                if time.monotonic() > deadline_t:
                    raise DeviceError(
                        f"{self._origin} sends no usable picture; "
                        "set the camera to H.264, with a key frame at least every 4 s."
                    )
        except DeviceError:
            self.close()
            raise

    def read(self) -> Sequence[Frame]:
        if (connection := self._connection) is None:
            raise DeviceError(f"{self._origin} is not connected; open the camera first.")
        if (arrival := connection.take(_WAIT_S)) is None:
            return []
        frames = []
        for picture in self._decode(connection, arrival):
            stamp_s = None if picture.pts is None else picture.pts * connection.tick_s
            t = self._clock.time_of(stamp_s, arrival.t)
            if t is None or t <= self._last_t or time.monotonic() - t > _MAX_AGE_S or picture.is_corrupt:
                self._skip()
                continue
            pixels = self._scaled(picture)
            self._note(t, pixels, picture, connection.decoder.name)
            # Across a gap the camera may have changed its exposure, and the time may have been reset.
            frames.append(Frame(t, pixels, self._has_skipped, self._settings.role))
            self._last_t, self._has_skipped = t, False
        if self._clock.is_behind:
            raise DeviceError(
                f"{self._origin} falls behind; lower the camera's bit rate, or improve its network. "
                f'If its clock is at fault, set {self._settings.role}.time_stamps = "arrival".'
            )
        return frames

    def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            connection.close()

    def _connect(self) -> Connection:
        url = secret_url(self._settings)
        refused_url, refused_t, message = self._refused
        if url == refused_url and time.monotonic() - refused_t < _LOGIN_HOLD_OFF_S:
            raise DeviceError(message)
        try:
            return Connection(url, self._origin, self._settings.role)
        except LoginRefusedError as error:
            self._refused = (url, time.monotonic(), str(error))
            raise

    def _decode(self, connection: Connection, arrival: Arrival) -> list[av.VideoFrame]:
        """A packet that has waited too long is not decoded, and nor are those that build on it."""
        if time.monotonic() - arrival.t > _MAX_AGE_S:
            self._needs_key_frame = True
            if self._times:
                self._warn_once("this machine fell behind the stream; if that lasts, use a smaller stream.")
        elif self._needs_key_frame or arrival.follows_loss:
            self._needs_key_frame = not arrival.packet.is_keyframe
            if not self._needs_key_frame:
                connection.decoder.flush_buffers()
        if not self._needs_key_frame:
            try:
                return connection.decoder.decode(arrival.packet)
            except av.FFmpegError:
                self._needs_key_frame = True
        self._skip()
        return []

    def _skip(self) -> None:
        self._has_skipped = True
        self._frames_lost += bool(self._times)

    def _scaled(self, picture: av.VideoFrame) -> Pixels:
        """The colour differences shrink less than the luma, because the pulse is mostly in them."""
        width, height = picture.width, picture.height
        if (share := self._settings.width / max(width, height)) < 1:
            width, height = (max(2, 2 * round(side * share / 2)) for side in (width, height))
        layout = "gray" if picture.format.name.startswith("gray") else "yuv444p"
        if (width, height) != (picture.width, picture.height):
            picture = self._scaler.reformat(
                picture, width, height, layout, interpolation=Interpolation.AREA, threads=1
            )
        return pixels_of(picture, self._converter)

    def _note(self, t: float, pixels: Pixels, picture: av.VideoFrame, codec: str) -> None:
        self._warn_once(_LIMITS)
        if picture.width * picture.height > _LARGE_PIXELS:
            self._warn_once("a stream above 1080p only costs time and memory; use the camera's smaller one.")
        times = self._times
        times.append(t)
        rate = self._facts.frames_per_s if self._facts else 0.0
        if len(times) > 1:
            measured = 1 / statistics.median(later - earlier for earlier, later in pairwise(times))
            if len(times) < _RATE_FRAMES or abs(measured - rate) > _RATE_CHANGE * rate:
                rate = round(measured, 1)
        self._facts = CameraFacts(
            model=f"network camera ({picture.width}x{picture.height})",
            width=pixels.shape[1],
            height=pixels.shape[0],
            frames_per_s=rate,
            compression=codec,
            locked=False,
            frames_lost=self._frames_lost,
            warnings=self._warnings,
        )
