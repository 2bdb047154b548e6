from dataclasses import fields

import pytest

from drivers.errors import InputError
from edge.pulse.recipe import Recipe, recipe_for
from edge.pulse.settings import PulseSettings
from edge.settings.loading import settings_from_dict
from tests.edge.pulse.papers.skin import recipe


def test_every_key_has_its_place_in_the_recipe():
    assert set(PulseSettings.__struct_fields__) - {field.name for field in fields(Recipe)} == {"preset"}


def test_a_key_wins_over_a_preset_even_with_the_default_value():
    chosen = recipe(preset="van-der-kooij", method="pos", estimator="cwt", registration=True, pixels=())
    assert (chosen.method, chosen.estimator, chosen.registration, chosen.pixels) == ("pos", "cwt", True, ())
    assert chosen.window_s == 24
    assert recipe(preset="unakafov", method="ica", post_filters=()).post_filters == ()


def test_what_a_step_needs_is_added():
    assert recipe(preset="spetlik", method="chrom").pre_filters == ("priors", "scale")
    assert recipe(method="agrd", pre_filters=("scale",)).pre_filters == ("fir",)
    assert recipe(channels=("green", "thermal")).method == "ica"
    assert recipe(pixels=("hsv",)).region == "face"


def test_a_papers_band_is_for_adults_only():
    bands = [
        recipe_for(PulseSettings(preset="gupta"), (50, 240), adult=adult).band_bpm for adult in (True, False)
    ]
    assert bands == [(48, 132), (50, 240)]


def test_only_pos_and_cwt_alone_are_the_default():
    assert PulseSettings(method="pos", estimator="cwt").is_default
    assert not any(PulseSettings(**k).is_default for k in ({"preset": "unakafov"}, {"registration": False}))


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"pulse": {"channels": []}}, "at least one channel"),
        ({"pulse": {"channels": ["red"], "method": "pos"}}, 'only method "ica"'),
        ({"pulse": {"band_bpm": [200, 40]}}, "lowest, highest"),
        ({"pulse": {"band_bpm": [60, 70]}}, "at least 30"),
        ({"pulse": {"pre_filters": ["fir", "fir"]}}, "twice"),
        ({"pulse": {"post_filters": ["scale"]}}, "belongs in pre_filters"),
        ({"pulse": {"region": "skin", "pixels": ["hsv"]}}, 'use region = "face"'),
        ({"second_camera": {"index": 0}}, "both name Pi camera 0"),
        ({"second_camera": {"noir": True}}, "share one tuning"),
    ],
)
def test_settings_that_cannot_work_are_refused_with_the_cause(table, cause):
    with pytest.raises(InputError, match=cause):
        settings_from_dict(table)


@pytest.mark.parametrize(("channel", "mend"), [("second", "[second_camera]"), ("thermal", "thermal.sensor")])
def test_a_channel_without_its_device_is_named(channel, mend):
    assert mend in settings_from_dict({"pulse": {"channels": ["green", channel]}}).missing_channel()


@pytest.mark.parametrize(
    ("estimator", "average_s", "filters"),
    [
        ("cwt", 0.18, ("average", "fir")),
        ("dft", 0.24, ("average", "fir", "wavelet")),
        ("ibi", 0.24, ("average", "fir", "wavelet")),
        ("ar", 0.24, ("average", "wavelet")),
    ],
)
def test_unakafov_takes_the_filters_of_his_table_for_each_estimator(estimator, average_s, filters):
    chosen = recipe(preset="unakafov", estimator=estimator)
    assert (chosen.average_s, chosen.post_filters, chosen.peaks) == (average_s, filters, "elgendi")
