"""Replay one recording for the protocols, and take each one's readings."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from dataclasses import replace as changed
from typing import Any

from msgspec.structs import replace

from drivers.errors import InputError
from edge.pulse.papers import Clip, WholeRecording
from edge.pulse.settings import PulseSettings
from edge.study.recording import open_recording, prepare
from edge.study.session.reader import Session
from edge.study.validation.protocols._epochs import RATE, Reading
from edge.study.validation.protocols._papers import PROTOCOLS
from edge.study.validation.trial import Comparison, Progress, contactless
from edge.vitals.monitor import Monitor

_LIVE_KEYS = ("gate", "window_s", "separation_s")


@dataclass(slots=True)
class ProtocolRun:
    """One protocol on one recording. The readings' times count from the recording's start."""

    recording: str
    shortfalls: list[str] = field(default_factory=list)
    seconds: float = 0.0
    readings: list[Reading] = field(default_factory=list)


def protocol_settings(name: str, chosen: PulseSettings) -> PulseSettings:
    """A chosen key replaces the paper's step, and another paper's preset replaces them all."""
    own = PROTOCOLS[name].pulse
    keys: dict[str, Any] = {key: value for key, value in chosen.chosen.items() if key not in _LIVE_KEYS}
    if chosen.preset in (None, "nightpulse", own.preset):
        keys = own.chosen | keys | {"preset": own.preset}
    try:
        return PulseSettings(**keys)
    except ValueError as error:
        raise InputError(f"with --protocol {name}, {error}") from None


def run_protocols(
    trial: Comparison, protocols: Mapping[str, PulseSettings], progress: Progress
) -> dict[str, ProtocolRun]:
    runs = {name: ProtocolRun(trial.case.name) for name in protocols}
    if trial.is_finger:
        for run in runs.values():
            run.shortfalls.append(f"{trial.case.name} is a finger pulse, and the papers need a camera.")
    if trial.is_finger or not protocols:
        return runs
    settings = {name: replace(trial.settings, pulse=pulse) for name, pulse in protocols.items()}
    wholes = {name: WholeRecording(own.recipe, PROTOCOLS[name].clip_s) for name, own in settings.items()}
    monitor = Monitor(replace(trial.settings, pulse=PulseSettings()))
    monitor.compare([changed(own.recipe, gathers=True) for own in settings.values()])
    start_t: float | None = None

    def read(name: str, clips: Iterable[Clip]) -> None:
        for clip in clips:
            start_s = clip.start_t - (start_t or 0)
            runs[name].seconds += clip.seconds
            runs[name].readings += [
                each._replace(start_s=start_s + each.start_s, end_s=start_s + each.end_s)
                for each in PROTOCOLS[name].readings(clip, trial.paired.heart.shifted(-start_s))
            ]

    with closing(open_recording(trial.case.recording, trial.case.frames_per_s)) as recording:
        needs_video = False
        for name, own in settings.items():
            runs[name].shortfalls += prepare(recording, own)
            needs_video |= isinstance(recording, Session) and recording.from_video
        if isinstance(recording, Session):
            recording.from_video = needs_video
        for sample in contactless(recording):
            start_t = sample.t if start_t is None else start_t
            for report in monitor.push(sample):
                for (name, whole), estimate in zip(wholes.items(), monitor.compared, strict=True):
                    read(name, whole.take(estimate))
                progress(recording.share_read, report.reading.t)
    for name, whole in wholes.items():
        read(name, whole.finish())
        low, high = settings[name].recipe.band_bpm
        if any(r.metric == RATE and (r.reference < low or r.reference > high) for r in runs[name].readings):
            runs[name].shortfalls.append(
                f"The heart left the band of {low:g} to {high:g} bpm that these steps search; see --band-bpm."
            )
    return runs
