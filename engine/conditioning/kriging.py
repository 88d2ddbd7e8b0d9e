"""The Gaussian field that stands in for the cells still to come, in linear time and memory.

Each cell of the path is kriged from its nearest earlier cells (Vecchia 1988). That writes the field
as its mean plus L e, with L lower triangular and e white, without ever forming L.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Booleans, Floats, Integers
from ..jit.compiling import inlined, kernel
from ..job.grid import Grid
from ..physics.covariance import CovarianceModel
from ..search.lags import Search
from ..search.layout import place_of

NUGGET = 1e-6  # of the variance; it keeps the systems of smooth models solvable
STEPS_PER_CALL = 2000
KNOWN, OUTSIDE = -1, 2**31 - 1  # in place of a step


class Kriging(NamedTuple):
    """Per step of a path: its cell's simple kriging, from the known cells and earlier steps."""

    cells: Integers
    neighbours: Integers  # (step, neighbour): cells, then -1
    weights: Floats  # (step, neighbour)
    deviations: Floats  # zero where the cell is known already

    def part(self, steps: slice) -> "Kriging":
        return Kriging._make(array[steps] for array in self)


class _Search(NamedTuple):
    steps: Integers  # (layer, row, column): when each cell is simulated
    lags: Integers  # the most correlated first
    covariances: Floats  # by lag along each axis; negative lags wrap around
    found: Integers  # (neighbour, axis)
    system: Floats


class Proxy:
    """A covariance model on a grid. Threads may share it."""

    def __init__(self, model: CovarianceModel, grid: Grid, neighbours: int) -> None:
        self.mean, self._shape, self._neighbours = float(model.mean), grid.volume, neighbours
        self.metric = metric = model.metric(grid.cell)
        axes = np.meshgrid(
            *(np.r_[0:n, 1 - n : 0] for n in grid.volume), indexing="ij", sparse=True
        )
        squares = sum(
            sum(w * axis for w, axis in zip(row, axes, strict=True)) ** 2 for row in metric
        )
        self._covariances = model.sd**2 * np.exp(-np.power(squares, model.shape / 2))
        self._covariances[0, 0, 0] *= 1 + NUGGET
        around_the_grid = metric / (1.01 * math.sqrt(np.max(squares)) or 1)
        layers, rows, columns = np.multiply(grid.volume, 2).tolist()
        search = Search(tuple(map(tuple, around_the_grid.tolist())))
        self._lags = search.lags(grid.volume, (layers, rows, columns))[1:]

    def kriging(self, path: Integers, known: Booleans, tick: Callable[[], None]) -> Kriging:
        """Return the kriging along a path, given which flat cells have a value before it."""
        steps, size = np.full(len(known), OUTSIDE, np.int32), (len(path), self._neighbours)
        steps[path] = np.arange(len(path))
        steps[known] = KNOWN
        result = Kriging(path, np.full(size, -1, np.int32), np.zeros(size), np.zeros(len(path)))
        room = np.zeros((size[1], 3), np.int64), np.zeros((size[1] + 1, size[1] + 1))
        search = _Search(steps.reshape(self._shape), self._lags, self._covariances, *room)
        for part in _parts(
            len(path), max(STEPS_PER_CALL * 30**3 // max(size[1], 30) ** 3, 1), tick
        ):
            _krige(search, result.part(part))
        return result

    def expected(self, kriging: Kriging, values: Floats) -> Floats:
        """Return flat values with the kriging mean at the cells of some last steps (eq. 6)."""
        return self.completed(kriging, values, np.zeros(len(kriging.cells)))

    def completed(self, kriging: Kriging, values: Floats, innovations: Floats) -> Floats:
        """Return flat values in which some last steps have these innovations."""
        values = values.copy()
        _complete(kriging, self.mean, innovations, values)
        return values

    def influences(self, kriging: Kriging, jacobian: Any, tick: Callable[[], None]) -> Floats:
        """Return G L for some last steps, as (step, datum): the effect of each one's innovation."""
        influences = np.asarray(jacobian.T.tocsr()[kriging.cells].toarray(), np.float64, order="C")
        steps = np.full(jacobian.shape[1] + 1, KNOWN, np.int32)  # the last is for no neighbour
        steps[kriging.cells] = np.arange(len(kriging.cells))
        for part in reversed(list(_parts(len(influences), STEPS_PER_CALL, lambda: None))):
            _pass_back(kriging.part(part), steps, influences)
            tick()
        return influences


def _parts(count: int, size: int, tick: Callable[[], None]) -> Iterator[slice]:
    for first in range(0, count, size):
        yield slice(first, first + size)
        tick()


@inlined
def kriging_mean(kriging: Kriging, step: int, mean: float, values: Floats) -> float:
    """Return a step's estimate from flat values."""
    total = mean
    for index in range(kriging.weights.shape[1]):
        if kriging.neighbours[step, index] >= 0:
            total += kriging.weights[step, index] * (values[kriging.neighbours[step, index]] - mean)
    return total


@kernel
def _complete(kriging: Kriging, mean: float, innovations: Floats, values: Floats) -> None:
    for step in range(len(kriging.cells)):
        if kriging.deviations[step]:
            departure = kriging.deviations[step] * innovations[step]
            values[kriging.cells[step]] = kriging_mean(kriging, step, mean, values) + departure


@kernel
def _pass_back(kriging: Kriging, steps: Integers, influences: Floats) -> None:
    """Add each step's row to those of its neighbours, by their weights, and then scale it."""
    for step in range(len(kriging.cells) - 1, -1, -1):
        own = influences[steps[kriging.cells[step]]]
        for index in range(kriging.weights.shape[1]):
            earlier, weight = steps[kriging.neighbours[step, index]], kriging.weights[step, index]
            if earlier >= 0:
                other = influences[earlier]
                for datum in range(len(own)):
                    other[np.uintp(datum)] += weight * own[np.uintp(datum)]
        for datum in range(len(own)):
            own[np.uintp(datum)] *= kriging.deviations[step]


@kernel
def _krige(search: _Search, kriging: Kriging) -> None:
    layers, rows, columns = search.steps.shape
    for step in range(len(kriging.cells)):
        layer, row, column = place_of((layers, rows, columns), kriging.cells[step])
        if search.steps[layer, row, column] != KNOWN:
            count = _find_earlier(search, layer, row, column)
            kriging.deviations[step] = _solve(search, count, kriging.weights[step])
            for index in range(count):
                lag = search.found[index]
                offset = (lag[0] * rows + lag[1]) * columns + lag[2]
                kriging.neighbours[step, index] = kriging.cells[step] + offset


@inlined
def _find_earlier(search: _Search, layer: int, row: int, column: int) -> int:
    (layers, rows, columns), own, count = search.steps.shape, search.steps[layer, row, column], 0
    for lag in search.lags:
        z, y, x = layer + lag[0], row + lag[1], column + lag[2]
        if 0 <= z < layers and 0 <= y < rows and 0 <= x < columns and search.steps[z, y, x] < own:
            for axis in range(3):
                search.found[count, axis] = lag[axis]
            count += 1
            if count == len(search.found):
                break
    return count


@inlined
def _solve(search: _Search, count: int, weights: Floats) -> float:
    """Fill the weights and return the deviation, by a Cholesky factor with the centre last."""
    system, found = search.system, search.found
    for row in range(count + 1):
        z, y, x = (found[row, 0], found[row, 1], found[row, 2]) if row < count else (0, 0, 0)
        for column in range(row):
            value = search.covariances[
                z - found[column, 0], y - found[column, 1], x - found[column, 2]
            ]
            for inner in range(column):
                value -= system[row, np.uintp(inner)] * system[column, np.uintp(inner)]
            system[row, column] = value / system[column, column]
        variance = search.covariances[0, 0, 0]
        for inner in range(row):
            variance -= system[row, inner] ** 2
        system[row, row] = math.sqrt(variance)
    for row in range(count - 1, -1, -1):
        weight = system[count, row]
        for later in range(row + 1, count):
            weight -= system[later, row] * weights[later]
        weights[row] = weight / system[row, row]
    return system[count, count]
