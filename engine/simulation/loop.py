"""The one sequential loop: gather a pattern, draw a cell of an image for it, commit a value."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from ..arrays import Integers
from ..conditioning.constraints import Conditions, ask_all, leave_all
from ..conditioning.inequality import ask_for_bounds
from ..jit.compiling import inlined, variant
from ..methods.choice import Sampler
from ..search.chance import AGAIN, TOO_FEW
from ..search.layout import ScanLayout
from ..search.neighbourhood import Neighbourhood, fill_nodes, gather, shed, thin
from ..search.pattern import Pattern
from ..search.simulation_grid import KNOWN, SimulationGrid, slot_of
from .sharing import MOST_WAITS, Share, is_own, is_waiting

# What a cell is asked for, in turn, while no training-image cell is admissible. A job's checks
# see to it that the finest level never has to go past WITHOUT_PATTERN.
ALL_FIELDS, ONE_FIELD, WITHOUT_PATTERN, WITHOUT_BOUNDS, WITHOUT_EITHER = range(5)

Layouts = tuple[ScanLayout, ...]  # one for each training image


class Path(NamedTuple):
    """The cells to simulate, in order, and where in the training image each one's scan starts."""

    cells: Integers
    starts: Integers
    share: Share


class Workspace(NamedTuple):
    """Everything that a thread changes as it walks a path."""

    grid: SimulationGrid
    neighbourhood: Neighbourhood
    conditions: Conditions
    pattern: Pattern
    samplers: tuple[Sampler, ...]  # one for each training image
    image_of: Integers  # the image to draw from: one for all cells of the grid, or one for each


@cache
def compiled_walk(name: str) -> Callable[[Layouts, Workspace, Path], int]:
    """Return the loop for one set of argument types, so that a run compiles no other method's."""
    return variant(walk, name)


def walk(layouts: Layouts, work: Workspace, path: Path) -> int:
    """Give every simulated field a value at each cell of a path, and return how far it got.

    It stops short only after a long wait for another thread.
    """
    for step in range(len(path.cells)):
        cell, attempt, is_first = path.cells[step], ALL_FIELDS, True
        slot = slot_of(work.grid, cell)
        if not is_own(path.share, step):
            _mark_known(work, slot)
            continue
        image = work.image_of[min(cell, len(work.image_of) - 1)] if len(layouts) > 1 else 0
        layout, sampler = layouts[image], work.samplers[image]
        while _ask_for_values(work, cell, slot, attempt):
            count = waits = 0
            if attempt != WITHOUT_PATTERN and attempt != WITHOUT_EITHER:
                count = gather(work.grid, work.neighbourhood, cell, slot)
            ask_all(work.conditions, work.grid, work.pattern, cell)
            source = AGAIN
            while source < -1:
                count = shed(layout, work.pattern, work.neighbourhood.neighbours, count)
                fill_nodes(work.grid, work.neighbourhood, layout, work.pattern, (cell, count))
                if not is_waiting(path.share, work.pattern):
                    source = sampler.draw(layout, work.pattern, path.starts[step])
                elif (waits := waits + 1) == MOST_WAITS:
                    return step
                if source == TOO_FEW:
                    count = thin(work.neighbourhood.neighbours, count)
            if source >= 0:
                if is_first:  # joint variables may need a draw each, and the map is the first one's
                    work.pattern.sources[cell], is_first = layout.first_cell + source, False
                _commit(layout, sampler, work, (cell, slot), source)
            attempt = attempt + 1 if source < 0 else ALL_FIELDS
        leave_all(work.conditions, work.grid, work.pattern, cell)
    return len(path.cells)


@inlined
def _mark_known(work: Workspace, slot: int) -> None:
    for index in range(len(work.neighbourhood.fields)):
        if work.neighbourhood.fields[index].simulated:
            work.grid.status[index, slot] = KNOWN


@inlined
def _ask_for_values(work: Workspace, cell: int, slot: int, attempt: int) -> bool:
    """Mark the channels that the next scan is to fill, and return whether there are any."""
    asked = False
    for index in range(len(work.neighbourhood.fields)):
        field = work.neighbourhood.fields[index]
        wanted = field.simulated and work.grid.status[index, slot] != KNOWN
        wanted = wanted and (attempt == ALL_FIELDS or not asked)
        asked |= wanted
        for channel in range(field.first_channel, field.first_channel + field.channels):
            term = work.pattern.terms[channel]
            term.wanted = wanted
            ask_for_bounds(work.grid, term, channel, cell, wanted and attempt < WITHOUT_BOUNDS)
    return asked


@inlined
def _commit(
    layout: ScanLayout, sampler: Sampler, work: Workspace, place: tuple[int, int], source: int
) -> None:
    """Write the sampler's values for a drawn cell at a place of the grid: its cell and its slot."""
    cell, slot = place
    for index in range(len(work.neighbourhood.fields)):
        field = work.neighbourhood.fields[index]
        if work.pattern.terms[field.first_channel].wanted:
            work.grid.status[index, slot] = KNOWN
            for channel in range(field.first_channel, field.first_channel + field.channels):
                value = sampler.value(layout, work.pattern, channel, source)
                work.grid.intervals[channel, cell, 0] = value
                work.grid.intervals[channel, cell, 1] = value
