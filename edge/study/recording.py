"""Open whatever `analyze` is given, as a stream of samples."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, Protocol

from msgspec.structs import replace

from drivers.camera.network.address import holds_url
from drivers.camera.rotation import rotated
from drivers.camera.video import VideoFile
from drivers.errors import InputError
from drivers.samples import Frame
from edge.pulse import recipe
from edge.settings import Settings
from edge.study._signal_files import is_signal_file
from edge.study.image_folder import ImageFolder
from edge.study.session.facts import FACTS_NAME, SAMPLES_NAME, is_session
from edge.study.session.reader import Session
from edge.study.trace_file import TraceFile
from edge.text_file import encoding_of, read_head
from edge.vitals.monitor import Sample
from edge.vitals.settings import MonitorSettings

# Uncompressed video can pass for text, and a broken one should be reported as a video.
VIDEO_SUFFIXES = (".avi", ".h264", ".m4v", ".mjpeg", ".mjpg", ".mkv", ".mov", ".mp4", ".webm", ".y4m")
SPREADSHEET_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_RUN_FRAMES, _RUN_BYTES = 8, 6_000_000  # longer runs gain little, and cost memory


class Recording(Protocol):
    def samples(self) -> Iterator[Sample]:
        """In time order."""

    @property
    def share_read(self) -> float: ...

    def close(self) -> None: ...


class VideoRecording:
    def __init__(self, path: Path, frames_per_s: float | None = None) -> None:
        self.video = VideoFile(path, frames_per_s)
        self.share_read = 0.0
        self.rotation = 0

    def samples(self) -> Iterator[Sample]:
        for frame in _in_runs(self.video.frames()):
            if self.video.duration_s:
                self.share_read = min(1.0, frame.t / self.video.duration_s)
            yield rotated(frame, self.rotation)

    def close(self) -> None:
        self.video.close()


def _in_runs(frames: Iterator[Frame]) -> Iterator[Frame]:
    """Decoding and measuring each push the other out of the processor's cache, so they take longer turns."""
    run: list[Frame] = []
    try:
        for frame in frames:
            run.append(frame)
            if len(run) >= _RUN_FRAMES or len(run) * frame.pixels.nbytes >= _RUN_BYTES:
                yield from run
                run = []
    except InputError:
        yield from run
        raise
    yield from run


def open_recording(path: Path, frames_per_s: float | None = None) -> Recording:
    """`frames_per_s` times the frames or rows, whatever the file says."""
    if holds_url(str(path)):
        raise InputError("a stream is not a recording; save it with `nightpulse record` first.")
    if path.name in (FACTS_NAME, SAMPLES_NAME) and is_session(path.parent):
        path = path.parent
    if is_session(path):
        if frames_per_s is not None:
            raise InputError(f"{path} is a session, which has true times; leave out --fps.")
        return Session(path)
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises for a name that is too long)
        if (pictures := ImageFolder(path, frames_per_s)).images:
            return pictures
        raise InputError(
            f"{path} is a folder without {FACTS_NAME} or numbered pictures; "
            "name a file, or a folder from `record`."
        )
    if is_signal_file(path):
        return TraceFile(path, frames_per_s)
    head = read_head(path)
    if not head:
        raise InputError(f"{path} is empty; record or copy it again.")
    if head.startswith(SPREADSHEET_MAGIC):
        raise InputError(f"{path} is a workbook or an archive; save the sheet as CSV, or unpack the file.")
    if path.suffix.lower() in VIDEO_SUFFIXES:
        return VideoRecording(path, frames_per_s)
    if encoding_of(head) is not None or path.suffix.lower() == ".csv":
        return TraceFile(path, frames_per_s)
    return VideoRecording(path, frames_per_s)


def recorded_settings(recording: Recording) -> Settings | None:
    return recording.settings if isinstance(recording, Session) else None


def prepare(recording: Recording, settings: MonitorSettings) -> list[str]:
    """Rotate a video, and turn to a session's video where its traces will not do.

    Returns what still cannot be done as asked.
    """
    if isinstance(recording, VideoRecording):
        recording.rotation = settings.camera.rotation
    if not isinstance(recording, Session):
        lacking = shortfall(settings, "colours" if isinstance(recording, TraceFile) else "video")
        return [lacking] if lacking else []
    lacking = shortfall(settings, "traces")
    asked, recorded = (replace(each.vision, face_model="") for each in (settings, recording.settings))
    if recording.has_video:
        recording.from_video = lacking is not None or asked != recorded
        return []
    if asked != recorded:
        return [f"{recording.folder} has no video, so other [vision] settings cannot find other skin in it."]
    return [lacking] if lacking else []


def shortfall(settings: MonitorSettings, source: Literal["video", "traces", "colours"]) -> str | None:
    """Which chosen step needs more than this source holds."""
    return recipe.shortfall(settings.pulse, source)
