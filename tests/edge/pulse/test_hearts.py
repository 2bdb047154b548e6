"""Slow, fast and irregular hearts, through a finger sensor and through the camera."""

from dataclasses import replace

import numpy as np
import pytest

from drivers.samples import OximeterSample
from drivers.simulated.curve import curve
from drivers.simulated.physiology import LIFELIKE_BEAT_S, Breathing, Heart, Physiology
from drivers.simulated.scenes import day
from drivers.simulated.trace import colour_trace
from drivers.simulated.truth import Truth
from edge.dsp.filters import high_pass_step_response
from edge.pulse.beats import TimedBeat, find_upstrokes, judge_rhythm
from edge.pulse.wave import HIGH_PASS_HZ
from edge.vision.trace import MeanColour
from tests.judging import readings_of

FIBRILLATION = Heart(88, sinus_arrhythmia=0, mayer_waves=0, jitter=0.2)
BIGEMINY = Heart(76, ectopic_every=2)


def lifelike(rate_bpm):
    return Heart(rate_bpm, longest_beat_s=LIFELIKE_BEAT_S)


def filmed(heart, seconds, profile="adult", noise=1.5, fps=30):
    scene = day(fps=fps)
    figure = replace(scene.figures[0], heart=heart)
    scene = replace(scene, figures=(figure,), sensor=replace(scene.sensor, noise=noise))
    rows = (MeanColour(*row) for row in colour_trace(scene, seconds))
    return readings_of(rows, profile), Truth(scene).beats(0, seconds)


def felt(times, wave, profile="adult", **numbers):
    pairs = zip(times.tolist(), wave.tolist(), strict=True)
    return readings_of((OximeterSample(t, pleth=50 + 30 * value, **numbers) for t, value in pairs), profile)


def finger(heart, seconds, profile="adult", **numbers):
    body, times = Physiology(heart, Breathing(), 1), np.arange(seconds * 60) / 60
    return felt(times, body.pulse_wave(times), profile, **numbers), body.beats(0, seconds)


def errors(readings, beats):
    """As a share of the true rate, from 15 s on; None where there is no number."""
    true = [60 / np.diff(beats[(beats > each.t - 10) & (beats < each.t)]).mean() for each in readings[14:]]
    found = [each.heart_rate_bpm for each in readings[14:]]
    return [rate and abs(rate / true_bpm - 1) for rate, true_bpm in zip(found, true, strict=True)]


@pytest.mark.parametrize("sensor", [finger, filmed])
@pytest.mark.parametrize(
    ("rate_bpm", "profile", "alert"),
    [
        (26, "adult", "heart_rate_low"),
        (270, "adult", "heart_rate_high"),
        (36, "infant", "heart_rate_low"),
        (295, "infant", "heart_rate_high"),
    ],
)
def test_the_ends_of_the_range_and_beyond_are_measured_and_alert(sensor, rate_bpm, profile, alert):
    readings, beats = sensor(lifelike(rate_bpm), 32, profile)
    assert max(errors(readings, beats)) < 0.04
    assert readings[-1].alerts == (alert,)


@pytest.mark.parametrize("sensor", [finger, filmed])
@pytest.mark.parametrize("heart", [FIBRILLATION, BIGEMINY], ids=["fibrillation", "bigeminy"])
def test_an_irregular_heart_is_counted_and_called_irregular(sensor, heart):
    readings, beats = sensor(heart, 35)
    given = [error for error in errors(readings, beats) if error is not None]
    assert (len(given) >= 16, max(given) < 0.07) == (True, True)
    assert {reading.rhythm for reading in readings} == {None, "irregular"}


@pytest.mark.parametrize("rate_bpm", [50, 58])
def test_a_late_dicrotic_wave_is_no_beat(rate_bpm):
    readings, beats = filmed(Heart(rate_bpm, harmonic=0.55), 30, noise=0.5)
    given = [error for error in errors(readings, beats) if error is not None]
    assert (len(given) >= 10, max(given) < 0.05) == (True, True)


@pytest.mark.parametrize(("rate_bpm", "harmonic"), [(42, 1.1), (48, 0.9)])
def test_a_slow_heart_with_two_rises_to_a_beat_is_withheld_rather_than_doubled(rate_bpm, harmonic):
    found = errors(*filmed(Heart(rate_bpm, harmonic=harmonic), 35, noise=14))
    given = [error for error in found if error is not None]
    assert (len(given) >= 10, max(given) < 0.1) == (True, True)


@pytest.mark.parametrize(("rate_bpm", "profile"), [(30, "adult"), (40, "infant")])
def test_a_slow_heart_too_faint_for_single_beats_is_not_doubled(rate_bpm, profile):
    given = [
        error for error in errors(*filmed(lifelike(rate_bpm), 35, profile, noise=18)) if error is not None
    ]
    assert (len(given) >= 10, max(given) < 0.1) == (True, True)


@pytest.mark.parametrize("noise", [1.5, 5])
def test_a_heart_that_slows_to_half_is_not_held_at_its_old_rate(noise):
    found = errors(*filmed(lifelike(curve((30, 62), (35, 30))), 48, noise=noise, fps=15))
    assert (found.count(None) <= 3, max(filter(None, found)) < 0.1) == (True, True)


def test_a_hobby_sensor_s_spike_and_its_recovery_are_one_beat():
    times = np.arange(20 * 60) / 60
    since = times % 1
    wave = np.exp(-(((since - 0.2) / 0.04) ** 2)) - np.exp(-(((since - 0.33) / 0.08) ** 2))
    wave += 0.2 * np.exp(-(((since - 0.55) / 0.1) ** 2))
    assert [each.heart_rate_bpm for each in felt(times, wave)[-10:]] == pytest.approx([60] * 10, abs=0.5)


@pytest.mark.parametrize(("fps", "alerts"), [(7.5, ()), (10, ("heart_rate_high",))])
def test_an_alias_is_withheld_and_alerts_if_even_the_slower_rate_is_too_fast(fps, alerts):
    readings, _ = filmed(Heart(280 if fps < 10 else 260, harmonic=0.2, drift=0), 30, "infant", fps=fps)
    assert not any(reading.heart_rate_bpm for reading in readings)
    assert readings[-1].alerts == alerts


def test_a_rate_that_sinks_out_of_the_range_raises_the_low_alert():
    body, times = Physiology(lifelike(curve((12, 60), (14, 26))), Breathing(), 1), np.arange(45 * 60) / 60
    readings = felt(times, body.pulse_wave(np.minimum(times, 25.5)))
    first = next(reading for reading in readings if reading.alerts)
    assert (first.alerts, first.heart_rate_bpm) == (("heart_rate_low",), None)


@pytest.mark.parametrize(
    ("device_bpm", "published", "sure"), [(36, 36, False), (144, 144, False), (80, 69, True)]
)
def test_at_half_or_twice_the_oximeter_s_own_number_ours_does_not_win(device_bpm, published, sure):
    last = finger(Heart(72), 15, pulse_bpm=device_bpm, spo2_pct=97)[0][-1]
    assert (last.heart_rate_bpm, last.confidence > 0.9) == (pytest.approx(published, abs=3), sure)


@pytest.mark.parametrize("by_camera", [False, True])
@pytest.mark.parametrize("kind", ["white", "brown", "breath", "key frames"])
def test_noise_breathing_and_steps_have_no_upstrokes(kind, by_camera):
    random, times = np.random.default_rng(0), np.arange(14 * 30) / 30
    for _ in range(40):
        wave = random.standard_normal(len(times))
        if kind == "brown":
            wave = np.convolve(wave, 0.9 ** np.arange(60), "same")
        elif kind == "breath":
            wave = 0.01 * wave + np.sin(2 * np.pi * random.uniform(20, 60) / 60 * times)
        elif kind == "key frames":
            steps = 0.01 * wave + (np.arange(len(times)) % random.integers(30, 70) == 0)
            wave = np.convolve(steps, high_pass_step_response(HIGH_PASS_HZ, 30, 90))[: len(times)]
        assert find_upstrokes(wave, 30, 14, by_camera=by_camera) is None


BEAT = np.arange(70)


@pytest.mark.parametrize(
    ("intervals_s", "rhythm"),
    [
        (0.8 + 0 * BEAT, "regular"),
        (0.8 + 0.13 * np.sin(2 * np.pi * BEAT / 4.3), "regular"),
        (0.8 + 0.3 * ((BEAT % 30 == 11) * 1.0 - (BEAT % 30 == 10)), "regular"),
        (np.linspace(1.1, 0.5, 70), "regular"),
        (np.resize([0.5, 1.1], 70), "irregular"),
        (np.resize([0.8, 0.5, 1.1], 70), "irregular"),
        (np.random.default_rng(0).uniform(0.55, 1.05, 70), "irregular"),
        (0.8 + 0 * BEAT[:10], None),
    ],
    ids=["even", "deep breaths", "two early beats", "climb", "bigeminy", "trigeminy", "random", "too few"],
)
def test_rhythm(intervals_s, rhythm):
    beats = [TimedBeat(t, 1, 0.99, 0.003, True) for t in np.cumsum(intervals_s).tolist()]
    assert judge_rhythm(beats, beats[-1].t, None, is_counted=True) == rhythm
