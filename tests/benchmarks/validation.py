"""What `record` and `validate` cost, and how well references are read and aligned.

python -m tests.benchmarks.validation disk          # simulated
python -m tests.benchmarks.validation growth        # synthetic
python -m tests.benchmarks.validation beats FOLDER...   # t,ppg files, each with NAME.truth.json
python -m tests.benchmarks.validation offset FOLDER...  # recordings, each with NAME.truth.json
"""

import os
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np

from drivers.simulated.oximeter import oximeter_samples
from drivers.simulated.scenes import scene_named
from drivers.simulated.thermal import thermal_frames
from edge.settings import Settings
from edge.study.recording import open_recording
from edge.study.reference.heartbeats import Reference, rates_before
from edge.study.reference.loading import load_reference
from edge.study.replay import replay
from edge.study.validation.alignment import align
from edge.study.validation.cases import find_cases
from edge.study.validation.measured import Collector
from tests.edge.study.made import beat_times, finger_wave, record

DISK_S = 60
SHIFT_S = 7.3


def disk():
    for name, thermal in (
        ("day", "mlx90640"),
        ("empty-bed", "amg88xx"),
        ("night", "amg88xx"),
        ("night-grey", "amg88xx"),
    ):
        scene = scene_named(name)
        sensors = (oximeter_samples(scene, DISK_S), thermal_frames(scene, DISK_S, thermal))
        with tempfile.TemporaryDirectory() as folder:
            record(Path(folder, "traces"), Settings(), scene, DISK_S, *sensors)
            record(Path(folder, "video"), Settings(), scene, 1, video=True)
            traces_gb = Path(folder, "traces/samples.bin").stat().st_size * 3600 / DISK_S / 1e9
            video_gb = Path(folder, "video/camera.mkv").stat().st_size * 3600 / 1e9
        print(f"{name}, {thermal}: {traces_gb:.2f} GB an hour, and {video_gb:.0f} GB of video")


def growth():
    for hours in (0.5, 2):
        beats, times = beat_times(hours * 3600), np.arange(0, hours * 3600, 1 / 30)
        wave = finger_wave(beats, times)
        with tempfile.TemporaryDirectory() as folder:
            for name, values in (("ir", 120 - 0.3 * wave), ("ppg", wave)):
                np.savetxt(f"{folder}/{name}.csv", np.c_[times, values], "%.4f", ",", header=f"t,{name}")
            command = [sys.executable, "-m", "edge", "validate", "ir.csv", "ppg.csv"]
            process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
        print(f"{hours} h: status {status}, {usage.ru_utime:.0f} s of CPU, {usage.ru_maxrss / 1e3:.0f} MB")


def beats(*folders):
    errors, wanted = [], 0
    for case in _cases(folders):
        finger, ecg = (load_reference(path).heart for path in (case.recording, case.reference))
        seconds = np.arange(10.0, ecg.times[-1])
        errors.append(np.abs(rates_before(finger, seconds) - rates_before(ecg, seconds)))
        wanted += np.isfinite(rates_before(ecg, seconds)).sum()
    pooled = np.concatenate(errors)
    print(f"{np.isfinite(pooled).sum() / wanted:.1%} of seconds, {np.nanmean(pooled):.2f} bpm from the ECG")


def offset(*folders):
    cameras, references = [], []
    for case in _cases(folders):
        collector = Collector()
        with closing(open_recording(case.recording)) as recording:
            for report in replay(recording.samples(), Settings()):
                collector.add(report, None, 0)
        cameras.append(collector.measured())
        references.append(Reference("", load_reference(case.reference).heart.shifted(-SHIFT_S)))
    own, others = [], []
    for i, camera in enumerate(cameras):
        for j, reference in enumerate(references):
            (own if i == j else others).append(align(camera, reference, None))
    misses = [abs(found.seconds - SHIFT_S) for found in own if found.basis == "found"]
    print(f"own reference: {len(misses)} of {len(own)} found, {np.percentile(misses, (50, 100))} s off")
    print(f"another's: {sum(found.basis == 'found' for found in others)} of {len(others)} accepted")


def _cases(folders):
    return [case for folder in folders for case in find_cases(Path(folder), None)]


if __name__ == "__main__":
    {"disk": disk, "growth": growth, "beats": beats, "offset": offset}[sys.argv[1]](*sys.argv[2:])
