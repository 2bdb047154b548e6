import cv2
import numpy as np
import pytest

from edge.vision._flow import FlowMeter
from edge.vision.geometry import Pyramid

CLOTH = cv2.GaussianBlur(np.random.default_rng(0).normal(128, 250, (360, 640)).astype(np.float32), (0, 0), 4)


def measured_px(steps_px):
    meter, found = FlowMeter(), []
    for across in np.cumsum([0, *steps_px]):
        moved = cv2.warpAffine(
            CLOTH, np.array([[1, 0, across], [0, 1, 0.0]]), (640, 360), borderMode=cv2.BORDER_REFLECT
        )
        found.append(float(np.median(meter.measure(Pyramid(cv2.convertScaleAbs(moved))).steps_px[:, :, 0])))
    return np.array(found[1:])


def test_no_step_is_lost_or_rescaled_as_a_picture_turns_lively_and_calm_again():
    steps_px = np.array([0.5, -0.5] * 30 + [1 / 32] * 20)
    found = measured_px(steps_px)
    assert found[:60] / steps_px[:60] == pytest.approx(np.full(60, found[0] / 0.5), rel=0.05)
    assert found[60:].sum() == pytest.approx(20 / 32 * found[0] / 0.5, rel=0.1)
