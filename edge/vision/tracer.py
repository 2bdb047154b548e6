"""Frames in, traces out. Decides when to look for faces, and which to follow."""

from itertools import count

import numpy as np

from drivers.planes import planes_of
from drivers.samples import Floats, Frame
from edge.vision import geometry
from edge.vision._face_searches import FaceSearches, Search
from edge.vision._flow import FlowMeter
from edge.vision._repeats import RepeatFinder
from edge.vision._skin.face_track import FaceTrack
from edge.vision._skin.fixed_region import FixedRegion
from edge.vision.face_detector import FaceDetector, is_same_face
from edge.vision.geometry import Pyramid
from edge.vision.infrared import is_infrared
from edge.vision.scene import SceneMeter
from edge.vision.settings import VisionSettings
from edge.vision.trace import SceneTrace, SkinTrace, Trace

_SCENE_EVERY_S = 0.15  # three times in the half second over which change is judged
_FLOW_EVERY_S = 0.07  # about ten times a second at the usual frame rates
_LIGHT_EVERY_S = 2.0
_LONGEST_GAP_S = 2.0  # after a longer blindness, whoever is there may be somebody else


class Tracer:
    def __init__(self, settings: VisionSettings, detector: FaceDetector) -> None:
        self._settings = settings
        self._detector = detector
        self._track_numbers = count(1)
        self._last: Trace | None = None
        self._layout: list[tuple[int, ...]] = []
        self._scene_t = self._flow_t = self._light_t = -np.inf
        self._infrared = False

    def configure(self, settings: VisionSettings) -> None:
        self._settings = settings
        self._last = None

    def push(self, frame: Frame, *, every_scene: bool = False, resting: bool = False) -> Trace:
        """Without `every_scene`, a scene with a face in it is measured just often enough to see movement.

        One with no face is measured in every frame, or while `resting`, as often as the flow: any rarer,
        and somebody who comes to bed could pass for a burned-in clock.
        """
        pyramid = Pyramid(frame.pixels)
        last, layout = self._last, [plane.shape for plane in planes_of(frame.pixels)]
        if last is None or layout != self._layout or frame.t - last.t > _LONGEST_GAP_S:
            self._layout = layout
            self._restart(pyramid)
            last = None
        is_flow_due = frame.t - self._flow_t >= _FLOW_EVERY_S
        is_scene_due = (
            frame.t - self._scene_t >= _SCENE_EVERY_S if self._tracks else is_flow_due or not resting
        )
        if last is None or every_scene or is_scene_due:
            self._scene_t, scene = frame.t, self._scene.measure(frame.t, pyramid)
        else:
            scene = last.scene
        if frame.t - self._light_t >= _LIGHT_EVERY_S or frame.settling:
            self._light_t, self._infrared = frame.t, is_infrared(scene.colours, self._infrared)
        repeated = self._repeats.is_repeat(frame.t, frame.pixels)
        if last is None or (is_flow_due and not repeated):
            self._flow_t, self._flow = frame.t, self._flow_meter.measure(pyramid)
        skins = self._skins(frame.t, pyramid, scene)
        self._last = Trace(
            frame.t, skins, scene, self._infrared, frame.settling, repeated, frame.device, self._flow
        )
        return self._last

    def _restart(self, pyramid: Pyramid) -> None:
        self._shape = pyramid.shape
        self._scene, self._flow_meter = SceneMeter(pyramid), FlowMeter()
        self._repeats = RepeatFinder()
        self._tracks: list[FaceTrack] = []
        self._region: FixedRegion | None = None
        self._searches = FaceSearches()
        self._scene_t = self._flow_t = self._light_t = -np.inf

    def _skins(self, t: float, pyramid: Pyramid, scene: SceneTrace) -> tuple[SkinTrace, ...]:
        if self._settings.region is not None:
            if self._region is None:
                self._region = FixedRegion(
                    next(self._track_numbers), t, self._settings.region, pyramid, scene
                )
            return (self._region.follow(t, pyramid, scene),)
        if len(self._tracks) < self._settings.people and (search := self._searches.due(t, scene.colours)):
            self._search(t, pyramid, search)
        skins = []
        followed, self._tracks = self._tracks, []
        for track in followed:
            skin = track.follow(t, pyramid, self._detector)
            if skin is not None and self._is_unclaimed(track.pose):
                self._tracks.append(track)
                skins.append(skin)
            else:
                self._searches.start_over()
        return tuple(skins)

    def _search(self, t: float, pyramid: Pyramid, search: Search) -> None:
        quarter_turns, width_px, part = search
        for face in self._detector.search(pyramid, (quarter_turns,), width_px, small_in=part):
            if len(self._tracks) < self._settings.people and self._is_unclaimed(face.pose):
                taken = {track.meter.seat for track in self._tracks}
                seat = next(number for number in count(1) if number not in taken)
                self._tracks.append(FaceTrack(next(self._track_numbers), seat, t, face, pyramid))

    def _is_unclaimed(self, pose: Floats) -> bool:
        x, y = geometry.centre_of(pose)
        in_zone = geometry.contains(
            self._settings.zone or (0, 0, 1, 1), x / self._shape[1], y / self._shape[0]
        )
        return in_zone and not any(is_same_face(pose, track.pose) for track in self._tracks)
