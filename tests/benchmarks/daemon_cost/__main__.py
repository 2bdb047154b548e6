"""The whole `nightpulse run` process's share of a core, and its peak memory.

    python -m tests.benchmarks.daemon_cost [CASE...] [--seconds N] [--page-open]

The cases run side by side. Each daemon has a Mosquitto of its own, the history and the page server, and sends
no notifications. It watches a simulated bed in infrared, with an adult asleep in it or with nobody.

- camera: the real Pi camera driver at 640x480 and 30 frames a second, on a stand-in for picamera2. Another
  process draws the pictures, and each is copied once from a pipe, as picamera2 copies it from its buffer.
  The time and memory of the real picamera2 and libcamera are therefore missing.
- stream: the real network camera driver, on GStreamer's RTSP server on loopback. That plays 20 s of H.264 in
  a loop: drawn at 640x360, enlarged to 1920x1080, at 25 frames a second and 3 Mbit/s.

Only the daemon's process is counted. Exits with 1 if one lost its camera or left out frames, since its share
would then flatter it.
"""

import argparse
import os
import re
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from edge.daemon._memory import status_mb
from tests.benchmarks.daemon_cost.cameras import FRAMES_PER_S, bed, pi_camera, rtsp_camera
from tests.brokers import HOST, MOSQUITTO, Broker, Subscriber, free_port
from tests.edge.cli.commands import started
from tests.edge.outputs.web.rig import fetch, repeating

CASES = {
    "camera-sleeper": (pi_camera, True),
    "camera-empty": (pi_camera, False),
    "stream-sleeper": (rtsp_camera, True),
    "stream-empty": (rtsp_camera, False),
}
# For the windows to fill, and for the first search of the picture to end.
WARM_UP_S = 40
STEP_S = 10
LEAST_FRAMES_SHARE = 0.98
STATE = "+/+/state"
HEADING = (
    "| Case | Share of a core | Peak, MB | Resident at the start and end | Of that, libraries' files "
    "| Frames a second | Occupancy | Seconds with a heart rate | With breathing |\n" + "|---" * 9 + "|"
)


def cpu_s(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def frames_per_s(page):
    return float(re.search(r"^\w*frames_per_second (\S+)", fetch(f"{page}/metrics").text, re.M)[1])


def watch(name, pid, page, heard, seconds):
    """A row of the table, and whether it can be trusted."""
    heard.wait_for(STATE, lambda state: state.json["t"] >= WARM_UP_S, timeout_s=3 * WARM_UP_S)
    heard.messages.clear()
    began_t, began_cpu_s, first_mb, rates = time.monotonic(), cpu_s(pid), status_mb("VmRSS", pid), []
    while (left_s := began_t + seconds - time.monotonic()) > 0:
        time.sleep(min(STEP_S, left_s))
        rates.append(frames_per_s(page))
    share = (cpu_s(pid) - began_cpu_s) / (time.monotonic() - began_t)
    peak_mb, last_mb, files_mb = (status_mb(field, pid) for field in ("VmHWM", "VmRSS", "RssFile"))
    readings = [state.json for state in heard.on(STATE)]
    ((occupancy, _),) = Counter(reading["occupancy"] for reading in readings).most_common(1)
    heart, breathing = (
        sum(reading[key] is not None for reading in readings) / len(readings)
        for key in ("heart_rate_bpm", "breathing_rate_per_min")
    )
    rate = sum(rates) / len(rates)
    has_camera = all(reading["sensors"]["camera"]["state"] == "ok" for reading in readings)
    row = (
        f"| {name} | {share:.1%} | {peak_mb:.0f} | {first_mb:.0f}, {last_mb:.0f} | {files_mb:.0f} "
        f"| {rate:.1f} | {occupancy} | {heart:.0%} | {breathing:.0%} |"
    )
    return row, has_camera and rate >= LEAST_FRAMES_SHARE * FRAMES_PER_S[CASES[name][0]]


def measure(name, options, cameras_ready):
    camera, has_sleeper = CASES[name]
    with ExitStack() as stack:
        stack.callback(cameras_ready.abort)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        section, added = stack.enter_context(camera(bed(has_sleeper), folder, WARM_UP_S + options.seconds))
        cameras_ready.wait()  # or encoding a clip would starve the other daemons
        broker = stack.enter_context(Broker())
        heard = stack.enter_context(Subscriber(broker.port, STATE))
        config, page = folder / "settings.toml", f"{HOST}:{free_port()}"
        config.write_text(
            f'[camera]\n{section}\n[mqtt]\nhost = "{HOST}"\nport = {broker.port}\n[web]\nlisten = "{page}"\n'
        )
        daemon = stack.enter_context(started("run", "--config", config, stderr=None, env=os.environ | added))
        heard.wait_for(STATE, timeout_s=2 * WARM_UP_S)
        if options.page_open:
            stack.enter_context(repeating(lambda: fetch(f"http://{page}/api/preview"), 0.1))
        return watch(name, daemon.pid, f"http://{page}", heard, options.seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)} (default: all)")
    parser.add_argument("--seconds", type=int, default=120, help=f"counted after {WARM_UP_S} s of warming up")
    parser.add_argument("--page-open", action="store_true", help="fetch the picture ten times a second")
    options = parser.parse_args()
    names = options.cases or list(CASES)
    if not set(names) <= set(CASES) or options.seconds < STEP_S:
        parser.error(f"the cases are {', '.join(CASES)}, and they need at least {STEP_S} seconds")
    if not MOSQUITTO:
        parser.error("Mosquitto is not installed; run `.ci/run system`")
    cameras_ready = threading.Barrier(len(names))
    with ThreadPoolExecutor(len(names)) as pool:
        runs = [pool.submit(measure, name, options, cameras_ready) for name in names]
    # The case that failed is more telling than those that were waiting for it.
    for run in runs:
        if (error := run.exception()) and not isinstance(error, threading.BrokenBarrierError):
            raise error
    rows, trusted = zip(*(run.result() for run in runs), strict=True)
    print(HEADING, *rows, sep="\n")
    return 0 if all(trusted) else "A daemon lost its camera or left out frames; try fewer cases at a time."


if __name__ == "__main__":
    sys.exit(main())
