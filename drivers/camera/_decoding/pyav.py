"""Decode with PyAV, which hands over the decoder's own planes. It costs 17 MB, so import it late."""

from collections.abc import Iterator
from pathlib import Path
from typing import cast

import av
import av.logging
import numpy as np
from av.video.plane import VideoPlane
from av.video.reformatter import ColorRange, VideoReformatter

from drivers.camera._decoding.decoder import MAX_FAILED_READS, MAX_PIXELS, Picture
from drivers.planes import Coding, Pixels, Planes, planes_of, with_planes
from drivers.samples import Image

DECODER_OPTIONS = {"max_pixels": str(MAX_PIXELS), "threads": "1"}
_PLANAR_FORMATS = ("yuv420p", "yuvj420p", "yuv444p", "yuvj444p")
# By ITU-T H.273's number for the matrix, and whether the range is full. 2 is "unspecified", taken for BT.601.
_CODINGS = {
    (matrix, is_full): Coding(is_bt709=matrix == 1, is_full_range=is_full)
    for matrix in (1, 2, 5, 6)
    for is_full in (False, True)
}


def pixels_of(frame: av.VideoFrame, converter: VideoReformatter) -> Pixels:
    """The frame's own planes if they are of a usual kind, and otherwise an image."""
    name = frame.format.name
    is_full_range = name.startswith("yuvj") or frame.color_range == ColorRange.JPEG
    coding, planes = _CODINGS.get((frame.colorspace, is_full_range)), frame.planes
    if coding and name in _PLANAR_FORMATS and planes[0].line_size > 0:  # less, if stored bottom up
        luma, blue, red = [_array_of(plane) for plane in planes]
        return Planes(luma, blue, red, coding)
    layout = "gray" if name.startswith("gray") else "bgr24"
    image = converter.reformat(frame, format=layout, interpolation="BICUBIC", threads=1).to_ndarray()
    return np.ascontiguousarray(image, np.uint8)


def _array_of(plane: VideoPlane) -> Image:
    """A view, which keeps the frame alive."""
    return np.ndarray((plane.height, plane.width), np.uint8, cast(bytes, plane), 0, (plane.line_size, 1))


class PyAvDecoder:
    """Raises ValueError if the file holds no video that FFmpeg knows.

    The two fields of an interlaced frame stay woven: a mean over skin is then the mean of both.
    """

    def __init__(self, path: Path) -> None:
        av.logging.set_level(None)
        try:
            # An absolute path keeps FFmpeg from reading a name with a colon in it as an address.
            self._container = container = av.open(
                str(path.absolute()),
                options={"threads": "1", "protocol_whitelist": "file"},
                metadata_errors="ignore",
            )
        except av.FFmpegError as error:
            raise ValueError(error.strerror) from None
        stream = next(iter(container.streams.video), None)
        if stream is None or stream.codec_context is None:
            container.close()
            raise ValueError("no video")
        # AVI stores no presentation times, and those that FFmpeg would make up are out of order.
        container.flags &= ~cast(int, av.container.Flags.gen_pts.value)
        self._stream, decoder = stream, stream.codec_context
        decoder.options, decoder.thread_count = dict(DECODER_OPTIONS), 1
        self.width, self.height, self.codec = decoder.width, decoder.height, _codec_name(decoder)
        self.frames_per_s = float(stream.average_rate or stream.guessed_rate or 0) or None
        length_s = max(container.duration or 0, 0) / av.time_base
        self.frame_count = float(stream.frames or round(length_s * (self.frames_per_s or 0)))
        self.has_stamps = av.format.Flags.no_timestamps not in av.format.Flags(container.format.flags)
        """False for a format that stores no times, for which FFmpeg makes some up."""

    def pictures(self) -> Iterator[Picture]:
        converter, failures, tick_s = VideoReformatter(), 0, float(self._stream.time_base or 0)
        for packet in self._packets():
            try:
                frames = self._stream.decode(packet)
            except av.FFmpegError:
                failures += 1
                continue
            for frame in frames:
                pixels = pixels_of(frame, converter)
                if turns := round(frame.rotation / 90):
                    pixels = with_planes(pixels, [np.rot90(each, turns).copy() for each in planes_of(pixels)])
                ticks = frame.dts if frame.pts is None else frame.pts
                yield Picture(None if ticks is None else ticks * tick_s, pixels, failures)
                failures = 0

    def close(self) -> None:
        self._container.close()

    def _packets(self) -> Iterator["av.Packet[av.VideoStream]"]:
        """Reads on past damage. Where it gives up, the caller sees that the file ends early."""
        for _ in range(MAX_FAILED_READS):
            try:
                yield from self._container.demux(self._stream)
            except (av.FFmpegError, IndexError):  # the second, when damage looks like a new stream
                continue
            return


def _codec_name(decoder: av.VideoCodecContext) -> str:
    """Four letters where it has them, as stored sessions and reports do. Empty if it is not compressed."""
    name = decoder.codec.canonical_name
    if name == "rawvideo":
        return ""
    try:
        tag = decoder.codec_tag
    except UnicodeDecodeError:
        return name
    return tag if len(name) != 4 and tag.isalnum() else name
