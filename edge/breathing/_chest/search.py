"""From where the picture moves persistently to the rhythms that might be breathing."""

from collections.abc import Iterator
from itertools import islice

import cv2
import numpy as np
from numpy.typing import NDArray

from edge.breathing._chest.candidate import Candidate, Region
from edge.breathing._chest.field import FlowField, displacement
from edge.breathing._chest.twitches import damping, speed_of
from edge.breathing._rhythm import rhythms
from edge.dsp.arrays import Floats

_NEIGHBOURHOODS = 4  # the chest, and three other things that may be moving
_REACH = 3 / 40  # of the picture to each side; an infant's chest is about this large (AIR-125)
_LEAST_SALIENCE, _BODY_SALIENCE = 2.0, 3.0  # chance reaches the second somewhere in most pictures
_BODY_BLOCKS = (30, 200)  # fewer fit in a neighbourhood; more only add cost
_PATTERNS = 4  # breathing, sway along two axes, and one to spare
_RHYTHMS, _LEAST_EVIDENCE = 2, 0.3  # weaker ones are never accepted
_TWITCH = 2.0  # times the usual speed; a twitch is about ten (AIR-125)
_BREATH_STEPS_PX = (0.012, 0.07)  # the least usual speed: of breaths in crib-video, and in apnoea-video
_BURST = 2.5  # times the limit; anything slower is hardly turned down either way

Blocks = NDArray[np.bool_]


def salient_regions(salience: Floats, interest: Floats) -> Iterator[Blocks]:
    """The most persistent neighbourhoods; then all that persists, where a body's sway can be cancelled.

    After the first, they are ranked by `interest` too.
    """
    reach = max(2, round(_REACH * max(salience.shape)))
    rows, columns = np.arange(salience.shape[0])[:, None], np.arange(salience.shape[1])
    remaining = np.asarray(cv2.blur(salience, (2, 2))) * (salience > _LEAST_SALIENCE)
    for turn in range(_NEIGHBOURHOODS):
        row, column = divmod(int(remaining.argmax()), remaining.shape[1])
        if not remaining[row, column]:
            break
        distance = np.maximum(np.abs(rows - row), np.abs(columns - column))
        remaining *= (distance > reach + 1) * (interest if turn == 0 else 1)
        yield distance <= reach
    body = salience > _BODY_SALIENCE
    if (count := int(body.sum())) > _BODY_BLOCKS[0]:
        kept = np.flatnonzero(body)[np.linspace(0, count - 1, min(count, _BODY_BLOCKS[1])).astype(int)]
        yield np.bincount(kept, minlength=body.size).reshape(body.shape) > 0


def candidates(field: FlowField, seconds: int, blocks: Blocks, salience: Floats) -> Iterator[Candidate]:
    """The most rhythmic movements of these blocks in the last `seconds`."""
    series = np.flatnonzero(blocks.repeat(2))
    if len(series) < _PATTERNS:
        return
    emphasis = np.sqrt(salience.repeat(2)[series] + 1)
    per_px = emphasis / np.sqrt((emphasis**2).mean()) / (field.noise_px[series] + np.float32(1e-9))
    steps, is_key = field.steps_px(seconds, series) * per_px, field.key_frames(seconds)
    speed = speed_of(steps, is_key)
    usual = np.sort(speed)[len(speed) * 2 // 3]
    # A burst of speed is a twitch amid faint breathing, or a deep breath between pauses. Both are tried.
    limits = {_TWITCH * max(usual, step_px * np.linalg.norm(per_px)) for step_px in _BREATH_STEPS_PX}
    for limit in sorted(limits) if speed.max() > _BURST * min(limits) else [max(limits)]:
        region = _region(seconds, series, per_px, steps, damping(speed / limit), is_key)
        for rhythm in islice(
            rhythms(region.waves @ region.patterns, region.noise, _LEAST_EVIDENCE), _RHYTHMS
        ):
            yield Candidate(field, region, rhythm)


def _region(
    seconds: int,
    series: NDArray[np.intp],
    per_px: Floats,
    steps: Floats,
    kept: Floats,
    is_key: NDArray[np.bool_],
) -> Region:
    steps = steps * kept[:, None]
    waves = displacement(steps)
    # Key frames would be the strongest pattern. But their steps count: there the encoder catches up.
    between_keys = waves - displacement(steps, only=is_key) if is_key.any() else waves
    patterns = _strongest_patterns(between_keys - between_keys.mean(axis=0))
    misfits = waves - waves @ patterns @ patterns.T
    rest = np.sort(np.einsum("ts,ts->s", misfits, misfits)) / len(waves)
    # The strongest pattern that noise alone would make (Marchenko and Pastur).
    noise = float(rest[len(rest) * 3 // 4] * (1 + np.sqrt(len(series) / len(waves))) ** 2) + 1e-9
    return Region(seconds, series, per_px, steps, kept, is_key, waves, patterns, noise)


def _strongest_patterns(waves: Floats) -> Floats:
    """(series, patterns), by subspace iteration from the liveliest moment of each stretch."""
    energies = np.einsum("ts,ts->t", waves, waves)
    stretch = len(waves) // _PATTERNS
    starts = len(waves) - stretch * np.arange(_PATTERNS, 0, -1)
    patterns = waves[starts + energies[starts[0] :].reshape(_PATTERNS, -1).argmax(axis=1)].T
    for _ in range(2):
        patterns = waves.T @ np.linalg.qr(waves @ patterns)[0]
    return np.asarray(np.linalg.qr(patterns)[0])
