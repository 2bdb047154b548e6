"""A saved HTTP stream of JPEG pictures, as an ESP32-CAM or mjpg-streamer sends it.

Each part may carry `X-Timestamp: seconds.microseconds`. FFmpeg drops that header, so the parts are cut here.
"""

import re
import statistics
from collections.abc import Iterator
from itertools import chain, islice, pairwise
from pathlib import Path

from drivers.camera._decoding.decoder import Picture

_CHUNK_BYTES = 1 << 20
_MAX_PART_BYTES = 32 << 20
_HEADER_BYTES = 1024
_START = b"\n\xff\xd8\xff"
_END = b"\xff\xd9"
_HEADERS = re.compile(rb"content-(?:type|length):[^\xff]*\n\r?\n\Z", re.IGNORECASE)
_STAMP = re.compile(rb"x-timestamp: *(\d{1,12}(?:\.\d{1,9})?)\r?\n[^\xff]*\Z", re.IGNORECASE)
_PARTS_FOR_RATE = 30
_STEP_RANGE_S = (1 / 500, 2.0)  # outside it the stamps stand still, or are not in seconds


def is_multipart(path: Path) -> bool:
    """It may begin anywhere, even within a picture."""
    with path.open("rb") as file:
        return _next_part(file.read(4 * _CHUNK_BYTES), 0) >= 0


def _next_part(data: bytes, start: int) -> int:
    """Where the next picture that follows headers begins, or -1."""
    while (start := data.find(_START, start) + 1) > 0:
        if _HEADERS.search(data[max(0, start - _HEADER_BYTES) : start]):
            return start
    return -1


class MultipartDecoder:
    def __init__(self, path: Path) -> None:
        self._file = path.open("rb")
        parts = self._parts()
        first = list(islice(parts, _PARTS_FOR_RATE))
        self._all = chain(first, parts)
        self.frame_count = path.stat().st_size * len(first) / max(1, sum(len(data) for _, data in first))
        """A guess from the size."""
        stamps = [stamp_s for stamp_s, _ in first if stamp_s is not None]
        steps = [later - earlier for earlier, later in pairwise(stamps)]
        step_s = statistics.median_low(steps) if steps else 0
        self.frames_per_s = 1 / step_s if _STEP_RANGE_S[0] <= step_s <= _STEP_RANGE_S[1] else None

    def pictures(self) -> Iterator[Picture]:
        import av
        from av.video.reformatter import VideoReformatter

        from drivers.camera._decoding import pyav

        decoder, converter, failures = av.CodecContext.create("mjpeg", "r"), VideoReformatter(), 0
        decoder.options = dict(pyav.DECODER_OPTIONS)
        for stamp_s, data in self._all:
            try:
                # The decoder would fill a picture that was cut short with whatever came before.
                frames = decoder.decode(av.Packet(data)) if _END in data else []
            except av.FFmpegError:
                frames = []
            if frames:
                yield Picture(stamp_s, pyav.pixels_of(frames[0], converter), failures)
            failures = 0 if frames else failures + 1

    def close(self) -> None:
        self._file.close()

    def _parts(self) -> Iterator[tuple[float | None, bytes]]:
        """Each picture's stamp, and its bytes up to the next picture."""
        data, start, is_within, stamp_s = b"", 0, False, None
        while True:
            if (found := _next_part(data, start)) >= 0:
                if is_within:
                    yield stamp_s, data[start:found]
                stamp = _STAMP.search(data[max(0, found - _HEADER_BYTES) : found])
                start, is_within, stamp_s = found, True, float(stamp[1]) if stamp else None
            elif chunk := self._file.read(_CHUNK_BYTES):
                is_within &= len(data) - start < _MAX_PART_BYTES
                data, start = (data[start:] if is_within else data[-_HEADER_BYTES:]) + chunk, 0
            else:
                break
        if is_within:
            yield stamp_s, data[start:]
