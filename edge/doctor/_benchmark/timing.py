"""Time the monitor by the processor's clock, so that other programs, and a running service, matter little."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from drivers.samples import DeviceSample
from edge.vitals.monitor import Monitor

# The first search for a face takes 4 s, and a rate's window 10.
_WARM_S = 10


@dataclass(frozen=True, slots=True)
class Cost:
    """Shares of one core, over the later half of the video: before that, the windows are still filling."""

    measuring: float
    reading: float
    """Of getting the samples, which for a stream is decoding."""
    video_s: int

    @property
    def is_steady(self) -> bool:
        """Whether `measuring` is past its start. Decoding costs the same from the first frame."""
        return self.video_s // 2 >= _WARM_S


@dataclass(frozen=True, slots=True)
class Stopwatch:
    wall_s: Callable[[], float] = time.monotonic
    cpu_s: Callable[[], float] = time.process_time

    def cost(
        self,
        monitor: Monitor,
        samples: Iterable[DeviceSample],
        longest_s: float,
        on_second: Callable[[int, float], None],
    ) -> Cost | None:
        """Stops `longest_s` after the first sample. None if no whole second of video was done by then.

        `on_second` is told the seconds of video done, and the seconds that they took.
        """
        totals_s = [(0.0, 0.0)]
        began_t, measuring_s, reading_s, pushed_s = None, 0.0, 0.0, self.cpu_s()
        for sample in samples:
            began_t = self.wall_s() if began_t is None else began_t
            read_s = self.cpu_s()
            reading_s += read_s - pushed_s
            reports = monitor.push(sample)
            pushed_s = self.cpu_s()
            measuring_s += pushed_s - read_s
            elapsed_s = self.wall_s() - began_t
            if reports:
                totals_s += [(measuring_s, reading_s)] * len(reports)
                on_second(len(totals_s) - 1, elapsed_s)
            if elapsed_s >= longest_s:
                break
        if not (video_s := len(totals_s) - 1):
            return None
        halfway, counted_s = totals_s[video_s // 2], video_s - video_s // 2
        measuring, reading = (
            (end - start) / counted_s for start, end in zip(halfway, totals_s[-1], strict=True)
        )
        return Cost(measuring, reading, video_s)
