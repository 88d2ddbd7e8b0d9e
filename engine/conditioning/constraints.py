"""The kinds of data that judge a scan's candidates."""

from collections.abc import Callable

from numba import literal_unroll

from ..jit.compiling import inlined
from ..search.pattern import Pattern
from ..search.simulation_grid import SimulationGrid
from .blocks import StageBlocks
from .constraint import Condition, Constraint, StageContext
from .indirect import StageIndirect
from .soft_neighbours import StageSoft

CONSTRAINTS: list[Callable[[StageContext], Constraint]] = [
    StageBlocks,
    StageSoft,
    lambda _: StageIndirect(),
]
Conditions = tuple[Condition, ...]  # one of each kind


@inlined
def ask_all(conditions: Conditions, grid: SimulationGrid, pattern: Pattern, cell: int) -> None:
    """Give the pattern what all the data ask of a cell."""
    pattern.penalty_count[0] = pattern.weight_count[0] = 0
    for condition in literal_unroll(conditions):
        condition.ask(grid, pattern, cell)


@inlined
def leave_all(conditions: Conditions, grid: SimulationGrid, pattern: Pattern, cell: int) -> None:
    """Tell all the data that a cell has its values."""
    for condition in literal_unroll(conditions):
        condition.leave(grid, pattern, cell)


def replaced(conditions: Conditions, new: Condition) -> Conditions:
    """Return the conditions with a new one in place of that of its kind."""
    return tuple(new if type(old) is type(new) else old for old in conditions)
