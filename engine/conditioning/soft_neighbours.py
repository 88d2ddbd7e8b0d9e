"""Finding the nearest soft data whose cells are still to come (Hansen et al. 2018, section 7)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, Records, Shape, record_type
from ..jit.compiling import inlined, with_methods
from ..search.lags import Search
from ..search.layout import place_of
from ..search.neighbourhood import transform_lags
from ..search.pattern import Pattern, next_weight
from ..search.simulation_grid import KNOWN, SimulationGrid
from .cell_values import CellValues
from .constraint import Constraint, StageContext

MOST_LAGS = 4000

STATE = record_type(waiting=np.int64, squared_radius=np.float64)


@with_methods
class RunningSoft(NamedTuple):
    """A thread's soft data. The first ``waiting`` in the queue have no value yet."""

    data: Integers  # (layer, row, column): the datum there, or -1; empty with no data
    places: Integers  # (datum, axis)
    channels: Integers  # per variable with soft data
    lags: Integers  # nearest first
    queue: Integers
    ranks: Integers  # per datum: where it is in the queue
    nearest: Integers  # (neighbour, 2): a datum and its squared distance
    transforms: Floats
    first_table: int
    state: Records  # one element

    def ask(self, grid: SimulationGrid, pattern: Pattern, cell: int) -> None:
        """Add the weights of a cell's soft neighbours."""
        if self.state[0].waiting:
            place, first = place_of(grid.shape, cell), pattern.weight_count[0]
            found = _search_outwards(self, place)
            for datum in self.nearest[: found if found >= 0 else _search_the_queue(self, place), 0]:
                for variable in range(len(self.channels)):
                    node = next_weight(pattern)
                    node.channel = self.channels[variable]
                    node.table = self.first_table + datum * len(self.channels) + variable
                    for axis in range(3):
                        node.lag[axis] = self.places[datum, axis] - place[axis]
            transform_lags(self.transforms, cell, pattern.weights[first : pattern.weight_count[0]])

    def leave(self, grid: SimulationGrid, pattern: Pattern, cell: int) -> None:
        """Stop a cell's own datum from waiting."""
        state = self.state[0]
        datum = self.data[place_of(grid.shape, cell)] if state.waiting else -1
        if datum >= 0 and self.ranks[datum] < state.waiting:
            state.waiting -= 1
            last, rank = self.queue[state.waiting], self.ranks[datum]
            self.queue[rank], self.ranks[last] = last, rank
            self.ranks[datum] = state.waiting


class StageSoft(Constraint):
    """The soft data on one grid, from which each realisation starts."""

    def __init__(self, context: StageContext) -> None:
        shape, soft, sampling = context.domain.shape, context.domain.soft, context.sampling
        self._transforms, self._first_table = context.domain.transforms, context.first_table
        self._soft, self.tables = soft, soft.tables.reshape(-1, soft.tables.shape[2])
        self._neighbours = sampling.soft_neighbours or 1
        radius = sampling.soft_radius
        self._radius = (np.inf if self._neighbours > 1 else 0.0) if radius is None else radius
        self._data = np.full(shape if len(soft.cells) else (0, 0, 0), -1, np.int32)
        self._data.flat[soft.cells] = np.arange(len(soft.cells))
        self._places = np.stack(np.unravel_index(soft.cells, shape), axis=1).astype(np.int32)
        self._channels = context.first_channels[soft.fields]
        self.weights = self._neighbours * len(self._channels)
        layers, rows, columns = np.multiply(shape, 2).tolist()
        self._lags = Search().lags(shape, (layers, rows, columns), MOST_LAGS)

    def start(self, data: Sequence[CellValues], trends: Sequence[Floats]) -> RunningSoft:
        done = np.ones(len(self._soft.cells), np.bool_)
        for field in self._soft.fields:
            done &= data[field].status[self._soft.cells] == KNOWN
        queue = np.argsort(done, kind="stable").astype(np.int64)
        return RunningSoft(
            data=self._data,
            places=self._places,
            channels=self._channels,
            lags=self._lags,
            queue=queue,
            ranks=np.argsort(queue).astype(np.int64),
            nearest=np.zeros((self._neighbours, 2), np.int64),
            transforms=self._transforms,
            first_table=self._first_table,
            state=np.array([((~done).sum(), self._radius**2)], STATE),
        )


@inlined
def _search_outwards(soft: RunningSoft, place: Shape) -> int:
    """Fill ``nearest`` and return its length, or -1 once going through the queue is quicker."""
    state, found, (layers, rows, columns) = soft.state[0], 0, soft.data.shape
    for lag in soft.lags[: state.waiting]:
        if lag[0] ** 2 + lag[1] ** 2 + lag[2] ** 2 > state.squared_radius:
            return found
        layer, row, column = place[0] + lag[0], place[1] + lag[1], place[2] + lag[2]
        if 0 <= layer < layers and 0 <= row < rows and 0 <= column < columns:
            datum = soft.data[layer, row, column]
            if datum >= 0 and soft.ranks[datum] < state.waiting:
                soft.nearest[found, 0] = datum
                found += 1
                if found == len(soft.nearest):
                    return found
    return -1


@inlined
def _search_the_queue(soft: RunningSoft, place: Shape) -> int:
    nearest, found = soft.nearest, 0
    for datum in soft.queue[: soft.state[0].waiting]:
        distance = 0
        for axis in range(3):
            distance += (soft.places[datum, axis] - place[axis]) ** 2
        full = found == len(nearest)
        if distance <= soft.state[0].squared_radius and not (full and distance >= nearest[-1, 1]):
            found += not full
            index = found - 1
            while index and nearest[index - 1, 1] > distance:
                nearest[index, 0], nearest[index, 1] = nearest[index - 1, 0], nearest[index - 1, 1]
                index -= 1
            nearest[index, 0], nearest[index, 1] = datum, distance
    return found
