"""The numbers of a reference's text file, with or without a header."""

import logging
import math
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from drivers.errors import InputError
from drivers.samples import Floats
from edge.study.cells import ColumnName, decimal_mark, parse_clock, parse_number
from edge.study.delimited import (
    MAX_LINES_ABOVE_HEADER,
    PREVIEW_ROWS,
    DelimitedFile,
    Row,
    numbered_lines,
    split,
)
from edge.study.reference.layouts import Layout, find_layout
from edge.study.trace_file import MAX_MAGNITUDE, MISSING
from edge.text_file import open_text

log = logging.getLogger(__name__)

MAX_ROW_CHARACTERS = 4096 * 1024  # UBFC writes a whole recording on each of three lines
_GTDUMP = Layout("pulse", 3, time=0, time_unit_s=1e-3)
_GROUND_TRUTH = Layout("pulse", 0, time=2, time_unit_s=1.0)
_PLAUSIBLE_BPM, _PLAUSIBLE_SPO2_PCT = (25, 260), (50, 100)
_UNIT_AFTER = re.compile(r"(?<=\d)\s*(ms|s|bpm|[mu]V)$", re.IGNORECASE)
_TRUE = ("1", "1.0", "1,0", "true")
_WHOLE_LINE = "\n"
_DOTTED_THOUSANDS = re.compile(r"[1-9]\d{0,2}(\.\d{3})+")


@dataclass(frozen=True, slots=True)
class Columns:
    layout: Layout
    lines: Floats
    values: Floats
    times: Floats | None
    is_ubfc: bool = False
    has_clock: bool = False
    """The times were written as h:mm:ss or as dates, so they are in seconds now."""
    invalid_lines: tuple[int, ...] = ()
    """Those whose value the device itself marked as unreliable."""
    is_named: bool = True
    """False if only the values tell what they are."""


def read_columns(path: Path) -> Columns:
    if _has_long_lines(path):
        return _read_bare(path)
    with closing(
        DelimitedFile(path, lambda cells: len(cells) > 1 and find_layout(cells) is not None)
    ) as table:
        header = table.header or ()
        layout = find_layout(header)
        # A title such as "RR intervals" above a single column is no header.
        is_wide = 2 * sum(len(row.cells) > 1 for row in table.preview) > len(table.preview)
        if layout is not None and (is_wide or (layout.time is not None and table.separator != " ")):
            if 2 * sum(len(row.cells) > len(header) for row in table.preview) > len(table.preview):
                raise InputError(
                    f"{path}: line {table.preview[0].line} has more values than the header has names; "
                    "name every column, and use semicolons between values that have decimal commas."
                )
            return _gather(path, layout, table.rows())
    return _read_bare(path)


def _has_long_lines(path: Path) -> bool:
    with open_text(path) as file:
        return any(len(line) > 4096 for line in file.read(65536).split("\n"))


def _read_bare(path: Path) -> Columns:
    """One column, which may have a name, or one of UBFC's two formats, which have none."""
    with open_text(path) as file:
        lines = (
            (n, text) for n, text in numbered_lines(file, path, MAX_ROW_CHARACTERS) if _has_content(text)
        )
        head = list(islice(lines, MAX_LINES_ABOVE_HEADER + PREVIEW_ROWS))
        for separator in (_WHOLE_LINE, ";", "\t", "|", " ", ","):
            numeric = [i for i, (_, text) in enumerate(head) if _is_numbers(_cells(text, separator))]
            if numeric and 2 * len(numeric) > len(head) - numeric[0]:
                break
        else:
            if not any(re.search(r"\d", text) for _, text in head):
                raise InputError(f"{path} holds no numbers; export it again with its data.")
            raise _unknown(path)
        rows = (Row(n, _cells(text, separator)) for n, text in chain(head[numeric[0] :], lines))
        rows = (row for row in rows if row.cells and not row.cells[0].startswith("#"))
        first = list(islice(rows, PREVIEW_ROWS))
        if separator == _WHOLE_LINE:
            layout = _single_layout([text for _, text in head[: numeric[0]]], first)
            is_named = any(find_layout([text]) for _, text in head[: numeric[0]])
            return replace(_gather(path, layout, chain(first, rows)), is_named=is_named)
        return _read_ubfc(path, first, rows)


def _read_ubfc(path: Path, first: list[Row], rest: Iterator[Row]) -> Columns:
    numeric = [row for row in first if _is_numbers(row.cells)]
    if len(numeric) == 3 and len(numeric[0].cells) > 4:
        turned = zip(*(row.cells for row in numeric), strict=False)
        first = numeric = [Row(numeric[2].line, list(cells)) for cells in turned]
    width = len(numeric[0].cells)
    decimal = decimal_mark(cell for row in numeric for cell in row.cells)
    table = [
        [parse_number(cell, decimal) or 0 for cell in row.cells] for row in numeric if len(row.cells) == width
    ]
    usual = np.median(table, axis=0)
    has_rate = width in (3, 4) and _PLAUSIBLE_BPM[0] <= usual[1] <= _PLAUSIBLE_BPM[1]
    if not has_rate or (width == 4 and not _PLAUSIBLE_SPO2_PCT[0] <= usual[2] <= _PLAUSIBLE_SPO2_PCT[1]):
        raise _unknown(path)
    return _gather(path, _GTDUMP if width == 4 else _GROUND_TRUTH, chain(first, rest), is_ubfc=True)


def _single_layout(above: Sequence[str], rows: Sequence[Row]) -> Layout:
    """Intervals go up and down, and beat times only up. Anything else needs its name."""
    name = above[-1] if above else ""
    named = find_layout([name])
    if (
        named is not None
        and named.content not in ("beats", "intervals")
        and len(ColumnName.of(name).words) < 3
    ):
        return named
    values = _gather(None, Layout("beats", 0), rows).values
    is_rising = len(values) > 1 and np.mean(np.diff(values) > 0) > 0.9
    unit_s = ColumnName.of(name).seconds_per_unit if named or len(ColumnName.of(name).words) < 3 else None
    return Layout("beats" if is_rising else "intervals", 0, unit_s)


def _gather(path: Path | None, layout: Layout, rows: Iterable[Row], *, is_ubfc: bool = False) -> Columns:
    """With a path, warns of the rows left out."""
    rows = iter(rows)
    first = list(islice(rows, PREVIEW_ROWS))
    places = [layout.value] if layout.time is None else [layout.value, layout.time]
    shown = [[row.cells[place] for row in first if place < len(row.cells)] for place in places]
    shown = [[_UNIT_AFTER.sub("", cell) for cell in own] for own in shown]
    decimals = [
        _decimal_mark(own, (_UNIT_AFTER.sub("", cell) for row in first for cell in row.cells))
        for own in shown
    ]
    numbers, skipped, first_skipped = array("d"), 0, 0
    invalid = []
    keeps_places = layout.content == "intervals" or (layout.time is None and layout.content != "beats")
    for row in chain(first, rows):
        if layout.invalid is not None and "".join(row.cells[layout.invalid :][:1]).lower() in _TRUE:
            invalid.append(row.line)
        cells = [row.cells[place] if place < len(row.cells) else "" for place in places]
        parsed = [_number(cell, decimal) for cell, decimal in zip(cells, decimals, strict=True)]
        value, time = parsed[0], parsed[-1]
        is_missing = cells[0].lower() in MISSING
        if value is not None and abs(value) < MAX_MAGNITUDE**2 and time is not None:
            numbers.extend((row.line, value, time))
        elif is_missing and numbers and (len(cells) == 1 or time is not None) and keeps_places:
            numbers.extend((row.line, math.nan, time or 0))  # its neighbours must not close up
        elif not is_missing and any(letter.isdigit() for letter in cells[0]):
            skipped, first_skipped = skipped + 1, first_skipped or row.line
    if path is not None and not numbers:
        raise InputError(f"{path} has no row with all its numbers; check for an empty column.")
    if path is not None and skipped:
        log.warning("%s: %d row(s) left out; line %d is not numbers.", path, skipped, first_skipped)
    lines, values, times = np.array(numbers).reshape(-1, 3).T
    has_clock = any(parse_clock(cell) is not None for cell in shown[-1])
    stamps = None if layout.time is None else times
    return Columns(layout, lines, values, stamps, is_ubfc, has_clock, tuple(invalid))


def _decimal_mark(own: Sequence[str], all_cells: Iterable[str]) -> str:
    """In a column of whole numbers such as 980, 1.020 is a thousand and twenty."""
    dotted = [cell for cell in own if "." in cell]
    whole = [cell for cell in own if cell.isdecimal() and len(cell) == 3]
    if dotted and whole and all(_DOTTED_THOUSANDS.fullmatch(cell) and len(cell) < 7 for cell in dotted):
        return ","
    return decimal_mark(all_cells)


def _number(cell: str, decimal: str = ".") -> float | None:
    number = parse_number(cell, decimal)
    if number is None:
        number = parse_number(_UNIT_AFTER.sub("", cell), decimal)
    return parse_clock(cell) if number is None else number


def _cells(line: str, separator: str) -> list[str]:
    if separator == _WHOLE_LINE:
        line = line.strip(",;\t| ")
        # Spaces may group digits, but 1 2 3 is three numbers.
        if re.search(r"\d[ \t]+(?!\d{3}\b)[-+\d]", line) and parse_clock(line) is None:
            return [""]
    return split(line, separator)


def _is_numbers(cells: Sequence[str]) -> bool:
    return bool(cells) and all(_number(cell) is not None for cell in cells[:50])


def _has_content(line: str) -> bool:
    return re.search(r"\w", line) is not None


def _unknown(path: Path) -> InputError:
    return InputError(
        f"{path} is not a known kind of reference; start it with a header such as t,ppg or t,ecg or "
        "beat_s or rr_ms (see docs/reference/inputs.md)."
    )
