"""The baseline: ordinary kriging of values, or of the indicators of categories."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Floats, Integers
from ..job.grid import Grid
from .neighbours import neighbours_at_scales
from .variogram import Variogram, fitted_variogram

MOST_GLOBAL = 1500  # data. Of more, each cell uses its neighbours
NEIGHBOURS_PER_SCALE, BATCH = 16, 200


def kriged(
    grid: Grid,
    hard: Floats,
    cells: Integers,
    codes: Floats | None,
    random: np.random.Generator,
    tick: Callable[[], None] = lambda: None,
) -> Floats:
    """Return the forecast at some cells from the known cells of a grid, of which there must be one.

    That is the mean and the standard deviation, or given the codes of categories, the probability
    of each. The last axis is the cell. ``tick`` may raise to stop it.
    """
    known = np.flatnonzero(~np.isnan(hard))
    points, targets, values = _points(grid, known), _points(grid, cells), hard.ravel()[known]
    model = fitted_variogram(points, values, codes is not None, random)
    columns = values[:, None] if codes is None else 1.0 * (values[:, None] == codes)
    means, variances = ordinary_kriging(model, points, columns, targets, random, tick)
    if codes is None:
        return np.array([means[:, 0], np.sqrt(np.maximum(variances, model.nugget))])
    shares = np.clip(means, 0, 1)
    return np.asarray((shares / shares.sum(axis=1, keepdims=True)).T)


def ordinary_kriging(
    model: Variogram,
    points: Floats,
    columns: Floats,
    targets: Floats,
    random: np.random.Generator,
    tick: Callable[[], None] = lambda: None,
) -> tuple[Floats, Floats]:
    """Return the estimates (target, column) of data (point, column), and the kriging variances."""
    points, targets = points @ model.metric, targets @ model.metric
    if len(points) <= MOST_GLOBAL:
        weights, variances = _solved(model, cdist(points, points), cdist(points, targets))
        return weights.T @ columns, variances
    chosen, parts = neighbours_at_scales(points, targets, NEIGHBOURS_PER_SCALE, random), []
    for start in range(0, len(targets), BATCH):
        tick()
        near = chosen[start : start + BATCH]
        lags = points[near] - targets[start : start + BATCH, None]
        between = np.array([cdist(own, own) for own in lags])
        weights, variances = _solved(model, between, np.linalg.norm(lags, axis=2, keepdims=True))
        parts.append(((weights * columns[near]).sum(axis=1), variances[:, 0]))
    means, variances = (np.concatenate(part) for part in zip(*parts, strict=True))
    return means, variances


def _solved(model: Variogram, between: Floats, to_targets: Floats) -> tuple[Floats, Floats]:
    """Return the weights and variances of one system or a stack, from its distances."""
    stack, unit = [(0, 0)] * (between.ndim - 2), model.nugget + model.sill
    left = np.pad(model.at(between) / unit, [*stack, (0, 1), (0, 1)], constant_values=1)
    right = np.pad(model.at(to_targets) / unit, [*stack, (0, 1), (0, 0)], constant_values=1)
    left[..., -1, -1] = 0
    solution = np.linalg.solve(left, right)
    return solution[..., :-1, :], unit * (solution * right).sum(axis=-2)


def _points(grid: Grid, cells: Integers) -> Floats:
    """Return cells as (x, y, z): in widths of a cell on the map, and in layers."""
    layer, row, column = np.unravel_index(cells, grid.volume)
    return np.column_stack([column, -row * grid.cell[1] / grid.cell[0], layer])
