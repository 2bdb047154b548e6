"""The last minute of optical flow on an even clock, with its key frames and its noise."""

import math
from functools import lru_cache

import cv2
import numpy as np
from numpy.typing import NDArray

from edge.breathing._breaths import WAVE_RATE_HZ
from edge.breathing._chest.persistence import Persistence
from edge.breathing._chest.shake import TILE_SERIES, Tiles
from edge.dsp.arrays import Floats
from edge.dsp.running import Window, upper_median
from edge.vision.trace import LIGHT_TILES, FlowTrace, SceneTrace, Trace

STEP_RATE_HZ = 2 * WAVE_RATE_HZ
KEPT_S = 60  # six of the slowest breaths
_LONGEST_STEP_S = 0.45  # a longer gap could hide most of an infant's breath
_KEY_FRAME_RATIO, _KEY_FRAME_LEVELS = 1.5, 0.03  # found on real baby monitor video (AIR-125)
_CUT_LEVELS = 12.0  # ten times a key frame's change: the picture dropped out, or came back
_USUAL_CHANGE_STEPS = 50  # more than any camera's key-frame interval
_NOISE_MEMORY_S = 10  # several key frames
_LEAST_NOISE_PX = 0.02  # compressed video repeats still blocks exactly; tuned on crib-video
_LEAK_S = 0.6  # sway grows towards slow rates, and this leak flattens it
_RISE_S = 0.3  # against aliasing
_DARK_LEVEL = 8.0  # keeps the logarithm of black finite
# What follows the blocks' series in a row. The last column marks key frames.
_LIGHT = slice(-1 - LIGHT_TILES**2, -1)
_TILES = slice(_LIGHT.start - TILE_SERIES, _LIGHT.start)


def leak_gain(hz: float) -> float:
    """The share of a movement at this rate that `displacement` keeps."""
    turn, rise = 2 * math.pi * hz * _LEAK_S, math.pi * hz * _RISE_S
    return turn / math.hypot(1, turn) * math.sin(rise) / rise


def displacement(steps: Floats, only: NDArray[np.bool_] | slice = slice(None)) -> Floats:
    """Steps summed to a wave at `WAVE_RATE_HZ`, without its drift. Its last sample is 0.15 s old."""
    summing = _summing_matrix()[-(len(steps) * WAVE_RATE_HZ // STEP_RATE_HZ) :, -len(steps) :]
    return summing[:, only] @ steps[only]


@lru_cache(maxsize=1)
def _summing_matrix() -> Floats:
    step_times = -(np.arange(KEPT_S * STEP_RATE_HZ)[::-1] + 0.5) / STEP_RATE_HZ
    ages = (-np.arange(KEPT_S * WAVE_RATE_HZ)[::-1] / WAVE_RATE_HZ - _RISE_S / 2)[:, None] - step_times
    response = np.clip(ages / _RISE_S + 0.5, 0, 1) * np.exp(np.maximum(ages, 0) / -_LEAK_S)
    return np.where(response > 1e-4, response, 0).astype(np.float32)


def grid_of(trace: Trace) -> tuple[int, ...]:
    return (trace.flow.steps_px if trace.flow else trace.scene.shift_px).shape[:2]


class FlowField:
    """Time runs along the first axis, up to `end_t`. Series run block by block, across and down in turn."""

    def __init__(self, first: Trace) -> None:
        self.grid = grid_of(first)
        self.end_t = self.last_t = first.t
        self.blind = (first.t, first.t)
        """The start and end of the last stretch in which movement could not be measured."""
        self.persistence = Persistence(self.grid)
        series = 2 * math.prod(self.grid)
        self.noise_px: Floats = np.zeros(series, np.float32)
        self._tiles = Tiles(self.grid)
        self._shakes: dict[int, Floats] = {}
        self._source: FlowTrace | SceneTrace = first.flow or first.scene
        self._pending: list[tuple[float, float, FlowTrace]] = []
        self._unbinned: list[tuple[float, float, Floats]] = []
        self._changes = Window(_USUAL_CHANGE_STEPS)
        self._noise_seconds = 0
        # Each series lies in one piece, as a few of them are read far more often than all are written.
        self._rows = np.zeros(((KEPT_S + 15) * STEP_RATE_HZ, series - _TILES.start), np.float32, order="F")
        self._count = 0

    @property
    def kept_s(self) -> int:
        return min(self._count // STEP_RATE_HZ, KEPT_S)

    @property
    def is_blind(self) -> bool:
        return self.blind[1] >= self.last_t

    def steps_px(self, seconds: int, series: NDArray[np.intp]) -> Floats:
        """(steps, series), without any shake of the camera."""
        rows = self._latest(seconds)
        if seconds not in self._shakes:
            tiles = rows[:, _TILES]
            self._shakes[seconds] = tiles @ self._tiles.shake_mixtures(displacement(tiles))
        steps, shakes = rows[:, series], self._shakes[seconds]
        if not shakes.size:
            return steps
        # Each block shows its own share of a shift, so that share is fitted.
        return np.asarray(steps - shakes @ (np.linalg.pinv(displacement(shakes)) @ displacement(steps)))

    def response_px(self, seconds: int, probes: Floats) -> Floats:
        """(probes, series): how far each series' displacement between key frames follows each probe."""
        rows = self._latest(seconds)
        by_step = probes @ _summing_matrix()[-probes.shape[1] :, -len(rows) :] * ~self.key_frames(seconds)
        return np.array([probe @ rows[:, : _TILES.start] for probe in by_step])

    def light(self, seconds: int) -> Floats:
        """(steps, tiles): relative changes of brightness."""
        return self._latest(seconds)[:, _LIGHT]

    def key_frames(self, seconds: int) -> NDArray[np.bool_]:
        return self._latest(seconds)[:, -1] > 0.1

    def push(self, trace: Trace) -> None:
        source = trace.flow or trace.scene
        is_new = source is not self._source and not trace.repeated
        is_cut = trace.flow is not None and trace.flow.background_change > _CUT_LEVELS
        if trace.settling or (is_new and (is_cut or trace.t - self.last_t > _LONGEST_STEP_S)):
            goes_on = self.last_t - self.blind[1] < _LONGEST_STEP_S
            self.blind = (self.blind[0] if goes_on else self.last_t, trace.t)
        if is_new:
            if self.blind[1] <= self.last_t < trace.t:
                self._pending.append((self.last_t, trace.t, trace.flow or self._coarse_flow(trace.scene)))
            self._source, self.last_t = source, trace.t

    def advance(self) -> bool:
        """Work in what was pushed. Return whether that gave new samples."""
        count = int((self.last_t - self.end_t) * STEP_RATE_HZ + 1e-3)
        if count < 1:
            return False
        self._take_pending()
        edges = self.end_t + np.arange(count + 1)[-KEPT_S * STEP_RATE_HZ - 1 :] / STEP_RATE_HZ
        if self._unbinned:
            starts, ends, steps = map(np.array, zip(*self._unbinned, strict=True))
            done = ((edges[:, None] - starts) / (ends - starts)).clip(0, 1)
            rows = (steps.T @ (done[1:] - done[:-1]).T.astype(np.float32)).T
        else:
            rows = np.zeros((len(edges) - 1, self._rows.shape[1]), np.float32)
        self.end_t = float(edges[-1])
        self._unbinned = [step for step in self._unbinned if step[1] > self.end_t]
        self._append(rows)
        self._shakes.clear()
        return True

    def _coarse_flow(self, scene: SceneTrace) -> FlowTrace:
        """Sessions of format 1 hold only the scene's own, coarser shifts."""
        before = self._source if isinstance(self._source, SceneTrace) else scene
        relit = np.log((scene.colours + _DARK_LEVEL) / (before.colours + _DARK_LEVEL)).mean(axis=2)
        light = np.asarray(cv2.resize(relit, (LIGHT_TILES, LIGHT_TILES), interpolation=cv2.INTER_AREA))
        return FlowTrace(scene.shift_px - before.shift_px, scene.texture, 0.0, light)

    def _take_pending(self) -> None:
        if not self._pending:
            return
        starts, ends, flows = zip(*self._pending, strict=True)
        self._pending = []
        steps = np.array([flow.steps_px.ravel() for flow in flows], np.float32)
        if not math.isfinite(steps.sum()):
            steps = np.nan_to_num(steps, posinf=0, neginf=0)
        changes = np.array([flow.background_change for flow in flows])
        is_key = changes > _KEY_FRAME_RATIO * upper_median(self._changes.extend(changes)) + _KEY_FRAME_LEVELS
        tiles = self._tiles.means(steps, flows[-1].texture.astype(np.float32))
        light = [flow.light.ravel() for flow in flows]
        self.persistence.take(np.where(is_key[:, None], np.float32(0), steps) if is_key.any() else steps)
        self._learn_noise(steps)
        rows = np.concatenate([steps, tiles, light, is_key[:, None]], axis=1, dtype=np.float32)
        self._unbinned += zip(starts, ends, rows, strict=True)

    def _learn_noise(self, steps: Floats) -> None:
        if len(steps) < 3:
            return
        # Breathing is too smooth to show in the change from one step to the next.
        now = np.abs(steps[1:] - steps[:-1]).sum(axis=0) / (2 * len(steps) - 2) + _LEAST_NOISE_PX
        self._noise_seconds = min(self._noise_seconds + 1, _NOISE_MEMORY_S)
        if self._noise_seconds == _NOISE_MEMORY_S:
            now = np.minimum(now, 4 * self.noise_px)
        self.noise_px = self.noise_px + (now - self.noise_px) / self._noise_seconds

    def _append(self, rows: Floats) -> None:
        if self._count + len(rows) > len(self._rows):
            kept = self._rows[: self._count][max(self._count + len(rows) - KEPT_S * STEP_RATE_HZ, 0) :]
            self._rows[: len(kept)], self._count = kept, len(kept)
        self._rows[self._count : self._count + len(rows)] = rows
        self._count += len(rows)

    def _latest(self, seconds: int) -> Floats:
        return self._rows[max(self._count - seconds * STEP_RATE_HZ, 0) : self._count]
