"""The pulse of whatever skin is in view, when there is no face to follow.

Every cell of the picture gets a wave, less what light and the picture's main movements explain. The cells
that beat together are pooled and estimated like a face, but as the best of many they need more evidence.
"""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from drivers.samples import Box, Floats
from edge.dsp.filters import gradient
from edge.dsp.running import Window
from edge.pulse.rate import MEAN_WINDOW_S, PulseEstimate, PulseEstimator
from edge.pulse.wave import (
    CAMERA_RATE_HZ,
    EncoderSteps,
    EvenClock,
    Evidence,
    LivingCells,
    Mask,
    Projection,
    Wave,
    Witnesses,
    find_living_skin,
)
from edge.pulse.wave._scene_causes import Causes, SceneCauses
from edge.vision.geometry import cells_in
from edge.vision.patches import CLIPPED
from edge.vision.scene import NOMINAL_WIDTH_PX
from edge.vision.trace import SceneTrace

_WINDOW_S, _SHORTEST_S = 10, 6  # the rate's own window; a second before its first result
_DARK = 8.0  # darker cells hold mostly the sensor's own noise
_MAIN_SHARE = 0.1  # chosen: a block with this much of the skin's weight is the skin's own
_MOST_UNREST = 0.06  # a block that changes this much has moved too far for its shift to be measured
_UNREST_MEMORY = 0.6  # from one second to the next; tuned
_REFRESH_S = 10.0  # one window: by then the evidence is all new
_PATIENCE_S = 2.0  # chosen: cells are held through a shorter loss of the rate
_SHUNNED_S = 10.0  # one window: until an impostor's line has left it
_LEAST_RENEWAL_HZ = 5.5  # as for a sensor: an encoder that changes a cell less often has dropped its pulse
_RENEWAL_MEMORY = 0.75  # from one second to the next; chosen to span a few key frames
_STIRRED = 0.03  # of a block's brightness: more than breathing, less than anybody who comes or turns
_EAGER_S = 2.0 * _WINDOW_S  # after a start, a movement or a find, until the window is wholly new and more
_RESTING_EVERY_S = 3.5  # after that; a tapered window weighs about five seconds, so none goes unseen
_TRIALS = 1e4  # independent cells times rates that were tried
_SQUARE = np.ones((2, 2), np.uint8)  # the fewest cells that are worth a search
_WORST_CELL = 6.0  # an encoder steps the worst of a thousand cells this much further than the usual one


class SkinSearch:
    def __init__(
        self,
        first: SceneTrace,
        zone: Box | None,
        band_bpm: tuple[float, float],
        *,
        one_channel: bool,
        window_s: float = MEAN_WINDOW_S,
        breathing_up_to: float = 0.0,
    ) -> None:
        self._band_bpm, self._one_channel = band_bpm, one_channel
        self._window_s, self._breathing_up_to = window_s, breathing_up_to
        self._zone = cells_in(zone, first.colours.shape)
        self._series = self._zone.size * (1 if one_channel else first.colours.shape[2])
        self._clock = EvenClock(CAMERA_RATE_HZ, limited_series=self._series)
        self._projection = Projection(CAMERA_RATE_HZ)
        self._colours, self._waves, self._shifts, self._light, self._valid, self._steps = (
            Window(_WINDOW_S * CAMERA_RATE_HZ) for _ in range(6)
        )
        self._causes = SceneCauses(first.shift_px.size)
        self._encoder = EncoderSteps()
        self._scene = first
        self._waiting: list[tuple[float, SceneTrace, bool]] = []
        self._shunned_until = np.full(self._zone.shape, -math.inf)
        self._unrest: Floats = np.zeros(self._zone.shape)
        self._darkness: Floats = np.zeros((1, self._zone.size), np.float32)
        self._renewals: Floats = np.zeros(self._zone.shape)
        self._renewals_s = 0.0
        self._estimator: PulseEstimator | None = None
        self._chosen_t = self._published_t = self._searched_t = -math.inf
        self._stirred_t = math.inf
        self._rate_bpm = 0.0
        self.cells: LivingCells | None = None

    def push(self, t: float, scene: SceneTrace, *, trusted: bool) -> None:
        self._scene = scene
        self._waiting.append((t, scene, trusted))

    def update(self) -> PulseEstimate:
        if self._waiting:
            self._wind_clock()
        block = self._clock.take()
        if block is None:
            return PulseEstimate(doubt="gap")
        t, newest = block.end_t, len(block.values)
        allowed = self._well_exposed() & self._zone
        self._remember(block.values, allowed)
        self._note_unrest(t)
        allowed &= self._is_renewed(newest / CAMERA_RATE_HZ)
        if len(self._valid.extend(block.valid * 1.0)) < _SHORTEST_S * CAMERA_RATE_HZ - 2:
            return PulseEstimate(doubt="too_short")
        holding = t - self._published_t <= _PATIENCE_S
        is_due = self._is_search_due(t, holding)
        if self.cells is None and not (is_due and cv2.erode(allowed.astype(np.uint8), _SQUARE).any()):
            return PulseEstimate(doubt="weak")

        causes = self._causes.update(self._shifts.rows, self._light.rows)
        whole = Wave(t, np.empty(0), self._valid.rows, block.source_hz)
        if is_due:
            allowed &= (self._shunned_until < t) & (self._unrest < _MOST_UNREST)
            self._choose(causes, allowed, whole, newest, holding)
        if self.cells is None or self._estimator is None:
            return PulseEstimate(doubt="weak")
        estimate = self._estimator.update(self._wave(self.cells, causes, whole, newest, 0))
        if float((self.cells.weights * self._unrest).sum()) > _MOST_UNREST:
            estimate = PulseEstimate(doubt="gap", wave=estimate.wave)
        if estimate.rate_bpm is not None:
            self._published_t, self._rate_bpm = t, estimate.rate_bpm
        elif estimate.is_impostor and not holding:
            self._shunned_until[self.cells.mask] = t + _SHUNNED_S
            self.cells = None
        elif t - max(self._published_t, self._chosen_t) > _REFRESH_S:
            self.cells = None
        return estimate

    def is_eager(self, t: float) -> bool:
        """Whether it began, saw movement or found something lately."""
        return t - max(self._stirred_t, self._chosen_t, self._published_t) < _EAGER_S

    def _wind_clock(self) -> None:
        """All of a second's frames at once, which is several times quicker than each as it comes."""
        waiting, self._waiting = self._waiting, []
        count, channels = len(waiting), self._scene.colours.shape[2]
        colours = np.array([scene.colours for _, scene, _ in waiting]).reshape(-1, channels)
        if self._one_channel:
            colours = colours @ np.full(channels, 1 / channels, np.float32)
        darkness = -np.log(colours + 1).reshape(count, self._zone.size, -1)
        green = darkness[:, :, darkness.shape[2] // 2]
        is_new = green != np.concatenate([self._darkness, green[:-1]])
        self._renewals += is_new.sum(axis=0, dtype=np.int32).reshape(self._zone.shape)
        self._darkness = green[-1:]
        shifts = np.array([scene.shift_px.ravel() for _, scene, _ in waiting])
        steps = _WORST_CELL * np.array(self._encoder.add_all(green), np.float32)
        rows = np.column_stack([darkness.reshape(count, -1), shifts, steps])
        for (t, _, trusted), row in zip(waiting, rows, strict=True):
            self._clock.push(t, row, trusted=trusted)

    def _remember(self, values: Floats, allowed: Mask) -> None:
        colours = values[:, : self._series].reshape(len(values), self._zone.size, -1)
        sample = colours[:, np.flatnonzero(allowed)[::5]] if allowed.any() else colours[:, :1]
        self._colours.extend(colours)
        self._light.extend(np.sort(sample, axis=1)[:, sample.shape[1] // 2])
        if colours.shape[2] > 1:
            self._waves.extend(self._projection.project(colours)[0].astype(np.float32))
        self._shifts.extend(values[:, self._series : -1])
        self._steps.extend(values[:, -1:])

    def _waves_of(self, cells: NDArray[np.intp]) -> Floats:
        """One channel is its own wave."""
        return (self._waves.rows if len(self._waves.rows) else self._colours.rows[:, :, 0])[:, cells]

    def _note_unrest(self, t: float) -> None:
        self._unrest = np.maximum(_UNREST_MEMORY * self._unrest, self._scene.change.repeat(2, 0).repeat(2, 1))
        if self._stirred_t > t or self._unrest[self._zone].max() > _STIRRED:
            self._stirred_t = t

    def _is_search_due(self, t: float, holding: bool) -> bool:
        if holding:
            return t - self._chosen_t >= _REFRESH_S
        return self.is_eager(t) or t - self._searched_t > _RESTING_EVERY_S

    def _is_renewed(self, seconds: float) -> Mask:
        """Between key frames, a baby monitor's picture is mostly frozen. There is nothing to search there."""
        self._renewals_s += seconds
        is_renewed = self._renewals >= _LEAST_RENEWAL_HZ * self._renewals_s
        self._renewals *= _RENEWAL_MEMORY
        self._renewals_s *= _RENEWAL_MEMORY
        return is_renewed

    def _well_exposed(self) -> Mask:
        green = self._scene.colours[:, :, self._scene.colours.shape[2] // 2]
        return (green > _DARK) & (green < CLIPPED)

    def _evidence(self, causes: Causes, allowed: Mask) -> Evidence:
        cells = np.flatnonzero(allowed)
        waves, gains = causes.remainder(self._waves_of(cells))
        levels = np.log(self._scene.colours.mean(axis=2) + _DARK)
        cell_px = NOMINAL_WIDTH_PX / max(levels.shape)
        slopes = np.stack([gradient(levels.T).T, gradient(levels)], axis=2) / cell_px
        return Evidence(waves, causes.series, gains, causes.shifts_px, slopes, cells)

    def _choose(self, causes: Causes, allowed: Mask, whole: Wave, newest: int, holding: bool) -> None:
        self._searched_t, wanted_bpm = whole.end_t, self._rate_bpm if holding else None
        found = find_living_skin(self._evidence(causes, allowed), allowed, self._band_bpm, wanted_bpm)
        if found is None:
            return
        before, self.cells, self._chosen_t = self.cells, found, whole.end_t
        if self._estimator is None or before is None or not (before.mask & found.mask).any():
            self._estimator = PulseEstimator(
                self._band_bpm,
                CAMERA_RATE_HZ,
                trials=_TRIALS,
                breathing_up_to=self._breathing_up_to,
                window_s=self._window_s,
            )
            self._estimator.recall(self._wave(found, causes, whole, len(whole.valid), newest))

    def _wave(self, cells: LivingCells, causes: Causes, whole: Wave, start: int, end: int) -> Wave:
        """From `start` to `end` samples ago."""
        span = slice(len(whole.valid) - start, len(whole.valid) - end)
        members = np.flatnonzero(cells.mask)
        weights = cells.weights.ravel()[members].astype(np.float32)
        patches, colours = causes.remainder(self._waves_of(members))[0][span], self._colours.rows[span]
        rows, columns = cells.weights.shape
        in_blocks = cells.weights.reshape(rows // 2, 2, columns // 2, 2).sum(axis=(1, 3))
        shifts = self._shifts.rows.reshape(len(whole.valid), -1, 2)
        # A block that is half still shows only part of an edge's movement; its neighbour shows all.
        beside = cv2.dilate((in_blocks > _MAIN_SHARE).astype(np.uint8), np.ones((3, 3), np.uint8)).ravel()
        energies = np.einsum("ts,ts->s", self._shifts.rows, self._shifts.rows)
        liveliest = np.argmax(beside * (energies[::2] + energies[1::2]))
        width_px = math.sqrt(len(members)) * NOMINAL_WIDTH_PX / max(rows, columns)
        movement = in_blocks.ravel().astype(np.float32) @ shifts[span] / width_px
        nearby = np.hstack([movement, shifts[span, liveliest] / width_px])
        witnesses = Witnesses(
            weights @ colours[:, members],
            None,
            None,
            cells.ring @ colours,
            movement,
            nearby,
            self._steps.rows[span],
        )
        end_t = whole.end_t - end / CAMERA_RATE_HZ
        return Wave(end_t, patches @ weights, whole.valid[span], whole.source_hz, witnesses)
