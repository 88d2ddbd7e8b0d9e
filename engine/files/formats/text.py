"""Text files and the numbers in them, as people and spreadsheets save them."""

import codecs
import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import InputError, in_row
from ...memory import in_words
from .sizes import TEXT_BYTES, check_bytes

BLANKS = ("", "na", "n/a", "#n/a", "nan", "null", "none", "nodata")
NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([ed][+-]?\d+)?", re.ASCII)
LINES_AT_ONCE = 50_000
GROUPED = re.compile(r"[+−-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


def read_bytes(path: Path, label: str, most: int = -1) -> bytes:
    """Return a file's content, or its first so many bytes."""
    try:
        with path.open("rb") as file:
            return file.read(most)
    except FileNotFoundError:
        raise InputError.about(label, f"there is no file {path}. Check the path.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError.about(label, f"it cannot be read ({cause}). Check the path.") from None


def decoded(content: bytes) -> str:
    """Return text in UTF-8, UTF-16 or Windows-1252, with plain line ends."""
    text = content.removeprefix(codecs.BOM_UTF8).decode(encoding_of(content), "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def encoding_of(content: bytes) -> str:
    """Return the name of the encoding that some text is taken to have."""
    if encoding := _utf16(content):
        return encoding
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_text(path: Path, label: str) -> str:
    """Return a file's text."""
    read_bytes(path, label, 0)
    size = path.stat().st_size
    check_bytes(label, TEXT_BYTES * size, f"its {in_words(size)} of text")
    return decoded(read_bytes(path, label))


def parse_number(value: Any) -> float | None:
    """Return a cell's number, NaN if it is blank, or None if it is something else."""
    if value is None:
        return math.nan
    if isinstance(value, int | float):
        return float(value) if abs(value) < 1e308 or value != value else None
    word = str(value).strip().lower().replace("−", "-")
    if word in BLANKS:
        return math.nan
    if not NUMBER.fullmatch(word):
        return None
    return parse_number(float(word.replace(",", ".").replace("d", "e")))


def parse_numbers(lines: Sequence[str], first_line: int, label: str) -> Floats:
    """Return all the numbers in some lines, the first of which has this line number."""
    parts = (
        _numbers(lines[start : start + LINES_AT_ONCE], first_line + start, label)
        for start in range(0, len(lines), LINES_AT_ONCE)
    )
    return np.concatenate([np.zeros(0), *parts])


def _numbers(lines: Sequence[str], first_line: int, label: str) -> Floats:
    if "_" not in (text := " ".join(lines)):  # Python would take 1_2 for 12
        with suppress(ValueError):
            return np.array(text.split(), np.float64)
    values = []
    for line_number, line in enumerate(lines, first_line):
        for word in line.split():
            if (value := parse_number(word)) is None:
                raise InputError.about(
                    in_row(label, f"line {line_number}"),
                    f"'{word[:40]}' is not a number. Correct the line.",
                )
            values.append(value)
    return np.array(values, np.float64)


def plain_name(name: Any) -> str:
    """Return a column's name without case, unit or stray spaces."""
    return _without_unit(str(name))


def positions(wanted: str, names: Sequence[str]) -> list[int]:
    """Return where the names are that match best: exactly, but for case, or but for a unit.

    Brackets in the wanted name count, so "P(clay)" never finds "P(sand)".
    """
    for form, sought in ((str, wanted), (_folded, _folded(wanted)), (plain_name, _folded(wanted))):
        if found := [index for index, name in enumerate(names) if form(name) == sought]:
            return found
    return []


def doubtful_mark(column: Sequence[Any], table: Iterable[Any]) -> int | None:
    """Return the first cell of a column whose comma or point may just as well group thousands.

    "1,250" needs a decimal comma elsewhere in the table. "1.250" is in doubt only in a column
    whose other numbers have decimal commas.
    """
    words = [value.strip() if isinstance(value, str) else "" for value in column]
    grouped = [row for row, word in enumerate(words) if GROUPED.fullmatch(word)]
    if not grouped:
        return None
    if decimal_marks(words) == {","}:
        return next((row for row in grouped if "." in words[row]), None)
    commas = [row for row in grouped if "," in words[row]]
    return commas[0] if commas and "," not in decimal_marks(table) else None


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """Return the marks that some cells show beyond doubt to be decimal."""
    words = (cell.strip().lower() for cell in cells if isinstance(cell, str))
    plain = (word for word in words if NUMBER.fullmatch(word) and not GROUPED.fullmatch(word))
    return {mark for word in plain for mark in ".," if mark in word}


@lru_cache(maxsize=4096)
def _folded(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


@lru_cache(maxsize=4096)
def _without_unit(name: str) -> str:
    return _folded(re.sub(r"\s*[(\[].*[)\]]\s*$", "", name.strip()) or name)


def _utf16(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if content[1:8:2] == bytes(4) or content[0:8:2] == bytes(4):
        return "utf-16-le" if content[0] else "utf-16-be"
    return None
