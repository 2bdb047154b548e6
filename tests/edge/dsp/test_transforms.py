import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft, signal

from edge.dsp import spectra, wavelets
from tests.edge.dsp.generated import noise, quick, seeds

T = np.arange(900) / 30
MIDDLE = slice(300, -300)


@quick
@given(seeds, st.integers(2, 300))
def test_the_periodogram_and_the_cosine_transform(seed, count):
    series = 5 + noise(seed, count)
    _, density = signal.periodogram(series, nfft=512)
    assert spectra.periodogram(series, 512)[1:-1] * 2 / count == pytest.approx(density[1:-1], abs=1e-9)
    assert spectra.cosine_transform(series) == pytest.approx(fft.dct(series, norm="ortho"), abs=1e-9)


@quick
@given(seeds, st.floats(0.3, 0.9), st.floats(0.3, 2.8))
def test_burg_s_method_finds_the_filter_that_coloured_a_noise(seed, radius, angle):
    model = [1, -2 * radius * np.cos(angle), radius**2]
    series = signal.lfilter([1], model, noise(seed, 40_000))
    _, gain = signal.freqz([1], model, np.fft.rfftfreq(64), fs=1)
    assert spectra.autoregressive(series, 2, 64) == pytest.approx(np.abs(gain) ** 2, rel=0.15)


@quick
@given(seeds, st.floats(5, 8))
def test_the_morlet_transform_is_that_of_pywavelets(seed, omega0):
    wave = signal.sosfiltfilt(signal.butter(4, 4, fs=30, output="sos"), noise(seed, 900))
    ours = wavelets.cwt(wave, (0.8, 3), 30, wavelets.Morlet(omega0), 2)
    wavelet = pywt.ContinuousWavelet(f"cmor2.0-{omega0 / (2 * np.pi):.6f}")
    # PyWavelets takes a difference of integrals, which lags half a sample; so it is given far finer ones.
    fine = signal.resample(wave, 16 * len(wave))
    theirs, _ = pywt.cwt(fine, omega0 / (2 * np.pi) * 16 * 30 / ours.hz, wavelet, method="fft")
    theirs = theirs.T[::16][MIDDLE] * np.sqrt(ours.hz)
    found = ours.coefficients[MIDDLE]
    assert np.linalg.norm(found / np.linalg.norm(found) - theirs / np.linalg.norm(theirs)) < 0.05


@quick
@given(st.floats(1.2, 2.5), st.sampled_from([wavelets.Morlet(6), wavelets.Morse(3, 115)]))
def test_the_scales_add_up_to_a_tone_and_are_largest_at_it(hz, wavelet):
    tone = np.sin(2 * np.pi * hz * T)
    transform = wavelets.cwt(tone, (0.5, 6), 30, wavelet, 16)
    assert transform.coefficients.real.sum(axis=1)[MIDDLE] == pytest.approx(tone[MIDDLE], abs=0.01)
    assert transform.hz[np.abs(transform.coefficients[450]).argmax()] == pytest.approx(hz, rel=0.025)


def test_a_wavelet_narrows_in_time_as_the_frequency_rises_and_a_gabor_atom_does_not():
    def widths(columns):
        sizes = np.abs(columns)
        return (sizes > sizes.max(axis=0) / 2).sum(axis=0)

    click = wavelets.cwt(signal.unit_impulse(900, "mid"), (1, 2), 30, wavelets.Morlet(6), 1)
    assert widths(click.coefficients) * click.hz == pytest.approx(67.5, rel=0.05)
    assert set(widths(wavelets.gabor_atoms(click.hz, 30, 1.6, 120))) == {113}


@quick
@given(seeds, st.floats(0.5, 2))
def test_gabor_atoms_give_a_short_time_fourier_transform(seed, sigma_s):
    wave = noise(seed, 241)
    window = signal.windows.gaussian(241, sigma_s * 30)
    hz, _, expected = signal.stft(wave, 30, window, 241, boundary=None, padded=False)
    found = wave @ wavelets.gabor_atoms(hz, 30, sigma_s, 120) / window.sum()
    assert np.abs(found) == pytest.approx(np.abs(expected[:, 0]), abs=1e-9)


@quick
@given(seeds)
def test_phasors_give_back_their_phase(seed):
    phase = np.random.default_rng(seed).uniform(-1, 3, 400).cumsum()
    assert spectra.phasors(phase) == pytest.approx(np.exp(1j * phase), abs=1e-4)
    assert spectra.unwrapped_phase(spectra.phasors(phase)) == pytest.approx(phase, abs=1e-4)
