"""What light and the picture's main movements explain of its cells' waves, by ridge regression."""

from dataclasses import dataclass

import numpy as np

from drivers.samples import Floats
from edge.dsp.running import quantile
from edge.pulse.wave._skin import HARMLESS_LIGHT

_MODES = 4  # sway along two axes, breathing, and one to spare
_HARMLESS_SHIFT_PX = 0.01  # tuned: smaller shifts are not regressed out
_UNREST_TAPS = np.hanning(17)  # half a second


@dataclass(frozen=True, slots=True)
class Causes:
    """Several seconds of them."""

    calm: Floats
    """(samples, 1): how much each counts. A turn in bed must not hide the still seconds after it."""
    shifts_px: Floats
    series: Floats
    """(samples, causes), in units of their harmless size."""
    inverse: Floats

    def remainder(self, waves: Floats) -> tuple[Floats, Floats]:
        """(samples, cells) less what is explained, and the gains that explain it."""
        waves = waves * self.calm
        gains = (self.inverse @ (self.series.T @ waves)).astype(np.float32)
        waves -= self.series @ gains
        return waves, gains


class SceneCauses:
    def __init__(self, shift_series: int) -> None:
        self._modes: Floats = np.cos(np.outer(np.arange(shift_series), np.arange(_MODES) + 0.5))

    def update(self, shifts_px: Floats, light: Floats) -> Causes:
        """From the latest (samples, blocks × 2) and (samples, channels)."""
        unrest = np.convolve(np.abs(shifts_px).mean(axis=1), _UNREST_TAPS, "same")
        calm = np.minimum(1, 2 * quantile(unrest, 0.3) / (unrest + 1e-9))[:, None].astype(np.float32) ** 2
        shifts_px = shifts_px * calm
        # One step of subspace iteration each time follows the main movements as they change.
        turned = shifts_px.T @ (shifts_px @ self._modes.astype(np.float32))
        self._modes = np.linalg.qr(turned + 1e-9 * self._modes)[0]
        modes = shifts_px @ (self._modes / np.abs(self._modes).max(axis=0)).astype(np.float32)
        # An edge that moves also changes a cell by the square of the shift.
        squares = modes[:, [0, 1, 0]] * modes[:, [0, 1, 1]]
        moving = np.hstack([modes, squares - squares.mean(axis=0)]) / _HARMLESS_SHIFT_PX
        series = np.hstack([light * calm / HARMLESS_LIGHT, moving]).astype(np.float32)
        products = (series.T @ series).astype(float) + len(series) * np.eye(series.shape[1])
        return Causes(calm, shifts_px, series, np.linalg.pinv(products))
