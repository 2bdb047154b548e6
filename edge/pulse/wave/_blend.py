"""Our method, `blend`: from the colours of patches to one pulse wave.

Blood changes the skin's log colour in one direction; light and movement change it in others. Each patch is
projected twice, over a fading window. POS drops brightness outright. The minimum-variance projection keeps
the pulse's direction at unit gain and drops whatever else is loudest, which lets it use brightness when that
is quiet; it is the idea of de Haan and van Leest's (2014) blood volume pulse signature, with diagonal
loading. POS takes up to 40 % of the blend, less as it is noisier: it is the safeguard where a camera renders
blood in another colour than assumed.
"""

import math

import numpy as np

from drivers.samples import Floats
from edge.dsp.filters import CausalFilter
from edge.pulse.wave._pos import POS_WINDOW_S, pos_weights

# Less red than in linear light (0.33, 0.77, 0.53): skin is brightest in red, where tone curves are flattest.
PULSE_COLOUR = np.array([0.15, 0.8, 0.48])
_POS_SHARE = 0.4  # at most; tuned
_VARIANCE_WINDOW_S = 4.0  # tuned
_LOADING = 3e-4  # of the total variance; keeps the inverse sane when channels move as one
_PURE = 0.9  # the share of all variance that follows green
_MOST_RED, _MOST_BLUE = 0.7, 1.1  # over green, in blood
_COLOUR_DOUBT = 0.015  # the squared angle by which cameras and lamps turn the pulse's colour
_TINY = 1e-14  # a variance far below that of any 8-bit picture
_IDENTITY = np.eye(3)


def noise_emphasis() -> CausalFilter:
    """Passes about 1-4 Hz at 30 Hz, so that variances describe the noise that competes with a pulse."""
    return CausalFilter(np.convolve([1, 3, 4, 3, 1], [1, 0, -0.8]) / 12)


class Projection:
    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self._emphasis = noise_emphasis()
        self._covariance: Floats = np.zeros(1)
        self._pos_covariance: Floats = np.zeros(1)

    def project(self, colours: Floats) -> tuple[Floats, Floats]:
        """(samples, patches, channels) to each patch's wave (samples, patches) and its variance."""
        noise = self._emphasis(colours).transpose(1, 0, 2).astype(np.float64)
        latest = noise.transpose(0, 2, 1) @ noise
        seconds = len(colours) / self._rate_hz
        self._covariance = self._covariance * math.exp(-seconds / _VARIANCE_WINDOW_S) + latest
        self._pos_covariance = self._pos_covariance * math.exp(-seconds / POS_WINDOW_S) + latest
        if colours.shape[2] == 1:
            return colours[:, :, 0], self._covariance[:, 0, 0] + _TINY
        pos = self._pos()
        of_pos = self._variance(pos)
        quietest = self._minimum_variance(np.minimum(of_pos, self._covariance[:, 1, 1]))
        share = (_POS_SHARE * np.minimum(self._variance(quietest) / of_pos, 1))[:, None]
        weights = quietest + share * (pos - quietest)
        waves = colours.transpose(1, 0, 2) @ weights[:, :, None].astype(colours.dtype)
        return waves[:, :, 0].T, self._variance(weights)

    def _minimum_variance(self, most_pulse: Floats) -> Floats:
        """A loud pulse of a slightly other colour would be dropped too, so its size sets the loading."""
        total = np.einsum("pii->p", self._covariance)
        loading = _LOADING * total + _COLOUR_DOUBT * most_pulse + _TINY
        loaded = self._covariance + loading[:, None, None] * _IDENTITY
        colour = self._pulse_colour(total)
        weights = np.linalg.solve(loaded, colour[:, :, None])[:, :, 0]
        return np.asarray(weights / np.einsum("pi,pi->p", weights, colour)[:, None])

    def _pulse_colour(self, total_variance: Floats) -> Floats:
        """Where a patch varies in one colour only, and that could be blood's, it is taken as it is."""
        green = self._covariance[:, 1, 1] + _TINY
        seen = self._covariance[:, 1] / green[:, None]
        pure = np.einsum("pi,pi->p", seen, seen) * green > _PURE * total_variance
        red, _, blue = seen.T
        like_blood = (red < _MOST_RED) & (blue < _MOST_BLUE) & (np.minimum(red, blue) > -0.1)
        return np.where((pure & like_blood)[:, None], seen * PULSE_COLOUR[1], PULSE_COLOUR)

    def _pos(self) -> Floats:
        weights = pos_weights(self._pos_covariance, _TINY)
        return np.asarray(weights / (weights @ PULSE_COLOUR)[:, None])

    def _variance(self, weights: Floats) -> Floats:
        return np.asarray(np.abs(np.einsum("pi,pij,pj->p", weights, self._covariance, weights)) + _TINY)
