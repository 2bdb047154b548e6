"""The benchmark's cases, as the doctor's checks."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import cv2
from msgspec.structs import replace

from drivers.samples import DeviceSample
from drivers.simulated.scenes import scene_named
from edge.daemon._memory import peak_mb, return_freed_memory
from edge.daemon.shedding import OVERLOADED
from edge.doctor._benchmark import scenes, verdict
from edge.doctor._benchmark.drawing import drawn_apart
from edge.doctor._benchmark.machine import Machine
from edge.doctor._benchmark.timing import Cost, Stopwatch
from edge.doctor.finding import Check, Finding
from edge.pulse.recipe import described
from edge.settings import Settings
from edge.vitals.monitor import Monitor

Progress = Callable[[float, int], None]
"""Told the share of a case that is done, and its seconds of video."""

_SMALL, _LARGE = "small stream", "1080p stream"
# Size and bit rate, as home cameras offer them.
_STREAMS = {_SMALL: ((640, 360), 500_000), _LARGE: ((1920, 1080), 3_000_000)}


@dataclass(frozen=True, slots=True)
class Length:
    """A case ends with its video or with its time, whichever is over first."""

    video_s: float
    longest_s: float


# Chosen: 48 s in all, which leaves a slow Pi a minute to start the simulator and to encode.
_SCENE, _STREAM = Length(40, 12), Length(20, 6)
# Encoding 1080p is slow on a Pi, so one group of pictures is made, and played in a loop.
_CLIP_S = 1
_STOPWATCH = Stopwatch()


class Benchmark:
    def __init__(
        self,
        settings: Settings,
        progress: Progress,
        stopwatch: Stopwatch = _STOPWATCH,
        lengths: tuple[Length, Length] = (_SCENE, _STREAM),
    ) -> None:
        cv2.setNumThreads(1)
        return_freed_memory()
        # The owner's zone would not hold the simulated bed.
        self._settings = replace(settings, vision=replace(settings.vision, zone=None))
        self._progress, self._stopwatch = progress, stopwatch
        self._scene_length, self._stream_length = lengths
        self._machine = Machine.this_one()
        self._costs: dict[str, Cost] = {}
        self._peak_mb = 0.0
        is_crib = settings.device.profile == "infant"
        self._scenes = {
            "face by day": scene_named("day"),
            "sleeper": scene_named("crib-infrared" if is_crib else "night"),
            "empty bed": scene_named("crib-empty-infrared" if is_crib else "empty-bed"),
        }

    def checks(self) -> dict[str, Check]:
        """To be run in order."""
        return {
            "machine": lambda: [Finding("ok", str(self._machine))],
            "pictures": self._describe,
            **{name: partial(self._time_scene, name) for name in self._scenes},
            **{name: partial(self._time_stream, name) for name in _STREAMS},
            "memory": lambda: [verdict.memory(self._peak_mb or peak_mb(), self._machine)],
            "speed": self._judge_speed,
        }

    def _describe(self) -> Iterator[Finding]:
        camera = self._settings.camera
        width, height = scenes.picture_size(camera)
        yield Finding(
            "ok",
            f"simulated, {width}x{height} at {camera.frames_per_s:g} frames a second; "
            f"recipe {described(self._settings.pulse)}",
        )

    def _time_scene(self, name: str) -> Iterator[Finding]:
        length = self._scene_length
        if self._settings.recipe.method == "ica":  # it costs more as its long window fills
            length = Length(max(length.video_s, self._settings.recipe.history_s), length.longest_s)
        draw = partial(scenes.samples, self._scenes[name], self._settings, length.video_s + 0.5)
        with drawn_apart(draw) as samples:
            cost = self._time(name, samples, length)
        self._peak_mb = peak_mb()
        if cost is None:
            yield _too_slow_to_time(length)
        elif cost.is_steady:
            yield Finding("ok", f"{cost.measuring:.0%} of a core")
        else:
            yield Finding(
                "note",
                f"roughly {cost.measuring:.0%} of a core; time ran out after {cost.video_s} s of video",
            )

    def _time_stream(self, name: str) -> Iterator[Finding]:
        # Not before now: PyAV's memory is no part of any other camera's peak.
        from edge.doctor._benchmark.stream import decoded

        camera, length, (size, bits_per_s) = self._settings.camera, self._stream_length, _STREAMS[name]
        self._progress(0, 0)
        scene = self._scenes["sleeper"]
        encode = partial(scenes.h264_packets, scene, size, camera.frames_per_s, bits_per_s, _CLIP_S)
        with drawn_apart(encode) as encoded:
            packets = list(encoded)
        cost = self._time(name, decoded(packets, camera, length.video_s + 0.5), length)
        if camera.source == "network":
            self._peak_mb = peak_mb()
        if cost is None:
            yield _too_slow_to_time(length)
            return
        text = f"{cost.reading:.0%} of a core to decode H.264 at {size[0]}x{size[1]}"
        if cost.reading > OVERLOADED:
            yield Finding("note", f"{text}, so a network camera could not be used at this size")
        elif cost.is_steady:
            yield Finding("ok", f"{text}, and {cost.measuring:.0%} to measure a sleeper in it")
        else:
            yield Finding("ok", text)

    def _time(self, name: str, samples: Iterable[DeviceSample], length: Length) -> Cost | None:
        def show(video_s: int, elapsed_s: float) -> None:
            self._progress(min(1, max(video_s / length.video_s, elapsed_s / length.longest_s)), video_s)

        show(0, 0)
        if cost := self._stopwatch.cost(Monitor(self._settings), samples, length.longest_s, show):
            self._costs[name] = cost
        return cost

    def _judge_speed(self) -> Iterator[Finding]:
        needed = [*self._scenes, *[_SMALL] * (self._settings.camera.source == "network")]
        if any(name not in self._costs for name in needed):
            yield Finding(
                "fault", "not every case could be timed; stop other programs, or lower camera.width"
            )
            return
        costs = [self._costs[name] for name in self._scenes]
        small, large = self._costs.get(_SMALL), self._costs.get(_LARGE)
        yield from verdict.speed(self._settings, self._machine, costs, small, large)


def _too_slow_to_time(length: Length) -> Finding:
    return Finding("skipped", f"not one second of video was done in {length.longest_s:g} s")
