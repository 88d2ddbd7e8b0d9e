"""The codes of categories, which may be any distinct numbers, and how they are written."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from ..arrays import Floats

LARGEST_WHOLE = 2**52


class Fraction(float):
    """A code that is no whole number. It has the image's exact value, and is written shortly."""

    def __str__(self) -> str:
        with np.errstate(over="ignore"):
            single = np.float32(self)
        return str(single) if float(single) == self else repr(float(self))

    def __format__(self, specification: str) -> str:
        return format(float(self), specification) if specification else str(self)


def as_codes(values: Iterable[Any]) -> list[Any]:
    """Return an image's distinct values as codes: integers where they are whole."""
    numbers = map(float, values)
    return [int(n) if n.is_integer() and abs(n) <= LARGEST_WHOLE else Fraction(n) for n in numbers]


def code_named(name: Any, values: Iterable[Any]) -> Any:
    """Return the code among an image's values that a number or a word stands for, or None."""
    values = np.array(list(values), np.float64)
    with suppress(TypeError, ValueError):
        number = snapped(np.array([float(name)]), values)
        return next(iter(as_codes(values[values == number[0]])), None)
    return None


def snapped(numbers: Floats, values: Floats) -> Floats:
    """Return numbers, with a fraction among some rising values in place of any that rounds to it.

    So 0.1, as it is typed, equals the 0.1 of an image of 32 bits, and the other way round.
    """
    fractions = values[values != np.rint(values)]
    if not len(fractions):
        return numbers
    with np.errstate(over="ignore"):
        ours, theirs = numbers.astype(np.float32), fractions.astype(np.float32)
    nearest = np.searchsorted(theirs, ours).clip(max=len(theirs) - 1)
    is_near = (theirs[nearest] == ours) & ~np.isin(numbers, values)
    return np.where(is_near, fractions[nearest], numbers)
