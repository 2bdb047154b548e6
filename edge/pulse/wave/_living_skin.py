"""Finding skin by its pulse: neighbouring cells that beat together where nothing moves in time with them.

That only living skin shows a pulse is the idea of Wang, Stuijk and de Haan's (2017) living-skin
classification. The test is our own: a coherent sum of neighbours' spectra, weighted by their noise.
"""

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np
from numpy.typing import NDArray

from drivers.samples import Floats
from edge.dsp.spectra import phasors
from edge.pulse.wave._types import CAMERA_RATE_HZ
from edge.vision.patches import SECTORS

Mask = NDArray[np.bool_]

_STEP_BPM = 3.0  # half the resolution of ten seconds
_FLOOR_BANDS = 3  # chosen: each still holds some fifteen rates
_SEED_SNR = 22.0  # noise reaches this once in a hundred thousand searches of a whole picture
_SEED_SIDES = (2, 4)  # in cells: a hand, and a forehead whose cells are each too faint
_MEMBER_SNR = 4.0  # two sigma
_LEAST_SHARE = 0.3  # of the seed's amplitude
_FEWEST_CELLS = 2  # one cell alone has no neighbour to agree with
_UNEXPLAINED = 0.25  # the share of a removed line that an imperfect fit may leave behind
_RING_CELLS = (2.0, 4.5)  # skin ends at an edge; a lamp's pool of light fades out slowly


@dataclass(frozen=True, slots=True)
class Evidence:
    """Several seconds of every cell, as (samples, cells) in the order of the grid."""

    waves: Floats
    """With light and the picture's main movements taken out."""
    causes: Floats
    gains: Floats
    """`causes @ gains` is what was taken out."""
    shifts_px: Floats
    """(samples, blocks × 2)."""
    slopes: Floats
    """(rows, columns, 2): how much each cell's log colour changes with a shift of one pixel."""
    cells: NDArray[np.intp] | None = None
    """The only ones that `waves` and `gains` hold, if not all."""


@dataclass(frozen=True, slots=True)
class LivingCells:
    weights: Floats
    """(rows, columns), summing to one."""
    ring: Floats
    """(sectors, cells): each row averages one sector of the surroundings."""

    @property
    def mask(self) -> Mask:
        return self.weights > 0


def find_living_skin(
    evidence: Evidence, allowed: Mask, band_bpm: tuple[float, float], wanted_bpm: float | None
) -> LivingCells | None:
    rates_bpm, transform = _transform(len(evidence.waves), band_bpm)
    cells = np.arange(allowed.size) if evidence.cells is None else evidence.cells
    if not len(cells) or min(allowed.shape) < _SEED_SIDES[0]:
        return None
    lines = _spectra(transform, evidence.waves)
    trust = allowed.ravel()[cells, None] / (_floor(_power(lines)) + _doubt(transform, evidence, cells))
    if wanted_bpm is not None:
        lines[:, np.abs(rates_bpm - wanted_bpm) > 0.1 * wanted_bpm] = 0
    best_snr, rate, block, common = _best_seed(lines, trust, cells, allowed.shape)
    if best_snr < _SEED_SNR:
        return None
    in_step, precision = np.zeros((2, *allowed.shape), np.float32)
    in_step.flat[cells] = (lines[:, rate] * abs(common) / common).real
    precision.flat[cells] = trust[:, rate]

    # Within the seed, a cell that is too noisy to show the line by itself is taken to have it.
    evidence_of_cell = abs(common) ** 2 * precision[block]
    in_step[block] = (in_step[block] * evidence_of_cell + abs(common)) / (evidence_of_cell + 1)
    is_shown = 2 * in_step**2 * precision > _MEMBER_SNR
    is_shown[block] = allowed[block]
    members = (in_step > _LEAST_SHARE * abs(common)) & is_shown
    labels = np.asarray(cv2.connectedComponents(members.astype(np.uint8))[1])
    members &= np.isin(labels, labels[block])
    if members.sum() < _FEWEST_CELLS:
        return None
    weights = members * np.minimum(in_step, 2 * abs(common)) * precision
    return LivingCells(weights / weights.sum(), _ring(members))


def _best_seed(
    lines: NDArray[np.complex64], trust: Floats, cells: NDArray[np.intp], grid: tuple[int, ...]
) -> tuple[float, int, tuple[slice, slice], complex]:
    """Of the square of cells with the clearest line: its signal-to-noise ratio, rate, place and amplitude."""
    rows, columns = np.divmod(cells, grid[1])
    margin = _SEED_SIDES[-1] - 1
    top, left = (max(int(axis.min()) - margin, 0) for axis in (rows, columns))
    bottom, right = min(int(rows.max()) + margin + 1, grid[0]), min(int(columns.max()) + margin + 1, grid[1])
    # Each cell with its neighbours, summed as complex numbers: only what is in step adds up.
    sums = np.zeros((3, bottom - top, right - left, lines.shape[1]), np.float32)
    sums[:, rows - top, columns - left] = lines.real * trust, lines.imag * trust, trust
    seeds = []
    for side in (side for side in _SEED_SIDES if side <= min(grid)):
        sums = sums[:, side // 2 :] + sums[:, : -side // 2]
        sums = sums[:, :, side // 2 :] + sums[:, :, : -side // 2]
        snr = (sums[0] ** 2 + sums[1] ** 2) / (sums[2] + 1e-9)
        row, column, rate = (int(index) for index in np.unravel_index(np.argmax(snr), snr.shape))
        real, imaginary, total = sums[:, row, column, rate].tolist()
        block = slice(top + row, top + row + side), slice(left + column, left + column + side)
        seeds.append((float(snr[row, column, rate]), rate, block, complex(real, imaginary) / (total + 1e-9)))
    return max(seeds, key=lambda seed: seed[0])


def _spectra(transform: Floats, series: Floats) -> NDArray[np.complex64]:
    """(series, rates)."""
    return (series.astype(np.float32, copy=False).T @ transform).view(np.complex64)


def _power(lines: NDArray[np.complex64]) -> Floats:
    return np.asarray(np.abs(lines) ** 2)


def _floor(power: Floats) -> Floats:
    """Each series' noise at each rate. A low quantile, so that a wandering pulse does not raise it."""
    bands = np.array_split(power, _FLOOR_BANDS, axis=1)
    levels = np.array([np.sort(band)[:, band.shape[1] * 2 // 5] for band in bands]) / 0.51
    # Noise never falls towards slow rates, and a band has too few values to be trusted when it seems to.
    levels = np.maximum(levels, np.sort(power)[:, power.shape[1] // 2] / 0.69) + 1e-14
    return np.asarray(levels.T.repeat([band.shape[1] for band in bands], axis=1))


def _doubt(transform: Floats, evidence: Evidence, cells: NDArray[np.intp]) -> Floats:
    """The power at each rate that light or movement could have left in each cell."""
    causes = _spectra(transform, evidence.causes).view(np.float32)
    removed = (evidence.gains.astype(np.float32).T @ causes).view(np.complex64)
    width = evidence.slopes.shape[1]
    rows, columns = np.divmod(cells, width)
    blocks, block_of_cell = np.unique(rows // 2 * (width // 2) + columns // 2, return_inverse=True)
    shifts = _power(_spectra(transform, evidence.shifts_px[:, (2 * blocks[:, None] + (0, 1)).ravel()]))
    clear = np.maximum(shifts - 4 * _floor(shifts), 0).reshape(len(blocks), 2, -1)
    moved = np.einsum("car,ca->cr", clear[block_of_cell], evidence.slopes[rows, columns] ** 2)
    return np.asarray(_UNEXPLAINED**2 * (_power(removed) + moved), np.float32)


def _ring(members: Mask) -> Floats:
    distance = np.asarray(cv2.distanceTransform((~members).astype(np.uint8), cv2.DIST_L2, 3))
    ring = ((distance > _RING_CELLS[0] - 0.2) & (distance < _RING_CELLS[1])).ravel()
    y, x = np.mgrid[: members.shape[0], : members.shape[1]]
    angle = np.arctan2(y - y[members].mean(), x - x[members].mean()).ravel()
    sectors = ring & (
        ((angle / (2 * np.pi) + 1) * SECTORS).astype(int) % SECTORS == np.arange(SECTORS)[:, None]
    )
    sectors[~sectors.any(axis=1)] = ring
    return np.asarray(sectors / np.maximum(sectors.sum(axis=1, keepdims=True), 1), np.float32)


@lru_cache(maxsize=16)
def _transform(length: int, band_bpm: tuple[float, float]) -> tuple[Floats, Floats]:
    """Rates, and the matrix that gives the real and the imaginary amplitude at each in turn."""
    rates_bpm = np.arange(band_bpm[0], band_bpm[1] + _STEP_BPM, _STEP_BPM)
    taper = np.hanning(length + 2)[1:-1] ** 0.75
    turn = -2 * np.pi * np.outer(np.arange(length) / CAMERA_RATE_HZ, rates_bpm / 60)
    matrix = phasors(turn) * (taper * 2 / taper.sum())[:, None]
    return rates_bpm, matrix.astype(np.complex64).view(np.float32)
