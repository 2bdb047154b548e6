"""The figures of docs/methods.md: `python -m tests.benchmarks.methods CASES`.

CASES holds the folders skin-trace, box-trace and fast-trace. Each row is what a `nightpulse` command gives.
"""

import contextlib
import io
import json
import sys
import tempfile
from pathlib import Path

from edge.cli import main as nightpulse
from tests.judging import Figures, judged, real_cases

# The protocol, the recordings, further flags, and the statistics shown.
PROTOCOLS = (
    ("unakafov-macaques", "fast-trace/*", ("--profile", "infant"), ("under_5_pct", "under_10_pct")),
    ("finzgar", "box-trace/*-01", (), ("sdnn_ms_60s_mae", "rmssd_ms_60s_mae")),
    ("finzgar", "box-trace/*", (), ("sdnn_ms_60s_mae", "rmssd_ms_60s_mae")),
    ("unakafov", "skin-trace/*", (), ("mae_bpm", "under_3_5_bpm_pct")),
    ("van-der-kooij", "skin-trace/*", (), ("mae_bpm",)),
    ("gupta", "skin-trace/*", (), ("mean_error_pct",)),
    ("spetlik", "skin-trace/*", (), ("snr_db",)),
)
LIVE = ("unakafov", "van-der-kooij", "finzgar", "gupta", "spetlik", "pos-cwt", "nightpulse")


def validated(cases, pattern, flags, names):
    """By protocol and key, the figures of `nightpulse validate --protocol`."""
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()) as printed:
        for path in cases.resolve().glob(f"{pattern}.*"):
            Path(folder, path.name).symlink_to(path)
        nightpulse(["validate", folder, "--json", "--protocol", ",".join(names), *flags])
    results = json.loads(printed.getvalue())["protocols"]
    return {(result["name"], row["key"]): row for result in results for row in result["figures"]}


def live_error_bpm(cases, preset):
    """Of `nightpulse analyze --preset PRESET --gate off`."""
    found = real_cases(cases / "skin-trace", preset=preset, gate="off")
    return Figures.of([row for case in found for row in judged(*case)]).error


def main(cases):
    print("| Method | Statistic | Paper | Ours | Recordings |\n|---|---|---|---|---|")
    done = {}
    for name, pattern, flags, keys in PROTOCOLS:
        if pattern not in done:
            done[pattern] = validated(
                cases, pattern, flags, [row[0] for row in PROTOCOLS if row[1] == pattern]
            )
        for row in (done[pattern][name, key] for key in keys):
            where = pattern.removesuffix("/*")
            print(
                f"| `{name}` | {row['label']} | {row['paper']:.1f} | {row['ours']:.1f} | `{where}` |",
                flush=True,
            )
    for preset in LIVE:
        print(
            f"| `{preset}` | Live error (bpm) | | {live_error_bpm(cases, preset):.1f} | `skin-trace` |",
            flush=True,
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
