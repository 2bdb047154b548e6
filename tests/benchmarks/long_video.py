"""Whether the time and memory of `analyze` stay flat over ten times a video's length.

    python -m tests.benchmarks.long_video VIDEO...

Each video is joined to itself ten times, without encoding it again, and analysed in a fresh process. Every
round holds the same pictures, so rounds should cost the same. Exits with 1 if time or memory grows.

A busy neighbouring core slows this one by up to half, for minutes on end. So a fixed job is timed after each
reading, and rounds are compared in units of that job.
"""

import io
import multiprocessing
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

from edge.cli import main

ROUNDS = 10
# The first round starts cold.
EARLY, LATE = slice(1, ROUNDS // 2), slice(ROUNDS // 2, None)
MOST_SLOWING = 1.15
MOST_GROWTH_MB = 5


@dataclass(frozen=True)
class Second:
    analyze_s: float
    fixed_job_s: float
    held_mb: float
    peak_mb: float


class Usage(io.TextIOBase):
    """Takes the place of standard output, and notes what each reading has cost."""

    def __init__(self):
        self.seconds = []
        self._resumed_s = None

    def write(self, text):
        if text.endswith("\n"):
            # Not at the top: `main` sets numpy's threads before anything imports it.
            from edge.daemon._memory import held_mb, peak_mb

            paused_s = time.process_time()
            fixed_job()
            analyze_s = paused_s - (self._resumed_s or paused_s)
            self.seconds.append(Second(analyze_s, time.process_time() - paused_s, held_mb(), peak_mb()))
            self._resumed_s = time.process_time()
        return len(text)


def fixed_job():
    """Some milliseconds of pixels and of small arrays, as `analyze` spends them."""
    import cv2
    import numpy as np

    picture = np.full((240, 320, 3), 100, np.uint8)
    for _ in range(10):
        picture = cv2.GaussianBlur(picture, (5, 5), 0)
        for row in picture[:10, :, 1]:
            np.std(np.diff(row))


def analyze(video):
    with redirect_stdout(usage := Usage()):
        status = main(["analyze", str(video), "--json"])
    return usage.seconds if status == 0 else []


def analyze_looped(video):
    with tempfile.TemporaryDirectory() as folder:
        looped = Path(folder, video.name)
        source = ["-stream_loop", str(ROUNDS - 1), "-i", video.absolute()]
        if subprocess.run(
            ["ffmpeg", "-v", "error", "-nostdin", *source, "-an", "-c", "copy", looped]
        ).returncode:
            return []
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            return pool.submit(analyze, looped).result()


def stays_flat(video):
    seconds = analyze_looped(video)
    if (round_s := len(seconds) // ROUNDS) < 2:
        sys.exit(f"{video} cannot be used; name a video of some seconds or more.")
    rounds = [seconds[index * round_s : (index + 1) * round_s] for index in range(ROUNDS)]
    times_ms = [1000 * mean(second.analyze_s for second in each) for each in rounds]
    jobs_ms = [1000 * mean(second.fixed_job_s for second in each) for each in rounds]
    in_jobs = [time_ms / job_ms for time_ms, job_ms in zip(times_ms, jobs_ms, strict=True)]
    held_mb = [mean(second.held_mb for second in each) for each in rounds]
    slowing = mean(in_jobs[LATE]) / mean(in_jobs[EARLY])
    growth_mb = max(held_mb[LATE]) - max(held_mb[EARLY])
    is_flat = slowing <= MOST_SLOWING and growth_mb <= MOST_GROWTH_MB
    print(f"{video}: {ROUNDS} rounds of {round_s} s")
    rows = {"ms a second": times_ms, "in fixed jobs": in_jobs, "mean MB": held_mb}
    for name, values in (rows | {"peak MB so far": [each[-1].peak_mb for each in rounds]}).items():
        print(f"  {name:<16}", *(f"{value:6.1f}" for value in values))
    print(
        f"  {'flat' if is_flat else 'GROWS'}: against rounds 2 to 5, the last five take {slowing:.2f} times "
        f"the time and {growth_mb:+.1f} MB",
        flush=True,
    )
    return is_flat


if __name__ == "__main__":
    if not sys.argv[1:] or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    flat = [stays_flat(Path(name)) for name in sys.argv[1:]]
    sys.exit(not all(flat))
