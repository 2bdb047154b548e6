"""One person's pulse by a chosen method: their channels in, an estimate each second out."""

import math
from dataclasses import replace

import numpy as np

from drivers.samples import Floats
from edge.pulse._gate import veto
from edge.pulse.papers import _gate, _stages
from edge.pulse.papers._beat_log import BeatLog
from edge.pulse.papers._history import History, Stretch, aligned
from edge.pulse.rate import PulseEstimate
from edge.pulse.recipe import COLOURS, RATE_HZ, Recipe, Sensor
from edge.pulse.wave import Wave

_SHORTEST_S = 7.5  # so that the first rate comes at 8 s, the shortest window
_LONGEST_THERMAL_STEP_S = 0.6  # the slowest that an array is read is twice a second


class MethodPulse:
    def __init__(self, recipe: Recipe, keep_s: float | None = None) -> None:
        self._recipe, keep_s = recipe, keep_s or recipe.history_s
        self.camera, self.second = History(keep_s), History(keep_s)
        self.thermal = History(keep_s, _LONGEST_THERMAL_STEP_S)
        self._beats = BeatLog()

    def push(
        self, sensor: Sensor, t: float, levels: Floats, before: Floats | None = None, *, trusted: bool = True
    ) -> None:
        history = {"camera": self.camera, "second": self.second, "thermal": self.thermal}[sensor]
        history.push(t, levels, before=before, trusted=trusted)

    def update(self, t: float, default: PulseEstimate) -> PulseEstimate:
        """`default` is what `nightpulse` makes of the same person."""
        recipe = self._recipe
        if (stretch := self.stretch(t)) is None:
            is_starting = all(history.span_s(t) for history in self._histories(t)) and default.doubt != "gap"
            return PulseEstimate(doubt="too_short" if is_starting else "gap")
        finding = _stages.find(stretch, recipe)
        if finding is None:
            return PulseEstimate(doubt="weak")
        prominence = _gate.prominence(finding, recipe)
        doubt = veto(finding.rate_bpm, default) if recipe.gate == "full" else None
        if recipe.gate != "off" and (doubt := doubt or _gate.own_doubt(finding, prominence, recipe)):
            return PulseEstimate(doubt=doubt, wave=_last_second(finding))
        return self._estimate(finding, _gate.confidence(prominence), default)

    def _histories(self, t: float) -> list[History]:
        """A preset's further sensors join once they cover the window, and leave when they stop."""
        recipe = self._recipe
        needed_s = max(_SHORTEST_S, min(self.camera.span_s(t), recipe.window_s) - 1)
        further = [
            history
            for name, history in (("second", self.second), ("thermal", self.thermal))
            if name in recipe.channels and (recipe.needs_every_channel or history.span_s(t) >= needed_s)
        ]
        return [self.camera, *further] if set(COLOURS) & set(recipe.channels) else further

    def stretch(self, t: float) -> Stretch | None:
        """The recipe's channels up to now, unless they are too short for a rate."""
        histories = self._histories(t)
        if min(history.span_s(t) for history in histories) < _SHORTEST_S:
            return None
        stretch = aligned(histories)
        if histories[0] is not self.camera or stretch.values.shape[1] == len(histories):
            return stretch
        unwanted = [index for index, name in enumerate(COLOURS) if name not in self._recipe.channels]
        return replace(stretch, values=np.delete(stretch.values, unwanted, axis=1))

    def _estimate(self, finding: _stages.Finding, confidence: float, default: PulseEstimate) -> PulseEstimate:
        stretch = finding.stretch
        beats = self._beats.extend(finding.peaks_t, stretch.end_t)
        variability = self._beats.variability(stretch.end_t)
        if self._recipe.gate == "full":
            variability = _gate.vetted(variability, default.variability)
            beats = tuple(_gate.vetted_beat(beat, finding.rate_bpm) for beat in beats)
        return PulseEstimate(
            rate_bpm=finding.rate_bpm,
            confidence=confidence,
            variability=variability,
            beats=beats,
            rhythm=default.rhythm,
            wave=_last_second(finding),
            amplitude=math.sqrt(2) * float(finding.wave[-round(_SHORTEST_S * RATE_HZ) :].std()),
        )


def _last_second(finding: _stages.Finding) -> Wave:
    return Wave(
        end_t=finding.stretch.end_t,
        values=finding.wave[-RATE_HZ:] - finding.wave.mean(),
        valid=finding.stretch.measured[-RATE_HZ:],
        source_hz=finding.stretch.source_hz,
        rate_hz=RATE_HZ,
    )
