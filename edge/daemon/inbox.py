"""Merge the devices' samples into one stream in time order, in bounded memory.

A sample waits until every working device has spoken past it, but no longer than HOLD_S. One that arrives
later still is handed on at once with its true time: changing the time would falsify beat intervals. So
each device's own samples are always in order, and different devices' are unless one lags.
"""

import heapq
import math
import threading
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import count

from drivers.samples import DeviceHealth, DeviceName, DeviceSample, Frame
from edge.daemon.shedding import Shedder

# Covers an oximeter's batch and a camera's pipeline, and leaves the monitor time within 250 ms.
HOLD_S = 0.14
MAX_AGE_S = 3.0
MAX_LEAD_S = 0.5
MAX_FRAME_BYTES = 16_000_000
MIN_FRAMES_WAITING = 6
MAX_WAITING = 5000
# A frame that has waited this long is passed over, or the readings behind it would all come out stale.
_MAX_FRAME_WAIT_S = 1.0

Queued = DeviceSample | DeviceHealth


@dataclass(frozen=True, slots=True)
class FrameCounts:
    offered: int = 0
    shed: int = 0
    lost: int = 0
    """Those of the shed that were wanted, but for which there was no room or no time."""


class Inbox:
    def __init__(self, shedder: Shedder) -> None:
        self._shedder = shedder
        self._changed = threading.Condition()
        self._heap: list[tuple[float, int, Queued, float]] = []
        self._order = count()
        self._latest_t: dict[DeviceName, float] = {}
        self._working: set[DeviceName] = set()
        self._frames = 0
        self._offered: Counter[DeviceName] = Counter()
        self._skipped: Counter[DeviceName] = Counter()
        self._lost: Counter[DeviceName] = Counter()
        self._settling_passed_over: set[DeviceName] = set()
        self._settling_owed: set[DeviceName] = set()
        self._has_news = False

    def put(self, device: DeviceName, samples: Iterable[DeviceSample], now: float) -> bool:
        """False if no sample had a believable time."""
        accepted = False
        with self._changed:
            for sample in samples:
                if (
                    max(now - MAX_AGE_S, self._latest_t.get(device, -math.inf))
                    <= sample.t
                    <= now + MAX_LEAD_S
                ):
                    accepted, self._latest_t[device] = True, sample.t
                    if isinstance(sample, Frame):
                        self._put_frame(sample, now)
                    elif len(self._heap) < MAX_WAITING:
                        self._push(sample)
            if accepted:
                self._working.add(device)
                self._wake()
        return accepted

    def put_health(self, health: DeviceHealth) -> None:
        with self._changed:
            if health.state != "ok":
                self._working.discard(health.device)
                # Or a sample stamped a little ahead would follow the news that its device is gone.
                health = replace(health, t=max(health.t, self._latest_t.get(health.device, health.t)))
            self._push(health)
            self._wake()

    def complete_until(self, now: float) -> float:
        """The time up to which nothing more is waited for."""
        with self._changed:
            heard_t = min((self._latest_t[device] for device in self._working), default=-math.inf)
            return min(now, max(heard_t, now - HOLD_S))

    def take(self, until_t: float, now: float = -math.inf) -> Queued | None:
        """Given `now`, it passes over the frames that have waited too long."""
        with self._changed:
            while self._heap and self._heap[0][0] <= until_t:
                _, _, sample, arrived_t = heapq.heappop(self._heap)
                if not isinstance(sample, Frame):
                    return sample
                self._frames -= 1
                if now - arrived_t <= _MAX_FRAME_WAIT_S:
                    return _with_settling(sample, self._settling_passed_over)
                self._lost[sample.device] += 1
                if sample.settling:
                    self._settling_passed_over.add(sample.device)
            return None

    def wait(self, now: float, until_t: float) -> None:
        """Sleep until there is news, or until `until_t` or the oldest sample has been held long enough."""
        with self._changed:
            if not self._has_news:
                oldest_t = min(until_t, self._heap[0][0]) if self._heap else until_t
                self._changed.wait(oldest_t + HOLD_S - now)
            self._has_news = False

    def wake(self) -> None:
        with self._changed:
            self._wake()

    def frame_counts(self, camera: DeviceName | None = None) -> FrameCounts:
        """Of one camera, or of all."""
        with self._changed:
            offered, skipped, lost = (
                counts[camera] if camera else counts.total()
                for counts in (self._offered, self._skipped, self._lost)
            )
            return FrameCounts(offered, skipped + lost, lost)

    def _wake(self) -> None:
        self._has_news = True
        self._changed.notify()

    def _push(self, sample: Queued, arrived_t: float = math.inf) -> None:
        heapq.heappush(self._heap, (sample.t, next(self._order), sample, arrived_t))

    def _put_frame(self, frame: Frame, now: float) -> None:
        self._offered[frame.device] += 1
        # The change of exposure that a shed frame announced still lies between its neighbours.
        if frame.settling:
            self._settling_owed.add(frame.device)
        room = max(MIN_FRAMES_WAITING, MAX_FRAME_BYTES // max(1, frame.pixels.nbytes))
        if not self._shedder.keeps_next(frame.device):
            self._skipped[frame.device] += 1
        elif self._frames >= room:
            self._lost[frame.device] += 1
        else:
            self._push(_with_settling(frame, self._settling_owed), now)
            self._frames += 1


def _with_settling(frame: Frame, owed: set[DeviceName]) -> Frame:
    if frame.device not in owed:
        return frame
    owed.discard(frame.device)
    return replace(frame, image=frame.pixels, settling=True)
