"""From samples at any times to values at other times."""

import numpy as np

from edge.dsp.arrays import TINY, Floats

_AROUND = np.arange(-1, 3)[:, None]
_CATMULL_ROM = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2


def resample(times: Floats, series: Floats, edges: Floats) -> Floats:
    """The mean between each edge and the next of the line through two or more samples, level beyond its ends.

    The mean is exact, so every sample counts and a faster sensor's noise is averaged, not aliased.
    """
    rows = (series - series[0]).reshape(len(series), -1)
    gaps = np.diff(times)[:, None]
    inside = edges.clip(times[0], times[-1])
    before = (np.searchsorted(times, inside, side="right") - 1).clip(0, len(gaps) - 1)
    into = (inside - times[before])[:, None]
    areas = np.cumsum((rows[1:] + rows[:-1]) * (gaps / 2), axis=0)
    areas = np.concatenate([np.zeros_like(areas[:1]), areas])[before]
    areas += into * (rows[before] + (rows[before + 1] - rows[before]) * (into / (2 * gaps[before] + TINY)))
    late = edges > inside
    areas[late] += (edges - inside)[late, None] * rows[-1]
    means = np.diff(areas, axis=0) / np.diff(edges)[:, None]
    return np.asarray(means.reshape(-1, *series.shape[1:]) + series[0])


def step_shares(times: Floats, edges: Floats) -> Floats:
    """(edges - 1, times - 1): times a series' steps, it gives what `resample` does, less the first sample.

    For a short stretch of many series, that one product is much the quicker.
    """
    gaps = times[1:] - times[:-1]
    since = np.maximum(edges[:, None] - times[:-1], 0)
    during = np.minimum(since, gaps)
    areas = since - during + during * during / (2 * gaps + TINY)
    return np.asarray((areas[1:] - areas[:-1]) / (edges[1:] - edges[:-1])[:, None])


def cubic(series: Floats, positions: Floats) -> Floats:
    """An even series between its samples, by a Catmull-Rom spline."""
    whole = np.floor(positions)
    part = (positions - whole).ravel()
    around = series.take(whole.astype(np.intp).ravel() + _AROUND, mode="clip")
    level, slope, bend, twist = _CATMULL_ROM @ around
    return np.asarray(level + part * (slope + part * (bend + part * twist))).reshape(positions.shape)
