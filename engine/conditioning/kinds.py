"""The kinds of data that judge a scan's candidates."""

from collections.abc import Callable

from numba import literal_unroll

from ..compiling import inlined
from ..search.canvas import Canvas
from ..search.pattern import Pattern
from .blocks import StageBlocks
from .indirect import StageIndirect
from .kind import Condition, Kind, Site
from .soft_neighbours import StageSoft

KINDS: list[Callable[[Site], Kind]] = [StageBlocks, StageSoft, lambda _: StageIndirect()]
Conditions = tuple[Condition, ...]  # one of each kind


@inlined
def ask_all(conditions: Conditions, canvas: Canvas, pattern: Pattern, cell: int) -> None:
    """Give the pattern what all the data ask of a cell."""
    pattern.penalty_count[0] = pattern.weight_count[0] = 0
    for condition in literal_unroll(conditions):
        condition.ask(canvas, pattern, cell)


@inlined
def leave_all(conditions: Conditions, canvas: Canvas, pattern: Pattern, cell: int) -> None:
    """Tell all the data that a cell has its values."""
    for condition in literal_unroll(conditions):
        condition.leave(canvas, pattern, cell)


def replaced(conditions: Conditions, new: Condition) -> Conditions:
    """Return the conditions with a new one in place of that of its kind."""
    return tuple(new if type(old) is type(new) else old for old in conditions)
