"""One sensor's recent samples, and several sensors' on one even clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drivers.samples import Floats
from edge.dsp.resampling import resample
from edge.pulse.recipe import RATE_HZ

STALE_S = 1.0  # one reading
FORGET_S = 2.0  # chosen: a longer gap is not bridged
_DARKEST = 0.5  # half a grey level, so that quotients stay finite
_GAIN_FADE_S = 30.0  # chosen: far slower than any pulse


@dataclass(frozen=True, slots=True)
class Stretch:
    end_t: float
    values: Floats
    """(samples, channels), all above zero."""
    measured: Floats
    """1 where every sensor had a sample near, 0 where a gap is bridged."""
    source_hz: float
    """Of the fastest sensor."""


class History:
    def __init__(self, keep_s: float, longest_step_s: float = 0.26) -> None:
        self._keep_s, self._longest_step_s = keep_s, longest_step_s
        self.last_t = -math.inf
        self._gain: Floats
        self._last: Floats
        self._restart(0)

    def push(self, t: float, row: Floats, *, before: Floats | None = None, trusted: bool = True) -> None:
        """`before` is this sample as the last was measured, if the region has just been laid out anew.

        An untrusted sample is held level with the last. Neither leaves a step in the series.
        """
        if t <= self.last_t or not np.isfinite(row).all():
            return
        row = np.maximum(row, _DARKEST, dtype=np.float64)
        if t - self.last_t > FORGET_S or len(row) != len(self._gain):
            self._restart(len(row))
        elif not trusted:
            self._gain = self._last / row
        else:
            self._gain = self._gain ** (1 - (t - self.last_t) / _GAIN_FADE_S)
            if before is not None and len(before) == len(row):
                self._gain = self._gain * np.maximum(before, _DARKEST) / row
        self.last_t, self._last = t, row * self._gain
        self._new.append([t, trusted, *self._last])
        if t - self._new[0][0] > FORGET_S:
            self._gather()

    def span_s(self, t: float) -> float:
        """How long it has run without a break; 0 if it has stopped."""
        return self.last_t - float(self._gather()[0, 0]) if t - self.last_t <= STALE_S else 0.0

    def at(self, times: Floats) -> Stretch:
        table = self._gather()
        own_times = table[:, 0]
        edges = np.append(times, times[-1] + 1 / RATE_HZ) - 0.5 / RATE_HZ
        values = resample(own_times, table[:, 2:], edges)
        after = np.searchsorted(own_times, times).clip(1, len(own_times) - 1)
        measured = (own_times[after] - own_times[after - 1] <= self._longest_step_s) * table[after, 1]
        source_hz = (len(own_times) - 1) / (own_times[-1] - own_times[0])
        return Stretch(float(times[-1]), values, measured, float(source_hz))

    def _restart(self, channels: int) -> None:
        self._table: Floats = np.empty((0, 2 + channels))
        self._new: list[list[float]] = []
        self._gain = self._last = np.ones(channels)

    def _gather(self) -> Floats:
        """Rows of time, trust and the channels."""
        if self._new:
            table = np.concatenate([self._table, self._new])
            self._table, self._new = table[table[:, 0] >= self.last_t - self._keep_s], []
        return self._table


def aligned(histories: Sequence[History]) -> Stretch:
    """The time that all of them cover, which must hold a few samples of each."""
    start_t = max(history.last_t - history.span_s(history.last_t) for history in histories)
    end_t = min(history.last_t for history in histories)
    times = end_t - np.arange(int((end_t - start_t) * RATE_HZ + 1e-6), -1, -1) / RATE_HZ
    parts = [history.at(times) for history in histories]
    return Stretch(
        end_t,
        np.concatenate([part.values for part in parts], axis=1),
        np.min([part.measured for part in parts], axis=0),
        max(part.source_hz for part in parts),
    )
