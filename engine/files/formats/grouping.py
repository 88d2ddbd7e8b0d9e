"""Numbers with thousands separators, which are read where they can mean one thing only."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from .text import decimal_marks, parse_number

START = r"[+−-]?[1-9]\d{0,2}"
SPACED = re.compile(START + r"([ '\u2019\u00a0\u2009\u202f]\d{3})+([.,]\d+)?")
FULL_WIDTH = {0xFEE0 + ord(sign): sign for sign in "0123456789+-.,"}
GROUPED = {
    ",": re.compile(START + r"(,\d{3})+(\.\d+)?"),
    ".": re.compile(START + r"(\.\d{3})+(,\d+)?"),
}


def is_number(cell: str) -> bool:
    """Return whether a cell shows a number, with or without thousands separators."""
    if (value := parse_number(cell if cell.isascii() else cell.translate(FULL_WIDTH))) is not None:
        return value == value
    return any(form.fullmatch(cell.strip()) for form in (SPACED, *GROUPED.values()))


def ungrouped(column: Sequence[Any], table: Iterable[Any]) -> list[Any]:
    """Return a column without the separators that cannot be decimal marks.

    "1,250" loses its comma only if the table has a number such as "1,250.5" or "1,250,000",
    and no decimal comma. For "1.250", that number must be in the same column.
    """
    words = [cell.strip() for cell in column if isinstance(cell, str)]
    marks = {mark for mark in GROUPED if _groups(mark, words) and mark not in decimal_marks(words)}
    if not marks and any(map(GROUPED[","].fullmatch, words)):
        others = [cell.strip() for cell in table if isinstance(cell, str)]
        marks = {","} if _groups(",", others) and "," not in decimal_marks(others) else set()
    mark = marks.pop() if len(marks) == 1 else None
    return [_plain(cell, mark) if isinstance(cell, str) else cell for cell in column]


def _groups(mark: str, words: Sequence[str]) -> bool:
    return any(GROUPED[mark].fullmatch(word) and parse_number(word) is None for word in words)


def _plain(cell: str, mark: str | None) -> str:
    word = cell.strip().translate(FULL_WIDTH)
    if SPACED.fullmatch(word):
        return re.sub(r"[^\d.,+−-]", "", word)
    if mark and GROUPED[mark].fullmatch(word):
        return word.replace(mark, "").replace(",", ".")
    return word
