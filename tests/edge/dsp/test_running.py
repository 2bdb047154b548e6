import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, signal

from edge.dsp import peaks, running
from tests.edge.dsp.generated import noise, quick, seeds


@quick
@given(seeds, st.integers(2, 40))
def test_running_means_and_deviations(seed, length):
    series, inner = noise(seed, 150), slice(40, -40)
    trailing = signal.lfilter(np.ones(length) / length, 1, series)
    assert running.running_mean(series, length)[inner] == pytest.approx(trailing[inner])
    for ours, plain in ((running.running_mean, np.mean), (running.running_deviation, np.std)):
        found = ours(series, length, centred=True)
        assert found[inner] == pytest.approx(ndimage.generic_filter(series, plain, length)[inner], abs=1e-6)
        assert found[[0, -1]] == pytest.approx([plain(series[:length]), plain(series[-length:])], abs=1e-6)


@quick
@given(st.lists(st.floats(-1e9, 1e9), min_size=1))
def test_the_upper_median(values):
    assert running.upper_median(np.array(values)) == statistics.median_high(values)


@quick
@given(st.integers(1, 50), st.sets(st.integers(1, 39)))
def test_a_window_holds_the_latest_rows(length, cuts):
    window, rows = running.Window(length), noise(0, 40, 2)
    for block in np.split(rows, sorted(cuts)):
        window.extend(block)
    assert np.array_equal(window.rows, rows[-length:])


@quick
@given(seeds, st.integers(1, 20))
def test_peaks_are_those_of_find_peaks(seed, distance):
    series = noise(seed, 200)
    assert np.array_equal(peaks.maxima(series), signal.find_peaks(series)[0])
    expected, _ = signal.find_peaks(series, distance=distance)
    assert np.array_equal(peaks.tallest_apart(series, distance), expected)


@quick
@given(st.floats(-0.5, 0.5), st.floats(0.01, 100))
def test_the_vertex_of_a_parabola(top, bend):
    assert peaks.vertex(*(3 - bend * (np.arange(-1, 2) - top) ** 2)) == pytest.approx(top, abs=1e-9)


def test_rows_that_a_window_handed_out_never_change():
    window, rows = running.Window(6), noise(0, 40, 2)
    handed_out = [window.extend(block) for block in np.split(rows, 20)]
    for blocks, held in enumerate(handed_out, 1):
        assert np.array_equal(held, rows[: 2 * blocks][-6:])


@quick
@given(seeds, st.integers(1, 30), st.floats(0, 1))
def test_medians_and_quantiles_are_numpy_s(seed, count, share):
    rows = noise(seed, count, 3)
    assert running.median(rows) == pytest.approx(np.median(rows, axis=0))
    assert running.quantile(rows[:, 0], share) == pytest.approx(np.quantile(rows[:, 0], share))
