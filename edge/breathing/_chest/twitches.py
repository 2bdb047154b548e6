"""Turning down the moments in which a body moves far faster than it breathes."""

import cv2
import numpy as np
from numpy.typing import NDArray

from edge.dsp.arrays import Floats

_SPAN = np.ones(5, np.float32) / 5  # half a second, about the length of a twitch


def speed_of(steps: Floats, is_key: NDArray[np.bool_]) -> Floats:
    """The size of the steps of all series together, round each step. A key frame's change is left out."""
    return _speed(np.einsum("ts,ts->t", steps, steps), is_key)


def speeds_along_and_across(
    steps: Floats, pattern: Floats, is_key: NDArray[np.bool_]
) -> tuple[Floats, Floats]:
    """The same, of the part that keeps to a pattern of length one, and of the rest."""
    along = (steps @ pattern) ** 2
    return _speed(along, is_key), _speed(np.maximum(np.einsum("ts,ts->t", steps, steps) - along, 0), is_key)


def _speed(power: Floats, is_key: NDArray[np.bool_]) -> Floats:
    return np.asarray(np.sqrt(np.correlate(power * ~is_key, _SPAN, "same")))


def damping(excess: Floats) -> Floats:
    """A factor for each step, from its speed over the limit. It falls faster than the speed rises."""
    nearby = cv2.dilate(excess.astype(np.float32), _SPAN).ravel()
    return np.asarray(1 / np.maximum(nearby, 1) ** 3, np.float32)
