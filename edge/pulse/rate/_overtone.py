"""How many beats there are to each cycle of the ridge, in a wave too faint to show single ones.

A slow heart's wave is mostly overtones, and the ridge may follow any of them. In bigeminy it may follow the
pairs. The lines beside the ridge tell after how many of its cycles the wave repeats. Averaged over those
repeats the wave is clear, and its upstrokes can be counted.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from drivers.samples import Floats
from edge.dsp.spectra import phasors, unwrapped_phase
from edge.pulse.beats import find_upstrokes
from edge.pulse.rate._cycle_count import CycleCount
from edge.pulse.rate._gabor import Scalogram, rate_index
from edge.pulse.rate._noise_floor import RATES_BPM

_SLOWEST_BPM = 23.0  # five repeats in the window
_HIGHEST_BPM = 330.0  # above, there is little of a pulse
_MOST_CYCLES = 6
_CLEAR_SNR = 6.0  # noise reaches this once in 400 trials
_LEAST_EVIDENCE = 7.0  # tuned on simulated slow hearts, against real faces
_LEAST_POWER = 0.1  # of the ridge: the side bands that breathing gives a pulse are weaker
_RULING_SHARE = 0.5  # of the wave's power: one such line, where the ridge could not go, is evidence enough
_PAIRS_BELOW_BPM = 70.0  # a shorter cycle has no room for two systoles
_SURE_PAIRS_BELOW_BPM = 40.0  # above, a second rise may as well be a slow heart's late dicrotic wave


def beats_per_cycle(scalogram: Scalogram, count: CycleCount, rate_hz: int, lowest_bpm: float) -> float | None:
    """None if it cannot be told how many. The ridge lies above `lowest_bpm`."""
    wave = scalogram.calmed[-len(count.phasor) :]
    phase = unwrapped_phase(count.phasor)
    cycles = _cycles_per_repeat(scalogram, wave, phase, count.rate_bpm)
    is_half_out_of_band = cycles == 1 and count.rate_bpm / 2 < lowest_bpm
    if is_half_out_of_band and 2 * abs(wave @ phasors(phase / 2)) ** 2 / len(wave) > _RULING_SHARE * (
        wave @ wave
    ):
        cycles = 2
    repeat_bpm = count.rate_bpm / cycles
    if cycles == 1 and repeat_bpm > _PAIRS_BELOW_BPM:
        return 1.0
    phase = phase / cycles
    repeats = (phase[-1] - phase[0]) / (2 * np.pi)
    waves = phasors(np.outer(phase, np.arange(1, int(_HIGHEST_BPM / repeat_bpm) + 1)))
    mean = 2 * (waves @ (wave @ waves.conj())).real / len(wave)
    noise = (wave - mean) / math.sqrt(max(repeats - 1, 1))
    upstrokes = find_upstrokes(mean, rate_hz, 0.0, by_camera=True, known_noise=noise)
    if upstrokes is not None and upstrokes.doubtful_since(-math.inf) < repeats / 2:
        beats = len(upstrokes.times) / repeats
        if cycles == 1 and round(beats) > 1 and repeat_bpm > _SURE_PAIRS_BELOW_BPM:
            return None
        if round(beats) >= 1 and abs(beats - round(beats)) < 0.35:
            return float(round(beats) / cycles)
    return 1.0 if cycles == 1 else None


def _cycles_per_repeat(scalogram: Scalogram, wave: Floats, phase: Floats, rate_bpm: float) -> int:
    cycles, multiples = _side_lines(min(int(rate_bpm / _SLOWEST_BPM), _MOST_CYCLES))
    rates_bpm = multiples * rate_bpm
    inside = (rates_bpm > RATES_BPM[0]) & (rates_bpm < _HIGHEST_BPM)
    turns = np.outer(np.append(1, multiples[inside]).astype(np.float32), phase.astype(np.float32))
    single = wave.astype(np.float32)
    powers = (np.cos(turns) @ single).astype(float) ** 2 + (np.sin(turns) @ single).astype(float) ** 2
    on_ridge, power = powers[0], powers[1:]
    noise = len(wave) * scalogram.floor[rate_index(rates_bpm[inside])] * scalogram.loudness.mean()
    # No one line may decide, since it may be breathing's.
    evidence = (np.minimum(power / noise, _CLEAR_SNR) - 1) * (power > _LEAST_POWER * on_ridge)
    is_shown = np.bincount(cycles[inside], evidence, 1) > _LEAST_EVIDENCE
    totals = np.bincount(cycles[inside], power - noise, 1) * is_shown
    return int(totals.argmax()) if totals.max() > 0 else 1


@cache
def _side_lines(most_cycles: int) -> tuple[NDArray[np.intp], Floats]:
    """Each line that only a repeat of so many cycles makes: those cycles, and its rate over the ridge's."""
    lines = [
        (cycles, order)
        for cycles in range(2, most_cycles + 1)
        for order in range(1, 2 * cycles + 2)
        if math.gcd(order, cycles) == 1
    ]
    cycles, orders = np.array(lines, np.intp).reshape(-1, 2).T
    return cycles, orders / cycles
