"""CPU time of `analyze` against that of only decoding.

python -m tests.benchmarks.speed VIDEO...
"""

import io
import sys
import time
from contextlib import redirect_stdout

from edge.cli import main

ROUNDS = 3


def cpu_s(work, *arguments):
    start_s = time.process_time()
    result = work(*arguments)
    return time.process_time() - start_s, result


def analyze(path):
    with redirect_stdout(io.StringIO()):
        assert main(["analyze", path, "--json"]) == 0


def decode(path):
    import cv2

    capture, frames = cv2.VideoCapture(path, cv2.CAP_FFMPEG, [cv2.CAP_PROP_N_THREADS, 1]), 0
    decoded, _image = capture.read()
    while decoded:
        frames += 1
        decoded, _image = capture.read()
    return frames


def against_decoding(paths):
    """The two take turns and the best round counts, so that other load on the machine favours neither."""
    analyze(paths[0])  # start-up: imports, and the thread settings that must precede them
    frames = decoding_s = analysing_s = 0
    for path in paths:
        rounds = [(*cpu_s(decode, path), cpu_s(analyze, path)[0]) for _ in range(ROUNDS)]
        decoded_s, count, analysed_s = (min(column) for column in zip(*rounds, strict=True))
        print(f"{path}: {analysed_s / decoded_s:.2f} ×", flush=True)
        frames, decoding_s, analysing_s = frames + count, decoding_s + decoded_s, analysing_s + analysed_s
    print(
        f"decoding {1000 * decoding_s / frames:.2f} ms a frame, analyze {1000 * analysing_s / frames:.2f}: "
        f"{analysing_s / decoding_s:.2f} ×"
    )


if __name__ == "__main__":
    against_decoding(sys.argv[1:] or sys.exit(__doc__))
