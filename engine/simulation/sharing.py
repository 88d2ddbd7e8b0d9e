"""Several threads on one path, with the values that one thread would give.

The path alone decides which cells make each pattern (Straubhaar et al. 2020, section 2.1). So each
thread takes every so many turns of a few steps, marks the others' cells as known on statuses of its
own, and waits only where a pattern needs a value that has not been written yet.
"""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from numba import types
from numba.extending import intrinsic

from ..compiling import inlined
from ..errors import Cancelled
from ..search.pattern import Pattern

TURN = 8  # steps
FEWEST_STEPS = 1500  # for each thread; in a shorter path most steps wait for others
MOST_WAITS = 300  # in a row, after which a thread makes way for one that may be asleep


class Share(NamedTuple):
    """Which steps of a path are a thread's own."""

    thread: int = 0
    threads: int = 1
    first: int = 0  # how many steps came before this part of the path


@inlined
def is_own(share: Share, step: int) -> bool:
    """Return whether a step is this thread's."""
    return share.threads == 1 or (share.first + step) // TURN % share.threads == share.thread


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
