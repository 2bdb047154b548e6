"""Everything that `validate` found. The JSON is this, and the page has no figure that is not in it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, get_args

import msgspec

from edge.study.session.facts import software_version
from edge.study.validation.accuracy import Accuracy, AtLength, Contrast, accuracy, by_length, contrasts
from edge.study.validation.alignment import Offset
from edge.study.validation.equipment import Setup
from edge.study.validation.hrv import HrvRow, HrvSeries
from edge.study.validation.paired import Paired
from edge.study.validation.protocols import ProtocolResult
from edge.study.validation.trial import COMPARED_S, Comparison
from edge.study.validation.variants import Group
from edge.study.validation.verdict import Verdict, verdict_on, warnings_on
from edge.text_file import printable

SCHEMA = 1


class RecordingResult(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    seconds: int
    condition: str | None
    reference: str
    reference_kind: str
    offset: Offset
    heart_rate: Accuracy
    withheld_s: dict[str, int]
    """By status."""
    frames_per_s: float
    """As they reached the monitor."""
    light: str | None
    setup: Setup
    profile: str
    pulse_settings: dict[str, Any]


class Compared(msgspec.Struct, frozen=True):
    group: str
    name: str
    recordings: int
    is_approximated: bool
    heart_rate: Accuracy


class Results(msgspec.Struct, frozen=True, kw_only=True):
    schema: int = SCHEMA
    nightpulse: str
    verdict: Verdict
    warnings: list[str]
    heart_rate: Accuracy
    from_start: list[AtLength]
    any_stretch: list[AtLength]
    conditions: list[Contrast]
    hrv: list[HrvRow]
    comparison: list[Compared]
    recordings: list[RecordingResult]
    protocols: list[ProtocolResult] = []


def results_of(
    trials: Sequence[Comparison],
    hrv: Sequence[HrvSeries],
    left_out: Sequence[str],
    protocols: Sequence[ProtocolResult] = (),
) -> Results:
    pairs = [trial.paired for trial in trials]
    overall, rows = accuracy(pairs), [series.row for series in hrv]
    conditions: dict[str, list[Paired]] = defaultdict(list)
    spellings: dict[str, str] = {}
    for trial in trials:
        if label := _condition(trial):
            conditions[spellings.setdefault(label.casefold(), label)].append(trial.paired)
    recordings = [_of_recording(trial) for trial in trials]
    warnings = [*warnings_on(trials, overall), *(f"Left out: {reason}" for reason in left_out)]
    return Results(
        nightpulse=software_version(),
        verdict=verdict_on(trials, overall, [each.heart_rate for each in recordings], rows),
        warnings=[printable(warning) for warning in warnings],
        heart_rate=overall,
        from_start=by_length(pairs, from_start=True),
        any_stretch=by_length(pairs, from_start=False),
        conditions=contrasts(conditions),
        hrv=rows,
        comparison=_comparison(trials),
        recordings=recordings,
        protocols=list(protocols),
    )


def _condition(trial: Comparison) -> str | None:
    return (trial.case.condition or trial.setup.circumstances.condition or "").strip() or None


def _of_recording(trial: Comparison) -> RecordingResult:
    measured = trial.paired.measured
    return RecordingResult(
        name=printable(trial.case.name),
        seconds=len(measured.bpm),
        condition=_condition(trial),
        reference=printable(trial.case.reference.resolve().name),
        reference_kind=trial.reference.kind,
        offset=trial.offset,
        heart_rate=accuracy([trial.paired]),
        withheld_s=dict(trial.paired.withheld().most_common()),
        frames_per_s=round(measured.frames / len(measured.bpm), 1),
        light=max(measured.lights, key=measured.lights.__getitem__, default=None),
        setup=trial.setup,
        profile=trial.settings.device.profile,
        pulse_settings=trial.settings.pulse.chosen,
    )


def _comparison(trials: Sequence[Comparison]) -> list[Compared]:
    trials = [trial for trial in trials if trial.variants]
    if not trials:
        return []
    chosen = [trial.paired.first(COMPARED_S) for trial in trials]
    rows = [Compared("chosen", "chosen settings", len(chosen), False, accuracy(chosen))]
    for variant in dict.fromkeys(variant for trial in trials for variant in trial.variants):
        pairs = [trial.variants[variant].first(COMPARED_S) for trial in trials if variant in trial.variants]
        is_approximated = any(variant in trial.approximated for trial in trials)
        rows.append(Compared(variant.group, variant.name, len(pairs), is_approximated, accuracy(pairs)))
    order = ("chosen", *get_args(Group))
    return sorted(rows, key=lambda row: order.index(row.group))
