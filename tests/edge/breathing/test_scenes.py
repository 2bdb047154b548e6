from dataclasses import replace

import pytest

from drivers.camera.video import VideoFile
from drivers.simulated.camera import frames
from drivers.simulated.scenes import photograph, scene_named
from drivers.simulated.truth import Truth
from edge.vision.trace import SkinTrace
from tests.edge.breathing.drawn import drawn_traces, scene_traces, watch_scene
from tests.edge.breathing.made_up import CHEST, INFANT, breath, rates, traces, watch


@pytest.mark.parametrize("name", ["night", "crib-shake", "crib-parent-infrared"])
def test_a_sleeper_is_measured(name):
    scene = scene_named(name).resized(320)
    expected = [Truth(scene).breathing_rate_per_min(t) for t in range(30, 41)]
    assert rates(watch_scene(scene, 40), 30) == pytest.approx(expected, abs=1)


def test_a_pause_is_known_within_twenty_five_seconds():
    states = watch_scene(scene_named("crib-breathing-pause-infrared").resized(320), 70)
    assert states[44].rate_per_min
    assert set(rates(states, 52)) == {None}
    assert states[70].absent_s == pytest.approx(25, abs=1.5)


@pytest.mark.parametrize("name", ["crib-doll", "crib-doll-shake-infrared", "crib-empty-fan"])
def test_things_do_not_breathe(name):
    assert set(rates(watch_scene(scene_named(name).resized(320), 40))) == {None}


def test_a_waved_photograph_does_not_breathe():
    assert set(rates(watch(drawn_traces(photograph(shake_hz=0.4).resized(320), 40)))) == {None}


def test_rolling_bands_of_light_do_not_breathe():
    pictures = frames(scene_named("mains-flicker").resized(160), 25)
    assert set(rates(watch(scene_traces(pictures), INFANT))) == {None}


@pytest.mark.parametrize(
    ("box", "breathes"), [((0.42, 0.48, 0.15, 0.2), False), ((0.42, 0.1, 0.15, 0.2), True)]
)
def test_a_pulseless_face_must_not_move_as_far_as_the_chest(box, breathes):
    face = SkinTrace(1, 1, box, 120, *[None] * 6)
    states = watch(replace(trace, skins=(face,)) for trace in traces(40, (CHEST, breath(24, 5))))
    assert (states[40].rate_per_min is not None) == breathes


def test_real_bottles_that_are_picked_up_do_not_breathe(shared):
    video = VideoFile(shared / "cases/no-pulse/bottle-detection.mp4")
    states = watch(scene_traces(video.frames()))
    video.close()
    assert set(rates(states)) == {None}
