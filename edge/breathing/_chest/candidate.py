"""A rhythm in a region of the picture, and what can be measured of how it moves."""

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from edge.breathing._breaths import Swing, in_band, latest_run
from edge.breathing._chest.counting import position_of
from edge.breathing._chest.field import FlowField, displacement, leak_gain
from edge.breathing._chest.site import Site
from edge.breathing._chest.twitches import speeds_along_and_across
from edge.breathing._rhythm import Rhythm
from edge.dsp.arrays import Floats
from edge.dsp.filters import gradient
from edge.dsp.running import upper_median
from edge.vision.scene import NOMINAL_WIDTH_PX
from edge.vision.trace import LIGHT_TILES

_PART_OF_IT = 0.1  # of the power of the strongest blocks
_MOVES_WITH_IT = 0.25  # of the site's own movement
_KEEPS_TIME, _LIT_TILES = 0.6, 3  # a correlation, and in how many tiles
_ALONE = 0.88  # of all the movement there
_TREND = 0.6  # periods; between the two ways of counting


@dataclass(frozen=True)
class Region:
    """Some blocks' last `seconds`, in units of their noise and without twitches."""

    seconds: int
    series: NDArray[np.intp]
    per_px: Floats
    steps: Floats
    kept: Floats
    """(steps,): how much of each is left."""
    is_key: NDArray[np.bool_]
    waves: Floats
    patterns: Floats
    """(series, patterns): the strongest ways of moving."""
    noise: float

    @cached_property
    def variances_px2(self) -> Floats:
        return np.asarray(self.waves.var(axis=0) / self.per_px**2)


class Candidate:
    """Most are turned away on the first few measures, so each is worked out only when asked for."""

    def __init__(self, field: FlowField, region: Region, rhythm: Rhythm) -> None:
        self._field, self._region = field, region
        self.seconds, self.end_t = region.seconds, field.end_t
        self.period_s, self.evidence = 1 / rhythm.hz, rhythm.evidence
        mixture = region.patterns @ rhythm.mixture
        self._mixture = mixture / (np.linalg.norm(mixture) + np.float32(1e-12))
        self._rhythm = in_band(region.waves @ self._mixture, self.period_s)
        self._deviation = float(self._rhythm.std())
        self.snr = self._deviation / math.sqrt(region.noise)

    @cached_property
    def site(self) -> Site:
        region = self._region
        pattern = self._scores[0] / (np.linalg.norm(self._scores[0]) + np.float32(1e-12))
        speed, stray = (
            float(np.sort(speeds)[len(speeds) * 4 // 5]) + 1e-6
            for speeds in speeds_along_and_across(region.steps, pattern, region.is_key)
        )
        weights = self._on_grid(self._weights)
        return Site(region.series, region.per_px, self._mixture * self._to_px, pattern, speed, stray, weights)

    @cached_property
    def wave_px(self) -> Floats:
        position = position_of(self._region.steps @ self._mixture) * self._to_px
        return in_band(position, self.period_s, trend=_TREND)

    @cached_property
    def run(self) -> list[Swing]:
        return latest_run(self.wave_px, self.end_t, self.period_s)

    @cached_property
    def depth_px(self) -> float:
        return math.sqrt(8) * self._size_px / leak_gain(1 / self.period_s)

    @cached_property
    def reach(self) -> Floats:
        """(rows, columns): how far each block of the whole picture moves in step, against the site."""
        moves = self._everywhere[0].view(np.complex64)
        return np.asarray(np.abs(moves).reshape(self._field.grid) / self._size_px)

    @cached_property
    def extent_px(self) -> float:
        """The side of a square as large as all that moves in step."""
        blocks = int((cv2.blur(self.reach, (2, 2)) > _MOVES_WITH_IT).sum())
        return math.sqrt(blocks) * NOMINAL_WIDTH_PX / max(self._field.grid)

    @property
    def coherence(self) -> float:
        """How alike neighbouring blocks move: 0 for unrelated ones, about 1 at most."""
        moves = self._on_grid(self._scores[0].reshape(-1, 2))
        measured = self._on_grid(np.ones(len(self._power), np.float32))
        alike, pairs = (np.vdot(a[1:], a[:-1]) + np.vdot(a[:, 1:], a[:, :-1]) for a in (moves, measured))
        return float(alike / (pairs * self._power.mean() + 1e-12))

    @cached_property
    def share(self) -> float:
        """Of all the movement there."""
        return self._size_px / math.sqrt(self._weights.repeat(2) @ self._region.variances_px2 + 1e-12)

    @property
    def roundness(self) -> float:
        """0 for a movement to and fro along a line; 0.5 for a circle."""
        # One edge alone hides a loop, so the whole object is judged unless other movement confuses it.
        if self.share > _ALONE:
            in_step, lagging = self._everywhere[:, self.reach.ravel() > _MOVES_WITH_IT]
        else:
            in_step, lagging = (self._scores / self._region.per_px).reshape(2, -1, 2)
            in_step, lagging = (part * np.sqrt(self._weights)[:, None] for part in (in_step, lagging))
        area = in_step[:, 0] @ lagging[:, 1] - in_step[:, 1] @ lagging[:, 0]
        return abs(float(area)) / (float((in_step**2).sum()) + 1e-12)

    @property
    def share_between_key_frames(self) -> float:
        """Of the rises or of the falls, whichever is less."""
        steps, is_key = self._region.steps @ self._mixture, self._region.is_key
        slope = gradient(self._rhythm).repeat(2)
        strokes = (np.maximum(slope, 0), np.minimum(slope, 0))
        steps, is_key = steps[-len(slope) :], is_key[-len(slope) :]
        return min(float((steps * ~is_key) @ part / (abs(steps @ part) + 1e-12)) for part in strokes)

    @cached_property
    def light_per_px(self) -> tuple[float, float]:
        """The change of brightness there for each pixel of movement: in time with it, and by step."""
        tiles = cv2.resize(
            self.site.weights, (LIGHT_TILES, LIGHT_TILES), interpolation=cv2.INTER_AREA
        ).ravel()
        light = self._field.light(self.seconds)
        waves = displacement(light * (self._region.kept * ~self._region.is_key)[:, None])
        in_time = np.hypot(*(self._probes @ waves))
        per_px = tiles / (tiles.sum() * self._size_px + 1e-12)
        # At the rim of a flickering pool of light, the flicker itself is clearest further in.
        nearby = np.sort(in_time * (in_time > _KEEPS_TIME * waves.std(axis=0)))[-_LIT_TILES] / self._size_px
        return max(float(in_time @ per_px), float(nearby)), upper_median(np.abs(light) @ per_px)

    @property
    def vibration_px(self) -> float:
        return float(self._weights.repeat(2) @ self._field.noise_px[self._region.series])

    @cached_property
    def _probes(self) -> Floats:
        """The rhythm, and the same a quarter of a period on."""
        # Filtered twice, so that sway, which is mostly slower, cannot leak into the pattern.
        probe = in_band(self._rhythm, self.period_s)
        probes = np.array([probe - probe.mean(), np.convolve(probe, (1, 0, -1), "same")], np.float32)
        return np.asarray(probes / (np.sqrt((probes**2).sum(axis=1, keepdims=True) * len(probe)) + 1e-12))

    @cached_property
    def _everywhere(self) -> Floats:
        """(probes, blocks, 2), in pixels."""
        return self._field.response_px(self.seconds, self._probes).reshape(2, -1, 2)

    @cached_property
    def _scores(self) -> Floats:
        return self._probes @ self._region.waves

    @cached_property
    def _power(self) -> Floats:
        return np.asarray((self._scores[0].reshape(-1, 2) ** 2).sum(axis=1))

    @cached_property
    def _weights(self) -> Floats:
        """By block. No single one may rule."""
        strongest = np.sort(self._power)[-4:]
        weights = np.minimum(self._power, strongest[0]) * (self._power > _PART_OF_IT * strongest[-2])
        return np.asarray(weights / (weights.sum() + np.float32(1e-12)))

    @cached_property
    def _size_px(self) -> float:
        return math.sqrt(self._weights.repeat(2) @ (self._scores[0] / self._region.per_px) ** 2) + 1e-9

    @property
    def _to_px(self) -> np.float32:
        return np.float32(self._size_px / (self._deviation + 1e-12))

    def _on_grid(self, by_block: Floats) -> Floats:
        grid = np.zeros((math.prod(self._field.grid), *by_block.shape[1:]), np.float32)
        grid[self._region.series[::2] // 2] = by_block
        return grid.reshape(*self._field.grid, *by_block.shape[1:])
