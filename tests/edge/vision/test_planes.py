"""A decoder's planes give the traces of their image, without being converted."""

from functools import cache

import cv2
import numpy as np
import pytest

from drivers.planes import Coding, Planes
from drivers.samples import Frame
from drivers.simulated.camera import frames
from drivers.simulated.scenes import scene_named
from edge.vision.face_detector import FaceDetector
from edge.vision.settings import VisionSettings
from edge.vision.tracer import Tracer


@cache
def photograph():
    return next(frames(scene_named("photograph"), 1)).image


def coded(image, coding, chroma_step=2):
    gains, offsets = coding.to_rgb[:, :3], coding.to_rgb[:, 3]
    luma, *differences = cv2.split((image[:, :, ::-1] - offsets) @ np.linalg.inv(gains).T)
    size = [-(-side // chroma_step) for side in luma.shape[::-1]]
    planes = luma, *(cv2.resize(plane, size, interpolation=cv2.INTER_AREA) for plane in differences)
    return Planes(*(np.rint(plane).clip(0, 255).astype(np.uint8) for plane in planes), coding)


def traces(pictures, **settings):
    tracer = Tracer(VisionSettings(**settings), FaceDetector())
    return [tracer.push(Frame(index / 10, each), every_scene=True) for index, each in enumerate(pictures)]


def usual_shifts_px(trace):
    fields = (trace.scene.shift_px, trace.scene.texture), (trace.flow.steps_px, trace.flow.texture)
    return [float(np.median(shifts[texture[:, :, 0] > 0.8][:, 0])) for shifts, texture in fields]


@pytest.mark.parametrize(
    ("coding", "chroma_step", "scale"),
    [(Coding(), 2, 1), (Coding(is_bt709=True), 2, 2), (Coding(is_full_range=True), 1, 1)],
)
def test_planes_and_their_image_give_the_same_trace(coding, chroma_step, scale):
    images = [
        cv2.warpAffine(
            photograph(),
            scale * np.array([[1, 0, across], [0, 1, 0.0]]),
            (640 * scale, 480 * scale),
            borderMode=cv2.BORDER_REFLECT,
        )
        for across in (0, 0.5)
    ]
    film = [coded(image, coding, chroma_step) for image in images]
    ours = traces(film)[-1]
    assert not any("image" in vars(planes) for planes in film)
    theirs = traces(planes.image for planes in film)[-1]
    (skin,), (their_skin,) = ours.skins, theirs.skins
    assert skin.whole == pytest.approx(their_skin.whole, abs=1)
    assert skin.background == pytest.approx(their_skin.background, abs=1.5)
    assert skin.movement == pytest.approx(their_skin.movement, abs=3e-4)
    assert ours.scene.colours == pytest.approx(theirs.scene.colours, abs=1)
    assert usual_shifts_px(ours) == pytest.approx(usual_shifts_px(theirs), rel=0.03)


def test_a_change_of_colour_alone_is_no_repeat():
    same, tinted = (coded(photograph(), Coding()) for _ in range(2))
    tinted.red[3, 3] += 1
    assert [trace.repeated for trace in traces([same, same, tinted])] == [False, True, False]


@pytest.mark.parametrize("size", [(1, 1), (2, 640), (640, 1), (17, 9), (481, 643), (1081, 1921)])
@pytest.mark.parametrize("region", [None, (0.6, 0.6, 0.4, 0.4)])
def test_any_size_and_any_levels_are_taken(size, region):
    random, half = np.random.default_rng(0), [-(-side // 2) for side in size]
    film = [
        Planes(*(random.integers(0, top, shape, np.uint8) for shape in (size, half, half)), Coding())
        for top in (1, 1, 256, 256)
    ]
    for trace in traces([*film, film[-1].image], region=region):
        assert np.isfinite(trace.flow.steps_px).all()
        assert np.isfinite(trace.scene.shift_px).all()
        assert trace.scene.colours.min() >= 0
        assert all(np.isfinite(np.log(skin.patches)).all() for skin in trace.skins)
