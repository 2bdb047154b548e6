"""When to search for a chest, over how long, and where."""

import math
from dataclasses import dataclass
from itertools import cycle

from edge.breathing._chest.chest import Chest
from edge.breathing._chest.field import KEPT_S
from edge.breathing._chest.finder import ESTABLISHED_PROOFS
from edge.breathing._state import MEAN_WINDOW_S

_SHORTEST_S = 6  # two breaths of an infant
_SPANS_S = (12, MEAN_WINDOW_S, 18, MEAN_WINDOW_S, 12, KEPT_S)
"""Short ones find breathing soon; long ones find it when it is slow or faint."""
_EAGER_S = 30  # after a start, a movement or the last breath, search every second
_IDLE_EVERY_S, _GLIMPSE_EVERY_S, _NEW_EVERY_S, _ESTABLISHED_EVERY_S = 3, 2, 3, 6
_LATELY_S = 2 * _ESTABLISHED_EVERY_S  # one search may fail
_EVERYWHERE_EVERY_S = 24


@dataclass(frozen=True, slots=True)
class Search:
    seconds: int
    everywhere: bool
    """Or else only where the chest is."""


class SearchSchedule:
    def __init__(self, t: float) -> None:
        self._searched_t = self._everywhere_t = t
        self._spans_s = cycle(_SPANS_S)

    def due(self, t: float, chest: Chest | None, kept_s: int, moved_t: float) -> Search | None:
        """Call once a second. Whatever it returns is taken to be done."""
        calm_s = t - max(moved_t, chest.twitch_t if chest else -math.inf)
        if kept_s < _SHORTEST_S or round(t - self._searched_t) < _interval_s(t, chest, calm_s):
            return None
        everywhere = not _is_established(t, chest) or t - self._everywhere_t >= _EVERYWHERE_EVERY_S
        self._searched_t, self._everywhere_t = t, t if everywhere else self._everywhere_t
        return Search(min(self._span_s(t, chest, calm_s), kept_s), everywhere)

    def _span_s(self, t: float, chest: Chest | None, calm_s: float) -> int:
        if chest is None or not chest.is_breathing:
            span_s = next(self._spans_s)
            # The shortest also leaves out a movement that has just ended.
            return min(span_s, int(calm_s)) if span_s == min(_SPANS_S) and calm_s > _SHORTEST_S else span_s
        if t - chest.confirmed_t > _LATELY_S:
            return next(self._spans_s)
        return KEPT_S if 5 * chest.period_s > MEAN_WINDOW_S else MEAN_WINDOW_S


def _interval_s(t: float, chest: Chest | None, calm_s: float) -> int:
    if chest is None or not chest.is_breathing:
        is_eager = min(calm_s, t - chest.breath_t if chest else math.inf) < _EAGER_S
        return 1 if is_eager else _IDLE_EVERY_S
    if _is_established(t, chest):
        return _ESTABLISHED_EVERY_S
    return _NEW_EVERY_S if chest.proofs else _GLIMPSE_EVERY_S


def _is_established(t: float, chest: Chest | None) -> bool:
    return (
        chest is not None
        and chest.is_breathing
        and chest.proofs >= ESTABLISHED_PROOFS
        and t - chest.confirmed_t < _LATELY_S
    )
