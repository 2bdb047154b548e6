"""POS, the plane orthogonal to the skin (Wang, den Brinker, Stuijk and de Haan 2017).

Once each colour is divided by its own level, a change of brightness moves all three alike. Two axes at right
angles to that direction are blind to it. The pulse is in step on both, and what is left of a disturbance is
opposed, so adding them at equal strength (alpha tuning) cancels it.
"""

import numpy as np

from drivers.samples import Floats
from edge.dsp.running import running_deviation

POS_AXES = np.array([[0.0, 1.0, -1.0], [-2.0, 1.0, 1.0]])  # the paper's, over red, green and blue
POS_WINDOW_S = 1.6  # the paper's: it holds a beat even at 40 bpm
_AXIS_PRODUCTS = np.array([np.outer(axis, axis).ravel() for axis in POS_AXES])


def alpha_tuned(first: Floats, second: Floats, length: int, *, centred: bool = False) -> Floats:
    """The sum of two axes, each as strong as the first over a sliding window of `length` samples."""
    spreads = [running_deviation(axis, length, centred=centred) for axis in (first, second)]
    return np.asarray(first + spreads[0] / spreads[1] * second)


def pos_weights(covariances: Floats, least_variance: float) -> Floats:
    """The same tuning as (patches, 3) weights, from the (patches, 3, 3) covariances of a window."""
    first, second = np.abs(_AXIS_PRODUCTS @ covariances.reshape(-1, 9).T) + least_variance
    return np.asarray(POS_AXES[0] + np.sqrt(first / second)[:, None] * POS_AXES[1])
