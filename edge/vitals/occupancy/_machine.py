"""The one decision on who is in bed. docs/design/occupancy.md has its table.

A body with no pulse and no breath looks like no body at all, so lack of evidence never empties a bed. From
`occupied` and `lost` the only ways out are evidence of leaving, the owner's word, and the owner's pause.
"""

from dataclasses import dataclass

from edge.vitals.reading import OccupancyState

FIRST_SEARCH_S = 12
"""How long it takes to find a pulse or a breath, and so to say that there is none."""
_FACE_S = 3  # a detector's false find seldom lasts longer
_HINT_KEPT_S = 45  # long enough for the search for breathing to succeed after a movement
_STIRS_APART_S = 20  # a cloth that slips, or a shadow that passes, is over by then
_EMPTY_UNSEEN_S = 60  # after that, somebody may have come to bed in the dark
_OWNERS_WORD_S = 3600  # the owner knew that the sensors were blind
_LIFE_LINGERS_S = 15  # a rate is a mean, and outlasts the body by up to its window


@dataclass(frozen=True, slots=True)
class Evidence:
    """What the sensors found in one second."""

    life: bool = False
    """A pulse, a breath, or oxygen in a finger."""
    face: bool = False
    stirring: bool = False
    """Something moved inside the bed, with nothing crossing its edge."""
    crossing: bool = False
    """Something moved across the edge of the bed, or of the picture."""
    departed: bool = False
    """Just now, movement led from the sleeper out across the edge, and the sleeper is gone from the view."""
    looks_empty: bool = False
    """The bed looks as it did when it was empty."""
    looks_occupied: bool = False
    """The bed looks again as it did with the sleeper in it, after a supposed leaving or a pause."""
    camera_sees: bool = False
    warm: bool | None = None
    """None without a thermal array, or while it cannot tell."""
    paused: bool = False


class Occupancy:
    def __init__(self) -> None:
        self.state: OccupancyState = "unknown"
        self._face_s = self._no_sign_s = self._searched_s = self._unseen_s = self._life_s = 0
        self._stirred_s: int | None = None
        self._cold_life_s: int | None = None
        self._empty_unseen_s = _EMPTY_UNSEEN_S
        # Nobody comes or goes without crossing the edge, or without the camera missing it.
        self._may_have_crossed = True

    @property
    def has_sleeper(self) -> bool:
        return self.state in ("occupied", "lost")

    def restore(self, state: OccupancyState) -> None:
        self._enter("unknown" if state == "possible" else state)
        self._empty_unseen_s = 1  # somebody may have come while the monitor was off

    def declare_empty(self) -> None:
        self._enter("empty")
        self._may_have_crossed = False
        self._empty_unseen_s = _OWNERS_WORD_S

    def forget_warmth(self) -> None:
        """An array that starts afresh finds no warmth under covers, though nobody has left."""
        self._cold_life_s = None

    def update(self, evidence: Evidence) -> OccupancyState:
        """Call once a second."""
        self._count(evidence)
        if (state := self._next(evidence)) != self.state:
            self._enter(state)
        return self.state

    def _next(self, evidence: Evidence) -> OccupancyState:
        if evidence.life:
            return "occupied"
        if evidence.paused:
            return "unknown"
        if self.has_sleeper:
            if self._has_left(evidence):
                return "empty"
            return "lost" if self._no_sign_s >= FIRST_SEARCH_S else "occupied"
        if evidence.looks_occupied:
            return "lost"
        if self._is_hinted(evidence):
            stirs_again = evidence.stirring and (self._stirred_s or 0) >= _STIRS_APART_S
            return "occupied" if self._face_s >= _FACE_S or stirs_again else "possible"
        if self.state == "possible":
            has_lapsed = self._stirred_s is None or self._no_sign_s >= _HINT_KEPT_S or evidence.departed
            if not has_lapsed:
                return "possible"
            return "empty" if self._searched_s else "unknown"
        if self.state == "empty":
            return "unknown" if self._unseen_s >= self._empty_unseen_s else "empty"
        return "empty" if self._searched_s >= FIRST_SEARCH_S else "unknown"

    def _has_left(self, evidence: Evidence) -> bool:
        warmth_gone = evidence.warm is False and self._cold_life_s is not None
        return evidence.departed or (self._may_have_crossed and (evidence.looks_empty or warmth_gone))

    def _is_hinted(self, evidence: Evidence) -> bool:
        """A doll has a face, a toy moves and a hot-water bottle is warm, so none is proof."""
        if evidence.warm and not evidence.camera_sees:
            return True
        may_have_come = self._may_have_crossed or self.state != "empty"
        return may_have_come and (evidence.stirring or (evidence.face and not evidence.looks_empty))

    def _count(self, evidence: Evidence) -> None:
        can_tell = evidence.camera_sees or evidence.warm is not None
        self._searched_s = self._searched_s + 1 if can_tell else 0
        self._unseen_s = 0 if can_tell else self._unseen_s + 1
        self._face_s = self._face_s + 1 if evidence.face else 0
        has_sign = evidence.life or evidence.face or evidence.stirring
        self._no_sign_s = 0 if has_sign else self._no_sign_s + 1
        if can_tell:
            self._empty_unseen_s = _EMPTY_UNSEEN_S
        if self._stirred_s is not None:
            self._stirred_s += 1
        elif evidence.stirring and not self.has_sleeper and self._is_hinted(evidence):
            self._stirred_s = 0
        if evidence.crossing or not evidence.camera_sees:
            self._may_have_crossed, self._life_s = True, 0
        elif evidence.life and not evidence.looks_empty:
            self._life_s += 1
            self._may_have_crossed &= self._life_s <= _LIFE_LINGERS_S
        self._count_warmth(evidence)

    def _count_warmth(self, evidence: Evidence) -> None:
        """Warmth that goes while life goes on has gone under the covers."""
        if evidence.warm:
            self._cold_life_s = 0
        elif evidence.life and self._cold_life_s is not None:
            self._cold_life_s = self._cold_life_s + 1 if self._cold_life_s < _LIFE_LINGERS_S else None

    def _enter(self, state: OccupancyState) -> None:
        self.state = state
        if state == "lost":
            self._no_sign_s = FIRST_SEARCH_S
        if state != "possible":
            self._stirred_s = None
        if state == "empty":
            self._cold_life_s, self._unseen_s = None, 0
