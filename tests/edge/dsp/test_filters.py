import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, ndimage, signal

from edge.dsp import filters
from tests.edge.dsp.generated import bands_hz, noise, quick, seeds

MIDDLE = slice(300, -300)


@quick
@given(seeds, st.integers(1, 30), st.sets(st.integers(1, 99), max_size=6))
def test_a_causal_filter_is_lfilter_wherever_the_blocks_end(seed, length, cuts):
    taps, rows = noise(seed + 1, length), noise(seed, 100, 2, 3)
    running = filters.CausalFilter(taps)
    filtered = np.concatenate([running(block) for block in np.split(rows, sorted(cuts))])
    assert filtered == pytest.approx(signal.lfilter(taps, 1, rows, axis=0))


@quick
@given(st.floats(0.2, 1), st.sampled_from([30, 60]))
def test_the_step_response_is_a_butterworth_filter_s(corner_hz, rate_hz):
    analogue = signal.butter(2, 2 * np.pi * corner_hz, "high", analog=True)
    _, expected = signal.step(analogue, T=np.arange(180) / rate_hz / 2)
    assert filters.high_pass_step_response(corner_hz, rate_hz, 90) == pytest.approx(expected[1::2], abs=1e-6)


@quick
@given(seeds, st.floats(0.5, 20), st.integers(1, 200))
def test_smoothing_is_a_gaussian_filter_that_does_not_sag(seed, sigma, count):
    series = noise(seed, count)
    blurred, covered = (
        ndimage.gaussian_filter1d(each, sigma, mode="constant", radius=int(3 * sigma + 1))
        for each in (series, np.ones(count))
    )
    assert filters.centred_filter(series, filters.gaussian(sigma)) == pytest.approx(blurred)
    assert filters.smooth(series, sigma) == pytest.approx(blurred / covered)


@quick
@given(seeds, st.floats(0.03, 0.3), st.integers(1, 6))
def test_the_low_pass_is_a_butterworth_filter_run_both_ways(seed, corner, order):
    series = noise(seed, 900)
    expected = signal.sosfiltfilt(signal.butter(order, corner, fs=1, output="sos"), series)
    filtered = filters.with_gain(series, lambda cycles: filters.butterworth_low_pass(cycles, corner, order))
    assert filtered[MIDDLE] == pytest.approx(expected[MIDDLE], abs=1e-4)


@quick
@given(bands_hz, st.integers(1, 5), st.floats(0.3, 8))
def test_the_band_pass_has_a_butterworth_filter_s_gain_and_no_delay(band_hz, order, hz):
    tone = np.sin(2 * np.pi * hz * np.arange(900) / 30)
    _, gain = signal.sosfreqz(signal.butter(order, band_hz, "band", fs=30, output="sos"), [hz], fs=30)
    passed = filters.butterworth_band_pass(tone, band_hz, 30, order)
    assert passed[MIDDLE] == pytest.approx(abs(gain[0]) * tone[MIDDLE], abs=0.01)


@quick
@given(seeds, bands_hz)
def test_the_fir_filter_is_a_hamming_design_that_passes_no_mean(seed, band_hz):
    series, taps = noise(seed, 900), signal.firwin(153, band_hz, pass_zero=False, fs=30, scale=False)
    passed = filters.fir_band_pass(series + 200, band_hz, 30, 76)
    assert passed[MIDDLE] == pytest.approx(np.convolve(series, taps, "same")[MIDDLE], abs=3e-3)


@pytest.mark.parametrize("stiffness", [10, 108])
def test_smoothness_priors_equal_tarvainen_s_formula(stiffness):
    series, curvature = noise(0, 900).cumsum(), np.diff(np.eye(900), 2, axis=0)
    trend = linalg.solve(np.eye(900) + stiffness**2 * curvature.T @ curvature, series)
    detrended = filters.smoothness_priors(series, stiffness)
    assert detrended[MIDDLE] == pytest.approx((series - trend)[MIDDLE], abs=1e-5)


@quick
@given(seeds, st.integers(2, 30))
def test_the_gradient_is_numpy_s(seed, count):
    rows = noise(seed, count, 2)
    assert filters.gradient(rows) == pytest.approx(np.gradient(rows, axis=0))
