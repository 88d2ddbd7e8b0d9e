"""What the engine raises and warns with, and helpers that word the messages.

A message begins with its subject: a table, a variable, a source or a row. A subject is ``Located``
text, as are ``Variable.label``, ``Variable.source(...)``, ``Source.label`` and the name of a job's
datum. A message made from one keeps its ``Place``, so nobody has to parse the words::

    raise InputError.about(variable.source("hard", cell), "it is too high. Correct it.")
    warnings.append(about(in_table("pyramid"), "the grid is too small.", key="levels"))

    error.place, place_of(warning)
"""

import difflib
import errno
from collections.abc import Iterable
from typing import Any, NamedTuple


class Place(NamedTuple):
    """The part of a job that a message is about. What is not known, or does not apply, is None.

    It is plain data: ``Place(*json.loads(json.dumps(place)))`` gives it back.
    """

    table: str | None = None  # as in the job file, such as "grid" or "variable"; "job" at the top
    variable: str | None = None  # its name, if the table is "variable"
    key: str | None = None  # in that table, such as "hard" or "threshold"
    source: str | None = None  # a file as the job names it, or a layer's name
    row: str | None = None  # in that source, such as "row 14" or "feature 3"


class Located(str):
    """A message or its subject, with its place. Files and JSON hold the text alone."""

    __slots__ = ("place",)
    place: Place

    def __new__(cls, text: str, place: Place) -> "Located":
        located = super().__new__(cls, text)
        located.place = place
        return located

    def __reduce__(self) -> tuple[Any, ...]:
        return Located, (str(self), self.place)


class InputError(ValueError):
    """Bad input. The message names the source, the cause and the way out."""

    @staticmethod
    def about(subject: str, fact: str, **details: str | None) -> "InputError":
        """Return an error whose message is ``about(subject, fact, **details)``."""
        return InputError(about(subject, fact, **details))

    @property
    def place(self) -> Place:
        """The part of the job that is at fault. It is empty unless the message is ``Located``."""
        return place_of(self.args[0] if self.args else "")


class InputWarning(UserWarning):
    """Input that was used, but not quite as given."""


class Cancelled(Exception):
    """The run stopped because its caller asked for that."""


class FileInUse(PermissionError, InputError):
    """A file cannot be replaced or deleted. The message names it, and the way out."""


def place_of(text: str) -> Place:
    """Return the place of a message or a subject, which is empty for plain text."""
    return text.place if isinstance(text, Located) else Place()


def about(subject: str, fact: str, **details: str | None) -> Located:
    """Return the message "subject: fact", at the subject's place.

    ``details``, such as ``key`` and ``row``, fill in what that place leaves open.
    """
    place = place_of(subject)
    missing = {name: value for name, value in details.items() if getattr(place, name) is None}
    return Located(f"{subject}: {fact}", place._replace(**missing))


def in_table(table: str, key: str | None = None) -> Located:
    """Return the subject "[grid]" or "[grid], mask". The top of the job file is the table "job"."""
    label = table if table == "job" else f"[{table}]"
    return Located(f"{label}, {key}" if key else label, Place(table, key=key))


def in_variable(name: str, key: str | None = None) -> Located:
    """Return the subject "variable 'head'" or "variable 'head', hard"."""
    label = f"variable '{name}'"
    return Located(f"{label}, {key}" if key else label, Place("variable", name, key))


def in_row(source: str, row: str) -> Located:
    """Return the subject "wells.csv, row 14"."""
    return Located(f"{source}, {row}", place_of(source)._replace(row=place_of(row).row or row))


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
    """Return the first few items as text. A list of subjects has the first one's place."""
    words = [item if isinstance(item, str) else number(item) for item in items]
    text = separator.join(words[:most] + ["…"] * (len(words) > most))
    return Located(text, words[0].place) if words and isinstance(words[0], Located) else text


def counted(count: int, noun: str) -> str:
    """Return '1 cell' or '2 cells'."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return advice that names the known word nearest to a mistyped one, or else all of them."""
    known = list(known)
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Use one of: {', '.join(known)}."
