"""The pulse wave of a tracked face, a fixed region, or a trace file's mean colour.

Light multiplies a colour, so in logarithms it adds to the pulse and can be regressed out. Each patch is
projected on its own and weighted by its pulse and noise, since movement disturbs some far more.
"""

import numpy as np

from drivers.samples import Floats
from edge.pulse.wave._blend import Projection, noise_emphasis
from edge.pulse.wave._encoder_steps import EncoderSteps
from edge.pulse.wave._even_clock import EvenClock
from edge.pulse.wave._pooling import PatchPool
from edge.pulse.wave._regression import Regression
from edge.pulse.wave._types import CAMERA_RATE_HZ, Wave, Witnesses
from edge.vision.trace import SkinTrace

HARMLESS_LIGHT = 3e-4  # about a background sector's own noise
HARMLESS_MOVEMENT = 2e-3  # of a face's width: the nod that each beat gives the head
_LEAST_USABLE = 0.3  # tuned: the share of a patch that must be skin
_WHOLE_MEMORY = 0.7  # from one second to the next; tuned
_TURNING = 0.02  # in face widths: movement at which patches start to slide off their skin
_DARKEST = 1e-3  # keeps the logarithm of black finite


class SkinWave:
    rate_hz = CAMERA_RATE_HZ

    def __init__(self, first: SkinTrace, *, one_channel: bool) -> None:
        self._channels = 1 if one_channel else first.patches.shape[1]
        self._patches = len(first.patches) + 1
        self._colours = (self._patches + len(first.background)) * first.patches.shape[1]
        self._clock = EvenClock(CAMERA_RATE_HZ, limited_series=self._colours)
        self._projection = Projection(CAMERA_RATE_HZ)
        self._regression = Regression(CAMERA_RATE_HZ)
        self._pool = PatchPool(len(first.patches))
        self._encoder = EncoderSteps()
        self._emphasis = noise_emphasis()
        self._pool_variances: Floats = np.full(2, 1e-14)
        self._latest = first
        self._waiting: list[tuple[float, SkinTrace, bool]] = []
        self.patch_weights: Floats = np.zeros(len(first.patches))

    def push(self, t: float, skin: SkinTrace, *, trusted: bool) -> None:
        self._latest = skin
        self._waiting.append((t, skin, trusted))

    def _wind_clock(self) -> None:
        """All of a second's frames at once, which is several times quicker than each as it comes."""
        waiting, self._waiting = self._waiting, []
        parts = [(skin.patches, skin.whole, skin.background, skin.movement) for _, skin, _ in waiting]
        patches, whole, background, movement = (np.array(part) for part in zip(*parts, strict=True))
        colours = np.concatenate([patches, whole[:, None], background], axis=1).reshape(len(waiting), -1)
        steps = self._encoder.add_all(np.log(background.mean(axis=2)))
        rows = np.column_stack([-np.log(colours), movement, steps])
        for (t, _, trusted), row in zip(waiting, rows, strict=True):
            self._clock.push(t, row, trusted=trusted)

    def take(self) -> Wave | None:
        if self._waiting:
            self._wind_clock()
        block = self._clock.take()
        if block is None:
            return None
        colours = block.values[:, : self._colours].reshape(len(block.values), -1, len(self._latest.whole))
        if self._channels == 1:
            colours = colours.mean(axis=2, keepdims=True)
        skin, background = colours[:, : self._patches], colours[:, self._patches :]
        movement, steps = block.values[:, self._colours : -1], block.values[:, -1:]

        waves, _ = self._projection.project(skin)
        # The median, because the neck lies in the ring too.
        light = np.sort(background, axis=1)[:, 3:-3].mean(axis=1)
        causes = np.concatenate([light / HARMLESS_LIGHT, movement / HARMLESS_MOVEMENT], axis=1)
        waves = self._regression.remainder(waves, causes)
        usable = self._latest.usable * (self._latest.usable > _LEAST_USABLE)
        weights = self.patch_weights = self._pool.weigh(waves[:, :-1], usable)
        witnesses = Witnesses(
            weights @ skin[:, :-1], waves[:, :-1], weights, background, movement, None, steps
        )
        values = self._pooled(waves[:, :-1] @ weights, waves[:, -1], movement) * usable.any()
        return Wave(block.end_t, values, block.valid * float(usable.any()), block.source_hz, witnesses)

    def _pooled(self, of_patches: Floats, of_whole: Floats, movement: Floats) -> Floats:
        """Patches are better on a still head, the whole skin on a turning one."""
        if self._channels == 1:
            return of_patches
        both = np.column_stack([of_patches, of_whole])
        self._pool_variances = _WHOLE_MEMORY * self._pool_variances + (self._emphasis(both) ** 2).sum(axis=0)
        turning = min(1.0, float(np.sqrt((movement**2).sum(axis=1).mean())) / _TURNING)
        share = turning * self._pool_variances[0] / (self._pool_variances.sum() + 1e-20)
        return np.asarray(both @ (1 - share, share))


class MeanColourWave:
    rate_hz = CAMERA_RATE_HZ

    def __init__(self, channels: int) -> None:
        self._clock = EvenClock(CAMERA_RATE_HZ, limited_series=channels)
        self._projection = Projection(CAMERA_RATE_HZ)

    def push(self, t: float, colour: tuple[float, ...], *, trusted: bool = True) -> None:
        self._clock.push(t, -np.log(np.maximum(colour, _DARKEST)), trusted=trusted)

    def take(self) -> Wave | None:
        block = self._clock.take()
        if block is None:
            return None
        waves, _ = self._projection.project(block.values[:, None])
        return Wave(block.end_t, waves[:, 0], block.valid * 1.0, block.source_hz, Witnesses(block.values))
