"""Tables: delimited text with a header, and GSLIB points."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ...errors import InputError, about, in_row
from .features import AXES, Features
from .text import parse_number, plain_name
from .text_grids import gslib_names
from .totals import count_totals

DELIMITERS = ("\t", ";", ",", "|", " ")
HEADER_LINES = 30
UNITS = (
    *("-", "m", "km", "ft", "metres", "meters", "feet", "°", "deg", "degrees"),
    *("s", "ms", "µs", "us", "ns", "mgal"),
)

Row = tuple[int, list[str]]


class Header(NamedTuple):
    """A line that could be a table's header."""

    line: int
    delimiter: str
    names: list[str]
    x: int  # the position of the column that marks it


def read_table(
    lines: Sequence[str], label: str, x_name: str | None = None, marks: Sequence[str] = ()
) -> Features:
    """Return a table. Its header is the first line that names an x column, or one of ``marks``."""
    if names := gslib_names(lines):
        return _features(label, names, _gslib_rows(lines, len(names)))
    header = find_header(lines, label, x_name, marks)
    return _features(label, header.names, _body(lines, header, label))


def find_header(
    lines: Sequence[str], label: str, x_name: str | None = None, marks: Sequence[str] = ()
) -> Header:
    """Return the line that names the columns of a delimited table."""
    found = list(_headers(lines, label, marks or ([x_name] if x_name else AXES["x"])))
    tables = [table for table in found if len(table.names) > 1] or (found[:1] if marks else [])
    if not tables and marks:
        key = "z" if "z" in marks else "value"
        raise InputError.about(
            label,
            f"no header line names the column '{marks[0]}'. Start the table with a line "
            f'that names its columns, or pick another with {{ path = "…", {key} = "…" }}.',
        )
    if not tables:
        raise InputError.about(
            label,
            f"no header line names the column '{x_name or 'x'}'. Start the table with a "
            'line such as x,y,value, or pick columns with { path = "…", x = "…", y = "…" }.',
        )
    # A title may happen to have an x in it, but then another header follows, and not numbers.
    return next((table for table in tables if _starts_data(lines, table, label)), tables[-1])


def _gslib_rows(lines: Sequence[str], width: int) -> list[Row]:
    """Return a row for each point, also where a line has several points or a single value."""
    rows = [(n, line.split()) for n, line in enumerate(lines[2 + width :], 3 + width)]
    rows = [row for row in rows if _is_data(row[1])]
    lengths = {len(cells) for _, cells in rows}
    if lengths == {width} or (lengths != {1} and any(length % width for length in lengths)):
        return rows
    words = [(number, word) for number, cells in rows for word in cells]
    points = (words[start : start + width] for start in range(0, len(words), width))
    return [(point[0][0], [word for _, word in point]) for point in points]


def _headers(lines: Sequence[str], label: str, marks: Sequence[str]) -> Iterator[Header]:
    wanted = set(map(plain_name, marks))
    for number, line in enumerate(lines[:HEADER_LINES], 1):
        for delimiter in DELIMITERS:
            _, names = next(_rows([line.lstrip("# ")], delimiter, 0, label))
            found = [index for index, name in enumerate(names) if plain_name(name) in wanted]
            if found:
                yield Header(number, delimiter, names, found[0])


def _starts_data(lines: Sequence[str], header: Header, label: str) -> bool:
    first = next(_body(lines[: header.line + HEADER_LINES], header, label), None)
    return first is None or _has_number(first[1])


def _body(lines: Sequence[str], header: Header, label: str) -> Iterator[Row]:
    """Yield the rows below a header, without a first one that only gives units."""
    rows = _rows(lines[header.line :], header.delimiter, header.line, label)
    for index, (number, cells) in enumerate(row for row in rows if _is_data(row[1])):
        under_x = "".join(cells[header.x : header.x + 1]).strip(" ()[]").lower()
        if index or under_x not in UNITS or _has_number(cells):
            yield number, cells


def _has_number(cells: list[str]) -> bool:
    return any(parse_number(cell) is not None for cell in cells if cell.strip())


def _rows(lines: Sequence[str], delimiter: str, skipped: int, label: str) -> Iterator[Row]:
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    ended = (line.replace("\0", "\ufffd") + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield skipped + reader.line_num, cells
    except csv.Error as error:
        raise InputError.about(
            in_row(label, f"row {skipped + reader.line_num}"),
            f"{error}. Check its quotation marks.",
        ) from None


def _is_data(cells: list[str]) -> bool:
    is_comment = bool(cells) and cells[0].startswith("#") and not _several_numbers(cells[1:])
    return any(cell.strip() for cell in cells) and not is_comment


def _several_numbers(cells: list[str]) -> bool:
    return len(cells) > 1 and sum(parse_number(cell) is not None for cell in cells if cell) > 1


def _features(label: str, names: list[str], rows: Iterable[Row]) -> Features:
    while names and not names[-1].strip():
        names = names[:-1]
    kept = [(number, cells) for number, cells in rows if _is_data(cells)]
    data = len(kept) - count_totals([cells for _, cells in kept])
    fact = "it sums up the rows above it, and is left out. If it is a datum, move it up the table."
    notes = tuple(about(in_row(label, f"row {number}"), fact) for number, _ in kept[data:])
    kept = kept[:data]
    for number, cells in kept:
        if len(cells) < len(names) or any(cell.strip() for cell in cells[len(names) :]):
            raise InputError.about(
                in_row(label, f"row {number}"),
                f"it has {len(cells)} cells, and the header has "
                f"{len(names)}. Correct the row; put a cell that holds a comma in quotation marks.",
            )
    columns = [(name.strip(), [cells[n] for _, cells in kept]) for n, name in enumerate(names)]
    return Features(label, [f"row {number}" for number, _ in kept], columns, notes=notes)
