"""How much memory a run may take."""

import ctypes
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .control_groups import memory_limits

SHARE = 0.5  # the rest is for QGIS, the job's own arrays and other programs
_GRANTED: ContextVar[float] = ContextVar("granted", default=math.inf)


def usable_bytes() -> float:
    """Return the share of the memory that threads, or one large structure, may fill."""
    return SHARE * total_bytes()


def total_bytes() -> float:
    """Return the machine's memory, or a lower limit on this process."""
    return min(limit for limit in (*_system_limits(), _GRANTED.get()) if limit > 0)


@contextmanager
def limited_to(count: float | None) -> Iterator[None]:
    """Keep this thread to a limit that the system does not know of, such as a Dask worker's."""
    earlier = _GRANTED.set(count or math.inf)
    try:
        yield
    finally:
        _GRANTED.reset(earlier)


def _system_limits() -> list[int]:
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX: its own size, then the total
        ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        return [status[1]]
    import resource

    machine = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return [machine, resource.getrlimit(resource.RLIMIT_AS)[0], *memory_limits()]


def in_words(count: float) -> str:
    """Return a number of bytes as a message shows it."""
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:,.0f} MB"
