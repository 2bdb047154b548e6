"""Tell new frames from repeats, which recorders and converters insert to keep up a nominal frame rate.

Taken for samples, repeats hide that the true rate is too low, and a fast pulse comes out as a slow alias.
After lossy coding a repeat is no longer exact, and no size of change marks one: a baby monitor's still
picture changes just as little between its key frames. What marks them is their cadence. Several times a
second a large change is followed by next to none, which is more often than encoders send key frames.
"""

import math
from collections import deque

import cv2

from drivers.planes import Pixels, planes_of
from drivers.samples import Image

_ROWS = 8  # spread over the picture; a sample of some thousand pixels
_LEAST_NEW_CHANGE = 0.1  # mean grey levels; tuned: a still crib's changes are mostly smaller
_REPEAT_SHARE = 0.2  # of a new frame's change; tuned so that no frame of face-video passes for a repeat
_LONGEST_HOLD_S, _MOST_REPEATS = 0.35, 9  # key frames come every 12 frames or more
_CYCLES, _CYCLES_WITHIN_S = 6, 2.2  # chosen: more than twitches and key frames make by chance
_EARLY = 0.7  # of the usual spacing: a change that comes so soon is a key frame of the same picture


class RepeatFinder:
    def __init__(self) -> None:
        self._planes: tuple[Image, ...] = ()
        self._new_t = -math.inf
        self._changes: deque[float] = deque([0.0] * 3, maxlen=3)
        """Of the latest new frames."""
        self._spacings_s: deque[float] = deque([0.0], maxlen=_CYCLES)
        self._cycles_t: deque[float] = deque([-math.inf] * _CYCLES, maxlen=_CYCLES)
        """When new frames came that ended a run of repeats."""
        self._held = 0

    def is_repeat(self, t: float, image: Pixels) -> bool:
        last, self._planes = self._planes, (planes := planes_of(image))
        if not last:
            return False
        step = max(1, image.shape[0] // _ROWS)
        rows, last_rows = planes[0][step // 2 :: step], last[0][step // 2 :: step]
        change = cv2.norm(rows, last_rows, cv2.NORM_L1) / rows.size
        is_near = self._is_near_repeat(t, change)
        return is_near or not (
            change or any(cv2.norm(*pair, cv2.NORM_INF) for pair in zip(planes, last, strict=True))
        )

    def _is_near_repeat(self, t: float, change: float) -> bool:
        has_cadence, since_s = t - self._cycles_t[0] < _CYCLES_WITHIN_S, t - self._new_t
        usual = sorted(self._changes)[1] if has_cadence else self._changes[-1]
        is_slight = change < _REPEAT_SHARE * usual
        is_early = has_cadence and since_s < _EARLY * sorted(self._spacings_s)[1]
        if (is_slight or is_early) and since_s < _LONGEST_HOLD_S and self._held < _MOST_REPEATS:
            self._held += 1
            return has_cadence
        if self._held and not is_slight and change > _LEAST_NEW_CHANGE:
            self._cycles_t.append(t)
        self._changes.append(change)
        self._spacings_s.append(since_s)
        self._new_t, self._held = t, 0
        return False
