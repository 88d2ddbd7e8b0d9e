"""What the engine raises and warns with, and helpers that word the messages."""

import difflib
import errno
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the source, the cause and the way out."""


class InputWarning(UserWarning):
    """Input that was used, but not quite as given."""


class Cancelled(Exception):
    """The run stopped because its caller asked for that."""


class FileInUse(PermissionError, InputError):
    """A file cannot be replaced or deleted. The message names it, and the way out."""


def way_out(error: OSError) -> str:
    """Return advice on a file that could not be written, to follow the system's own words."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "Free some space, or choose another folder."
    if isinstance(error, PermissionError) or error.errno == errno.EROFS:
        return "Close any program that has the file open, or choose a folder that you can write to."
    return "Check the disk and the path, or choose another folder."


def number(value: float) -> str:
    """Return a number as a message shows it."""
    return f"{value:.10g}"


def listing(items: Iterable[Any], most: int = 12, separator: str = ", ") -> str:
    """Return the first few items as text."""
    words = [item if isinstance(item, str) else number(item) for item in items]
    return separator.join(words[:most] + ["…"] * (len(words) > most))


def counted(count: int, noun: str) -> str:
    """Return '1 cell' or '2 cells'."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return advice that names the known word nearest to a mistyped one, or else all of them."""
    known = list(known)
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Use one of: {', '.join(known)}."
