import numpy as np
import pytest

from edge.pulse.papers import _estimators as estimators
from edge.pulse.papers import _peaks as peaks
from edge.pulse.papers import _spectra as spectra
from edge.pulse.papers._beat_log import BeatLog
from tests.edge.pulse.papers.skin import T, recipe, tone

BAND_BPM = (40, 240)


def test_the_wavelet_follows_the_momentary_rate():
    rates_bpm = 70 + 2 * T
    followed = estimators.momentary_rates_bpm(np.sin(2 * np.pi * rates_bpm.cumsum() / 1800), (0.65, 4))
    assert followed[60:-60] == pytest.approx(rates_bpm[60:-60], abs=0.5)


def test_the_autoregressive_model_parts_two_rates_that_a_short_dft_cannot():
    wave = (tone(75) + tone(85))[78:198] + np.random.default_rng(0).normal(0, 0.003, 120)
    for power, parts in ((spectra.autoregressive(wave, 34), True), (spectra.periodogram(wave), False)):
        peaks_bpm = [spectra.peak_bpm(power, band) or 0 for band in ((60, 80), (80, 100))]
        assert (peaks_bpm == pytest.approx([75, 85], abs=1)) == parts


def test_smoothing_prefers_a_rate_that_drifts_to_a_narrow_line():
    recovering = np.sin(2 * np.pi * (150 - 0.8 * T).cumsum() / 1800)
    power = spectra.periodogram((recovering + 0.5 * tone(60))[:720])
    assert spectra.peak_bpm(power, BAND_BPM) == pytest.approx(60, abs=1)
    assert spectra.peak_bpm(spectra.smoothed(power), BAND_BPM) == pytest.approx(140, abs=3)


@pytest.mark.parametrize(
    ("slow_bpm", "share", "rejecting", "expected"),
    [(48, 0.75, True, 140), (48, 0.75, False, 48), (48, 0.65, True, 48), (100, 0.75, True, 100)],
)
def test_respiration_rejection(slow_bpm, share, rejecting, expected):
    power = spectra.periodogram(tone(slow_bpm) + share**0.5 * tone(140))
    assert spectra.peak_bpm(power, BAND_BPM, reject_respiration=rejecting) == pytest.approx(expected, abs=0.5)


def beating(beats_s, t=T):
    return np.exp(-0.5 * ((t[:, None] - beats_s) / 0.09) ** 2).sum(axis=1)


@pytest.mark.parametrize("finder", ["elgendi", "maxima", "guided"])
def test_peaks_are_timed_between_samples(finder):
    beats_s = np.random.default_rng(0).uniform(0.55, 0.7, 60).cumsum() - 0.3
    beats_s = beats_s[beats_s < 29.7]
    found_s = peaks.find_peaks(beating(beats_s), recipe(peaks=finder))
    assert found_s[found_s < 29.7] == pytest.approx(beats_s, abs=0.002)


def test_a_false_peak_is_passed_over_by_elgendi_and_dropped_by_the_interval_filter():
    beats_s = np.arange(0.5, 29.9, 1.0)
    wave = (
        beating(beats_s)
        + 0.4 * np.exp(-0.5 * ((T - 10.78) / 0.04) ** 2)
        + 0.3 * np.cos(2 * np.pi * (T - 0.5))
    )
    counts = [
        len(peaks.find_peaks(wave, recipe(**keys)))
        for keys in ({"peaks": "maxima"}, {"peaks": "maxima", "interval_filter": True}, {"peaks": "elgendi"})
    ]
    assert counts == [31, 30, 30]


def test_the_beat_log_gives_the_variability_of_its_beats_and_none_across_a_long_gap():
    intervals_s = 0.8 + 0.03 * (-1) ** np.arange(200) + 0.02 * np.sin(np.arange(200) * 0.5)
    beats_s, log, logged = intervals_s.cumsum(), BeatLog(), []
    for t in range(8, 140):
        logged += log.extend(beats_s[(beats_s > t - 15) & (beats_s < t)], t)
    assert [beat.t for beat in logged] == list(beats_s[(beats_s > 4) & (beats_s <= 137)])
    variability = log.variability(139)
    assert (variability.sdnn_ms, variability.rmssd_ms) == pytest.approx((33.2, 60.4), abs=1)
    assert variability.lf_hf > 10
    assert log.extend(beats_s[beats_s < 160], 160)[0].interval_s is None
    assert log.variability(160).sdnn_ms is None


def test_a_held_ridge_is_not_carried_off_by_a_loud_second():
    wave = tone(110) + 5 * tone(50) * np.exp(-0.5 * ((T - 25) / 0.6) ** 2)
    held, free = (estimators.rate_bpm(wave, np.empty(0), recipe(hold_ridge=on)) for on in (True, False))
    assert held == pytest.approx(110, abs=1)
    assert free < 100


def test_the_peak_of_the_mean_scalogram_ignores_a_noisy_stretch_that_moves_the_mean_ridge():
    wave = np.where(np.abs(T - 20) < 3, tone(160), tone(70))
    peak, ridge = (
        estimators.rate_bpm(wave, np.empty(0), recipe(preset="unakafov", **keys))
        for keys in ({}, {"estimator": "cwt"})
    )
    assert peak == pytest.approx(70, abs=1)
    assert ridge > 90


@pytest.mark.parametrize(
    ("tops", "false"),
    [
        ([0, 100, 200, 300, 350, 400, 500, 600], [350]),
        ([0, 100, 200, 300, 400, 470, 600, 700], []),  # an early beat, and its pause
        ([0, 100, 200, 500, 600, 700, 800, 900, 1000], []),  # two missed beats make no later one false
    ],
)
def test_unakafovs_rule_drops_a_peak_that_splits_an_interval(tops, false):
    assert sorted(set(tops) - set(peaks.without_false_peaks(np.array(tops)))) == false


def test_elgendis_detector_applies_that_rule():
    beats_s = np.arange(0.5, 29.9, 1.0)
    found_s = peaks.find_peaks(beating(np.append(beats_s, 11.0)), recipe(peaks="elgendi"))
    assert found_s == pytest.approx(beats_s, abs=0.01)


@pytest.mark.parametrize(("false_s", "height"), [(10.28, 2), (9.72, 2), (10.28, 0.5), (10.02, 0.5)])
def test_the_interval_filter_keeps_the_rhythm_and_only_then_the_taller_peak(false_s, height):
    times = np.sort(np.append(np.arange(30.0), false_s))
    kept = peaks.filter_intervals(times, np.where(times == false_s, height, 1.0))
    assert kept.tolist() == list(range(30))
