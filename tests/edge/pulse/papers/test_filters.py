from typing import get_args

import numpy as np
import pytest
from scipy import signal

from edge.pulse.papers import _filters as filters
from edge.pulse.settings import Filter
from tests.edge.pulse.papers.skin import T, recipe, size_at, tone

NOISE = np.random.default_rng(0).normal(size=len(T))
MIDDLE = slice(300, -300)


def through(series, *names, **keys):
    return filters.filtered(series, names, recipe(**keys))


def test_scaling_leaves_the_relative_change_whatever_the_level():
    for level in (20, 200):
        scaled = through(level * (1 + 0.01 * tone(120)), "scale")
        assert scaled[MIDDLE] == pytest.approx(0.01 * tone(120)[MIDDLE], abs=1e-6)


def test_the_high_pass_takes_away_a_zero_phase_low_pass():
    slow = signal.sosfiltfilt(signal.butter(6, 0.04, output="sos"), NOISE)
    assert filters.high_pass(NOISE)[MIDDLE] == pytest.approx((NOISE - slow)[MIDDLE], abs=1e-3)


def test_the_moving_average_removes_the_rate_of_its_own_length():
    averaged = through(tone(60) + tone(300), "average", average_s=0.2)
    assert (size_at(averaged, 60), size_at(averaged, 300)) == pytest.approx((0.94, 0), abs=0.01)


def test_jump_removal_takes_out_a_lamp_and_keeps_the_pulse():
    mended = filters.without_jumps(tone(70) + 200 * (T > 15))
    assert abs(mended[500:].mean() - mended[:400].mean()) < 10
    assert mended[:400] == pytest.approx(tone(70)[:400])


def test_the_wavelet_filter_keeps_the_strongest_rate_alone():
    wave = through(tone(70) + 0.6 * tone(150) + 0.3 * NOISE, "wavelet")
    assert np.corrcoef(wave, tone(70))[0, 1] > 0.98
    assert size_at(wave, 150) < 0.04 * size_at(wave, 70)


def test_scaling_delays_nothing_and_takes_most_of_a_slow_drift():
    scaled = through(100 + tone(25), "scale")
    assert scaled[MIDDLE] == pytest.approx(0.0026 * tone(25)[MIDDLE], abs=0.0004)


@pytest.mark.parametrize(
    ("preset", "name", "bpm"), [("van-der-kooij", "high-pass", 45), ("gupta", "priors", 48)]
)
def test_detrending_halves_the_slowest_rate_that_is_searched(preset, name, bpm):
    assert size_at(through(tone(bpm), name, preset=preset), bpm) == pytest.approx(0.5, abs=0.02)


def test_the_soft_band_pass_is_128_taps_at_50_hz_run_both_ways():
    rates_bpm = np.array([90, 100, 110, 180])
    _, gains = signal.freqz(signal.firwin(128, (1.5, 5), pass_zero=False, fs=50), worN=rates_bpm / 60, fs=50)
    sizes = [size_at(through(tone(bpm), "soft-fir", band_bpm=(90, 300)), bpm) for bpm in rates_bpm]
    assert sizes == pytest.approx(np.abs(gains) ** 2, abs=0.02)


def test_levelling_keeps_a_twitch_from_outweighing_the_pulse():
    wave = tone(140) + 40 * tone(100) * np.exp(-0.5 * ((T - 15) / 0.5) ** 2)
    assert size_at(wave, 100) > size_at(wave, 140)
    assert size_at(through(wave, "level"), 100) < 0.5 * size_at(through(wave, "level"), 140)


@pytest.mark.parametrize("name", get_args(Filter))
def test_channels_are_filtered_apart(name):
    channels = 100 + np.column_stack([tone(70), NOISE])
    assert through(channels, name)[:, 1] == pytest.approx(through(channels[:, 1], name), abs=1e-9)
