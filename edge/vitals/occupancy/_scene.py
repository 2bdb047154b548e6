"""What the camera's picture as a whole says: whether it can be used, and who comes and goes."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from drivers.samples import Box, Floats
from edge.vision.geometry import Mask, cells_in
from edge.vision.trace import Trace
from edge.vitals.occupancy._appearance import Appearance
from edge.vitals.occupancy._bed import BedSigns, BedView
from edge.vitals.occupancy._view import ViewCheck
from edge.vitals.snapshot import StoredBed

_SAMPLE_EVERY_S = 0.24  # twice for each measurement of change
_DARK_LEVEL = 12.0  # of 255: a pulse is then a hundredth of one level
_CHANGED = 0.04  # of a block's brightness in half a second; breathing stays below half of it
_FEWEST_MOVING_BLOCKS = 3  # chosen: fewer may be noise, or a burned-in clock
_AFTER_BLINDNESS_S = 1.1  # a change is measured against a picture up to this old
_FACE_STAYED = 0.012  # of the picture: half a cell, which leaves most of a face agreeing with itself
_FACE_REPLACED_SHARE = 0.85  # chosen: of its cells, nearly all
_LINGERS_S = 3.0  # by then the tracker has either found the face again or given it up
_DROP_OUT_S = 5.0  # a view that stays changed for longer is not a glitch in the stream


@dataclass(frozen=True, slots=True)
class SceneSigns:
    dark: bool = False
    view_changed: bool = False
    view_in_doubt: bool = False
    """It changed so lately that this may be a drop-out. Nothing measured in it counts."""
    view_lost: bool = False
    """Just now, the change has lasted too long for that, or such a change has ended."""
    face_vanished: bool = False
    """A face that is still being followed is no longer there."""
    moving: bool = False
    bed: BedSigns = field(default_factory=BedSigns)


class SceneEvidence:
    """Outlives a camera's faults and pauses, so that the picture after one is compared with that before."""

    def __init__(self, zone: Box | None) -> None:
        self._zone = zone
        self._view = ViewCheck()
        self._bed: BedView | None = None
        self._stored: StoredBed | None = None
        self._now: Appearance | None = None
        self._sampled_t = self._blind_t = -math.inf
        self._face_boxes: dict[int, Box] = {}
        self._vanished_t: dict[int, float] = {}
        self._changed_since_t: float | None = None
        self._is_view_lost = self._moving = self._has_sleeper = False

    def push(self, trace: Trace) -> None:
        if trace.t - self._sampled_t >= _SAMPLE_EVERY_S:
            self._sample(trace)

    def update(self, t: float, latest: Trace) -> SceneSigns:
        """Call once a second while there are pictures."""
        if latest.t > self._sampled_t:
            self._sample(latest)
        moving, self._moving = self._moving, False
        if self._now is None or self._bed is None:
            return SceneSigns(dark=True)
        if self._view.is_changed:
            if self._changed_since_t is None:
                self._changed_since_t = t
            was_lost, self._is_view_lost = self._is_view_lost, t - self._changed_since_t >= _DROP_OUT_S
            return SceneSigns(
                view_changed=True, view_in_doubt=not was_lost, view_lost=self._is_view_lost and not was_lost
            )
        if self._is_view_lost:
            self._is_view_lost = False
            return SceneSigns(view_changed=True, view_in_doubt=True, view_lost=True)
        self._changed_since_t = None
        has_face = bool(self._face_boxes.keys() - self._vanished_t.keys())
        signs = self._bed.update(t, self._now, has_face=has_face, was_occupied=self._has_sleeper)
        return SceneSigns(face_vanished=bool(self._vanished_t), moving=moving, bed=signs)

    def learn(
        self, t: float, boxes: list[Box], *, shows_life: bool, has_sleeper: bool, is_empty: bool
    ) -> None:
        """Call after `update`, with what came of it. `boxes` hold the sleeper's chest and skin, if seen."""
        self._has_sleeper = has_sleeper
        if self._now is None or self._bed is None:
            return
        if not self._view.is_changed:
            self._bed.locate(boxes)
            self._bed.learn(t, self._now, is_empty=is_empty, shows_life=shows_life)
        elif self._is_view_lost and boxes:
            self._accept_view()

    def pause(self, t: float) -> None:
        if self._bed is not None:
            self._bed.pause(t, was_occupied=self._has_sleeper)
        self._now, self._has_sleeper = None, False

    def declare_empty(self) -> None:
        if self._view.is_changed:
            self._accept_view()
        if self._bed is not None:
            self._bed.declare_empty(self._now)
        self._has_sleeper = False

    def stored(self) -> StoredBed | None:
        if self._bed is None or self._view.reference is None:
            return self._stored
        return self._bed.stored(self._view.reference)

    def restore(self, stored: StoredBed | None) -> None:
        self._stored = stored
        self._view.reference = Appearance.restored(stored.view) if stored else None

    def inherit(self, earlier: "SceneEvidence") -> None:
        """From the same camera with another zone. Whoever draws a zone accepts the view."""
        if not earlier._view.is_changed:
            self.restore(earlier.stored())

    def _accept_view(self) -> None:
        self._view.accept()
        self._stored = self._changed_since_t = None
        self._is_view_lost = False
        self._bed = BedView(self._zone, self._now.shape) if self._now else None

    def _follow_faces(self, trace: Trace, before: Appearance | None, now: Appearance) -> set[int]:
        """A track outlives its face by seconds. One that stays put while its picture is replaced is such."""
        boxes = {skin.track: skin.box for skin in trace.skins if skin.seat > 0}
        if before is not None and before.shape == now.shape:
            for track in boxes.keys() & self._face_boxes.keys():
                has_stayed = math.dist(boxes[track], self._face_boxes[track]) < _FACE_STAYED
                if has_stayed and (
                    before.differing_share(now, cells_in(boxes[track], now.shape)) > _FACE_REPLACED_SHARE
                ):
                    self._vanished_t[track] = trace.t
        self._face_boxes = boxes
        self._vanished_t = {
            k: t for k, t in self._vanished_t.items() if k in boxes and trace.t - t < _LINGERS_S
        }
        return boxes.keys() - self._vanished_t.keys()

    def _sample(self, trace: Trace) -> None:
        if trace.t - self._sampled_t > _AFTER_BLINDNESS_S:
            self._blind_t = trace.t - _AFTER_BLINDNESS_S / 2
        self._sampled_t = trace.t
        colours = trace.scene.colours
        levels = colours @ np.full(colours.shape[2], 1 / colours.shape[2], np.float32)
        if (trace.skins[0].level if trace.skins else self._brightest_in_bed(levels)) < _DARK_LEVEL:
            self._now, self._blind_t = None, trace.t
            return
        before, self._now = self._now, Appearance(levels)
        faces = self._follow_faces(trace, before, self._now)
        if self._bed is None or self._bed.shape != levels.shape:
            self._bed = BedView(self._zone, levels.shape)
            if self._stored is not None:
                self._bed.restore(self._stored)
        moved = trace.scene.change > _CHANGED
        moving = bool(np.count_nonzero(moved & _cells(self._zone, moved.shape)) >= _FEWEST_MOVING_BLOCKS)
        self._view.push(trace.t, self._now, moving=moving, faces=faces)
        if self._view.is_changed:
            self._blind_t = trace.t
        if trace.settling or trace.t - self._blind_t <= _AFTER_BLINDNESS_S:
            return
        self._moving |= moving
        self._bed.push(trace.t, self._now, moved if moving else None)

    def _brightest_in_bed(self, levels: Floats) -> float:
        in_bed = np.sort(levels[_cells(self._zone, levels.shape)])
        return float(in_bed[len(in_bed) * 19 // 20])


@lru_cache(maxsize=8)
def _cells(zone: Box | None, shape: tuple[int, ...]) -> Mask:
    return cells_in(zone, shape)
