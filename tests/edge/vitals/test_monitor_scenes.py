"""Drawn scenes through the whole core, at half size and no longer than their story needs."""

from dataclasses import replace

import pytest

from drivers.simulated.camera import frames
from drivers.simulated.case import answers
from drivers.simulated.curve import curve
from drivers.simulated.physiology import Breathing
from drivers.simulated.scenes import crib, scene_named
from edge.study.replay import replay
from edge.vitals.monitor import Monitor
from edge.vitals.settings import MonitorSettings
from tests.judging import Figures, invented, judged, readings_of, settings_for, watch


def small(name, **changes):
    return replace(scene_named(name), **changes).resized(320)


def rates(readings):
    return [reading.heart_rate_bpm for reading in readings]


def first_alert(readings, name):
    return next((reading.t for reading in readings if name in reading.alerts), None)


def heart(scene, readings):
    return Figures.of(judged(answers(scene, len(readings) + 1), readings))


@pytest.mark.parametrize(
    "name",
    [
        "photograph",
        "shaken-photograph",
        "fast-shaken-photograph",
        "flicker-photograph",
        "blood-flicker-photograph",
        "blood-spot-photograph",
        "mains-flicker",
        "empty-room",
        "frozen-camera",
        "crib-doll-infrared",
        "crib-doll-shake-infrared",
        "crib-empty",
        "crib-empty-parent",
    ],
)
def test_no_number_ever(name):
    scene = small(name)
    readings = watch(scene, 34 if "shake" in name else 20)
    assert {(reading.heart_rate_bpm, reading.breathing_rate_per_min) for reading in readings} == {
        (None, None)
    }
    expected = (
        "sensor_fault" if "frozen" in name else "no_subject" if "empty" in name else readings[-1].status
    )
    assert readings[-1].status == expected != "measuring"


@pytest.mark.parametrize(
    ("name", "seconds"),
    [
        *((f"skin-{skin_type}", 18) for skin_type in range(1, 7)),
        *((name, 20) for name in ("slow-heart", "after-exercise", "sideways", "dropped-frames", "15-fps")),
        *((name, 20) for name in ("60-fps", "face-in-mains-flicker", "night", "night-grey", "night-profile")),
        *((name, 20) for name in ("arm", "crib", "crib-110-infrared", "crib-205-infrared", "crib-parent")),
        ("lamp-on", 34),
        ("passer-by", 38),
        ("turn-in-bed", 44),
        ("climb", 68),
    ],
)
def test_the_right_number_within_ten_seconds(name, seconds):
    scene = small(name)
    readings = watch(scene, seconds)
    figures = heart(scene, readings)
    assert any(rates(readings[:10]))
    assert (figures.coverage >= 0.85, figures.error < 1.5, figures.wrong) == (True, True, 0), figures


def test_nothing_is_carried_over_to_the_next_person():
    readings = watch(small("next-person"), 50)
    between = readings[33]
    assert (between.heart_rate_bpm, between.breathing_rate_per_min) == (None, None)
    assert "no_subject" in [reading.status for reading in readings[30:36]]
    assert all(abs(rate - 105) < 6 for rate in rates(readings[34:]) if rate)
    assert all(rates(readings[45:]))


def test_nor_across_a_cut_to_somebody_in_the_is_same_face():
    before = small("day")
    (sitter,) = before.figures
    after = replace(
        before, figures=(replace(sitter, skin_type=4, heart=replace(sitter.heart, rate_bpm=110)),)
    )
    film = [*frames(before, 14), *(replace(frame, t=frame.t + 14) for frame in frames(after, 11))]
    found = rates(readings_of(film))
    assert found[13] == pytest.approx(72, abs=4)
    assert found[14:19] == [None] * 5
    assert found[-1] == pytest.approx(110, abs=5)


def test_two_people_have_a_reading_each():
    *_, report = replay(frames(small("two-people"), 16), settings_for(people=2))
    assert sorted(rates(report.people.values())) == pytest.approx([72, 105], abs=4)


def test_a_fixed_region_needs_no_face():
    scene = small("day")
    readings = readings_of(frames(scene, 18), region=(0.44, 0.3, 0.12, 0.2))
    assert heart(scene, readings).error < 1.5


def test_dusk_changes_the_path_and_the_exposure_step_is_no_beat():
    scene = small("dusk", fps=15)
    readings = watch(scene, 52)
    assert (readings[20].light, readings[-1].light, readings[-1].status) == (
        "colour",
        "infrared",
        "measuring",
    )
    assert heart(scene, readings).wrong == 0


def test_a_covered_sleeper_is_present_and_breathing():
    last = watch(small("covered", fps=15), 32)[-1]
    assert (last.subject, last.present, last.heart_rate_bpm) == ("covered", True, None)
    assert last.breathing_rate_per_min == pytest.approx(13, abs=2)


def test_an_infant_s_fall_is_followed_and_alerts():
    scene = crib(curve((14, 140), (26, 70)), infrared=True).resized(320)
    readings = watch(scene, 46)
    figures = heart(scene, readings)
    assert (figures.coverage > 0.8, figures.wrong) == (True, 0)
    assert 24 < first_alert(readings, "heart_rate_low") <= 44


def test_a_breathing_pause_alerts_by_25_s():
    scene = small("crib-infrared", fps=15)
    scene = replace(scene, figures=(replace(scene.figures[0], breathing=Breathing(38, pauses=((25, 60),))),))
    readings = watch(scene, 51)
    assert readings[23].breathing_rate_per_min == pytest.approx(38, abs=3)
    assert not invented(answers(scene, 51), readings)
    assert 40 < first_alert(readings, "no_breathing_movement") <= 50
    assert readings[-1].present


def test_taking_the_baby_out_raises_nothing():
    readings = watch(small("crib-taken-out-infrared", fps=15), 75)
    assert readings[38].status == "measuring"
    assert (readings[-1].status, readings[-1].present) == ("no_subject", False)
    assert not any(reading.alerts for reading in readings)


def test_the_first_half_gives_exactly_the_first_half():
    film = list(frames(small("day"), 24))
    half = readings_of(film[: len(film) // 2])
    assert any(rates(half))
    assert half == readings_of(film)[:12]


def test_a_face_found_late_on_a_skin_coloured_sheet_does_not_spoil_the_rate():
    scene = crib(seed=101)
    assert heart(scene, watch(scene, 32)).coverage == 1


def test_over_an_empty_bed_the_search_for_skin_rests_until_something_moves():
    monitor, scenes = Monitor(MonitorSettings()), []
    for frame in frames(replace(scene_named("empty-bed"), fps=15).resized(160), 34):
        image = frame.image.copy()
        if frame.t > 30:
            left = round(30 * (frame.t - 30))
            image[40:80, left : left + 30] //= 2
        monitor.push(replace(frame, image=image))
        scenes.append(monitor.live_view.trace.scene)
    each_second = [len(set(map(id, scenes[15 * second : 15 * second + 15]))) for second in range(34)]
    assert each_second[:18] + each_second[32:] == [15] * 20
    assert max(each_second[23:30]) <= 8
