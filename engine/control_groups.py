"""The memory limits that Linux's control groups put on this process, as containers and SLURM do."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

PROCESS = Path("/proc/self")
LIMIT_FILES = {"cgroup2": "memory.max", "cgroup": "memory.limit_in_bytes"}  # by file system


def memory_limits() -> Iterator[int]:
    """Yield the limits, in bytes, of this process's groups and of each group above them."""
    groups = dict(_groups())
    for system, root, mount in _mounts():
        group = groups.get(system, root)
        # A container may see only its own part of the tree, under another name.
        inside = group.is_relative_to(root) and ".." not in group.parts
        below = group.relative_to(root) if inside else PurePosixPath()
        for level in (below, *below.parents):
            with suppress(OSError, ValueError):  # a group with no limit has no file, or says "max"
                yield int((mount / level / LIMIT_FILES[system]).read_text())


def _groups() -> Iterator[tuple[str, PurePosixPath]]:
    """Yield the file system and the path of each group that may account for memory."""
    for line in _lines("cgroup"):
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            yield "cgroup" if controllers else "cgroup2", PurePosixPath(path)


def _mounts() -> Iterator[tuple[str, PurePosixPath, Path]]:
    """Yield each file system of control groups, the group at its top, and its mount point."""
    for line in _lines("mountinfo"):
        places, _, kind = (part.split(" ") for part in line.partition(" - "))
        if kind[0] == "cgroup2" or (kind[0] == "cgroup" and "memory" in kind[-1].split(",")):
            yield kind[0], PurePosixPath(_unescaped(places[3])), Path(_unescaped(places[4]))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), path)


def _lines(name: str) -> list[str]:
    try:
        return [os.fsdecode(line) for line in (PROCESS / name).read_bytes().splitlines()]
    except OSError:  # not Linux
        return []
