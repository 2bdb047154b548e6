"""The table of docs/methods.md: `python -m tests.benchmarks.methods CASES`.

CASES holds the folders skin-trace, box-trace and fast-trace. Each row is what a `nightpulse` command gives.
"""

import contextlib
import io
import json
import sys
import tempfile
from pathlib import Path

from edge.cli import main as nightpulse
from edge.pulse.recipe import spelled
from tests.judging import Figures, judged, real_cases

FAST, STILL, BOX, SKIN = "fast-trace/*", "box-trace/*-01", "box-trace/*", "skin-trace/*"
# The protocol, the recordings, the statistic, and why it differs from the paper's.
BY_PROTOCOL = (
    ("unakafov-macaques", FAST, "under_5_pct", "We have four of their eight sessions."),
    ("unakafov-macaques", FAST, "under_10_pct", ""),
    ("finzgar", STILL, "sdnn_ms_60s_mae", "These five people sit still."),
    ("finzgar", STILL, "rmssd_ms_60s_mae", ""),
    (
        "finzgar",
        BOX,
        "sdnn_ms_60s_mae",
        "Heads move in a box that jumps and holds background; theirs was tracked.",
    ),
    ("finzgar", BOX, "rmssd_ms_60s_mae", ""),
    ("unakafov", SKIN, "mae_bpm", "His figures are from other people, on compressed video."),
    ("unakafov", SKIN, "under_3_5_bpm_pct", ""),
    ("van-der-kooij", SKIN, "mae_bpm", "Slow noise wins in a few clips of one person."),
    ("gupta", SKIN, "mean_error_pct", "The people and the peak detector differ."),
    ("spetlik", SKIN, "snr_db", "People differ by more than this, in the paper too."),
)
# The preset, other keys, and what explains its error.
LIVE = (
    ("unakafov", {}, ""),
    ("van-der-kooij", {}, "It includes `scale`, which we added."),
    ("van-der-kooij", {"pre_filters": ("high-pass",)}, "These are the authors' steps alone."),
    ("finzgar", {}, ""),
    ("gupta", {}, ""),
    ("spetlik", {}, "Green alone cannot cancel movement."),
    ("pos-cwt", {}, ""),
    ("nightpulse", {}, ""),
)


def validated(cases, pattern):
    """By protocol and key, the figures of `nightpulse validate --protocol`."""
    names = ",".join(name for name, recordings, *_ in BY_PROTOCOL if recordings == pattern)
    profile = "infant" if pattern == FAST else "adult"
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()) as printed:
        for path in cases.resolve().glob(f"{pattern}.*"):
            Path(folder, path.name).symlink_to(path)
        nightpulse(["validate", folder, "--json", "--protocol", names, "--profile", profile])
    results = json.loads(printed.getvalue())["protocols"]
    return {(result["name"], row["key"]): row for result in results for row in result["figures"]}


def live_error_bpm(cases, **keys):
    """Of `nightpulse analyze --gate off`."""
    found = real_cases(cases / "skin-trace", gate="off", **keys)
    return Figures.of([row for case in found for row in judged(*case)]).error


def show(*cells):
    print(f"|{'|'.join(cells)}|", flush=True)


def main(cases):
    show("Method", "Statistic", "Paper", "Ours", "Recordings", "Cause")
    show(*["---"] * 6)
    figures = {pattern: validated(cases, pattern) for pattern in (FAST, STILL, BOX, SKIN)}
    for name, pattern, key, cause in BY_PROTOCOL:
        row, where = figures[pattern][name, key], pattern.removesuffix("/*")
        show(f"`{name}`", row["label"], f"{row['paper']:.1f}", f"{row['ours']:.1f}", f"`{where}`", cause)
    for preset, keys, cause in LIVE:
        flags = "".join(f" --{key.replace('_', '-')} {spelled(value)}" for key, value in keys.items())
        error_bpm = live_error_bpm(cases, preset=preset, **keys)
        show(f"`{preset}{flags}`", "Live error (bpm)", "", f"{error_bpm:.1f}", "`skin-trace`", cause)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
