"""The cameras: a pulse for each face or for bare skin, and the signs that explain its absence."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from drivers.samples import Box, Floats, Frame
from edge.pulse.camera import CameraPulse, FacePulse
from edge.pulse.rate import PulseEstimate
from edge.pulse.recipe import Recipe
from edge.vision.face_detector import FaceDetector
from edge.vision.settings import VisionSettings
from edge.vision.trace import Trace
from edge.vision.tracer import Tracer
from edge.vitals.occupancy import Occupancy, SceneEvidence, SceneSigns
from edge.vitals.reading import Light
from edge.vitals.sources._protocol import PulseSource

STALE_S = 1.0  # a reading is about the last second
FORGET_S = 5.0  # chosen: half the window of a rate
_FROZEN_S = 2.0  # chosen: a live sensor's noise never repeats for so long
_LONGEST_REPEAT_S = 10.0  # an encoder repeats a still picture until its next key frame
_MOVING_WIDTHS = 0.12  # of a face, within a second; chosen: most of a patch's width


@dataclass(frozen=True, slots=True)
class CameraState:
    pulse: PulseEstimate = field(default_factory=PulseEstimate)
    live: bool = False
    frozen: bool = False
    dark: bool = False
    skin_in_view: bool = False
    skin_since_t: float = -math.inf
    moving: bool = False
    emptied: bool = False
    """The bed looks as it did when it was empty."""
    vacated: bool = False
    """In this second, whoever was followed has left or been replaced."""
    light: Light | None = None
    scene: SceneSigns = field(default_factory=SceneSigns)
    compared: tuple[PulseEstimate, ...] = ()
    """What each of the compared recipes makes of the same skin."""

    @property
    def sees(self) -> bool:
        return self.live and not (self.dark or self.frozen or self.scene.view_changed)


class CameraChannel:
    """One camera, the first or the second. A recorded trace stands in for a frame."""

    def __init__(self, vision: VisionSettings, detector: FaceDetector) -> None:
        self._vision, self._tracer = vision, Tracer(vision, detector)
        self.latest: tuple[Trace, Frame | None] | tuple[None, None] = (None, None)
        """One value, so that another thread never finds a frame with another's trace."""

    def push(self, sample: Frame | Trace, pulse: CameraPulse) -> tuple[Trace, Frame | None]:
        if isinstance(sample, Trace):
            self.latest = sample, None
        else:
            trace = self._tracer.push(sample, every_scene=pulse.is_searching, resting=pulse.is_resting)
            self.latest = trace, sample
        return self.latest

    def reframe(self, vision: VisionSettings) -> None:
        self._vision = vision
        self._tracer.configure(vision)

    def restart(self) -> None:
        self._tracer.configure(self._vision)
        self.latest = None, None


class CameraSource(PulseSource[Frame | Trace, CameraState]):
    """The second camera and the thermal array only add channels to the faces that the first one follows."""

    def __init__(
        self, recipe: Recipe, vision: VisionSettings, detector: FaceDetector, breathing_up_to: float = 0.0
    ) -> None:
        self._breathing_up_to = breathing_up_to
        self._recipe, self._vision, self._detector = recipe, vision, detector
        self._compared: Sequence[Recipe] = ()
        self.first, self.second = CameraChannel(vision, detector), CameraChannel(vision, detector)
        self.scene = SceneEvidence(vision.zone)
        self.trace: Trace | None
        self._track: int | None
        self._changed_t: float
        self._measured_t: float
        self._usual_repeat_s: float
        self._travel: dict[int, list[Floats]]
        self._moved: set[int] = set()
        self._forget_signal()

    def reframe(self, vision: VisionSettings) -> None:
        earlier, self.scene, self._vision = self.scene, SceneEvidence(vision.zone), vision
        self.scene.inherit(earlier)
        self.first.reframe(vision)
        self.second.reframe(vision)
        self._forget_signal()

    def restart(self) -> None:
        """After a fault or a pause. What the bed looked like is kept."""
        self.first.restart()
        self._forget_signal()

    def declare_empty(self) -> None:
        self.scene.declare_empty()
        self._forget_pulse()

    def follow(self, recipe: Recipe) -> None:
        self._recipe = recipe
        self.pulse.follow(recipe)

    def compare(self, recipes: Sequence[Recipe]) -> None:
        self._compared = recipes
        self.pulse.compare(recipes)

    def push(self, sample: Frame | Trace) -> None:
        if sample.device == "second_camera":
            self.pulse.push_second(*self.second.push(sample, self.pulse))
        else:
            self._push_first(*self.first.push(sample, self.pulse))

    def update(self, t: float) -> CameraState:
        self._moved = {
            track for track, travel in self._travel.items() if np.ptp(travel, axis=0).max() > _MOVING_WIDTHS
        }
        trace, self._travel = self.trace, {}
        if trace is None or t - trace.t > STALE_S:
            if trace is not None and t - trace.t > FORGET_S:
                self._forget_signal()
            return CameraState()
        scene = self.scene.update(t, trace)
        if scene.dark or scene.view_in_doubt or scene.face_vanished or scene.bed.departed:
            # A rate is a mean, and would outlast whoever it belongs to.
            self._forget_pulse()
        estimate, self._measured_t = self.pulse.update(t), self._changed_t
        face = next(iter(self.pulse.faces.values()), None)
        track = face.skin.track if face else None
        replaced = track is not None and self._track not in (None, track)
        self._track = track
        return CameraState(
            pulse=estimate,
            live=True,
            frozen=t - self._changed_t > _FROZEN_S + self._usual_repeat_s and not scene.dark,
            dark=scene.dark,
            skin_in_view=face is not None and face.skin.seat > 0,
            skin_since_t=face.since_t if face else -math.inf,
            moving=self.is_moving(face) if face else scene.moving,
            emptied=scene.bed.looks_empty,
            vacated=replaced or scene.bed.departed,
            light="infrared" if trace.infrared else "colour",
            scene=scene,
            compared=self.pulse.compared,
        )

    def by_seat(self, state: CameraState) -> dict[int, CameraState]:
        """This second's state, with each face's own pulse and movement."""
        return {
            max(face.skin.seat, 1): replace(
                state, pulse=face.estimate, moving=self.is_moving(face), skin_since_t=face.since_t
            )
            for face in self.pulse.faces.values()
            if state.live and not state.frozen
        }

    def learn_bed(
        self, t: float, state: CameraState, occupancy: Occupancy, *, breathes: bool, chest: Box | None
    ) -> None:
        """Call after `update`, with what came of it."""
        if not state.live or state.frozen:
            return
        self.pulse.rest(t, is_deserted=occupancy.state == "empty" and not state.scene.moving)
        has_pulse = state.pulse.rate_bpm is not None
        skin = self.skin_box() if has_pulse or state.skin_in_view else None
        self.scene.learn(
            t,
            [box for box in (skin, chest if breathes else None) if box is not None],
            shows_life=has_pulse or breathes,
            has_sleeper=occupancy.has_sleeper,
            is_empty=occupancy.state == "empty",
        )

    def is_moving(self, face: FacePulse) -> bool:
        return face.skin.track in self._moved

    def skin_box(self) -> Box | None:
        if (weights := self.pulse.skin_weights) is None:
            return self.trace.skins[0].box if self.trace and self.trace.skins else None
        (rows, columns), (height, width) = np.nonzero(weights), weights.shape
        left, top, right, bottom = map(int, (columns.min(), rows.min(), columns.max() + 1, rows.max() + 1))
        return left / width, top / height, (right - left) / width, (bottom - top) / height

    def _push_first(self, trace: Trace, frame: Frame | None) -> None:
        last, self.trace = self.trace, trace
        if last is not None and trace.t - last.t > FORGET_S:
            self._forget_pulse()
        if not trace.repeated and trace.t - self._measured_t > _LONGEST_REPEAT_S:
            # Or all the time since would be filtered in one block, whose memory grows with its square.
            self._forget_pulse()
            self._measured_t = trace.t
        self.pulse.push(trace, frame)
        self.scene.push(trace)
        if not trace.repeated or last is None:
            if last is not None and last.repeated and trace.t - self._changed_t <= _LONGEST_REPEAT_S:
                self._usual_repeat_s = max(self._usual_repeat_s, trace.t - self._changed_t)
            self._changed_t = trace.t
        for skin in trace.skins:
            self._travel.setdefault(skin.track, []).append(skin.movement)

    def _forget_signal(self) -> None:
        self._forget_pulse()
        self._changed_t, self._measured_t, self._usual_repeat_s = -math.inf, -math.inf, 0.0
        self._travel, self._track, self.trace = {}, None, None

    def _forget_pulse(self) -> None:
        self.pulse = CameraPulse(
            self._recipe, self._vision.zone, self._detector, breathing_up_to=self._breathing_up_to
        )
        self.pulse.compare(self._compared)
