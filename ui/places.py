"""Giving the dock's own errors a place in the job, as the engine's have."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..engine.errors import InputError, Located, Place


def error_at(text: str, **place: str | None) -> InputError:
    """Return an error whose place has the given ``table``, ``key``, ``source`` and so on."""
    return InputError(Located(text, Place(**place)))


@contextmanager
def errors_at(**place: str | None) -> Iterator[None]:
    """Set some parts of the place of any ``InputError`` that passes through."""
    try:
        yield
    except InputError as error:
        raise error_at(str(error), **(error.place._asdict() | place)) from None
