from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import interpolate

from edge.dsp.resampling import cubic, resample, step_shares
from tests.edge.dsp.generated import noise, quick, seeds


@quick
@given(seeds, st.integers(2, 80), st.floats(2, 120), st.sampled_from([0, 3e6]))
def test_each_value_is_the_mean_of_the_line_through_the_samples(seed, count, rate_hz, start_t):
    times = start_t + np.random.default_rng(seed).uniform(0.002, 0.2, count).cumsum()
    rows = 200 + noise(seed, count, 2)
    edges = np.arange(times[0] - 0.6, times[-1] + 0.6, 1 / rate_hz)
    level_ends = np.r_[times[0] - 1, times, times[-1] + 1], np.vstack([rows[0], rows, rows[-1]])
    line = interpolate.make_interp_spline(*level_ends, k=1)
    expected = np.array([line.integrate(a, b) / (b - a) for a, b in pairwise(edges)])
    assert resample(times, rows, edges) == pytest.approx(expected, abs=1e-6)
    assert resample(times, rows[:, 1], edges) == pytest.approx(expected[:, 1], abs=1e-6)


def test_a_fast_sensor_s_hum_is_not_aliased():
    times = np.arange(5000) / 1000
    assert np.abs(resample(times, np.sin(2 * np.pi * 61 * times), np.arange(140) / 30)).max() < 0.02


def test_repeated_times_give_finite_values():
    values = resample(np.array([0.0, 1, 1, 2, 2]), np.array([0.0, 0, 4, 4, 4]), np.arange(4.0))
    assert values == pytest.approx([0, 4, 4])


@quick
@given(seeds)
def test_the_cubic_is_a_hermite_spline_with_central_slopes(seed):
    series, positions = noise(seed, 30), np.random.default_rng(seed).uniform(1, 28, 50)
    spline = interpolate.CubicHermiteSpline(np.arange(30), series, np.gradient(series))
    assert cubic(series, positions) == pytest.approx(spline(positions))


@quick
@given(seeds, st.integers(2, 80), st.floats(2, 120), st.sampled_from([0, 3e6]))
def test_shares_of_steps_resample_alike(seed, count, rate_hz, start_t):
    times = start_t + np.random.default_rng(seed).uniform(0.002, 0.2, count).cumsum()
    rows, edges = noise(seed, count, 2), np.arange(times[0] - 0.6, times[-1] + 0.6, 1 / rate_hz)
    found = rows[0] + step_shares(times, edges) @ np.diff(rows, axis=0)
    assert found == pytest.approx(resample(times, rows, edges), abs=1e-6)
