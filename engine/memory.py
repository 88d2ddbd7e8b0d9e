"""How much memory a run may take."""

import os
import sys
from contextlib import suppress
from pathlib import Path

SHARE = 0.5  # the rest is for QGIS, the job's own arrays and other programs
ASSUMED_BYTES = 8e9  # where the system does not say


def usable_bytes() -> float:
    """Return a share of the machine's memory, or of a lower limit on this process."""
    if sys.platform == "win32":
        return SHARE * ASSUMED_BYTES
    import resource

    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return SHARE * min(limit for limit in limits if limit > 0)


def in_words(count: float) -> str:
    """Return a number of bytes as a message shows it."""
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:,.0f} MB"
