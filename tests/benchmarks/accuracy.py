"""The figures of docs/accuracy.md.

python -m tests.benchmarks.accuracy real FOLDER...     recordings, each with a .truth.json
python -m tests.benchmarks.accuracy recipes FOLDER...  the same by our recipe and by plain POS
python -m tests.benchmarks.accuracy scenes [PATTERN]   simulated scenes at full size, with seeds of their own
python -m tests.benchmarks.accuracy noise HOURS        numbers invented from noise
"""

import fnmatch
import sys
from dataclasses import replace
from itertools import pairwise, product
from pathlib import Path

import cv2
import numpy as np
from scipy.signal import lfilter

from drivers.simulated.case import answers
from drivers.simulated.scenes import SCENE_NAMES, scene_named
from edge.vision.trace import MeanColour
from tests.judging import Figures, invented, judged, readings_of, real_cases, watch

CONFIDENCES = (0, 0.6, 0.7, 0.8, 0.9, 0.97, 1.01)
NOISE_POLES = {"white": 0.0, "slow": 0.9, "wandering": 0.995}
SECOND_SEED = (
    101  # not the scenes' own, but faults that it showed have been mended, so it is no held-out test
)


def summary(cases):
    parts = []
    for key in ("heart_rate_bpm", "breathing_rate_per_min", "sdnn_ms", "rmssd_ms"):
        usable = (case for case in cases if case[0].get("hrv") or not key.endswith("_ms"))
        if rows := [row for case in usable for row in judged(*case, key)]:
            figures = Figures.of(rows)
            hrv = f"{figures.coverage:.0%} covered, median error {figures.median_error:.1f}"
            parts.append(f"{key.split('_')[0]} {hrv if key.endswith('_ms') else figures}")
    return "; ".join([*parts, f"{sum(len(invented(*case)) for case in cases)} invented"])


def rhythm(cases):
    verdicts = [reading.rhythm for _, readings in cases for reading in readings if reading.t >= 30]
    given = [verdict == "irregular" for verdict in verdicts if verdict]
    return f"rhythm {len(given) / len(verdicts):.1%} covered, {np.mean(given):.1%} irregular" if given else ""


def real(*folders):
    by_camera = []
    for folder in map(Path, folders):
        cases = list(real_cases(folder))
        print(f"{folder.name}: {summary(cases)}", rhythm(cases), flush=True)
        if not any(reading.heart_rate_source == "oximeter" for _, readings in cases for reading in readings):
            by_camera += [row for case in cases for row in judged(*case) if not np.isnan(row[0])]
    values, truths, confidences = np.array(by_camera).T
    for low, high in pairwise(CONFIDENCES):
        errors = np.abs(values - truths)[(confidences >= low) & (confidences < high)]
        print(
            f"confidence from {low}: {len(errors)} s, error {errors.mean():.1f}, {np.mean(errors <= 3):.0%}"
        )


def recipes(*folders):
    for folder, preset, gate in product(map(Path, folders), ("nightpulse", "pos-cwt"), ("full", "off")):
        rows = [row for case in real_cases(folder, preset=preset, gate=gate) for row in judged(*case)]
        print(f"{folder.name}, {preset}, gate {gate}: {Figures.of(rows)}", flush=True)


def scenes(pattern="*"):
    for name in fnmatch.filter(SCENE_NAMES, pattern):
        scene = replace(scene_named(name), seed=SECOND_SEED)
        readings = watch(scene)
        first = next((reading.t for reading in readings if reading.heart_rate_bpm), None)
        alerts = {alert: reading.t for reading in reversed(readings) for alert in reading.alerts}
        print(f"{name}: first {first}; {summary([(answers(scene, scene.seconds), readings)])}", alerts or "")


def noise(hours):
    """Minute-long traces, since the first seconds are the likeliest to deceive."""
    random = np.random.default_rng(SECOND_SEED)
    for name, pole in NOISE_POLES.items():
        counts = []
        for _ in range(round(60 * float(hours))):
            levels = 120 + 0.05 * lfilter([1], [1, -pole], random.standard_normal(1800))
            readings = readings_of(MeanColour(row / 30, (level,)) for row, level in enumerate(levels))
            counts.append(sum(reading.heart_rate_bpm is not None for reading in readings))
        print(
            f"{name}: {sum(counts)} seconds, in {np.count_nonzero(counts)} of {len(counts)} traces",
            flush=True,
        )


if __name__ == "__main__":
    cv2.setNumThreads(1)
    {"real": real, "recipes": recipes, "scenes": scenes, "noise": noise}[sys.argv[1]](*sys.argv[2:])
