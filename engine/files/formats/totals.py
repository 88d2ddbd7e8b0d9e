"""Rows at the foot of a table that sum it up, and are no data."""

import math
import re
from collections.abc import Sequence
from itertools import takewhile

from .text import parse_number

LABEL = re.compile(
    r"\W*((grand |sub-?)?total[es]?|sum(me|a)?|somme|gesamt|Σ|mean|average|avg|mittel(wert)?"
    r"|moyenne|median|min(imum)?|max(imum)?|count|st\.?\s?dev)\b.*",
    re.IGNORECASE,
)
FEWEST_TERMS = 3  # with fewer, a row with no label may be their sum by chance
MOST_ROWS = 8

Rows = Sequence[list[str]]


def count_totals(rows: Rows) -> int:
    """Return how many of the last rows sum up those above them.

    A label is not enough, since a well may be called Total: the numbers must bear it out.
    """
    labelled = len(list(takewhile(_is_labelled, reversed(rows[1:][-MOST_ROWS:]))))
    for count in range(labelled, 0, -1):
        if _sums_up(rows[-count], rows[:-count]):
            return count
    return int(len(rows) > FEWEST_TERMS and _is_bare_sum(rows[-1], rows[:-1]))


def _is_labelled(cells: list[str]) -> bool:
    return any(LABEL.fullmatch(cell.strip()) for cell in cells)


def _sums_up(cells: list[str], above: Rows) -> bool:
    numbers = _numbers(cells)
    if len(numbers) < min(len(_numbers(row)) for row in above):
        return True
    columns = [(number, _terms(above, column)) for column, number in numbers.items()]
    if any(len(terms) > 1 and _is_sum(number, terms) for number, terms in columns if number):
        return True
    return bool(columns) and all(
        len(terms) > 1 and abs(number - sum(terms) / len(terms)) <= _rounding(number)
        for number, terms in columns
    )


def _is_bare_sum(cells: list[str], above: Rows) -> bool:
    telling = 0
    for column, number in _numbers(cells).items():
        if not _is_sum(number, terms := _terms(above, column)):
            return False
        telling += sum(map(bool, terms)) >= FEWEST_TERMS
    return telling >= 2


def _is_sum(number: float, terms: list[float]) -> bool:
    return math.isclose(sum(terms), number, rel_tol=1e-6)


def _rounding(number: float) -> float:
    """Return half a unit of a number's last digit."""
    return 0.501 * 10.0 ** -len(f"{number:.9f}".rstrip("0").partition(".")[2])


def _numbers(cells: list[str]) -> dict[int, float]:
    parsed = enumerate(map(parse_number, cells))
    return {column: value for column, value in parsed if value is not None and value == value}


def _terms(rows: Rows, column: int) -> list[float]:
    return list(_numbers([cell for row in rows for cell in row[column : column + 1]]).values())
