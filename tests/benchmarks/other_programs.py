"""Other rPPG programs on our recordings, by our scoring.

    python -m venv /tmp/others && /tmp/others/bin/pip install open-rppg==0.1.1 vitallens==0.6.2 psutil
    python -m tests.benchmarks.other_programs /tmp/others/bin/python FOLDER

They need another OpenCV than ours, so this file runs itself in their environment to measure the videos.
Neither is tuned, and both see the whole video before they give a rate.
"""

import json
import subprocess
import sys
from math import ceil
from pathlib import Path
from types import SimpleNamespace

WINDOW_S = 10  # as the scoring's
TRUSTED_QUALITY = 0.6


def open_rppg(model, video):
    first_state = model.state
    model.process_video(video)
    model.state = first_state  # the network is recurrent, and would carry this person into the next video
    ends_s = range(WINDOW_S, int(model.now) + 1)
    results = {end_s: model.hr(end_s - WINDOW_S, end_s, return_hrv=False) for end_s in ends_s}
    rates = {end_s: float(result["hr"]) for end_s, result in results.items() if result["hr"]}
    trusted = {end_s: bpm for end_s, bpm in rates.items() if results[end_s]["SQI"] >= TRUSTED_QUALITY}
    return {"open-rppg": rates, f"open-rppg, quality {TRUSTED_QUALITY} or more": trusted}


def vitallens_pos(video):
    """POS runs locally. Its other methods would send the video to a server."""
    import vitallens

    (result,) = vitallens.VitalLens(method="pos", export_to_json=False)(video)
    rolling = zip(result["time"], result["rolling_vitals"]["heart_rate"]["data"], strict=True)
    # The last frame of each second stays. NaN is no rate.
    return {"vitallens, POS": {ceil(t): bpm for t, bpm in rolling if bpm and bpm > 0}}


def measure(folder):
    """Prints each program's rates by video and second. One model serves all, since it is slow to compile."""
    import rppg

    model = rppg.Model()
    videos = map(str, sorted(Path(folder).glob("*.mp4")))
    print(json.dumps({video: vitallens_pos(video) | open_rppg(model, video) for video in videos}))


def compare(their_python, folder):
    from tests.judging import Figures, judged

    done = subprocess.run([their_python, "-I", __file__, folder], stdout=subprocess.PIPE, check=True)
    rows = {}
    for video, programs in json.loads(done.stdout.splitlines()[-1]).items():
        answers = json.loads(Path(video).with_suffix(".truth.json").read_text())
        for program, rates in programs.items():
            readings = [
                SimpleNamespace(t=t, heart_rate_bpm=rates.get(str(t)), confidence=0)
                for t in range(1, int(answers["seconds"]) + 1)
            ]
            rows.setdefault(program, []).extend(judged(answers, readings))
    for program, found in rows.items():
        print(f"{program}: {Figures.of(found)}")


if __name__ == "__main__":
    if len(sys.argv) == 2:
        measure(sys.argv[1])
    elif len(sys.argv) == 3:
        compare(*sys.argv[1:])
    else:
        sys.exit(__doc__)
