"""Local maxima, and where they lie between samples."""

import numpy as np
from numpy.typing import NDArray

from edge.dsp.arrays import TINY, Floats


def maxima(series: Floats) -> NDArray[np.intp]:
    return ((series[1:-1] > series[:-2]) & (series[1:-1] >= series[2:])).nonzero()[0] + 1


def vertex(left: Floats, middle: Floats, right: Floats) -> Floats:
    """How far from the middle one the top of a parabola through three even samples lies."""
    bend = np.minimum(left - 2 * middle + right, -TINY)
    return np.asarray((0.5 * (left - right) / bend).clip(-0.5, 0.5))


def tallest_apart(wave: Floats, distance: int) -> NDArray[np.intp]:
    """The maxima that no taller one lies within `distance` samples of."""
    tops = maxima(wave)
    kept = np.ones(len(tops), bool)
    for index in np.argsort(-wave[tops], kind="stable"):
        if kept[index]:
            kept[np.abs(tops - tops[index]) < distance] = False
            kept[index] = True
    return tops[kept]
