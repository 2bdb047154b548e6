"""Telling a pulse from other things that keep time.

A pulse has blood's colour and size, is in step all over the skin, and is neither in the background nor in the
tracker's movement. It is larger than the steps that a video encoder gives the whole picture. Each witness
is asked whether it carries a line at the supposed pulse's own phase.
"""

from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from drivers.samples import Floats
from edge.dsp.arrays import Complexes
from edge.dsp.running import Window, upper_median
from edge.dsp.spectra import phasors
from edge.pulse.rate._cycle_count import CycleCount
from edge.pulse.wave import CAMERA_RATE_HZ, Witnesses

Impostor = Literal["light", "movement", "colour", "size", "compression", "breathing"]

_WINDOW_S = 12  # chosen: the rate's own window, and its taper
# In cycles a window, clear of the line's own lobe.
_NEIGHBOURS = np.array([-6, -5, -4, -3, -2, 2, 3, 4, 5, 6])
_CLEAR_SNR = 7.0  # noise reaches this about once in 200 trials
_AMPLITUDES = (4e-5, 0.05)  # relative; real pulses span about 1e-4 to 1e-2
_SPILL = 0.08  # of the skin's line: more than skin reflects on to its surroundings
_LEAST_IN_STEP = 0.5  # chosen: within 60 degrees, which leaves room for noise and a rolling shutter
_MOVEMENT_LEAK = 0.15  # the relative change in colour that a shift of one face width can leave
_BROAD_MOVEMENT_LEAK = 0.005  # the same for movement at any rate, which leaks through its overtones
_OVERTONE_LEAK = 10.0  # an edge that swings over an unregistered patch changes it by the square of the shift
_LEAST_RAW = 0.4  # of the line must be there before anything is taken out
_LEAST_UNIFORMITY = 0.35  # tuned: the share of the patches' power that is in step
_LEAST_REDUCED_RED = 0.25  # blood dims green more than red by at least this share; white light by none
_MOST_RED, _MOST_BLUE = 1.15, 1.5  # over green
_MOST_UNPROJECTED = 8.0  # a line this much larger before projection is light that leaked through it
_KEY_FRAME_SPAN_S = 4  # holds a key frame of any baby monitor; sparser ones make no line in the window
_MOST_ENCODER = 0.7  # of the line; compressed faces (UBFC-rPPG) stay below, and simulated key frames above


class Impostors:
    def __init__(self) -> None:
        self._colour, self._patches, self._background, self._movement, self._nearby, self._encoder = (
            Window(_WINDOW_S * CAMERA_RATE_HZ) for _ in range(6)
        )
        self._weights: Floats | None = None

    def extend(self, witnesses: Witnesses) -> None:
        self._colour.extend(witnesses.colour)
        self._weights = witnesses.patch_weights
        for window, rows in (
            (self._patches, witnesses.patches),
            (self._background, witnesses.background),
            (self._movement, witnesses.movement),
            (self._nearby, witnesses.nearby_movement),
            (self._encoder, witnesses.encoder_steps),
        ):
            if rows is not None:
                window.extend(rows)

    @property
    def has_one_channel(self) -> bool:
        """Also if grey was saved as three channels."""
        colour = self._colour.rows
        return len(colour) > 0 and not (colour.T[1:] != colour.T[0]).any()

    def unmask(self, count: CycleCount) -> Impostor | None:
        if not _AMPLITUDES[0] < count.amplitude < _AMPLITUDES[1]:
            return "size"
        probe = _Probe(count.phasor[-len(self._colour.rows) :])
        skin, noise = probe.line(self._colour.rows)
        green = len(skin) // 2
        # Taking out a measured shift puts in whatever rhythm its own errors have.
        if (
            len(self._nearby.rows)
            and skin[green].real + np.sqrt(noise[green] / 2) < _LEAST_RAW * count.amplitude
        ):
            return "movement"
        if len(self._background.rows) and self._is_in_background(probe, skin):
            return "light"
        if len(self._encoder.rows) and self._is_within_encoder_steps(count):
            return "compression"
        if len(self._movement.rows) and self._is_in_movement(probe, count.amplitude):
            return "movement"
        if len(self._nearby.rows) and self._is_swept_by_edges(probe, count.amplitude):
            return "movement"
        if self._weights is not None and not self._is_uniform(probe, self._weights):
            return "movement"
        if not self.has_one_channel and not self._has_blood_colour(probe, count.amplitude):
            return "colour"
        return None

    def is_still(self, count: CycleCount) -> bool:
        """Movement is measured, and none of it keeps the line's time."""
        probe = _Probe(count.phasor[-len(self._colour.rows) :])
        movement = self._nearby.rows if len(self._nearby.rows) else self._movement.rows
        return len(movement) > 0 and not probe.clearest(movement)

    def _is_in_background(self, probe: "_Probe", skin: Complexes) -> bool:
        size = float(np.linalg.norm(skin)) + 1e-30
        direction, background = np.abs(skin) / size, self._background.rows
        lines, noise = probe.line(
            np.dot(background.reshape(-1, len(skin)), direction).reshape(len(background), -1)
        )
        in_step = (lines * np.exp(-1j * np.angle(skin @ direction))).real
        # One light keeps one phase on skin and wall. What leaks in from flicker at another rate need not.
        least = np.maximum(_SPILL * size, _LEAST_IN_STEP * np.abs(lines))
        shown = (in_step > least) & (in_step**2 > _CLEAR_SNR / 2 * noise)
        # A neck or a hand fills a few sectors; light fills most.
        return bool(shown.mean() > 0.5)

    def _is_within_encoder_steps(self, count: CycleCount) -> bool:
        """Key frames go on all through the window; a lamp or a turn in bed steps only in part of it."""
        # Their line need not stand clear of the rates beside it, which hold their other overtones.
        length = min(len(self._encoder.rows), len(count.phasor))
        # And they keep perfect time, even where the ridge's phase has slipped.
        steady = phasors(2 * np.pi * count.rate_bpm / 60 * np.arange(length) / CAMERA_RATE_HZ)
        in_step = self._encoder.rows[-length:, 0] * np.conj([count.phasor[-length:], steady])
        span = _KEY_FRAME_SPAN_S * CAMERA_RATE_HZ
        starts = (0, max(0, length - span) // 2, max(0, length - span))
        lines = [2 * np.abs(in_step[:, start : start + span].mean(axis=1)).max() for start in starts]
        # The weaker two of three, because steps of uneven size can cancel in any one.
        return bool(np.sqrt(np.prod(sorted(lines)[:2])) > _MOST_ENCODER * count.amplitude)

    def _is_in_movement(self, probe: "_Probe", amplitude: float) -> bool:
        broad = upper_median(np.sqrt((self._movement.rows**2).sum(axis=1)))
        return amplitude < max(
            _MOVEMENT_LEAK * probe.clearest(self._movement.rows), _BROAD_MOVEMENT_LEAK * broad
        )

    def _is_swept_by_edges(self, probe: "_Probe", amplitude: float) -> bool:
        """For skin that was found without a face: is the line an overtone of the movement round it?"""
        shifts = self._nearby.rows
        squares = shifts * shifts
        relative = shifts / (np.sqrt(squares.mean(axis=0)) + 1e-9)
        crossed = shifts[:, ::2] * shifts[:, 1::2]
        overtones = np.hstack([squares, crossed, squares * relative, squares * relative**2])
        return amplitude < _OVERTONE_LEAK * probe.clearest(overtones - overtones.mean(axis=0))

    def _is_uniform(self, probe: "_Probe", weights: Floats) -> bool:
        """Movement brightens one side of an edge as it darkens the other; blood darkens all."""
        lines, noise = probe.line(self._patches.rows)
        common = abs(lines @ weights) ** 2
        return bool(common >= _LEAST_UNIFORMITY * (np.abs(lines) ** 2 - 2 * noise) @ weights)

    def _has_blood_colour(self, probe: "_Probe", amplitude: float) -> bool:
        """Lenient, because each beat also nods the head, which adds a line in plain brightness."""
        colour = self._colour.rows
        lines, noise = probe.line(np.column_stack([colour, colour[:, 1] - colour[:, 0]]))
        sizes, spreads = np.abs(lines), np.sqrt(noise / 2)
        if not np.any(sizes[:3] ** 2 > 2 * _CLEAR_SNR * noise[:3]):
            return True
        red, _, blue, _ = sizes - 2 * spreads
        green = sizes[1] + 2 * spreads[1]
        colourless = sizes[3] < 2.5 * spreads[3] and sizes[3] < _LEAST_REDUCED_RED * sizes[1]
        leaked = sizes[:3].max() > _MOST_UNPROJECTED * amplitude
        return not (colourless or leaked or red > _MOST_RED * green or blue > _MOST_BLUE * green)


class _Probe:
    def __init__(self, phasor: Complexes) -> None:
        filters = _tapered_tones(len(phasor)) * phasor.conj().astype(np.complex64)
        self._filters = np.concatenate([filters.real, filters.imag])

    def line(self, series: Floats) -> tuple[Complexes, Floats]:
        """Each series' complex amplitude at the pulse's phase, and its noise power at the rates beside."""
        parts = self._filters @ series[-self._filters.shape[1] :]
        real, imaginary = parts.reshape(2, -1, *parts.shape[1:])
        beside = np.sort(real[1:] ** 2 + imaginary[1:] ** 2, axis=0)
        return real[0] + 1j * imaginary[0], beside[len(beside) // 2] / 0.8

    def clearest(self, series: Floats) -> float:
        """The largest line that stands clear of its noise, or 0."""
        lines, noise = self.line(series)
        return float(np.abs(lines[np.abs(lines) ** 2 > _CLEAR_SNR * noise]).max(initial=0.0))


@lru_cache(maxsize=8)
def _tapered_tones(length: int) -> NDArray[np.complex64]:
    """(1 + neighbours, samples): they pick a line itself, and then each of the rates beside it."""
    position = (np.arange(length) + 0.5) / length
    taper = np.minimum(1, 5 * np.minimum(position, 1 - position))
    detuned = phasors(-2 * np.pi * np.outer(np.append(0, _NEIGHBOURS), position))
    return np.asarray(detuned * (taper * 2 / taper.sum()), np.complex64)
