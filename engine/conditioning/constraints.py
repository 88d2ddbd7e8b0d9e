"""The constraints of a loop: the kinds of data that judge a scan's candidates."""

from collections.abc import Sequence

from numba import literal_unroll

from ..data.kinds import given_kinds
from ..jit.compiling import inlined
from ..job.variable import Variable
from ..search.pattern import Pattern
from ..search.simulation_grid import SimulationGrid
from .blocks import StageBlocks
from .constraint import Condition, Constraint
from .indirect import StageIndirect
from .soft_neighbours import StageSoft

# These are in every loop, with or without data, so that most jobs share one compiled loop.
USUAL: tuple[type[Constraint], ...] = (StageBlocks, StageSoft, StageIndirect)
Conditions = tuple[Condition, ...]  # one for each constraint


def constraints_for(variables: Sequence[Variable]) -> list[type[Constraint]]:
    """Return the constraints of a loop that simulates some variables."""
    needed = (kind.constraint() for variable in variables for kind in given_kinds(variable))
    return list(dict.fromkeys([*USUAL, *filter(None, needed)]))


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
    """Return the conditions with ``new`` in place of the condition of the same type."""
    return tuple(new if type(old) is type(new) else old for old in conditions)
