"""Samples at any times in, band-limited samples on an even clock out, a block at a time.

Everything is done on steps from one sample to the next, so a step that is not the pulse (a lamp, a key
frame, a gap, the camera's own exposure) can be left out, and the filters never ring with it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.samples import Floats
from edge.dsp.filters import CausalFilter, high_pass_step_response
from edge.dsp.resampling import step_shares

LONGEST_STEP_S = 0.26  # a longer gap could hide a whole beat of an infant
HIGH_PASS_HZ = 0.45  # 27 a minute: below the slowest heart, above most breathing of adults
_FILTER_S = 3.0  # by then the step response is under 0.4 %
_STEP_LIMIT = 6.0  # times the median step: four sigma, so that plain noise passes whole
_STEP_MEMORY = 0.75  # from one block to the next; tuned
_SMALLEST_LIMIT = 2e-4  # compressed video repeats most pixels exactly, which makes the median step zero


@dataclass(frozen=True, slots=True)
class Block:
    end_t: float
    """The time of the last row."""
    values: Floats
    """(samples, series), high-passed."""
    valid: NDArray[np.bool_]
    source_hz: float


class EvenClock:
    def __init__(self, rate_hz: int, *, limited_series: int = 0) -> None:
        """Outsize steps are cut down in the first `limited_series` series."""
        self._rate_hz = rate_hz
        self._limited_series = limited_series
        self._high_pass = CausalFilter(
            high_pass_step_response(HIGH_PASS_HZ, rate_hz, round(_FILTER_S * rate_hz))
        )
        self._times: list[float] = []
        self._rows: list[Floats] = []
        self._open_steps: list[Floats] = []
        """Those that the next block begins with. They lead up to the first of the rows."""
        self._trusted: list[bool] = []
        self._edge_t = 0.0
        self._typical_step: Floats | None = None
        self._last_mean: Floats | None = None

    def push(self, t: float, row: Floats, *, trusted: bool = True) -> None:
        """`trusted` is false when the step that leads to this row must be left out."""
        if not self._times:
            self._edge_t = t
        elif t <= self._times[-1]:
            return
        self._times.append(t)
        self._rows.append(row)
        self._trusted.append(trusted)

    def take(self) -> Block | None:
        """All the even samples that are complete."""
        count = int((self._times[-1] - self._edge_t) * self._rate_hz + 1e-6) if self._times else 0
        if count < 1:
            return None
        times, rows = np.array(self._times), np.array(self._rows)
        gaps = times[1:] - times[:-1]
        good = (gaps <= LONGEST_STEP_S) & self._trusted[1:]
        steps = np.concatenate([*self._open_steps, rows[1:] - rows[:-1]], dtype=np.float32)
        steps[~good] = 0
        self._limit(steps)

        edges = self._edge_t + np.arange(count + 1) / self._rate_hz
        after = times[1:-1].searchsorted(edges, side="right")
        keep = after[-1]
        shares = step_shares(times, edges)
        unfinished = shares[-1] - (np.arange(len(gaps)) < keep)
        shares[1:] -= shares[:-1]
        even_steps = shares.astype(np.float32) @ steps
        even_steps[0] = 0 if self._last_mean is None else even_steps[0] - self._last_mean
        self._last_mean = unfinished.astype(np.float32) @ steps
        self._edge_t = float(edges[-1])
        # The straddling step is kept as it was limited, so that the next block continues this one exactly.
        self._open_steps, self._rows = [steps[keep:]], self._rows[-1:]
        self._times, self._trusted = self._times[keep:], self._trusted[keep:]
        valid, source_hz = good[after[1:]] & good[after[:-1]], len(gaps) / float(times[-1] - times[0])
        return Block(self._edge_t - 0.5 / self._rate_hz, self._high_pass(even_steps), valid, source_hz)

    def _limit(self, steps: Floats) -> None:
        if not self._limited_series:
            return
        limited = steps[:, : self._limited_series]
        typical = np.sort(np.abs(limited), axis=0)[len(steps) // 2]
        if self._typical_step is not None:
            typical = _STEP_MEMORY * self._typical_step + (1 - _STEP_MEMORY) * typical
        self._typical_step = typical
        limit = _STEP_LIMIT * typical + _SMALLEST_LIMIT
        np.maximum(np.minimum(limited, limit), -limit, out=limited)
