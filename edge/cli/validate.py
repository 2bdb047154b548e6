"""Compare a recording with a reference, and write a report."""

import argparse
import logging
import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Literal, get_args

import msgspec

from drivers.errors import InputError
from edge.cli.options import add_config, add_method_flags, add_rate, chosen_settings, number, rate, words
from edge.cli.progress import ProgressBar
from edge.terminal import wrapped
from edge.text_file import read_head

if TYPE_CHECKING:
    from edge.pulse.settings import PulseSettings
    from edge.study.validation.cases import Case
    from edge.study.validation.protocols import ProtocolResult, ProtocolRun
    from edge.study.validation.results import Results
    from edge.study.validation.trial import Comparison

log = logging.getLogger(__name__)

REPORT_NAME = "validation.html"
MAX_OFFSET_S = 24 * 3600


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recording", type=Path, metavar="RECORDING", help="what `analyze` takes, or a folder or list of them")
    add(
        "reference",
        type=Path,
        nargs="?",
        metavar="REFERENCE",
        help="pulse, ECG, beats, intervals or rates (default: the session's oximeter, or the file beside it)",
    )
    add(
        "-o",
        "--output",
        type=Path,
        metavar="FILE.html",
        help=f"the report, with its JSON beside it (default: in the session, or NAME-{REPORT_NAME})",
    )
    add("--json", action="store_true", help="print the JSON; write files only if --output is given")
    add(
        "--offset",
        type=_offset,
        metavar="SECONDS|search",
        help="when, in the recording, the reference began (default: search, unless they share a clock)",
    )
    add(
        "--compare",
        type=_groups,
        metavar="A,B",
        help="also replay with other methods, estimators, presets, channels; or all, or none "
        "(default: all, or none with --protocol)",
    )
    add(
        "--protocol",
        type=_protocols,
        default=[],
        metavar="A,B",
        help="also score as a paper did, with its steps on whole recordings, its windows and its statistic: "
        "unakafov, unakafov-macaques, van-der-kooij, finzgar, gupta, spetlik; or all",
    )
    add_rate(parser)
    add("--reference-rate", type=rate, metavar="N", help="samples a second, for a wave without times")
    add("--reference-channel", metavar="NAME", help="which signal, entity or device of the reference")
    add(
        "--reference-start",
        type=_moment,
        metavar="DATE",
        help="when the recording began, for a watch's or Home Assistant's log: '2026-01-31 23:10:05+01:00'",
    )
    add_config(parser)
    add_method_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    from edge.study.validation.cases import find_cases
    from edge.study.validation.hrv import hrv_agreement
    from edge.study.validation.protocols import protocol_result, protocol_settings
    from edge.study.validation.results import results_of

    pulse = chosen_settings(arguments).pulse
    protocols = {name: protocol_settings(name, pulse) for name in arguments.protocol}
    cases = find_cases(arguments.recording, arguments.reference)
    output = None if arguments.json and arguments.output is None else _output_path(arguments)
    trials, runs, left_out = _run_trials(arguments, cases, protocols)
    pairs = [trial.paired for trial in trials]
    hrv = hrv_agreement(pairs)
    by_protocol = [protocol_result(name, own, [run[name] for run in runs]) for name, own in protocols.items()]
    results = results_of(trials, hrv, left_out, by_protocol)
    as_json = msgspec.json.format(msgspec.json.encode(results)).decode() + "\n"
    if output is not None:
        from edge.study.report.page import page

        html = page(arguments.recording.resolve().name, results, pairs, hrv)
        output.write_text(html, "utf-8", "replace")
        output.with_suffix(".json").write_text(as_json, "utf-8")
    if arguments.json:
        sys.stdout.write(as_json)
    else:
        for result in results.protocols:
            _print_protocol(result)
        if results.protocols:
            print("Second by second, as the monitor would measure with your settings:")
        _print_verdict(results)
        print("", wrapped(f"The report is {output}, with its figures as JSON beside it."), sep="\n")
    return 0


def _run_trials(
    arguments: argparse.Namespace, cases: "Sequence[Case]", protocols: "Mapping[str, PulseSettings]"
) -> "tuple[list[Comparison], list[dict[str, ProtocolRun]], list[str]]":
    """One bad file among many is left out and named, so that the work on the others is not lost."""
    from edge.study.reference.choice import Choice
    from edge.study.reference.loading import load_reference
    from edge.study.validation.protocols import run_protocols
    from edge.study.validation.trial import run_trial

    bar, passes = ProgressBar(), 2 if protocols else 1
    groups = arguments.compare
    if groups is None:
        groups = [] if protocols else _groups("all")

    def show(done: int, share: float, seconds: int) -> None:
        bar.show((done + share) / (passes * len(cases)), seconds)

    choice = Choice(arguments.reference_rate, arguments.reference_channel, arguments.reference_start)
    trials, runs, left_out = [], [], []
    for done, case in enumerate(cases):
        case = replace(case, offset=arguments.offset) if case.offset is None else case
        case = replace(case, frames_per_s=arguments.fps)
        try:
            reference = load_reference(case.reference, is_own=case.is_own_reference, choice=choice)
            settings_for = partial(chosen_settings, arguments)
            trial = run_trial(case, reference, settings_for, groups, partial(show, passes * done))
            runs.append(run_protocols(trial, protocols, partial(show, passes * done + 1)))
            trials.append(trial)
        except InputError as error:
            if not trials and done == len(cases) - 1:
                raise
            log.warning("left out: %s", error)
            left_out.append(str(error))
        finally:
            bar.clear()
    return trials, runs, left_out


def _output_path(arguments: argparse.Namespace) -> Path:
    """Checked before the work, not after it."""
    from edge.study.session.facts import is_session

    if find_spec("matplotlib") is None:
        raise InputError("the report needs matplotlib; run: pip install 'nightpulse[report]', or use --json.")
    recording: Path = arguments.recording
    output: Path | None = arguments.output
    if output is None:
        is_inside = is_session(recording) and os.access(recording, os.W_OK)
        output = recording / REPORT_NAME if is_inside else Path(f"{recording.resolve().stem}-{REPORT_NAME}")
    elif output.is_dir():
        output /= REPORT_NAME
    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output} is not the name of a web page; end it with .html.")
    if not output.parent.is_dir() or not os.access(output.parent, os.W_OK):
        raise InputError(
            f"{output} cannot be written; name a folder that exists and is yours, with --output."
        )
    if (beside := output.with_suffix(".json")).exists() and b'"verdict"' not in read_head(beside, 200):
        raise InputError(f"{beside} exists and is no report, so it is kept; choose another --output.")
    return output


def _print_protocol(result: "ProtocolResult") -> None:
    print(wrapped(f"By the protocol of {result.paper}. {result.account}"))
    width = max(len(row.label) for row in result.figures)
    print(f"  {'':<{width}}  {'here':>7}  {'paper':>7}  epochs")
    for row in result.figures:
        ours = "-" if row.ours is None else f"{row.ours:.2f}"
        print(f"  {row.label:<{width}}  {ours:>7}  {row.paper:>7.2f}  {row.epochs:>6}")
    for warning in result.warnings:
        print(wrapped(warning, "! "))
    print()


def _print_verdict(results: "Results") -> None:
    print(wrapped(results.verdict.headline))
    for mark, lines in (("- ", results.verdict.details), ("! ", results.warnings)):
        for line in lines:
            print(wrapped(line, mark))


def _offset(text: str) -> float | Literal["search"]:
    if text.lower() == "search":
        return "search"
    if abs(seconds := number(text)) > MAX_OFFSET_S:
        raise argparse.ArgumentTypeError("give seconds, up to a day")
    return seconds


def _moment(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text.strip().upper())
    except ValueError:
        raise argparse.ArgumentTypeError("give year, month, day and time: '2026-01-31 23:10:05'") from None


def _groups(text: str) -> list[str]:
    from edge.study.validation.variants import Group

    return _some_of(get_args(Group), text)


def _protocols(text: str) -> list[str]:
    from edge.study.validation.protocols import PROTOCOLS

    return _some_of(list(PROTOCOLS), text)


def _some_of(known: Sequence[str], text: str) -> list[str]:
    chosen = words(text)
    if chosen != ["all"] and not set(chosen) <= set(known):
        raise argparse.ArgumentTypeError(f"choose from {', '.join(known)}, all and none")
    return list(known) if chosen == ["all"] else chosen
