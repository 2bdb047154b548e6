"""Everything one camera can say about a pulse: each tracked face, and bare skin where no face answers."""

import math
from collections.abc import Sequence

from drivers.samples import Box, Floats, Frame, ThermalFrame
from edge.pulse._camera_steps import CameraSteps
from edge.pulse._skin_search import SkinSearch
from edge.pulse.pipeline import Pipeline
from edge.pulse.rate import PulseEstimate
from edge.pulse.recipe import Recipe
from edge.pulse.wave import SkinWave
from edge.vision.face_detector import FaceDetector
from edge.vision.geometry import Pyramid, cells_in
from edge.vision.trace import SkinTrace, Trace

_FACE_FIRST_S = 25.0  # chosen: a face gets this long before it is suspected of being a picture or a doll
_ALIVE_S = 30.0  # chosen: a face that showed a pulse so lately is a living one
_SMALL_FACE = 0.18  # of the picture's width; a smaller face is followed less surely than the scene's cells
_REST_S = 60.0  # chosen: of the search over an empty bed, in case a still sleeper was missed
_CLEAR_CONFIDENCE, _CLEAR_S = 0.9, 3.0  # a face that has been this clear for so long needs no search


class FacePulse:
    def __init__(
        self, t: float, skin: SkinTrace, recipe: Recipe, *, infrared: bool, breathing_up_to: float = 0.0
    ) -> None:
        self.skin, self.since_t = skin, t
        self.wave = SkinWave(skin, one_channel=infrared)
        self.pipeline = Pipeline(recipe.default, self.wave, breathing_up_to=breathing_up_to)
        self.estimate = PulseEstimate(doubt="too_short")
        self.published_t, self.unclear_t = -math.inf, t
        self.blends_in = infrared
        """Colour cannot tell this skin from the sheet, so its patches may hold as much of either."""

    def update(self, t: float) -> None:
        self.estimate = self.pipeline.update(t)
        if self.pipeline.default.rate_bpm is not None:
            self.published_t = t
        if self.pipeline.default.confidence < _CLEAR_CONFIDENCE:
            self.unclear_t = t


class CameraPulse:
    def __init__(
        self,
        recipe: Recipe,
        zone: Box | None,
        detector: FaceDetector | None = None,
        *,
        breathing_up_to: float = 0.0,
    ) -> None:
        """`detector` finds the landmarks of a region; without it they are where they usually are.

        `breathing_up_to` is the sleeper's fastest breathing, a minute. In one channel it must be ruled out.
        """
        self._breathing_up_to = breathing_up_to
        self._recipe, self._zone, self._detector = recipe, zone, detector
        self._steps = [CameraSteps(recipe, detector)]
        self.compared: tuple[PulseEstimate, ...] = ()
        """The latest estimate of each recipe that was given to `compare`."""
        self._second_was_settling = False
        self._search: SkinSearch | None = None
        self._rests_until_t: float | None = None
        self._last: Trace | None = None
        self.faces: dict[int, FacePulse] = {}
        """By track, the longest followed first."""
        self.skin_weights: Floats | None = None
        """Of the scene's cells, while the pulse comes from skin that was found without a face."""

    @property
    def is_searching(self) -> bool:
        return self._search is not None

    @property
    def is_resting(self) -> bool:
        return self._rests_until_t is not None

    def rest(self, t: float, *, is_deserted: bool) -> None:
        """Call once a second. While the bed is empty and still, a search that found nothing is put off."""
        if not is_deserted or self.faces or t >= (self._rests_until_t or math.inf):
            self._rests_until_t = None
        elif self._search is not None and not self._search.is_eager(t):
            self._search, self._rests_until_t = None, t + _REST_S

    def follow(self, recipe: Recipe) -> None:
        """Change between a recipe and its `default` without losing the signal."""
        self._recipe, self._steps[0] = recipe, CameraSteps(recipe, self._detector)

    def compare(self, recipes: Sequence[Recipe]) -> None:
        self._steps[1:] = [CameraSteps(recipe, self._detector) for recipe in recipes]

    def push(self, trace: Trace, frame: Frame | None = None) -> None:
        """Without its frame, a region is put together from the trace's patches."""
        last = self._last
        if last and (
            last.infrared != trace.infrared or last.scene.colours.shape != trace.scene.colours.shape
        ):
            self.faces, self._search = {}, None
            self._steps = [CameraSteps(steps.recipe, self._detector) for steps in self._steps]
        self._last = trace
        self.faces = {
            skin.track: self.faces.get(skin.track)
            or FacePulse(
                trace.t, skin, self._recipe, infrared=trace.infrared, breathing_up_to=self._breathing_up_to
            )
            for skin in trace.skins
        }
        trusted = not trace.settling and not (last and last.settling)
        picture = Pyramid(frame.pixels) if frame else None
        for steps in self._steps:
            steps.push(trace, picture, trusted=trusted)
        if trace.repeated:
            return  # it stands for a dropped frame
        for skin in trace.skins:
            face = self.faces[skin.track]
            face.skin = skin
            face.wave.push(trace.t, skin, trusted=trusted)
        if self._search is None and self._wants_search(trace.t):
            own = self._recipe.default
            self._search = SkinSearch(
                trace.scene,
                self._zone,
                own.band_bpm,
                one_channel=trace.infrared,
                window_s=own.window_s,
                breathing_up_to=self._breathing_up_to,
            )
        if self._search is not None and (last is None or trace.scene is not last.scene):
            self._search.push(trace.t, trace.scene, trusted=trusted)

    def push_second(self, trace: Trace, frame: Frame | None = None) -> None:
        if trace.repeated:
            return
        trusted = not (trace.settling or self._second_was_settling)
        self._second_was_settling = trace.settling
        picture = Pyramid(frame.pixels) if frame else None
        for steps in self._steps:
            steps.push_second(trace, picture, trusted=trusted)

    def push_thermal(self, frame: ThermalFrame, view: Box) -> None:
        for steps in self._steps:
            steps.push_thermal(frame, view)

    def update(self, t: float) -> PulseEstimate:
        """The pulse of the longest followed face, or failing that of bare skin."""
        for face in self.faces.values():
            face.update(t)
        found = self._search_beside(next(iter(self.faces.values()), None), t)
        own = {track: face.pipeline.default for track, face in self.faces.items()}
        estimates = tuple(steps.update(t, own, found, self.skin_weights) for steps in self._steps)
        for track, estimate in self._steps[0].by_track.items():
            self.faces[track].estimate = estimate
        self.compared = estimates[1:]
        return estimates[0]

    def _search_beside(self, face: FacePulse | None, t: float) -> PulseEstimate:
        """What the search finds. `skin_weights` is set if that is to be preferred to the face."""
        was_bare, self.skin_weights = self.skin_weights is not None, None
        keeps_search = was_bare and face is not None and face.blends_in
        if not keeps_search and not self._wants_search(t):
            self._search = None
        if self._search is None:
            return PulseEstimate(doubt="weak" if self.is_resting else "too_short")
        found, cells = self._search.update(), self._search.cells
        if found.rate_bpm is None or cells is None:
            return found
        if face is not None:
            own = face.pipeline.default
            answers = own.rate_bpm is not None
            on_face = cells.weights[cells_in(face.skin.box, cells.weights.shape)].sum() > 0.5
            # Other skin in view of a living face may be somebody else's.
            usable = own.doubt not in ("light", "colour") and (on_face or t - face.published_t > _ALIVE_S)
            if not usable or (answers and not was_bare):
                return found
        self.skin_weights = cells.weights
        return found

    def _wants_search(self, t: float) -> bool:
        return not self.is_resting and all(
            face.skin.seat > 0
            and t - face.unclear_t < _CLEAR_S
            and (
                face.blends_in
                or face.skin.box[2] < _SMALL_FACE
                or (t - face.since_t > _FACE_FIRST_S and t - face.published_t > _ALIVE_S)
            )
            for face in self.faces.values()
        )
