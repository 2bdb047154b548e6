"""Which search for faces to make next, if any. A search costs as much as many frames, so few are made.

A search that has failed would fail again on the same picture. It is repeated where the picture differs from
those on which it last failed. Several are kept, so that a clock or a swinging toy soon stops looking new.
"""

import math
from collections import deque
from itertools import cycle

import cv2
import numpy as np

from drivers.samples import Box, Floats
from edge.vision.face_detector import SEARCH_WIDTH_PX

_Kind = tuple[int, int]
"""Quarter turns, and width in pixels."""
Search = tuple[int, int, Box]
"""Its kind, and the part of the picture that is new to it."""

_WHOLE = (0.0, 0.0, 1.0, 1.0)
_EVERY_S = 0.5
_UNCHANGED_EVERY_S = 15.0  # chosen: noise can lift a face that was just too faint
_FAILURES_KEPT = 4
_NEW_LEVEL = 0.08  # in log units; a breath moves a sharp edge's cell by half as much
_FEWEST_NEW_CELLS = 3  # among 3 × 3; the smallest head that the detector finds covers about four
_DARK_LEVEL = 8.0
_QUICK = SEARCH_WIDTH_PX // 2
# Half size finds all but small faces at a quarter of the cost, and most faces are upright. Searches of one
# size follow each other where they can, because the detector is rebuilt for each change of size.
_FIRST_ROUND = (
    *((turns, _QUICK) for turns in (0, 1, 3, 2)),
    *((turns, SEARCH_WIDTH_PX) for turns in (0, 2, 1, 3)),
)
_LATER_ROUNDS = tuple(
    search
    for slow_turns in (0, 1, 3, 2)
    for search in (*((turns, _QUICK) for turns in (0, 1, 3, 0, 2)), (slow_turns, SEARCH_WIDTH_PX))
)


class FaceSearches:
    def __init__(self) -> None:
        self._first_round = deque(_FIRST_ROUND)
        self._rounds = cycle(_LATER_ROUNDS)
        self._retries = cycle(_LATER_ROUNDS)
        """For an unchanged picture. Taken from `_rounds` at a steady interval, the same few would recur."""
        self._failed_on: dict[_Kind, Floats] = {}
        self._asked_t = self._searched_t = -math.inf

    def due(self, t: float, cell_colours: Floats) -> Search | None:
        if t - self._asked_t < _EVERY_S:
            return None
        self._asked_t = t
        levels = np.log(cell_colours[:, :, cell_colours.shape[2] // 2] + _DARK_LEVEL)
        is_stale = t - self._searched_t >= _UNCHANGED_EVERY_S
        rounds = self._retries if is_stale else self._rounds
        kind = self._first_round.popleft() if self._first_round else next(rounds)
        failed_on = self._failed_on.get(kind, ())
        part = _WHOLE if is_stale or not len(failed_on) else _new_part(levels, self._failed_on[kind])
        if part is None:
            return None
        self._searched_t, self._failed_on[kind] = t, np.array([levels, *failed_on][:_FAILURES_KEPT])
        return (*kind, part)

    def start_over(self) -> None:
        """A face was lost, so the searches before it say nothing."""
        self._first_round.clear()
        self._rounds, self._failed_on = cycle(_LATER_ROUNDS), {}


def _new_part(levels: Floats, earlier: Floats) -> Box | None:
    is_new = (np.abs(earlier - levels).min(axis=0) > _NEW_LEVEL).astype(np.uint8)
    nearby = cv2.boxFilter(is_new, -1, (3, 3), normalize=False, borderType=cv2.BORDER_CONSTANT)
    left, top, width, height = cv2.boundingRect(is_new * (nearby >= _FEWEST_NEW_CELLS))
    rows, columns = levels.shape
    return (left / columns, top / rows, width / columns, height / rows) if width else None
