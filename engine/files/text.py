"""Text files and the numbers in them, as people and spreadsheets save them."""

import codecs
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError

BLANKS = ("", "na", "n/a", "#n/a", "nan", "null", "none", "nodata")
NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([ed][+-]?\d+)?", re.ASCII)


def read_bytes(path: Path, label: str, most: int = -1) -> bytes:
    """Return a file's content, or its first so many bytes."""
    try:
        with path.open("rb") as file:
            return file.read(most)
    except FileNotFoundError:
        raise InputError(f"{label}: there is no file {path}. Check the path.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{label}: it cannot be read ({cause}). Check the path.") from None


def decoded(content: bytes) -> str:
    """Return text in UTF-8, UTF-16 or Windows-1252, with plain line ends."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", "replace")
    elif content[1:8:2] == bytes(4) or content[0:8:2] == bytes(4):
        text = content.decode("utf-16-le" if content[0] else "utf-16-be", "replace")
    else:
        content = content.removeprefix(codecs.BOM_UTF8)
        try:
            text = content.decode("utf-8")
        except UnicodeDecodeError:
            text = content.decode("cp1252", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_text(path: Path, label: str) -> str:
    """Return a file's text."""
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
    try:
        return np.array(" ".join(lines).split(), np.float64)
    except ValueError:
        values = []
    for line_number, line in enumerate(lines, first_line):
        for word in line.split():
            if (value := parse_number(word)) is None:
                raise InputError(
                    f"{label}, line {line_number}: '{word[:40]}' is not a number. Correct the line."
                )
            values.append(value)
    return np.array(values, np.float64)


def plain_name(name: Any) -> str:
    """Return a column's name without case, unit or stray spaces."""
    without_unit = re.sub(r"\s*[(\[].*[)\]]\s*$", "", str(name).strip()) or str(name)
    return re.sub(r"[\s_-]+", "_", without_unit.strip().casefold())
