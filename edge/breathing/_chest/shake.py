"""Telling a shaking camera from a chest that fills the picture.

Shake moves every part of the picture as one rigid body. A chest may reach all four edges, but it swells, so
some parts of it move further than others.
"""

import numpy as np

from edge.dsp.arrays import Floats

_TILES = 5
TILE_SERIES = 2 * _TILES**2
_MODES = 3  # across, down and a turn
_LEAST_TEXTURE = 0.1  # a plainer tile may shake unseen
_FEWEST_TILES = 8
_LEAST_SHAKE_PX = 0.02  # less cannot pass for a breath
_RIGID_SHARE = 0.8  # of the tiles; the sleeper may be breathing in the others
_MOST_MISFIT = 0.2  # of the movement; simulated shake stays below 0.1, and chest-video above 0.35
_RIDGE = 1e-9 * np.eye(_MODES)  # the tiles that have texture may not show every mode


class Tiles:
    """The picture in a few large parts."""

    def __init__(self, grid: tuple[int, ...]) -> None:
        rows, columns = np.mgrid[: grid[0], : grid[1]]
        tile = (rows * _TILES // grid[0] * _TILES + columns * _TILES // grid[1]).ravel()
        members = (tile[:, None] == np.arange(_TILES**2)).astype(np.float32)
        self._averages = members / np.maximum(members.sum(axis=0), 1)
        self._texture: Floats = np.zeros(TILE_SERIES, np.float32)
        y, x = ((axis.ravel() - axis.mean()) @ self._averages / max(grid) for axis in (rows, columns))
        modes = ((1 + 0 * x, 0 * x), (0 * x, 1 + 0 * x), (-y, x))
        self._rigid = np.array([np.concatenate(mode) for mode in modes]).T

    def means(self, steps: Floats, texture: Floats) -> Floats:
        """(steps, TILE_SERIES): every tile across, then every tile down."""
        rows = np.concatenate([steps, texture.reshape(1, -1)])
        means = np.hstack([rows[:, axis::2] @ self._averages for axis in (0, 1)])
        self._texture = means[-1]
        return means[:-1]

    def shake_mixtures(self, waves: Floats) -> Floats:
        """(TILE_SERIES, shakes): those of the strongest movements in the tiles' `waves` that are rigid."""
        textured = self._texture > _LEAST_TEXTURE
        mixtures = np.zeros((TILE_SERIES, _MODES), np.float32)
        if textured.sum() < _FEWEST_TILES or len(waves) < _MODES:
            return mixtures[:, :0]
        shifts = waves[:, textured] / self._texture[textured]
        if np.sort(np.abs(shifts).mean(axis=0))[-len(shifts.T) // 3] < _LEAST_SHAKE_PX:
            return mixtures[:, :0]
        patterns = np.linalg.eigh(shifts.T @ shifts)[1][:, -_MODES:]
        rigid = self._rigid[textured]
        fitted = rigid @ np.linalg.solve(rigid.T @ rigid + _RIDGE, rigid.T @ patterns)
        misfits = np.sort(np.abs(patterns - fitted), axis=0)[int(_RIGID_SHARE * len(patterns))]
        is_rigid = misfits < _MOST_MISFIT * np.sqrt(2 * (fitted**2).mean(axis=0))
        mixtures[textured] = fitted / self._texture[textured, None]
        return mixtures[:, is_rigid]
