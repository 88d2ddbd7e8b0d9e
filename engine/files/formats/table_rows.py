"""The rows of delimited text, and which of them are comments."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...errors import InputError, about, in_row
from .grouping import is_number
from .wkt import START, is_wkt

DELIMITERS = ("\t", ";", ",", "|", " ")
COMMENT = re.compile(r"\s*(#(?!N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!)|//|%|!)")
LONGEST_START = 2000  # characters of a line in which its geometry must start
NUMBERED_WELL = re.compile(r"#\d[\w/-]*( .*)?")
SPACED = re.compile(r"[#%/!]+(\s|$)")
LABELS = re.compile(r"(?i).*(name|well|hole|id|no|nr|number|site|station|label|sample)\W*|\W*")


class Row(NamedTuple):
    """A row's cells. It is ``marked`` if it starts as a comment does."""

    number: int
    cells: list[str]
    marked: bool = False


def split(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line, whatever its quotation marks leave open."""
    try:
        return next(
            csv.reader([_tidy(line, delimiter)], delimiter=delimiter, skipinitialspace=True)
        )
    except csv.Error:
        return [line]


def rows_of(lines: Sequence[str], delimiter: str, skipped: int, label: str) -> Iterator[Row]:
    """Yield the rows after so many lines, but for empty ones and ruled lines."""
    numbered = enumerate(lines[skipped:], skipped + 1)
    for number, line in numbered:
        marked = bool(COMMENT.match(line))
        if '"' in line and not marked:
            cells = _quoted(line, numbered, delimiter, in_row(label, f"row {number}"))
        else:
            cells = split(line, delimiter)
        if any(cell.strip() for cell in cells) and not _is_rule(line):
            yield Row(number, cells, marked)


def without_comments(
    rows: Sequence[Row], names: Sequence[str], anchor: int, label: str, notes: list[str]
) -> list[Row]:
    """Return the rows of data, among which may be wells named #1 and #2.

    The column ``anchor`` has a number or a geometry in each of those.
    """
    first = next((n for n, name in enumerate(names) if name.strip()), 0)
    first *= not any(row.cells[0].strip() for row in rows)  # a sheet may start at column B
    others = ["".join(row.cells[first : first + 1]) for row in rows if not row.marked]
    are_numbers = bool(others) and all(map(is_number, others))
    marked = ["".join(row.cells[first : first + 1]) for row in rows if row.marked]
    all_spaced = all(map(SPACED.match, marked))
    kept = []
    for row in rows:
        cells = uncommented(row.cells, len(names))
        if row.marked and not fits(cells, len(names), anchor):
            continue
        name = cells[first].strip() if row.marked else ""
        is_well = bool(NUMBERED_WELL.fullmatch(name)) and not are_numbers
        if not others and name.startswith("#"):
            is_well = all_spaced or not SPACED.match(name)
        if is_well or not COMMENT.match(name):
            kept.append(row._replace(cells=cells))
        elif not SPACED.match(name) and (not are_numbers or LABELS.fullmatch(names[first])):
            fact = f"it is left out as a comment. If {name} is a name, put it in quotation marks."
            notes.append(about(in_row(label, f"row {row.number}"), fact))
    return kept


def uncommented(cells: list[str], width: int) -> list[str]:
    """Return a row without a comment that follows its last cell."""
    if 0 < width <= len(cells):
        value, mark, _ = cells[width - 1].partition("#")
        if mark and value[-1:].isspace() and is_number(value):
            return [*cells[: width - 1], value.strip()]
        if "".join(cells[width:]).lstrip().startswith("#"):
            return cells[:width]
    return cells


def fits(cells: list[str], width: int, anchor: int) -> bool:
    """Return whether a row has a table's width, and a number or a geometry in some column."""
    is_whole = len(cells) >= width and not "".join(cells[width:]).strip()
    return is_whole and is_placed(cells, anchor)


def is_placed(cells: list[str], anchor: int) -> bool:
    """Return whether a row has a number or a geometry in some column."""
    return any(is_number(cell) or is_wkt(cell) for cell in cells[anchor : anchor + 1])


def _is_rule(line: str) -> bool:
    return not line.strip(" \t|+:,;-=_") and any(mark * 3 in line for mark in "-=_")


def _tidy(line: str, delimiter: str) -> str:
    if len(line) > csv.field_size_limit() and START.search(line[:LONGEST_START]):
        csv.field_size_limit(len(line) + 1)  # a detailed polygon is one long cell
    line = line.replace("\0", "\ufffd")
    return re.sub("[\t\u00a0]", " ", line).strip() if delimiter == " " else line


def _quoted(first: str, rest: Iterator[tuple[int, str]], delimiter: str, source: str) -> list[str]:
    """Return a row's cells, taking further lines while a quotation mark is open."""
    unclosed = InputError.about(source, "a cell is not closed. Check its quotation marks.")

    def lines() -> Iterator[str]:
        yield _tidy(first, delimiter) + "\n"
        for _, line in rest:
            if sum(map(is_number, split(line.partition('"')[0], delimiter))) > 2:
                break  # a row of data, which the cell would swallow
            yield _tidy(line, delimiter) + "\n"
        raise unclosed

    try:
        return next(csv.reader(lines(), delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError.about(source, f"{error}. Check its quotation marks.") from None
