"""Keep the daemon's memory small, and limit it. Pi OS boots without the cgroup that MemoryMax needs."""

import ctypes
import re
from pathlib import Path

from edge.daemon.diagnostics import memory_mb

# With Apprise's process, this stays under the unit's MemoryMax.
LIMIT_MB = 330
# A set-up that needs much from the start is no leak, and must not be restarted for ever.
_SETTLING_S = 120
_LEAK_GROWTH = 1.5
# An export or a search for faces takes memory for a moment.
_OVER_S = 30
# mallopt's parameters.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
# Above a 640×480 frame, which should not cost a system call, and below the face detector's layers.
_OWN_MAPPING_BYTES = 1_000_000


def return_freed_memory() -> None:
    """From now on. Left alone, glibc keeps a heap for each thread, and ever larger blocks in them."""
    if (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)) is not None:
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, _OWN_MAPPING_BYTES)
        mallopt(_M_TRIM_THRESHOLD, 4 * _OWN_MAPPING_BYTES)


def held_mb() -> float:
    """With what is swapped out, which is where a leak ends up."""
    return memory_mb() + status_mb("VmSwap")


def peak_mb() -> float:
    """Of this program alone: getrusage also counts the process that started it."""
    return status_mb("VmHWM") or memory_mb()


def status_mb(field: str, pid: int | str = "self") -> float:
    """0 where the kernel does not tell."""
    try:
        found = re.search(rf"{field}:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    except OSError:
        return 0
    return int(found[1]) * 1024 / 1e6 if found else 0


class MemoryLimit:
    def __init__(self, now: float) -> None:
        self.limit_mb = float(LIMIT_MB)
        self._started_t = self._within_t = now

    def is_exceeded(self, used_mb: float, now: float) -> bool:
        """Call about once a second."""
        if now - self._started_t < _SETTLING_S:
            self.limit_mb = max(self.limit_mb, _LEAK_GROWTH * used_mb)
        if used_mb <= self.limit_mb:
            self._within_t = now
        return now - self._within_t >= _OVER_S
