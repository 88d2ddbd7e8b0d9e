"""What a kind of data gives to the loop, and what it is told of a variable and of a stage.

Hard data and bounds need none of this: they are pattern nodes.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..arrays import Floats, Integers, Shape
from ..job.grid import Grid
from ..job.job import Job
from ..job.limits import Limits
from ..job.settings import Sampling
from ..job.variable import Variable
from ..search.layout import Channel
from ..search.pattern import Pattern
from ..search.simulation_grid import SimulationGrid
from .cell_values import CellValues
from .coarse_view import CoarseView
from .soft import NO_SOFT_DATA, SoftData


class VariableContext(NamedTuple):
    """A variable of a job, as its data see it."""

    variable: Variable
    grid: Grid
    limits: Limits
    coarser: Callable[[], Sequence[CoarseView]]  # finest first; worked out only if it is called
    warnings: list[str]  # to be added to


class Field(NamedTuple):
    """A variable's channels at one level of the pyramid, and how their neighbours are found."""

    variable: Variable
    level: int
    images: Sequence[Sequence[Channel]]  # the same channels of each training image
    compared: int  # its first so many channels enter the pattern
    neighbours: int
    lags: Integers
    simulated: bool = False
    data: Mapping[type["Constraint"], Any] = {}  # each constraint's own, from ``at_levels``
    fixed: CellValues | None = None  # its hard data and bounds, if it has such data

    @property
    def channels(self) -> Sequence[Channel]:
        """The channels of the first training image."""
        return self.images[0]


class Domain(NamedTuple):
    """The grid of a stage."""

    shape: Shape
    cells: Integers  # those to simulate
    transforms: Floats
    soft: SoftData = NO_SOFT_DATA  # at some of those cells
    image_of: Integers = np.zeros(1, np.uint8)  # the image to draw from: for all cells, or each


class StageContext(NamedTuple):
    """A stage, as its data see it."""

    fields: Sequence[Field]
    domain: Domain
    sampling: Sampling
    first_table: int = 0  # where the constraint's own ``tables`` start among the pattern's

    @property
    def first_channels(self) -> Integers:
        """Where each field's channels start among the stage's, and where the last one's end."""
        return np.cumsum([0, *(len(field.channels) for field in self.fields)], dtype=np.int64)


class Condition(Protocol):
    """One thread's data of a kind: a named tuple ``with_methods``, of the same types in any job."""

    def ask(self, grid: SimulationGrid, pattern: Pattern, cell: int) -> None:
        """Add penalties, weights or a likelihood to the pattern. A cell may take several scans."""

    def leave(self, grid: SimulationGrid, pattern: Pattern, cell: int) -> None:
        """Take note of a cell's values, which are now on the grid."""


class Constraint(ABC):
    """One stage's data of a kind. Threads share it."""

    penalties = weights = 0  # the most that it adds to one pattern; none if it has no data
    tables = np.ones((0, 1))  # (table, category) that its weights point into, as in ``Pattern``
    uses_trends = False

    def __init__(self, context: StageContext) -> None:  # noqa: B027
        """Prepare the data for a stage."""

    @staticmethod
    def sums(variable: Variable, job: Job) -> bool:
        """Return whether the data need a last channel with the numbers that categories carry."""
        return False

    @staticmethod
    def at_levels(context: VariableContext) -> list[Any]:
        """Return a variable's data for each level, finest first, or nothing. Fields hold them."""
        return []

    @staticmethod
    def on_lattice(data: Any, lattice: Integers, count: int) -> Any:
        """Return a level's data for the finer grid of ``count`` cells, on some of which it lies."""
        return data

    @abstractmethod
    def start(self, data: Sequence[CellValues], trends: Sequence[Floats]) -> Condition:
        """Return the condition for a realisation, which may have simulated some cells already.

        With ``uses_trends``, ``trends`` has what any coarser level expects of each field's last
        channel.
        """
