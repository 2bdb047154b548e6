"""The most rhythm that a video encoder could have put into the skin.

An encoder holds a still picture unchanged, and then renews all of it at once: at a key frame, and less so at
each frame that others are predicted from. That keeps perfect time, with overtones all through a heart's band.
Each area steps up or down by chance, so the background's mean shows nothing. But the sizes of its steps,
added up as if all went one way, are the worst case for any area like it, and a pulse must be larger.
"""

import numpy as np

from drivers.samples import Floats

_STILL_SHARE = 0.75  # the liveliest quarter of the background may hold a neck, a blanket or a clock
_LARGEST_STEP = 0.03  # a key frame moves a pixel by 1.3 grey levels at most; more is a lamp or the exposure
_MEMORY_FRAMES = 60  # several of the slowest beats, so that taking out the usual step takes out no rhythm


class EncoderSteps:
    def __init__(self) -> None:
        self._before: Floats | None = None
        self._frames = 0
        self._usual_step = self._total = 0.0

    def add(self, log_levels: Floats) -> float:
        """From each background area's brightness in the next frame, the sum of steps so far."""
        return self.add_all(log_levels.reshape(1, -1))[0]

    def add_all(self, log_levels: Floats) -> list[float]:
        """The same for each frame of (frames, areas)."""
        before, self._before = self._before, log_levels[-1:]
        levels = log_levels if before is None else np.concatenate([before, log_levels])
        sizes = np.sort(np.abs(levels[1:] - levels[:-1]), axis=1)
        totals = [0.0] if before is None else []
        for step in sizes[:, : round(_STILL_SHARE * sizes.shape[1])].mean(axis=1).tolist():
            if step <= _LARGEST_STEP:
                # A sensor's steady noise would add up to a ramp, at whose start the high-pass rings.
                self._frames = min(self._frames + 1, _MEMORY_FRAMES)
                self._usual_step += (step - self._usual_step) / self._frames
                self._total += step - self._usual_step
            totals.append(self._total)
        return totals
