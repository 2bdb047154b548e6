"""The page: the verdict for anybody, then the evidence for whoever wants it."""

from collections.abc import Iterator, Sequence
from importlib import resources

import numpy as np

from edge.study.report import _protocols, evidence, recordings
from edge.study.report.markup import Html, note, number, tag
from edge.study.validation import verdict
from edge.study.validation.hrv import HrvSeries
from edge.study.validation.paired import Paired
from edge.study.validation.results import Results

_NOTHING_FROM_OUTSIDE = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def page(name: str, results: Results, pairs: Sequence[Paired], hrv: Sequence[HrvSeries]) -> str:
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_NOTHING_FROM_OUTSIDE),
        tag("title", f"nightpulse validation: {name}"),
        tag("style", Html(resources.files(__package__).joinpath("report.css").read_text())),
    )
    seconds = sum(recording.seconds for recording in results.recordings)
    count = f"{len(pairs)} recordings, " if len(pairs) > 1 else ""
    length = f"{seconds // 60} min {seconds % 60} s"
    kinds = ", ".join(dict.fromkeys(recording.reference_kind for recording in results.recordings))
    main = tag(
        "main",
        note(f"nightpulse validation of {name}: {count}{length}. Reference: {kinds}."),
        *_opening(results, pairs),
        *_protocols.sections(results.protocols),
        *evidence.heart_rate(results, pairs),
        *evidence.by_length(results),
        *evidence.conditions(results),
        *evidence.variability(hrv),
        *evidence.comparison(results),
        *recordings.section(results.recordings, pairs),
        *_method(results),
    )
    return "<!doctype html>\n" + tag("html", head, tag("body", main), lang="en")


def _opening(results: Results, pairs: Sequence[Paired]) -> Iterator[Html]:
    said, figures = results.verdict, results.heart_rate
    yield tag("section", tag("h1", said.headline), _list(said.details), class_=f"verdict {said.grade}")
    tiles = (
        (
            number(figures.coverage_pct, 1, "%"),
            "of the time it gave a number",
            f"{verdict.GOOD_COVERAGE_PCT} % or more",
        ),
        (
            number(figures.within_3_5_bpm_pct, 1, "%"),
            "were within 3.5 bpm",
            f"{verdict.GOOD_WITHIN_PCT} % or more",
        ),
        (number(figures.wrong_pct, 1, "%"), "were plainly wrong", f"{verdict.GOOD_WRONG_PCT} % or less"),
    )
    shown = (
        tag("div", tag("strong", big), words, tag("small", f"Good is {good}")) for big, words, good in tiles
    )
    yield tag("div", *shown, class_="tiles")
    if results.warnings:
        yield tag("section", tag("h2", "Keep in mind"), _list(results.warnings), class_="warnings")
    if len(pairs) == 1 and np.isfinite(pairs[0].true_bpm).any():
        yield recordings.timeline(pairs[0])
    yield note(
        "This holds for this skin, light, camera and posture. nightpulse is not a medical device, and this "
        "is not a clinical validation. The rest of the page is the evidence."
    )


def _method(results: Results) -> Iterator[Html]:
    yield tag("h2", "How this was worked out")
    yield _list(
        [
            "The recording was replayed through the code that runs live. It never saw the reference: a "
            "session's oximeter is removed first.",
            "Each second's reading is compared with the reference's mean rate over the 10 s before it. The "
            "reference's beats come from a separate detector. Stretches without clear beats are not judged.",
            f"Good: at least {verdict.GOOD_WITHIN_PCT} % of readings within 3.5 bpm, at most "
            f"{verdict.GOOD_WRONG_PCT} % wrong, and coverage of {verdict.GOOD_COVERAGE_PCT} % or more. "
            f"Fair: {verdict.FAIR_WITHIN_PCT} % within, and at most {verdict.FAIR_WRONG_PCT} % wrong. "
            f"A verdict needs {verdict.FEWEST_JUDGED_S} readings. These bounds are nightpulse's own.",
            "Neighbouring readings share most of their samples, so no p-values are given, and the limits of "
            "agreement only describe these data. Intervals are from 1000 bootstrap draws of whole recordings "
            "if there are five or more, or else of 30 s blocks.",
            "SNR is the mean over epochs of 20 s, with the signal taken as ±2.93 bpm round the true rate and "
            "twice that round its double.",
            "A finger pulse is not an ECG: its beat intervals also vary with the pulse's travel time.",
            "Sources: Unakafov 2018 (share within 3.5 bpm, SNR); van der Kooij and Naber 2019 (recording "
            "length, AUC); Finžgar and Podržaj 2020 (HRV); Gupta et al. 2016 (channel sets); Špetlík et al. "
            "2018 (what to report, compression).",
        ]
    )
    yield note(
        f"Made by nightpulse {results.nightpulse}. The same figures are in the JSON file beside this one."
    )


def _list(lines: Sequence[str]) -> Html:
    return tag("ul", *(tag("li", line) for line in lines))
