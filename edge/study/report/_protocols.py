"""Each paper's own protocol, beside the figures that the paper reports."""

from collections.abc import Iterator, Sequence

import numpy as np

from edge.study.report import plots
from edge.study.report.markup import Html, figure, note, number, table, tag
from edge.study.validation.agreement import FEWEST_PAIRS, agreement
from edge.study.validation.protocols import ProtocolResult

_PLOTTED = {
    "heart_rate_bpm": ("Heart rate", "bpm"),
    "sdnn_ms_60s": ("SDNN over 60 s", "ms"),
    "rmssd_ms_60s": ("RMSSD over 60 s", "ms"),
}


def sections(results: Sequence[ProtocolResult]) -> Iterator[Html]:
    for result in results:
        yield tag("h2", f"By the protocol of {result.paper}")
        yield tag("p", result.account)
        yield table(
            ("Statistic", "Here", "In the paper", "Epochs"),
            (
                (row.label, number(row.ours, 2), number(row.paper, 2), str(row.epochs))
                for row in result.figures
            ),
        )
        yield from map(note, result.warnings)
        if pictures := list(_pictures(result)):
            yield tag("div", *pictures, class_="pair")


def _pictures(result: ProtocolResult) -> Iterator[Html]:
    for metric, (name, unit) in _PLOTTED.items():
        pairs = [(e.ours, e.reference) for e in result.epochs if e.metric == metric and e.ours is not None]
        if len(pairs) >= FEWEST_PAIRS:
            ours, theirs = np.array(pairs).T
            if unit == "bpm":
                yield figure(plots.scatter(ours, theirs), name, "Each dot is an epoch.")
            address = plots.bland_altman(ours, theirs, agreement(ours, theirs), unit)
            yield figure(address, f"{name}, Bland-Altman plot", "Each dot is an epoch.")
