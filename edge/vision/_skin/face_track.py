"""One face followed from frame to frame, and checked against the detector now and then.

A detector's box jitters, which changes the skin's mean far more than a pulse does. So registration alone
moves the face, and the detector only says whether it is still one, and whether the pose has drifted.
"""

import math

import numpy as np

from drivers.planes import Pixels
from drivers.samples import Floats
from edge.vision import geometry
from edge.vision._skin.meter import FACE, SkinMeter, View
from edge.vision._skin.registration import Registration, likeness
from edge.vision.face_detector import Face, FaceDetector
from edge.vision.geometry import FRAME_CENTRE, FRAME_SIZE, Pyramid, Warp
from edge.vision.trace import SkinTrace

_CHECK_EVERY_S = 1.0  # chosen: once for each reading
_ASK_EVERY_S = 5.0  # while the view stays the same, the detector has nothing to add
_RECHECK_S = 0.25  # after a miss, or when flow has lost its hold
_UNSEEN_S = 1.5  # chosen: six rechecks
_SAME_VIEW = 0.85  # a sleeper whom the detector no longer sees still looks this much like before
# No head changes faster than this from frame to frame; it was hidden, or the film was cut.
_NEXT_FRAME, _NEXT_TURNING_FRAME = 0.7, 0.3
_OTHER_SKIN = 0.12  # in log colour, beyond anything that the light did to the background
_FRESH_KEY = 0.97  # until the view has changed this much, new masks would only add noise
_OLDEST_KEY_S = 10.0  # chosen: the window of one rate
_RESEAT_WIDTHS = 0.16  # above the detector's own jitter, and about a patch's width
_PLAUSIBLE_STEP_WIDTHS = 0.3  # chosen: a larger step between frames is a slip of the flow
_LINEAR_PX = 1.0  # a picture's slope predicts it for about a pixel
_SETTLED_PX = 0.4  # a step is found to about a tenth of its size
_NEGLIGIBLE_PX = 0.08  # changes the patches by less than their noise, so it is not worth a warp
_PASSES = 3  # chosen: each leaves a tenth of the step
_TURNED_PX = 0.5  # a head that has turned no longer fits its key frame


class FaceTrack:
    def __init__(self, track: int, seat: int, t: float, face: Face, pyramid: Pyramid) -> None:
        self.pose = self._seen_pose = face.pose
        self._movement = np.zeros(4)
        self._checked_t = self._asked_t = self._seen_t = t
        self._slipped = self._leapt = self._is_still = False
        self._registration: Registration
        self._seen_view = self._last_view = self._take_key(t, pyramid)
        self._last_skin: SkinTrace | None = None
        self.meter = SkinMeter(track, seat, t, View(self._seen_view, self.pose, pyramid), FACE)

    def follow(self, t: float, pyramid: Pyramid, detector: FaceDetector) -> SkinTrace | None:
        """None once the face is gone."""
        if self._is_still:
            self._is_still = False
            view = self._warp(pyramid).pixels()
            return self._measure(t, view, pyramid, was_calm=True)
        was_calm = not self._leapt
        view = self._register(pyramid)
        if self._leapt and likeness(view, self._last_view) < (
            _NEXT_FRAME if was_calm else _NEXT_TURNING_FRAME
        ):
            return None
        if self._registration.strain_px > _TURNED_PX:
            self._registration = Registration(view)
            self._slipped |= self._leapt
        doubtful = self._slipped or self._seen_t < self._checked_t
        if t - self._checked_t >= (_RECHECK_S if doubtful else _CHECK_EVERY_S):
            view = self._check(t, view, pyramid, detector)
            if t - self._seen_t > _CHECK_EVERY_S + _UNSEEN_S:
                return None
        self._last_view = view
        return self._measure(t, view, pyramid, was_calm)

    def _measure(self, t: float, view: Pixels, pyramid: Pyramid, was_calm: bool) -> SkinTrace | None:
        skin = self.meter.measure(t, View(view, self.pose, pyramid), self._movement)
        last_skin, self._last_skin = self._last_skin, skin
        return None if was_calm and last_skin and _is_other_skin(last_skin, skin) else skin

    def _register(self, pyramid: Pyramid) -> Pixels:
        view = self._warp(pyramid)
        self._leapt = False
        for attempt in range(_PASSES):
            correction: Floats | None = self._registration.small_correction(view.grey())
            travel = _travel(correction)
            if not attempt and _size_px(travel) + self._registration.strain_px > _LINEAR_PX:
                correction, self._leapt = self._registration.large_correction(view.grey()), True
                travel = _travel(correction)
            size_px = _size_px(travel)
            if correction is None or size_px > _PLAUSIBLE_STEP_WIDTHS * FRAME_SIZE[0]:
                self._slipped = True
                break
            self.pose = self.pose @ correction
            self._movement = self._movement + travel
            self._is_still = size_px < _NEGLIGIBLE_PX and not attempt
            if not self._is_still:
                view = self._warp(pyramid)
            if size_px < _SETTLED_PX:
                break
        return view.pixels()

    def _warp(self, pyramid: Pyramid) -> Warp:
        return Warp(pyramid, self.pose, FRAME_SIZE, self._halvings)

    def _check(self, t: float, view: Pixels, pyramid: Pyramid, detector: FaceDetector) -> Pixels:
        self._checked_t = t
        key_likeness = likeness(view, self._key_view)
        is_unchanged = not self._slipped and key_likeness >= _FRESH_KEY
        if is_unchanged and t - self._asked_t < _ASK_EVERY_S and self._seen_t >= self._asked_t:
            self._seen_t = t
            return view
        self._asked_t = t
        face = detector.detect_near(pyramid, self.pose)
        if face is None and self._slipped:
            face = detector.detect_near(pyramid, self._seen_pose)
        if face is None and likeness(view, self._seen_view) < _SAME_VIEW:
            return view
        self._seen_t = t
        drifted = face is not None and geometry.corner_distance(self.pose, face.pose) > _RESEAT_WIDTHS
        before = View(view, self.pose, pyramid)
        if face is not None and drifted:
            self.pose = face.pose
        if drifted or t - self._key_t > _OLDEST_KEY_S or key_likeness < _FRESH_KEY:
            view = self._take_key(t, pyramid)
            self.meter.lay_out(before, View(view, self.pose, pyramid))
        if face is not None:
            self._seen_view, self._seen_pose = view, face.pose
        self._slipped = False
        return view

    def _take_key(self, t: float, pyramid: Pyramid) -> Pixels:
        self._halvings = geometry.halvings_for(self.pose)
        self._key_t, self._key_view = t, self._warp(pyramid).pixels()
        self._registration = Registration(self._key_view)
        return self._key_view


def _is_other_skin(before: SkinTrace, after: SkinTrace) -> bool:
    steps = [
        math.log(now / then) for then, now in zip(before.whole.tolist(), after.whole.tolist(), strict=True)
    ]
    if max(map(abs, steps)) < _OTHER_SKIN:
        return False
    light = np.log(after.background / before.background)
    return bool(np.abs(steps - np.clip(steps, light.min(axis=0), light.max(axis=0))).max() > _OTHER_SKIN)


def _size_px(travel: tuple[float, ...]) -> float:
    return max(map(abs, travel)) * FRAME_SIZE[0]


def _travel(correction: Floats | None) -> tuple[float, ...]:
    """Shift, turn and growth of a small correction, each as the way a cheek travels, in face widths."""
    if correction is None:
        return (math.inf,) * 4
    (xx, xy, x), (yx, yy, y), _ = correction.tolist()
    across = (xx - 1) * FRAME_CENTRE[0] + xy * FRAME_CENTRE[1] + x
    down = yx * FRAME_CENTRE[0] + (yy - 1) * FRAME_CENTRE[1] + y
    return across / FRAME_SIZE[0], down / FRAME_SIZE[0], (yx - xy) / 4, (xx + yy - 2) / 4
