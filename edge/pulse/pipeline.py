"""One person's pulse from one sensor, by a recipe. A camera, finger, thermal array or file drives it.

    region -> filters -> method -> filters -> estimator -> gate

The first five stages are Unakafov's (2018); the gate is ours. The recipe `nightpulse` runs on every sensor,
because it finds the skin and can tell a pulse from a lamp. Where the recipe names other steps, they give the
value, and that result is what the gate holds it against.
"""

from typing import Protocol

from drivers.samples import Floats
from edge.pulse._gate import lifted, veto
from edge.pulse.beats import CAMERA_TIMING, Timing
from edge.pulse.rate import PulseEstimate, PulseEstimator
from edge.pulse.recipe import Recipe, Sensor
from edge.pulse.wave import MeanColourWave, Wave


class WaveSource(Protocol):
    rate_hz: int

    def take(self) -> Wave | None:
        """What has come since the last call."""


class Steps(Protocol):
    """A recipe's stages from the region on."""

    def push(
        self, sensor: Sensor, t: float, levels: Floats, before: Floats | None = None, *, trusted: bool = True
    ) -> None:
        """A region's mean. `before` is the same sample by the last layout, if it has been laid out anew."""

    def update(self, t: float, default: PulseEstimate) -> PulseEstimate:
        """`default` is what `nightpulse` makes of the same skin."""


class Pipeline:
    """Push samples into `wave`, and into `steps` too if the recipe `needs_levels`. Update once a second."""

    def __init__(
        self,
        recipe: Recipe,
        wave: WaveSource,
        *,
        trials: float = 1.0,
        timing: Timing = CAMERA_TIMING,
        breathing_up_to: float = 0.0,
    ) -> None:
        """The keywords describe the sensor, as for `PulseEstimator`."""
        own = recipe.default
        self._wave = wave
        self._estimator = PulseEstimator(
            own.band_bpm, wave.rate_hz, trials, timing, breathing_up_to, own.window_s
        )
        self.default = PulseEstimate(doubt="too_short")
        """The latest result of `nightpulse`, fully gated."""
        self.steps = steps_of(recipe)
        """Replace them to change between a recipe and its `default` without losing the signal."""

    def update(self, t: float) -> PulseEstimate:
        self.default = self._estimator.update(self._wave.take())
        return self.steps.update(t, self.default)


def steps_of(recipe: Recipe) -> Steps:
    if recipe.method == "blend":
        return _OwnSteps(recipe)
    from edge.pulse.papers import Gatherer, MethodPulse  # most monitors never need them

    return Gatherer() if recipe.gathers else MethodPulse(recipe)


class _OwnSteps:
    """The blend and the ridge: on the whole skin they have run already, on another region they run here."""

    def __init__(self, recipe: Recipe) -> None:
        self._recipe = recipe
        self._region: tuple[MeanColourWave, Pipeline] | None = None
        self._gain: Floats | float = 1.0

    def push(
        self, sensor: Sensor, t: float, levels: Floats, before: Floats | None = None, *, trusted: bool = True
    ) -> None:
        if self._region is None:
            wave = MeanColourWave(len(levels))
            self._region = wave, Pipeline(self._recipe.default, wave)
        if before is not None:
            self._gain = self._gain * (before + 1) / (levels + 1)
        self._region[0].push(t, tuple((levels + 1) * self._gain), trusted=trusted)

    def update(self, t: float, default: PulseEstimate) -> PulseEstimate:
        gate = self._recipe.gate
        if not self._recipe.needs_levels:
            return lifted(default, gate)
        own = lifted(self._region[1].update(t), gate) if self._region else PulseEstimate(doubt="gap")
        doubt = veto(own.rate_bpm, default) if gate == "full" and own.rate_bpm else None
        return PulseEstimate(doubt=doubt, wave=own.wave) if doubt else own
