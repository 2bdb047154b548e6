"""The steps on whole recordings, as the papers ran them, where a reading may use only the past.

A monitor finds the skin as usual, but with a recipe that `gathers`. That hands over its region's levels each
second, and a `WholeRecording` keeps them until a clip is complete.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from drivers.samples import Floats
from edge.pulse.papers import _estimators, _peaks, _stages
from edge.pulse.papers._history import FORGET_S
from edge.pulse.papers._pulse import MethodPulse
from edge.pulse.rate import PulseEstimate
from edge.pulse.recipe import RATE_HZ, Recipe, Sensor


@dataclass(frozen=True, slots=True)
class _Levels:
    sensor: Sensor
    t: float
    now: Floats
    before: Floats | None
    trusted: bool


@dataclass(frozen=True, slots=True)
class _Gathered(PulseEstimate):
    levels: tuple[_Levels, ...] = ()


class Gatherer:
    """Stands in for a recipe's steps, and gives no rate."""

    def __init__(self) -> None:
        self._levels: list[_Levels] = []
        self._sensors: set[Sensor] = set()

    def push(
        self, sensor: Sensor, t: float, levels: Floats, before: Floats | None = None, *, trusted: bool = True
    ) -> None:
        # A face that is found anew gets a new gatherer, whose first sample must leave no step.
        self._levels.append(_Levels(sensor, t, levels, before, trusted and sensor in self._sensors))
        self._sensors.add(sensor)

    def update(self, t: float, default: PulseEstimate) -> PulseEstimate:
        levels, self._levels = tuple(self._levels), []
        return _Gathered(levels=levels)


@dataclass(frozen=True, slots=True)
class Clip:
    """An unbroken stretch after stage four. Times within it are in seconds from its start."""

    start_t: float
    wave: Floats
    """At `RATE_HZ`."""
    peaks_s: Floats
    frames_per_s: float
    recipe: Recipe

    @property
    def seconds(self) -> float:
        return len(self.wave) / RATE_HZ

    def rate_bpm(self, start_s: float, end_s: float) -> float | None:
        epoch = slice(round(start_s * RATE_HZ), round(end_s * RATE_HZ))
        return _estimators.rate_within_bpm(self.wave, self.peaks_s, epoch, self.recipe)


class WholeRecording:
    """A clip ends after `clip_s`, or where the skin is lost."""

    def __init__(self, recipe: Recipe, clip_s: float) -> None:
        self._recipe, self._clip_s = recipe, clip_s
        self._channels = MethodPulse(recipe, math.inf)
        self._first_t = self._last_t = -math.inf
        self._colours = 0

    def take(self, estimate: PulseEstimate) -> Iterator[Clip]:
        """Give it each second's estimate by the recipe that gathers."""
        for each in estimate.levels if isinstance(estimate, _Gathered) else ():
            if each.sensor == "camera":
                is_full = each.t - self._first_t >= self._clip_s - 0.5 / RATE_HZ
                if is_full or each.t - self._last_t > FORGET_S or len(each.now) != self._colours:
                    yield from self.finish()
                    self._first_t, self._colours = each.t, len(each.now)
                self._last_t = each.t
            self._channels.push(each.sensor, each.t, each.now, each.before, trusted=each.trusted)

    def finish(self) -> Iterator[Clip]:
        stretch = self._channels.stretch(self._last_t) if math.isfinite(self._last_t) else None
        self._channels = MethodPulse(self._recipe, math.inf)
        if stretch is None or (waves := _stages.pulse_waves(stretch.values, self._recipe)) is None:
            return
        wave = waves[0]
        start_t = stretch.end_t - (len(wave) - 1) / RATE_HZ
        yield Clip(start_t, wave, _peaks.find_peaks(wave, self._recipe), stretch.source_hz, self._recipe)
