"""What a kind of data gives to the loop, and what it is told of a stage.

Hard data and bounds need none of this: they are pattern nodes.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Floats, Integers, Shape
from ..job.settings import Sampling
from ..job.variable import Variable
from ..search.layout import Channel
from ..search.pattern import Pattern
from ..search.simulation_grid import SimulationGrid
from .block_targets import Targets
from .cell_values import CellValues
from .soft import NO_SOFT_DATA, SoftData


class Field(NamedTuple):
    """A variable's channels at one level of the pyramid, and how their neighbours are found."""

    variable: Variable
    level: int
    channels: Sequence[Channel]
    compared: int  # its first so many channels enter the pattern
    neighbours: int
    lags: Integers
    simulated: bool = False
    blocks: tuple[Targets, CellValues] | None = None  # on its last channel, with the fixed data


class Domain(NamedTuple):
    """The grid of a stage."""

    shape: Shape
    cells: Integers  # those to simulate
    transforms: Floats
    soft: SoftData = NO_SOFT_DATA  # at some of those cells


class StageContext(NamedTuple):
    """A stage, as its data see it."""

    fields: Sequence[Field]
    domain: Domain
    sampling: Sampling

    @property
    def first_channels(self) -> Integers:
        """Per field, and one more: where its channels start among the stage's."""
        return np.cumsum([0, *(len(field.channels) for field in self.fields)], dtype=np.int64)


class Condition(Protocol):
    """One thread's data of a kind: a named tuple ``with_methods``, of the same types in any job."""

    def ask(self, grid: SimulationGrid, pattern: Pattern, cell: int) -> None:
        """Add penalties, weights or a likelihood to the pattern. A cell may take several scans."""

    def leave(self, grid: SimulationGrid, pattern: Pattern, cell: int) -> None:
        """Take note of a cell's values, which are now on the grid."""


class Constraint(ABC):
    """One stage's data of a kind, prepared from a ``StageContext``. Threads share it."""

    penalties = weights = 0  # the most that it adds to one pattern; none if it has no data
    tables = np.ones((0, 1))  # that its weights point into; one kind alone may have any

    @abstractmethod
    def start(self, data: Sequence[CellValues], trends: Sequence[Floats]) -> Condition:
        """Return the condition for a realisation, which may have simulated some cells already.

        ``trends`` has, if there is a coarser level, what it expects of each field's last channel.
        """
