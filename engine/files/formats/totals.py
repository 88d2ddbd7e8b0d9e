"""Rows at the foot of a table that sum it up, and are no data."""

import math
import re
from collections.abc import Sequence
from itertools import takewhile

from .grouping import is_number, ungrouped
from .text import parse_number

LABEL = re.compile(
    r"\W*((grand |sub-?)?total[es]?|sum(me|a)?|somme|gesamt|Σ|mean|average|avg|mittel(wert)?"
    r"|moyenne|median|min(imum)?|max(imum)?|count|st\.?\s?dev)\b.*",
    re.IGNORECASE,
)
FEWEST_TERMS = 3  # with fewer, a row with no label may be their sum by chance
SURE_TERMS = 6  # the same, where the other rows have no names that it lacks
MOST_ROWS = 8

Rows = Sequence[list[str]]


def count_totals(rows: Rows, anchor: int) -> int:
    """Return how many of the last rows sum up those above them.

    A label is not enough, since a well may be called Total. The row must lack a number in the
    column ``anchor``, which all data have, or else all its numbers must bear the label out.
    """
    labelled = len(list(takewhile(_label, reversed(rows[1:][-MOST_ROWS:]))))
    for count in range(labelled, 0, -1):
        if _sums_up(rows[-count], rows[:-count], anchor):
            return count
    if not may_be_total(rows):
        return 0
    return int(len(rows) > SURE_TERMS or bool(_texts(rows[-2])))


def may_be_total(rows: Rows) -> bool:
    """Return whether the last row has no name, and holds the sums of those above it."""
    if len(rows) <= FEWEST_TERMS or _texts(rows[-1]):
        return False
    telling = 0
    for column, number in _numbers(rows[-1]).items():
        if not _is_sum(number, terms := _terms(rows[:-1], column)):
            return False
        telling += sum(map(bool, terms)) >= FEWEST_TERMS
    return telling >= 2


def _texts(cells: list[str]) -> list[str]:
    return [cell.strip() for cell in cells if parse_number(cell) is None and not is_number(cell)]


def _label(cells: list[str]) -> str:
    """Return the word that marks a row as a total. A remark after its name does not count."""
    found = LABEL.fullmatch(next((text for text in _texts(cells) if text.strip("-–")), ""))
    return found[1].lower() if found else ""


def _sums_up(cells: list[str], above: Rows, anchor: int) -> bool:
    numbers = _numbers(cells)
    if len(cells) < min(map(len, above)):
        return True
    if anchor not in numbers and len(numbers) < min(len(_numbers(row)) for row in above):
        return True
    columns = [(number, _terms(above, column)) for column, number in numbers.items()]
    return bool(columns) and all(_summarises(_label(cells), *column) for column in columns)


def _summarises(label: str, number: float, terms: list[float]) -> bool:
    if len(terms) < 2:
        return False
    if label.startswith(("min", "max")):
        return len(terms) >= FEWEST_TERMS and number == (min if "min" in label else max)(terms)
    return _is_sum(number, terms) or abs(number - sum(terms) / len(terms)) <= _rounding(number)


def _is_sum(number: float, terms: list[float]) -> bool:
    return math.isclose(sum(terms), number, rel_tol=1e-6)


def _rounding(number: float) -> float:
    """Return half a unit of a number's last digit."""
    return 0.501 * 10.0 ** -len(f"{number:.9f}".rstrip("0").partition(".")[2])


def _numbers(cells: list[str]) -> dict[int, float]:
    parsed = enumerate(map(parse_number, ungrouped(cells, ())))
    return {column: value for column, value in parsed if value is not None and value == value}


def _terms(rows: Rows, column: int) -> list[float]:
    return list(_numbers([cell for row in rows for cell in row[column : column + 1]]).values())
