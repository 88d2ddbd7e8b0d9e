"""Writing a file so that it appears whole or not at all, and deleting one.

Windows neither replaces nor deletes a file that is open, as the file of every layer in QGIS is.
"""

import filecmp
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import FileInUse, listing

PARTIAL = ".*.partial"  # what a kill can leave behind
PAUSES = (0.02, 0.1, 0.4)  # seconds; a virus scanner holds a new file for a moment


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path, which takes the place of ``path`` if the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(PARTIAL.replace("*", path.name))
    try:
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())  # or a power cut could keep the name and lose the content
        if not _allowed(lambda: partial.replace(path)) and not _is_same(partial, path):
            raise _in_use([path])
    finally:
        with suppress(OSError):  # which must not hide the first error
            partial.unlink()


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text."""
    with replacing(path) as partial:
        partial.write_bytes(text.encode())


def remove(path: Path) -> None:
    """Delete a file, if it is there."""
    if not _allowed(lambda: path.unlink(missing_ok=True)):
        raise _in_use([path])


def check_closed(paths: Iterable[Path]) -> None:
    """Refuse files that could not be replaced or deleted now, before any of them is."""
    held = [path for path in paths if _is_held(path)]
    if held and not _allowed(lambda: [path.replace(path) for path in held]):
        raise _in_use(held)


def _is_held(path: Path) -> bool:
    """Return whether another program holds a file, so that it cannot be deleted.

    Renaming a file to its own name changes nothing, but needs the right to delete it.
    """
    try:
        path.replace(path)
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def _allowed(change: Callable[[], object]) -> bool:
    for pause in (0, *PAUSES):
        time.sleep(pause)
        with suppress(PermissionError):
            change()
            return True
    return False


def _is_same(first: Path, second: Path) -> bool:
    with suppress(OSError):
        filecmp.clear_cache()
        return filecmp.cmp(first, second, shallow=False)
    return False


def _in_use(paths: list[Path]) -> FileInUse:
    names = [path.name for path in paths[1:]]
    others = f" The same goes for {listing(names, 6)}." if names else ""
    return FileInUse(
        f"{paths[0]}: it cannot be replaced, because a program has it open or it is read-only."
        f"{others} Remove its layer from QGIS, or close the program, and try again."
    )
