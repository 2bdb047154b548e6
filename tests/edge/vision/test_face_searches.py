import cv2
import numpy as np
import pytest

from drivers.simulated.camera import frames
from drivers.simulated.scenes import scene_named
from edge.vision._face_searches import FaceSearches
from edge.vision.face_detector import SEARCH_WIDTH_PX, FaceDetector

ROOM = np.random.default_rng(0).uniform(40, 200, (30, 40, 3))


def with_patch(gain, cells):
    colours = ROOM.copy()
    colours[10 : 10 + cells, 10 : 10 + cells] *= gain
    return colours


def searched(picture_at, seconds):
    searches = FaceSearches()
    due = {t: searches.due(t, picture_at(t)) for t in np.arange(10 * seconds) / 10}
    return {t: search for t, search in due.items() if search}


def test_a_still_picture_is_tried_every_way_once_and_then_seldom():
    made = searched(lambda t: ROOM, 60)
    assert len({search[:2] for t, search in made.items() if t < 5}) == 8
    assert 2 <= sum(t >= 5 for t in made) <= 4


def test_a_picture_that_stays_still_is_tried_every_way_again():
    assert len({search[:2] for t, search in searched(lambda t: ROOM, 400).items() if t > 5}) == 8


@pytest.mark.parametrize("after", [with_patch(1.3, 2), 0.7 * ROOM], ids=["small head", "lamp"])
def test_a_changed_picture_is_searched_at_once_and_every_way(after):
    made = {t: search for t, search in searched(lambda t: after if t >= 30 else ROOM, 44).items() if t >= 30}
    assert min(made) < 30.6
    assert len({search[:2] for search in made.values()}) == 8


def test_only_the_changed_part_is_new_and_a_clocks_digit_is_not():
    after = with_patch(1.3, 3)
    after[1, 2:4] *= 1.5
    made = searched(lambda t: after if t >= 10 else ROOM, 12)
    assert made[10.0][2] == pytest.approx((10 / 40, 10 / 30, 3 / 40, 3 / 30))


def test_a_toy_that_swings_to_and_fro_stops_being_news():
    made = searched(lambda t: with_patch(1 + 0.1 * np.sin(2.3 * t), 3), 120)
    assert sum(t >= 60 for t in made) <= 8


@pytest.mark.parametrize("centre", [(320, 240), (320, 100), (100, 240), (560, 400)])
def test_a_small_face_is_found_once_on_any_seam_of_the_quarters(centre):
    picture, detector = next(frames(scene_named("photograph"), 1)).image, FaceDetector()
    (large,) = detector.search(picture, (0,))
    scale = 26 / large.width_px
    blurred = cv2.GaussianBlur(picture, (0, 0), 0.4 / scale)
    shift = centre - scale * large.landmarks[2]
    far = cv2.warpAffine(
        blurred, np.column_stack([scale * np.eye(2), shift]), (640, 480), borderValue=(90,) * 3
    )
    for part in [(0, 0, 1, 1), (centre[0] / 640, centre[1] / 480, 0.02, 0.02)]:
        (small,) = detector.search(far, (0,), SEARCH_WIDTH_PX, small_in=part)
        assert small.landmarks[2] == pytest.approx(centre, abs=3)
