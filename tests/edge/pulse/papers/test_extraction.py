from typing import get_args

import numpy as np
import pytest

from edge.dsp.separation import sources
from edge.pulse.settings import Estimator, Method, Preset, Separation
from tests.edge.pulse.papers.skin import BLOOD, WHITE, T, found, pulse, rate, size_at, skin, tone

METHODS = get_args(Method)


@pytest.mark.parametrize("estimator", get_args(Estimator))
@pytest.mark.parametrize("method", METHODS)
def test_every_method_and_estimator_recovers_any_rate(method, estimator):
    for seed, rate_bpm in enumerate(np.random.default_rng(1).uniform((48, 80, 140), (80, 140, 205))):
        assert rate(skin(rate_bpm, seed=seed), method=method, estimator=estimator) == pytest.approx(
            rate_bpm, rel=0.02
        )


@pytest.mark.parametrize("preset", get_args(Preset)[1:])
def test_every_preset_recovers_a_rate(preset):
    assert rate(skin(77), preset=preset) == pytest.approx(77, abs=1)


@pytest.mark.parametrize("method", METHODS)
def test_beats_point_up(method):
    assert np.corrcoef(found(skin(70), method=method).wave, pulse(70))[0, 1] > 0.7


@pytest.mark.parametrize("method", METHODS)
def test_a_single_channel_is_taken_as_it_is(method):
    assert rate(skin(70)[:, 1:2], method=method) == pytest.approx(70, abs=1)


@pytest.mark.parametrize(("method", "expected"), [("g", 110), *((m, 70) for m in METHODS[1:] if m != "ica")])
def test_only_green_alone_follows_a_change_of_intensity(method, expected):
    assert rate(skin(70, (0.02 * tone(110), WHITE)), method=method) == pytest.approx(expected, abs=1)


@pytest.mark.parametrize(("method", "expected"), [("grd", 110), ("agrd", 110), ("chrom", 70), ("pos", 70)])
def test_tuning_cancels_a_glint_that_a_fixed_difference_does_not(method, expected):
    glint = 150 / np.array([200, 150, 120])  # the same in every channel, before dividing by the skin's colour
    assert rate(skin(70, (0.02 * tone(110), glint)), method=method) == pytest.approx(expected, abs=1.5)


def test_the_adaptive_difference_does_not_depend_on_the_lamps_colour():
    sizes = [size_at(found(skin(70) * lamp, method="agrd").wave, 70) for lamp in (WHITE, (0.5, 1.2, 1.5))]
    lengths = [np.linalg.norm(np.multiply((200, 150, 120), lamp)) for lamp in (WHITE, (0.5, 1.2, 1.5))]
    assert np.divide(sizes, lengths) == pytest.approx(0.003 * (0.77 - 0.33), rel=0.05)


def test_sub_bands_cancel_two_disturbances_where_pos_can_cancel_one():
    colours = skin(90, (0.03 * tone(50), (0.75, 1, 1.25)), (0.03 * tone(160), (0.2, 0.3, 1)))
    assert rate(colours, method="sb-cwt", estimator="dft") == pytest.approx(90, abs=1)
    assert rate(colours, method="pos", estimator="dft") != pytest.approx(90, abs=10)


@pytest.mark.parametrize("algorithm", get_args(Separation))
@pytest.mark.parametrize("seed", range(5))
def test_ica_unmixes_any_mixture(algorithm, seed):
    random = np.random.default_rng(seed)
    true = np.column_stack([tone(71), random.laplace(size=len(T)), random.uniform(size=len(T)), T % 3.3])
    likeness = np.corrcoef(true.T, sources(true @ random.normal(size=(4, 4)), algorithm).T)[:4, 4:]
    assert np.abs(likeness).max(axis=1).min() > 0.97


@pytest.mark.parametrize("algorithm", get_args(Separation))
def test_ica_finds_the_pulse_under_unsteady_light_that_hides_it_from_green(algorithm):
    colours = skin(70, (0.05 * np.random.default_rng(3).laplace(size=len(T)), WHITE))
    assert rate(colours, method="ica", separation=algorithm) == pytest.approx(70, abs=1)
    assert np.corrcoef(found(colours, method="g").wave, pulse(70))[0, 1] < 0.3


def test_ica_copes_with_channels_that_are_equal_or_clipped():
    green = skin(70)[:, 1]
    assert rate(np.column_stack([np.full(len(T), 255.0), green, green]), method="ica") == pytest.approx(
        70, abs=1
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_constant_colour_has_no_rate(method):
    assert found(np.full((400, 3), 99.3), method=method) is None


def notched(rate_bpm, noise):
    """A beat with a tall dicrotic wave."""
    phase = (T * rate_bpm / 60 % 1)[:, None] + (-1, 0, 1)
    wave = (
        np.exp(-0.5 * ((phase - 0.2) / 0.08) ** 2) + 0.5 * np.exp(-0.5 * ((phase - 0.55) / 0.1) ** 2)
    ).sum(1)
    grain = np.random.default_rng(0).normal(0, noise, (len(T), 3))
    return (200, 150, 120) * (1 - 0.009 * np.outer(wave, BLOOD)) + grain


@pytest.mark.parametrize(
    "keys",
    [
        {"estimator": "ibi"},
        {"preset": "unakafov", "estimator": "ibi"},
        {"preset": "finzgar"},
        {"preset": "gupta"},
    ],
)
@pytest.mark.parametrize(("rate_bpm", "noise"), [(50, 0.02), (60, 0.02), (72, 0.15), (90, 0.15)])
def test_neither_a_dicrotic_wave_nor_noise_is_counted_as_a_beat(keys, rate_bpm, noise):
    assert rate(notched(rate_bpm, noise), **keys) == pytest.approx(rate_bpm, abs=2)


def test_sub_bands_give_one_maximum_to_a_beat_in_one_channel_too():
    assert rate(notched(66, 0.05)[:, 1:2], preset="finzgar") == pytest.approx(66, abs=1)


@pytest.mark.parametrize("keys", [{"estimator": "ibi"}, {"preset": "finzgar"}])
def test_beats_are_followed_while_the_rate_climbs(keys):
    beats = np.cumsum(70 + T) / 1800
    colours = (200, 150, 120) * (1 - 0.003 * np.outer(pulse(60, beats), BLOOD))
    assert rate(colours + np.random.default_rng(0).normal(0, 0.05, colours.shape), **keys) == pytest.approx(
        95, abs=2
    )
