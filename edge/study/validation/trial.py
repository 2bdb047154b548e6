"""Replay one recording, under the chosen settings and their variants, and pair it with its reference."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass

from msgspec.structs import replace

from drivers.errors import InputError
from drivers.samples import DeviceHealth, OximeterSample
from edge.pulse.settings import PulseSettings
from edge.settings import Settings
from edge.study.recording import Recording, open_recording, prepare, recorded_settings, shortfall
from edge.study.reference.heartbeats import Reference
from edge.study.replay import to_the_last_second
from edge.study.session.reader import Session
from edge.study.trace_file import TraceFile
from edge.study.validation.alignment import Offset, align
from edge.study.validation.cases import Case
from edge.study.validation.equipment import Setup, setup_of
from edge.study.validation.measured import Collector, Measured
from edge.study.validation.paired import Paired
from edge.study.validation.variants import Group, Variant, variants
from edge.vitals.monitor import Monitor, Sample

COMPARED_S = 600
"""Variants replay only this much of each recording: there are twenty of them."""
MAX_SECONDS = 24 * 3600

Progress = Callable[[float, int], None]


@dataclass(frozen=True, slots=True)
class Comparison:
    case: Case
    settings: Settings
    setup: Setup
    reference: Reference
    offset: Offset
    paired: Paired
    variants: dict[Variant, Paired]
    is_finger: bool
    shortfalls: list[str]
    approximated: frozenset[Variant]
    """These wanted pixels, and had only traces."""


def run_trial(
    case: Case,
    reference: Reference,
    settings_for: Callable[[Settings | None], Settings],
    groups: Collection[Group],
    progress: Progress,
) -> Comparison:
    with closing(open_recording(case.recording, case.frames_per_s)) as recording:
        recorded = recorded_settings(recording)
        settings = replace(settings_for(recorded), oximeter=None)
        shortfalls = prepare(recording, settings)
        is_finger = isinstance(recording, TraceFile) and recording.is_finger
        others = {
            v: replace(settings, pulse=v.pulse) for v in variants(() if is_finger else groups, recorded)
        }
        gives_frames = (
            recording.from_video if isinstance(recording, Session) else not isinstance(recording, TraceFile)
        )
        short = {v: own for v, own in others.items() if not gives_frames and shortfall(own, "traces")}
        # Variants share the skin that the chosen recipe finds, unless its band or window makes it find other.
        shared = {v: own for v, own in others.items() if own.recipe.default == settings.recipe.default}
        main, measured = _replay(recording, settings, shared, progress)
        setup = setup_of(recording)
    if not len(main.bpm):
        raise InputError(f"{case.recording} holds less than a second; a heart rate needs about 15 s.")
    plain = replace(settings, pulse=PulseSettings())
    if others and not shared:
        with closing(open_recording(case.recording, case.frames_per_s)) as again:
            prepare(again, settings)
            measured = _replay(again, plain, others, progress, COMPARED_S)[1]
    if short and isinstance(recording, Session) and recording.has_video:
        with closing(Session(recording.folder)) as filmed:
            filmed.from_video = True
            measured |= _replay(filmed, plain, short, progress, COMPARED_S)[1]
        short = {}
    offset = align(main, reference, case.offset)
    heart = reference.heart.shifted(offset.seconds)
    return Comparison(
        case=case,
        settings=settings,
        setup=setup,
        reference=reference,
        offset=offset,
        paired=Paired.of(main, heart),
        variants={variant: Paired.of(own, heart) for variant, own in measured.items()},
        is_finger=is_finger,
        shortfalls=shortfalls,
        approximated=frozenset(short),
    )


def _replay(
    recording: Recording,
    settings: Settings,
    others: Mapping[Variant, Settings],
    progress: Progress,
    last_second: int | None = None,
) -> tuple[Measured, dict[Variant, Measured]]:
    monitor, main, collectors = Monitor(settings), Collector(), {variant: Collector() for variant in others}
    monitor.compare([own.recipe for own in others.values()])
    start_t, second = None, 0
    for sample in contactless(recording):
        start_t = sample.t if start_t is None else start_t
        for report in monitor.push(sample):
            second = report.reading.t
            main.add(report, monitor.live_view.wave, start_t)
            if second <= COMPARED_S:
                for collector, estimate in zip(collectors.values(), monitor.compared, strict=True):
                    collector.add_estimate(estimate, start_t)
            if second == COMPARED_S:
                monitor.compare(())
            progress(recording.share_read, second)
        main.count(sample)
        if second > MAX_SECONDS:
            raise InputError("a recording is longer than the limit of 24 hours; split it.")
        if last_second is not None and second >= last_second:
            break
    return main.measured(), {variant: collector.measured() for variant, collector in collectors.items()}


def contactless(recording: Recording) -> Iterator[Sample]:
    """A session's oximeter is the reference, so no monitor may hear of it."""
    for sample in to_the_last_second(recording.samples()):
        is_health = isinstance(sample, DeviceHealth) and sample.device == "oximeter"
        if not (isinstance(recording, Session) and (is_health or isinstance(sample, OximeterSample))):
            yield sample
