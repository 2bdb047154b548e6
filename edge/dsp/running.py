"""The latest rows of a series, and its running statistics."""

import numpy as np

from edge.dsp.arrays import TINY, Floats


class Window:
    """The latest rows of a series. Rows that were handed out never change."""

    def __init__(self, length: int) -> None:
        self._length = length
        self._store: Floats = np.empty(0)
        self._end = 0
        self.rows: Floats = np.empty(0)

    def extend(self, rows: Floats) -> Floats:
        if self._end + len(rows) > len(self._store) or rows.dtype != self._store.dtype:
            # With room to spare, so that a wide window is not copied for every few rows.
            room = np.empty((len(rows) + self._length // 2, *rows.shape[1:]), rows.dtype)
            self._store = np.concatenate([self.rows, room]) if len(self.rows) else room
            self._end = len(self.rows)
        self._store[self._end : self._end + len(rows)] = rows
        self._end += len(rows)
        self.rows = self._store[max(self._end - self._length, 0) : self._end]
        return self.rows


def upper_median(values: Floats) -> float:
    """A tenth of the cost of numpy's median on arrays this small."""
    ordered = values.flatten()
    ordered.sort()
    return float(ordered[values.size // 2])


def median(values: Floats) -> Floats:
    """Along the first axis. It gives what numpy's does for numbers, at a fifth of the cost."""
    ordered = np.sort(values, axis=0)
    return np.asarray((ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2)


def quantile(values: Floats, share: float) -> float:
    """Of a series. It gives what numpy's does for numbers, at a tenth of the cost."""
    return float(np.interp(share * (len(values) - 1), np.arange(len(values)), np.sort(values)))


def running_mean(series: Floats, length: int, *, centred: bool = False) -> Floats:
    """Of the last `length` samples, or of as many round each. At the ends, of the nearest `length`."""
    length = max(1, min(length, len(series)))
    sums = np.concatenate([np.zeros((1, *series.shape[1:]), series.dtype), series.cumsum(axis=0)])
    means = (sums[length:] - sums[:-length]) / length
    lag = length // 2 if centred else length - 1
    return np.asarray(means.take(np.arange(-lag, len(series) - lag), axis=0, mode="clip"))


def running_deviation(series: Floats, length: int, *, centred: bool = False) -> Floats:
    squares, means = (running_mean(power, length, centred=centred) for power in (series**2, series))
    return np.asarray(np.sqrt(np.maximum(squares - means**2, TINY)))
