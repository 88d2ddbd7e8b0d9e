"""Windows' rule for open files, on Linux. It needs only the standard library."""

import errno
import os
import sys
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

IN_USE = "The process cannot access the file because it is being used by another process"
_watched = []  # (folder, processes) for each rule in force


@contextmanager
def open_files_are_held(folder, *others):
    """Under a folder, refuse to delete, rename or replace an open file, or a folder around one.

    A file counts as open if this process has it open, through Python or GDAL, or one of those
    whose ids are given. The rule binds Python's own calls, on every thread, but not GDAL's or Qt's.
    """
    _install()
    _watched.append(rule := (Path(folder).resolve(), ("self", *others)))
    try:
        yield
    finally:
        _watched.remove(rule)


def open_files(*processes):
    """Return the files that some processes have open, by default this one."""
    found = set()
    for process in processes or ("self",):
        with suppress(OSError):  # it has ended
            for link in list(Path(f"/proc/{process}/fd").iterdir()):
                with suppress(OSError):
                    if link.is_file():
                        found.add(link.readlink())
    return found


@cache
def _install():
    sys.addaudithook(_audit)  # it hears of a call through os, pathlib or shutil alike


def _audit(event, arguments):
    if _watched and event == "os.remove":
        if _is_held(*arguments):
            raise _refusal(32, IN_USE, arguments[0])
    elif _watched and event == "os.rename":
        source, target, source_folder, target_folder = arguments
        if _is_held(source, source_folder):
            raise _refusal(32, IN_USE, source, None, target)
        if _is_held(target, target_folder):
            raise _refusal(5, "Access is denied", source, None, target)


def _is_held(name, descriptor):
    path = Path(
        "" if descriptor in (None, -1) else f"/proc/self/fd/{descriptor}", os.fsdecode(name)
    )
    path = path.parent.resolve() / path.name
    return any(
        path.is_relative_to(folder) and any(f.is_relative_to(path) for f in open_files(*processes))
        for folder, processes in list(_watched)
    )


def _refusal(code, words, *names):
    error = PermissionError(errno.EACCES, words, *(name and os.fsdecode(name) for name in names))
    error.winerror = code
    return error
