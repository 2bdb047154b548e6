"""Measure a video, a recorded session, a CSV trace or a network camera."""

import argparse
import logging
import sys
from collections import defaultdict
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from drivers.camera.network.address import holds_url
from drivers.errors import InputError
from edge.cli._imports import uncollected
from edge.cli.options import add_config, add_method_flags, add_rate, chosen_settings
from edge.cli.progress import ProgressBar
from edge.cli.signals import StopSignals

if TYPE_CHECKING:
    from edge.settings import Settings
    from edge.study.recording import Recording
    from edge.vitals.reading import Report

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input",
        metavar="INPUT",
        help="a video, URL, session, folder of pictures, EDF, WFDB, or CSV of t,r,g,b or t,ir or t,ppg",
    )
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print one reading a line, as on MQTT")
    form.add_argument(
        "--csv", action="store_true", help="print the readings as CSV, as `history` exports them"
    )
    parser.add_argument("--people", type=int, metavar="N", help="follow up to this many faces")
    add_rate(parser)
    add_config(parser)
    add_method_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    with uncollected():
        from edge.settings import override
        from edge.study.recording import open_recording, prepare, recorded_settings

    with ExitStack() as stack:
        recording: Recording
        if holds_url(name := str(arguments.input)):
            from edge.cli._stream import Stream

            if arguments.fps is not None:
                raise InputError("a stream is timed as it arrives; leave out --fps.")
            recording = Stream(name, chosen_settings(arguments), stack.enter_context(StopSignals()))
            name = recording.origin
        else:
            recording = open_recording(Path(name), arguments.fps)
        stack.callback(recording.close)
        settings = chosen_settings(arguments, recorded_settings(recording))
        settings = override(settings, vision={"people": arguments.people})
        for shortfall in prepare(recording, settings):
            log.warning("%s", shortfall)
        reports = _reports(recording, settings, name)
        with closing(reports):
            if arguments.json:
                for report in reports:
                    print(msgspec.json.encode(report.reading).decode(), flush=True)
            elif getattr(arguments, "csv", False):
                from edge.outputs.history.export import readings_as_csv

                for line in readings_as_csv(report.reading for report in reports):
                    print(line, end="", flush=True)
            else:
                _print_table(reports, recording, settings)
    return 0


def _reports(recording: "Recording", settings: "Settings", name: str) -> "Generator[Report, None, None]":
    from edge.study.replay import replay
    from edge.study.session.reader import Session

    bar, seconds = ProgressBar(), 0
    try:
        for seconds, report in enumerate(replay(recording.samples(), settings), 1):
            if sys.stdout.isatty():
                bar.clear()
            time = recording.time_of(seconds) if isinstance(recording, Session) else None
            yield msgspec.structs.replace(report, reading=msgspec.structs.replace(report.reading, time=time))
            if not holds_url(name):
                bar.show(recording.share_read, seconds)
    finally:
        bar.clear()
    if not seconds:
        raise InputError(f"{name} holds less than a second; a heart rate needs about 15 s.")


def _print_table(reports: "Iterator[Report]", recording: "Recording", settings: "Settings") -> None:
    from edge.pulse.recipe import described
    from edge.study.recording import recorded_settings
    from edge.study.table import Summary, Table, has_sensors, night_lines
    from edge.study.trace_file import TraceFile
    from edge.terminal import wrapped
    from edge.vitals.night import NightTally

    recorded = recorded_settings(recording)
    table = Table(with_sensors=recorded is not None and has_sensors(recorded), people=settings.vision.people)
    summary, night = Summary(), NightTally()
    people: dict[int, Summary] = defaultdict(Summary)
    for report in reports:
        if report.reading.t == 1:
            print(table.heading())
        print(table.row(report.reading, report.people), flush=True)
        summary.add(report.reading)
        night.add(report.reading, report.events)
        for seat, reading in report.people.items():
            people[seat].add(reading)
    is_finger = isinstance(recording, TraceFile) and recording.is_finger
    steps = "nightpulse, on a finger pulse" if is_finger else described(settings.pulse)
    recipe = wrapped(steps, f"{'Recipe':<12}")
    print("", *summary.lines(), recipe, *night_lines(night.summary()), sep="\n")
    for seat, own in people.items():
        print("", f"Person {seat}", *own.lines(), sep="\n")
