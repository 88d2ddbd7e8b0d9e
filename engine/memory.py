"""How much memory a run may take."""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path

SHARE = 0.5  # the rest is for QGIS, the job's own arrays and other programs
GROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def usable_bytes() -> float:
    """Return the share of the memory that threads, or one large structure, may fill."""
    return SHARE * total_bytes()


def total_bytes() -> float:
    """Return the machine's memory, or a lower limit on this process."""
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX: its own size, then the total
        ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        return status[1]
    import resource

    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for path in GROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limit for limit in limits if limit > 0)


def in_words(count: float) -> str:
    """Return a number of bytes as a message shows it."""
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:,.0f} MB"
