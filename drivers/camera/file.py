"""A video file, played in real time as if it were a camera."""

import time
from collections.abc import Callable, Iterator, Sequence
from itertools import dropwhile
from pathlib import Path

from drivers.camera.facts import CameraFacts
from drivers.camera.settings import CameraSettings
from drivers.camera.video import VideoFile
from drivers.errors import DeviceError
from drivers.samples import Frame

LONGEST_WAIT_S = 0.5
# Further behind than this, playback stops chasing the clock and carries on from now.
MAX_LAG_S = 1.0


class FileCamera:
    """Raises InputError if the file cannot be played. Opened again, it goes on where it left off."""

    def __init__(
        self,
        settings: CameraSettings,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self._path, self._loop, self._role = Path(settings.path), settings.loop, settings.role
        self._now, self._sleep = clock, sleep
        self._frames_per_s = settings.file_frames_per_s or None
        video = VideoFile(self._path, self._frames_per_s)
        video.close()
        self._facts = CameraFacts(
            model=self._path.name,
            width=video.width,
            height=video.height,
            frames_per_s=video.frames_per_s,
            compression=video.codec or "none",
        )
        self._video: VideoFile | None = None
        self._frames: Iterator[Frame] = iter(())
        self._next: Frame | None = None
        self._played_s = -1.0
        self._zero_t = 0.0
        self._has_jumped = self._has_ended = False

    def facts(self) -> CameraFacts:
        return self._facts

    def open(self) -> None:
        if self._has_ended:
            raise self._ended()
        self._has_jumped = self._played_s >= 0
        self._cue(self._played_s)
        if self._next is not None:
            self._zero_t = self._now() - self._next.t

    def read(self) -> Sequence[Frame]:
        frame = self._next = self._next or next(self._frames, None) or self._rewind()
        wait_s = self._zero_t + frame.t - self._now()
        if wait_s < -MAX_LAG_S:
            self._zero_t -= wait_s
            self._has_jumped = True
        self._sleep(min(max(0.0, wait_s), LONGEST_WAIT_S))
        if wait_s > LONGEST_WAIT_S:
            return []
        settling, self._has_jumped = self._has_jumped, False
        self._played_s, self._next = frame.t, None
        return [Frame(self._zero_t + frame.t, frame.pixels, settling, self._role)]

    def close(self) -> None:
        if self._video is not None:
            self._video.close()
        self._video, self._frames, self._next = None, iter(()), None

    def _cue(self, after_s: float) -> None:
        self.close()
        self._video = VideoFile(self._path, self._frames_per_s)
        self._frames = dropwhile(lambda frame: frame.t <= after_s, self._video.frames())
        self._next = next(self._frames, None)
        if self._next is None:
            self._zero_t = self._now() - after_s

    def _rewind(self) -> Frame:
        if self._loop:
            self._zero_t += self._played_s + 1 / self._facts.frames_per_s
            self._has_jumped = True
            self._cue(-1.0)
        if self._next is None:
            self._has_ended = True
            raise self._ended()
        return self._next

    def _ended(self) -> DeviceError:
        return DeviceError(f"{self._path.name} has played to its end; set camera.loop = true to repeat it.")
