"""A protocol's statistics over all recordings, beside the paper's."""

import math
from collections.abc import Sequence
from typing import Any

import msgspec
import numpy as np

from edge.pulse.recipe import spelled
from edge.pulse.settings import PulseSettings
from edge.study.validation.agreement import figure
from edge.study.validation.protocols._papers import PROTOCOLS, Statistic
from edge.study.validation.protocols._replay import ProtocolRun
from edge.text_file import printable


class Epoch(msgspec.Struct, frozen=True):
    recording: str
    metric: str
    start_s: float
    end_s: float
    ours: float | None
    reference: float
    """For `snr_db`, the true rate in bpm."""


class Figure(msgspec.Struct, frozen=True):
    key: str
    label: str
    metric: str
    ours: float | None
    paper: float
    epochs: int


class ProtocolResult(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    paper: str
    procedure: str
    paper_data: str
    pulse_settings: dict[str, Any]
    seconds: int
    """In which skin was measured."""
    figures: list[Figure]
    warnings: list[str]
    epochs: list[Epoch]
    """Those that the reference covers."""

    @property
    def account(self) -> str:
        steps = ", ".join(f"{key} = {spelled(value)}" for key, value in self.pulse_settings.items())
        return f"{self.procedure} Nothing is withheld. Steps: {steps}. The paper measured {self.paper_data}."


def protocol_result(name: str, pulse: PulseSettings, runs: Sequence[ProtocolRun]) -> ProtocolResult:
    protocol = PROTOCOLS[name]
    epochs = [
        Epoch(
            printable(run.recording),
            metric,
            round(start_s, 2),
            round(end_s, 2),
            figure(ours),
            round(theirs, 3),
        )
        for run in runs
        for metric, start_s, end_s, ours, theirs in run.readings
        if math.isfinite(theirs)
    ]
    warnings = list(dict.fromkeys(line for run in runs for line in run.shortfalls))
    if idle := [run.recording for run in runs if not any(math.isfinite(r.reference) for r in run.readings)]:
        warnings.append(
            f"{len(idle)} of {len(runs)} recording(s) gave no epoch, such as {idle[0]}. An epoch needs "
            "unbroken skin and a reference throughout, with beats for HRV."
        )
    if missing := sum(epoch.ours is None for epoch in epochs):
        warnings.append(f"The steps gave no value in {missing} of {len(epochs)} epochs, which are left out.")
    return ProtocolResult(
        name=name,
        paper=protocol.paper,
        procedure=protocol.procedure,
        paper_data=protocol.paper_data,
        pulse_settings=pulse.chosen,
        seconds=round(sum(run.seconds for run in runs)),
        figures=[_figure_of(statistic, epochs) for statistic in protocol.statistics],
        warnings=[printable(warning) for warning in warnings],
        epochs=epochs,
    )


def _figure_of(statistic: Statistic, epochs: Sequence[Epoch]) -> Figure:
    pairs = [(e.ours, e.reference) for e in epochs if e.metric == statistic.metric and e.ours is not None]
    value = statistic.of(*np.array(pairs).T) if pairs else None
    ours = None if value is None else figure(value)
    return Figure(statistic.key, statistic.label, statistic.metric, ours, statistic.published, len(pairs))
