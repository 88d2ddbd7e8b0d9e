"""One run at a time in a folder. The system holds the lock, so it ends with its process."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...errors import InputError

LOCK = ".lock"
HELD = (errno.EAGAIN, errno.EACCES)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder. One that is made for this and stays empty is removed again."""
    made = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    descriptor = _acquire(folder)
    try:
        yield
    finally:
        _release(folder / LOCK, descriptor)
        with suppress(OSError):
            for path in made:
                path.rmdir()


def _acquire(folder: Path) -> int:
    while True:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            descriptor = os.open(folder / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            raise InputError(
                f"{folder}: the output folder cannot be written ({error.strerror}). Choose another."
            ) from None
        if not _take(descriptor):
            os.close(descriptor)
            raise InputError(
                f"{folder}: another run is writing to this folder. Wait for it to end, or choose "
                "another folder."
            )
        with suppress(FileNotFoundError):  # its last holder may have removed it just now
            if os.path.samestat(os.fstat(descriptor), (folder / LOCK).stat()):
                return descriptor
        os.close(descriptor)


def _take(descriptor: int) -> bool:
    """Return whether the file was free. Where the file system has no locks, it counts as free."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in HELD
    return True


def _release(path: Path, descriptor: int) -> None:
    """Remove the file while it is still held, except on Windows, which removes no open file."""
    refused = False
    try:
        path.unlink()
    except OSError as error:
        refused = isinstance(error, PermissionError)
    os.close(descriptor)
    if refused:
        with suppress(OSError):  # the next run may have it open by now
            path.unlink()
