"""What the movement in the picture says of breathing each second."""

import math

from drivers.samples import Box
from edge.breathing._breaths import WAVE_RATE_HZ
from edge.breathing._chest.chest import Chest
from edge.breathing._chest.field import FlowField, grid_of
from edge.breathing._chest.finder import ChestFinder
from edge.breathing._chest.plausibility import Expectation
from edge.breathing._chest.schedule import Search, SearchSchedule
from edge.breathing._state import BreathingState
from edge.vision.trace import SkinTrace, Trace

_STALE_S = 1.0
_FORGET_S = 30.0  # without a picture for so long, anything may have happened
_LONGEST_BLINK_S = 10.0  # a pause is timed through a shorter gap in the picture
_CONFIRMED_FOR_S = 120  # swings that no search confirms for so long are not breathing
_GLIMPSE_S = 7  # three searches
_BAND_MARGIN = 1.08  # a rate at the edge of the band wanders across it
_WAVE_DELAY = 2  # samples; the newest are still changing


class MovementBreathing:
    def __init__(self, band_per_min: tuple[float, float], zone: Box | None) -> None:
        self._band_per_min, self._zone = band_per_min, zone
        self._field: FlowField | None = None
        self._skins: tuple[SkinTrace, ...] = ()

    def push(self, trace: Trace) -> None:
        field = self._field
        if field is None or trace.t - field.last_t > _FORGET_S or grid_of(trace) != field.grid:
            self._field = FlowField(trace)
            self._finder, self._schedule = ChestFinder(self._field), SearchSchedule(trace.t)
            self._moved_t = trace.t
        else:
            field.push(trace)
        self._skins = trace.skins

    def update(self, t: float, heart_rate_bpm: float | None, *, moving: bool) -> BreathingState:
        field = self._field
        if field is None or not field.advance() or t - field.last_t > _STALE_S or field.is_blind:
            return BreathingState()
        if moving:
            self._moved_t = t
        if self._finder.chest is not None:
            self._finder.chest.follow(field)
        if search := self._schedule.due(t, self._finder.chest, field.kept_s, self._moved_t):
            self._search(field, search, heart_rate_bpm)
        chest = self._finder.chest
        return BreathingState() if chest is None else self._state(t, field, chest)

    def _search(self, field: FlowField, search: Search, heart_rate_bpm: float | None) -> None:
        expectation = Expectation(self._band_per_min, self._zone, heart_rate_bpm, self._skins)
        self._finder.search(search.seconds, expectation, everywhere=search.everywhere)
        if (chest := self._finder.chest) is not None and chest.confirmed_t == field.end_t:
            chest.follow(field)

    def _state(self, t: float, field: FlowField, chest: Chest) -> BreathingState:
        if not chest.proofs:
            if t - chest.confirmed_t > _GLIMPSE_S:
                self._finder.chest = None
            return BreathingState()
        if not chest.is_breathing:
            long_blind_t = field.blind[1] if field.blind[1] - field.blind[0] > _LONGEST_BLINK_S else -math.inf
            still_s = t - max(chest.breath_t, self._moved_t, long_blind_t)
            return BreathingState(None, still_s or None, chest.site.box)
        if t - chest.confirmed_t > _CONFIRMED_FOR_S:
            return BreathingState()
        rate, (slowest, fastest) = chest.rate_per_min, self._band_per_min
        is_in_band = rate and slowest / _BAND_MARGIN < rate < fastest * _BAND_MARGIN
        wave = tuple(chest.wave[-WAVE_RATE_HZ - _WAVE_DELAY : -_WAVE_DELAY].tolist())
        return BreathingState(rate if is_in_band else None, 0.0, chest.site.box, seen=True, wave=wave)
