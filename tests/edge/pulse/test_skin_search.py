"""The search for skin rests in a still picture, and wakes when anything stirs."""

import numpy as np
import pytest

from edge.pulse import _skin_search
from edge.vision.trace import SceneTrace

FPS, ARRIVAL_S, HAND = 15, 32, np.s_[4:8, 6:10]


def rates_bpm(seconds, *, stirs):
    """By the second. From `ARRIVAL_S` on, some cells of a grey picture beat at 84 bpm."""
    random, search, rates = np.random.default_rng(0), None, {}
    for frame in range(seconds * FPS):
        t = frame / FPS
        colours = random.normal(120, 0.1, (12, 16, 1)).astype(np.float32)
        colours[HAND] += 0.15 * np.sin(2 * np.pi * 1.4 * t) * (t > ARRIVAL_S)
        change = np.full((6, 8), 0.05 * (stirs and ARRIVAL_S - 1 < t < ARRIVAL_S), np.float32)
        shift = random.normal(0, 0.002, (6, 8, 2)).astype(np.float32)
        scene = SceneTrace(colours, shift, np.ones_like(shift), change)
        search = search or _skin_search.SkinSearch(scene, None, (40, 180), one_channel=True)
        search.push(t, scene, trusted=True)
        if frame % FPS == FPS - 1:
            rates[round(t)] = search.update().rate_bpm
    return {t: rate for t, rate in rates.items() if rate}


def test_a_still_picture_is_searched_every_fourth_second(monkeypatch):
    searches = []
    monkeypatch.setattr(_skin_search, "find_living_skin", lambda *arguments: searches.append(1))
    rates_bpm(22, stirs=False)
    while_eager = len(searches)
    rates_bpm(62, stirs=False)
    assert len(searches) - 2 * while_eager == 10


@pytest.mark.parametrize(("stirs", "most_later_s"), [(True, 0), (False, 3)])
def test_a_pulse_that_comes_during_the_rest_is_found(monkeypatch, stirs, most_later_s):
    resting = rates_bpm(55, stirs=stirs)
    monkeypatch.setattr(_skin_search, "_RESTING_EVERY_S", 0)
    assert ARRIVAL_S < min(resting) <= min(rates_bpm(55, stirs=stirs)) + most_later_s
    assert resting[55] == pytest.approx(84, abs=1)
