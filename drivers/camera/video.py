"""Decode a video file into frames that carry the file's own time stamps."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

import cv2

from drivers.camera._decoding import decoder
from drivers.camera._decoding.decoder import Decoder
from drivers.camera._decoding.mjpeg import MultipartDecoder, is_multipart
from drivers.camera._decoding.time_codes import read_time_codes, time_codes_beside
from drivers.camera.container import is_bare_stream, is_container, is_cut_short
from drivers.errors import InputError
from drivers.samples import Frame

log = logging.getLogger(__name__)

MAX_GAP_S = 3600
MAX_PIXELS = decoder.MAX_PIXELS
MAX_FAILED_READS = decoder.MAX_FAILED_READS
# After damage a few frames come out of order. More than that, and two recordings were joined.
FRAMES_TO_RESTART = 5
# Sound often runs a little longer than the picture, and the declared length covers both.
LENGTH_SLACK_S = 1.5
# What FFmpeg reports for a stream that names no frame rate.
ASSUMED_FRAME_RATE = 25.0
GREY_FORMATS = ("Y800", "GREY", "Y8", "Y1")  # a released name: OpenCV's codes for grey pixels


def silence_opencv() -> None:
    """Faults are reported in our own words. FFmpeg's level is read when the first file is opened."""
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    if "OPENCV_LOG_LEVEL" not in os.environ:
        getattr(cv2.utils, "logging", cv2).setLogLevel(0)


class VideoFile:
    """Raises InputError unless the file has at least one frame, and its frames' times are known.

    `frames_per_s` overrides whatever the file says about time.
    """

    def __init__(self, path: Path, frames_per_s: float | None = None) -> None:
        self.path = path
        head = _head(path)
        self._time_codes: Sequence[float] | None = None
        self._declared_count = 0.0
        self._is_damaged = False
        self.width = self.height = 0
        self._decoder: Decoder | None = None
        with ExitStack() as on_failure:
            on_failure.callback(self.close)
            if not is_container(head) and is_multipart(path):
                rate, count = self._open_multipart()
                self._has_stamps = rate is not None
            else:
                rate, count = self._open_encoded(head)
            if not self._has_stamps and frames_per_s is None:
                # For a stream whose beginning is missing, FFmpeg's rate is a guess too.
                rate, count = self._timing_without_stamps(rate if is_bare_stream(head) else None, count)
            on_failure.pop_all()
        self._has_stamps &= frames_per_s is None
        self.frames_per_s = frames_per_s or rate or ASSUMED_FRAME_RATE
        self.duration_s = count / self.frames_per_s

    def frames(self) -> Iterator[Frame]:
        """Every frame once, with `t` rising from 0. Warns at the end if the file was cut short."""
        origin: float | None = None
        step_s = 1 / self.frames_per_s
        last_t, count, backward = -step_s, 0, 0
        for picture in self._pictures:
            self._is_damaged |= picture.lost_before > 0
            count += 1
            stamp = picture.stamp_s if self._has_stamps else None
            if self._time_codes is not None:
                if count > len(self._time_codes):
                    log.warning("%s has time codes for its first %.1f s only.", self.path, last_t)
                    return
                stamp = self._time_codes[count - 1]
            if stamp is None:
                t = last_t + step_s * (1 + picture.lost_before * (count > 1))
            else:
                origin = stamp - (last_t + step_s) if origin is None else origin
                t = stamp - origin
                backward = backward + 1 if t < last_t else 0
                if backward >= FRAMES_TO_RESTART:
                    t = last_t + backward * step_s
                    origin, backward = stamp - t, 0
            if t - last_t > MAX_GAP_S:
                raise InputError(
                    f"{self.path} has no frame for over an hour after {last_t:.0f} s; split it at the gap."
                )
            if round(t, 6) > round(last_t, 6):
                last_t = t
                yield Frame(round(t, 6), picture.pixels)
        self._warn_if_incomplete(last_t, count)

    def close(self) -> None:
        if self._decoder is not None:
            self._decoder.close()

    def _open_multipart(self) -> tuple[float | None, float]:
        """Returns the frame rate and the number of frames, as far as they are known."""
        self._decoder = parts = MultipartDecoder(self.path)
        self._start(parts)
        self.codec = "MJPG"
        return parts.frames_per_s, parts.frame_count

    def _open_encoded(self, head: bytes) -> tuple[float | None, float]:
        from drivers.camera._decoding.pyav import PyAvDecoder

        try:
            self._decoder = source = PyAvDecoder(self.path)
        except ValueError:
            raise self._undecodable() from None
        if source.width * source.height > MAX_PIXELS:
            raise InputError(f"{self.path} is {source.width}×{source.height}; scale it down to 8K or less.")
        self.codec, self._declared_count = source.codec, source.frame_count
        self._has_stamps = source.has_stamps and not is_bare_stream(head)
        self._start(source)
        return source.frames_per_s, source.frame_count

    def _start(self, source: Decoder) -> None:
        pictures = source.pictures()
        if (first := next(pictures, None)) is None:
            raise self._undecodable()
        self.height, self.width = first.pixels.shape[:2]
        self._pictures = chain([first], pictures)

    def _undecodable(self) -> InputError:
        if is_cut_short(self.path):
            return InputError(f"{self.path} is cut short before its index or first frame; copy it again.")
        return InputError(
            f"{self.path} cannot be decoded as video; check that it plays, or convert it to H.264 in MP4."
        )

    def _timing_without_stamps(self, rate: float | None, count: float) -> tuple[float, float]:
        if (beside := time_codes_beside(self.path)) is not None:
            self._time_codes = codes = read_time_codes(beside)
            self._declared_count = len(codes)
            return (len(codes) - 1) / (codes[-1] - codes[0]), len(codes)
        if rate is None or rate == ASSUMED_FRAME_RATE:
            raise InputError(
                f"{self.path} has no time stamps, so a rate cannot be measured; give its true frame rate "
                "with --fps N (camera.file_frames_per_s in the settings), or put its .pts file beside it."
            )
        return rate, count

    def _warn_if_incomplete(self, last_t: float, count: int) -> None:
        frames_missing = count < round(self._declared_count)
        if self.path.exists() and is_cut_short(self.path):
            problem = f"is truncated, so the readings end at {last_t:.1f} s; copy it again for the rest"
        elif self._is_damaged:
            problem = "is damaged, so some frames were left out; copy it again"
        elif frames_missing and last_t < self.duration_s - LENGTH_SLACK_S:
            problem = (
                f"has a picture for only {last_t:.1f} s of its {self.duration_s:.1f} s; "
                "unless it was made so, it is truncated: copy it again"
            )
        else:
            return
        log.warning("%s %s.", self.path, problem)


def _head(path: Path) -> bytes:
    try:
        if not path.is_file():
            problem = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{path} {problem}; check the name and the folder.")
        with path.open("rb") as file:
            head = file.read(16)
        os.fspath(path.absolute()).encode()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}); check its permissions.") from None
    except UnicodeEncodeError:
        raise InputError(f"{path} has a name that the decoder cannot take; rename it.") from None
    if not head:
        raise InputError(f"{path} is empty; record or copy it again.")
    return head
