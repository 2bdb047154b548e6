"""One connection to a camera. A thread empties the socket, so that a backlog is ours to see and to drop.

FFmpeg's errors and log lines quote the URL. None of them leaves this module.
"""

import errno
import queue
import threading
import time
from contextlib import suppress
from dataclasses import dataclass

import av
import av.logging

from drivers.camera._decoding.pyav import DECODER_OPTIONS
from drivers.errors import DeviceError

CONNECT_S = 8.0
# Outlasts a Wi-Fi hiccup, and is below the supervisor's own limit, so that this message comes first.
STALL_S = 3.0
# Two seconds at 60 frames a second: anything older would be dropped anyway.
MAX_WAITING_PACKETS = 120
UNSTAMPED_FORMATS = ("mpjpeg", "mjpeg")
OPTIONS = {
    "rtsp_transport": "tcp",
    # The room's sound is not even asked for.
    "allowed_media_types": "video",
    # A playlist would lead to other addresses, and lags by many seconds.
    "format_whitelist": ",".join(("rtsp", "mpegts", *UNSTAMPED_FORMATS)),
    "protocol_whitelist": "http,tcp,rtp",
    # Anything but a URL here keeps the password and the pictures from a proxy named in the environment.
    "http_proxy": "none",
    # The decoder learns all that it needs from the first key frame, so there is no call to study the stream.
    "analyzeduration": "100000",
    "fpsprobesize": "0",
}


class LoginRefusedError(DeviceError):
    pass


@dataclass(frozen=True, slots=True)
class Arrival:
    t: float
    packet: "av.Packet[av.VideoStream]"
    follows_loss: bool


class Connection:
    """Raises DeviceError. `origin` stands for the URL in messages, and `section` for the settings."""

    def __init__(self, url: str, origin: str, section: str) -> None:
        self._origin, self._section = origin, section
        av.logging.set_level(None)
        try:
            self._container = av.open(
                url, options=OPTIONS | DECODER_OPTIONS, timeout=(CONNECT_S, STALL_S), metadata_errors="ignore"
            )
        except av.FFmpegError as error:
            raise self._refusal(error) from None
        stream = next(iter(self._container.streams.video), None)
        if stream is None or stream.codec_context is None or stream.time_base is None:
            self._container.close()
            raise DeviceError(f"{origin} sends no video that can be decoded; set the camera to H.264.")
        self.decoder = stream.codec_context
        self.decoder.options = dict(DECODER_OPTIONS)
        self.decoder.thread_count = 1
        self.tick_s = float(stream.time_base)
        self.has_stamps = self._container.format.name not in UNSTAMPED_FORMATS
        self._waiting: queue.Queue[Arrival | str] = queue.Queue()
        """Ends with what went wrong, in words. A stored exception would keep the decoder's pictures alive."""
        self._is_closing = False
        self._thread = threading.Thread(target=self._receive, args=(stream,), name="stream", daemon=True)
        self._thread.start()

    def take(self, timeout_s: float) -> Arrival | None:
        try:
            item = self._waiting.get(timeout=timeout_s)
        except queue.Empty:
            return None
        if isinstance(item, str):
            self._waiting.put(item)
            raise DeviceError(f"{self._origin} {item}; check the camera's power and its network.")
        return item

    def close(self) -> None:
        self._is_closing = True
        self._thread.join(STALL_S + 1)

    def _receive(self, stream: av.VideoStream) -> None:
        problem = "ended the stream"
        heard_t, follows_loss = time.monotonic(), False
        try:
            for packet in self._container.demux(stream):
                # When a read times out, FFmpeg first hands over the frame that it was still assembling.
                if self._is_closing or not packet.size or time.monotonic() - heard_t >= STALL_S:
                    break
                heard_t = time.monotonic()
                is_full = self._waiting.qsize() >= MAX_WAITING_PACKETS
                if not is_full:
                    self._waiting.put(Arrival(heard_t, packet, follows_loss))
                follows_loss = is_full
        except Exception:
            problem = "broke off the stream"
        if time.monotonic() - heard_t >= STALL_S:
            problem = "has stopped sending"
        self._waiting.put(problem)
        with suppress(av.FFmpegError):
            self._container.close()

    def _refusal(self, error: av.FFmpegError) -> DeviceError:
        origin, section = self._origin, self._section
        match error:
            case av.HTTPUnauthorizedError() | av.HTTPForbiddenError():
                return LoginRefusedError(
                    f"{origin} refuses the name or password; check {section}.username and the password. "
                    "The camera's own account is often not that of its app."
                )
            case av.HTTPNotFoundError() | av.HTTPBadRequestError():
                problem = f"has no such stream; check the path in {section}.url against the camera's manual"
            case av.HTTPError():
                problem = "will not send the stream; close other programs that watch it, or restart it"
            case ConnectionRefusedError():
                problem = f"refuses the connection; switch on the camera's stream, and check {section}.url"
            case av.ExitError() | TimeoutError():
                problem = f"does not answer; check the camera's power and network, and {section}.url"
            # FFmpeg gives the same error for an unknown host and for a page in place of a stream.
            case OSError() if error.errno != errno.EIO:
                problem = f"cannot be reached ({error.strerror}); check the network, and {section}.url"
            case _:
                problem = f"is unknown, or sends no RTSP, MJPEG or MPEG-TS stream; check {section}.url"
        return DeviceError(f"{origin} {problem}.")
