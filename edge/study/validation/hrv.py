"""Heart rate variability against the reference's, in windows that do not overlap."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import msgspec
import numpy as np

from drivers.samples import Floats
from edge.pulse.beats.hrv import pnn50_pct, rmssd_ms, sdnn_ms
from edge.study.reference.heartbeats import Beats
from edge.study.validation.agreement import Agreement, agreement
from edge.study.validation.paired import Paired

Basis = Literal["published", "beats"]

WINDOWS_S = (10, 30, 60)  # Finžgar and Podržaj (2020)
PUBLISHED_WINDOW_S = 60
_LEAST_COVERED = 0.7  # chosen: of the window, by unbroken intervals
_SHORTEST_FOR_PNN50_S = 30  # in ten beats it can only be 0, 10, 20 %
_FORMULAS: dict[str, Callable[[Sequence[Floats]], float]] = {
    "sdnn_ms": sdnn_ms,
    "ln_sdnn": lambda runs: math.log(max(sdnn_ms(runs), 1e-3)),
    "rmssd_ms": rmssd_ms,
    "pnn50_pct": pnn50_pct,
}


class HrvRow(msgspec.Struct, frozen=True):
    metric: str
    window_s: int
    basis: Basis
    """`published` is corrected for timing noise, and withheld where that dominates. `beats` is neither."""
    windows: int
    """In which the reference has a value."""
    agreement: Agreement


@dataclass(frozen=True, slots=True)
class HrvSeries:
    row: HrvRow
    ours: Floats
    theirs: Floats


def hrv_agreement(pairs: Sequence[Paired]) -> list[HrvSeries]:
    kinds: list[tuple[str, int, Basis]] = [
        (m, PUBLISHED_WINDOW_S, "published") for m in ("sdnn_ms", "rmssd_ms")
    ]
    kinds += [
        (metric, window_s, "beats")
        for metric in _FORMULAS
        for window_s in WINDOWS_S
        if metric != "pnn50_pct" or window_s >= _SHORTEST_FOR_PNN50_S
    ]
    found = []
    for kind in kinds:
        values = np.reshape([both for pair in pairs for both in _windows(pair, *kind)], (-1, 2))
        if len(values):
            ours, theirs = values[np.isfinite(values[:, 0])].T
            found.append(HrvSeries(HrvRow(*kind, len(values), agreement(ours, theirs)), ours, theirs))
    return found


def _windows(pair: Paired, metric: str, window_s: int, basis: Basis) -> Iterator[tuple[float, float]]:
    """Counted back from the end, so that it is the start-up that is left over."""
    if not isinstance(pair.heart, Beats):
        return
    for end in range(len(pair.true_bpm), window_s - 1, -window_s):
        theirs = variability_within(pair.heart, metric, end - window_s, end)
        if math.isnan(theirs):
            continue
        if basis == "published":
            yield float(getattr(pair.measured, metric)[end - 1]), theirs
        else:
            yield variability_within(pair.measured.beats, metric, end - window_s, end), theirs


def variability_within(beats: Beats, metric: str, start: float, end: float) -> float:
    """NaN if unbroken intervals cover too little of the span."""
    runs = [run for run in beats.runs_ms(start, end) if len(run) > 1]
    if sum(run.sum() for run in runs) < _LEAST_COVERED * 1000 * (end - start):
        return math.nan
    return _FORMULAS[metric](runs)
