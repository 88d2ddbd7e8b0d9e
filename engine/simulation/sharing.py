"""Several threads on one path, with the values that one thread would give.

The path alone decides which cells make each pattern (Straubhaar et al. 2020, section 2.1). So each
thread takes the next free turn of a few steps, marks the others' cells as known on statuses of its
own, and waits only where a pattern needs a value that has not been written yet. Turns that were
dealt out beforehand would make every thread as slow as the slowest.
"""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from ..arrays import Integers
from ..errors import Cancelled
from ..jit.compiling import inlined
from ..search.pattern import Pattern

TURN = 8  # steps
SPACING = 16  # integers between two counters, so that no cache line holds both
FEWEST_STEPS = 1500  # for each thread; in a shorter path most steps wait for others
MOST_WAITS = 300  # in a row, after which a thread makes way for one that may be asleep


class Share(NamedTuple):
    """Which steps of a path are a thread's own."""

    threads: int
    taken: Integers  # one element, for all threads: how many turns they have taken
    turn: Integers  # one element: the last that this thread took
    first: int = 0  # how many steps came before this part of the path


def shares(threads: int) -> list[Share]:
    """Return each thread's share of a new path."""
    counters = np.zeros((threads + 1, SPACING), np.int64)[:, :1]
    counters[1:] = -1
    return [Share(threads, counters[0], turn) for turn in counters[1:]]


@inlined
def is_own(share: Share, step: int) -> bool:
    """Return whether a step is this thread's. It must ask about every step, in order."""
    if share.threads == 1:
        return True
    turn = (share.first + step) // TURN
    if turn > share.turn[0]:
        share.turn[0] = _take_one(share.taken)
    return bool(turn == share.turn[0])


@inlined
def is_waiting(share: Share, pattern: Pattern) -> bool:
    """Return whether a node lacks either end of its value. Shared paths have no bounds."""
    waiting = False
    if share.threads > 1:
        for term in pattern.terms:
            for node in pattern.nodes[term.first : term.first + term.count]:
                waiting |= node.low != node.high
        if waiting:
            _read_memory_afresh()
    return waiting


@intrinsic
def _take_one(_: Any, counter: Any) -> Any:
    """Add one to an array's first element, atomically, and return what it was."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        place = context.make_array(counter)(context, builder, arguments[0]).data
        return builder.atomic_rmw("add", place, context.get_constant(types.int64, 1), "monotonic")

    return types.int64(counter), generate


@intrinsic
def _read_memory_afresh(_: Any) -> Any:
    def generate(__: Any, builder: Any, *___: Any) -> None:
        builder.fence("seq_cst")

    return types.void(), generate


def side_by_side(
    parts: Sequence[Callable[[Callable[[int], None]], None]], tick: Callable[[int], None]
) -> None:
    """Run the first part here with ``tick``, and the others on threads that stop if any fails."""
    failed = threading.Event()

    def run(part: Callable[[Callable[[int], None]], None], report: Callable[[int], None]) -> None:
        def check(steps: int) -> None:
            report(steps)
            if failed.is_set():
                raise Cancelled

        try:
            part(check)
        except BaseException:
            failed.set()
            raise

    with ThreadPoolExecutor(len(parts) - 1, thread_name_prefix="terraloom") as pool:
        others = [pool.submit(run, part, lambda _: None) for part in parts[1:]]
        run(parts[0], tick)
    for other in others:
        other.result()
