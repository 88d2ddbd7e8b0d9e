"""Finding the line that names a table's columns, or where a table without one starts."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from .coordinates import AXES
from .grouping import is_number
from .table_rows import COMMENT, DELIMITERS, fits, is_placed, split, uncommented
from .text import parse_number, plain_name
from .wkt import is_wkt

HEADER_LINES = 100  # not counting comments and empty lines
SAMPLE = 5  # rows that show whether a line is their header


class Header(NamedTuple):
    """A line that could be a table's header. With no names, it is the line above the data."""

    line: int
    delimiter: str
    names: list[str]
    x: int  # the position of the column that marks it


def named_header(
    lines: Sequence[str], marks: Sequence[str], partners: Sequence[str], delimiters: Sequence[str]
) -> Header | None:
    """Return the line that names one of ``marks``, and best fits the rows below it.

    A line with numbers in it is a row of data, unless it also names one of any ``partners``.
    """
    wanted, paired = (set(map(plain_name, names)) for names in (marks, partners))
    ranked = []
    for number, delimiter, names in _candidates(lines, delimiters):
        plain = [plain_name(name) for name in names]
        found = [index for index, name in enumerate(plain) if name in wanted]
        is_paired = not paired or bool(paired.intersection(plain))
        if not found or (partners and len(names) < 2):
            continue
        header = Header(number, delimiter, names, found[0])
        has_numbers = any(map(is_number, names))
        if (has_numbers and not is_paired) or (has_numbers and _is_like_next(lines, header)):
            continue
        # Of comments, the last is the likeliest header. Of other lines, it is the first.
        order = (0, number) if COMMENT.match(lines[number - 1]) else (1, -number)
        ranked.append(((is_paired, *_fit(lines, header), len(names) > 1, order), header))
    return max(ranked, key=lambda pair: pair[0])[1] if ranked else None


def geometry_header(lines: Sequence[str], delimiters: Sequence[str]) -> Header | None:
    """Return the header above the first row that has a geometry in WKT."""
    for number, line in islice(_plain_lines(lines, 0), HEADER_LINES):
        if not re.search(r"(?i)(point|string|polygon|collection)[ zm]*\(", line[:2000]):
            continue
        options = []
        for delimiter in delimiters:
            cells = split(line, delimiter)
            above = next((n for n in range(number - 1, 0, -1) if _is_plain(lines[n - 1])), 0)
            if number > 1 and re.match(r"(?i)#.*\b(wkt|geom)", lines[number - 2]) and not above:
                above = number - 1
            names = _trimmed(split(lines[above - 1].lstrip("# "), delimiter)) if above else []
            for index in (index for index, cell in enumerate(cells) if is_wkt(cell)):
                whole = fits(cells, len(names) or len(cells), index)
                rank = (whole and cells[index].rstrip().endswith(")"), len(names or cells))
                options.append((rank, Header(above or number - 1, delimiter, names, index)))
        if options:
            return max(options, key=lambda pair: pair[0])[1]
    return None


def numeric_header(lines: Sequence[str], delimiters: Sequence[str]) -> Header | None:
    """Return the line above the first row of numbers, with its names if it has one for each."""
    sample = list(islice(_plain_lines(lines, 0), HEADER_LINES + SAMPLE))
    sample = sample or [pair for pair in enumerate(lines[:HEADER_LINES], 1) if pair[1].strip()]
    tables = {
        delimiter: [(n, split(re.sub(r"\s+#.*", "", line), delimiter)) for n, line in sample]
        for delimiter in delimiters
    }
    delimiter = max(tables, key=lambda key: sum(_count(cells) for _, cells in tables[key]))
    rows = tables[delimiter]
    shapes = Counter((_count(cells), len(cells)) for _, cells in rows if _count(cells))
    if not shapes:
        return None
    count, width = max(shapes, key=lambda shape: (shapes[shape] * shape[0], shape))
    first = next(n for n, (_, cells) in enumerate(rows) if _count(cells) >= min(count, 2))
    typical = next(cells for _, cells in rows if (_count(cells), len(cells)) == (count, width))
    anchor = next(index for index, cell in enumerate(typical) if is_number(cell))
    for number, cells in reversed(rows[max(first - 1, 0) : first]):
        if len(_trimmed(cells)) >= len(_trimmed(typical)) and len(cells) <= width:
            return Header(number, delimiter, _trimmed(cells), anchor)
    return Header(rows[first][0] - 1, delimiter, [], anchor)


def _count(cells: list[str]) -> int:
    return sum(value is not None and value == value for value in map(parse_number, cells))


def _is_plain(line: str) -> bool:
    return bool(line.strip(" \t,;|-=_+:")) and not COMMENT.match(line)


def _plain_lines(lines: Sequence[str], skipped: int) -> Iterator[tuple[int, str]]:
    return ((n + 1, lines[n]) for n in range(skipped, len(lines)) if _is_plain(lines[n]))


def _candidates(
    lines: Sequence[str], delimiters: Sequence[str] = DELIMITERS
) -> Iterator[tuple[int, str, list[str]]]:
    last = next(islice(_plain_lines(lines, 0), HEADER_LINES, None), (len(lines), ""))[0]
    for number, line in enumerate(lines[:last], 1):
        if len(line) > 100_000 or not re.search(r"[^\W\d_]", line):
            continue
        forms = [line]
        if COMMENT.match(line):  # the mark may also be the name of a column of numbers
            forms = [line.lstrip("#%/! "), line.lstrip("#%/! \t"), line]
        for delimiter in delimiters:
            for form in dict.fromkeys(forms):
                yield number, delimiter, _names(form, delimiter)


def _names(line: str, delimiter: str) -> list[str]:
    """Return a header's cells. Between spaces, a unit in brackets stays with its name."""
    names: list[str] = []
    for cell in split(line, delimiter):
        is_open = bool(names) and re.search(r"[(\[][^)\]]*$", names[-1])
        if delimiter == " " and names and (is_open or cell.startswith(("(", "["))):
            names[-1] += f" {cell}"
        else:
            names.append(cell)
    return _trimmed(names)


def _trimmed(names: list[str]) -> list[str]:
    while names and not names[-1].strip():
        names = names[:-1]
    return names


def _below(lines: Sequence[str], header: Header) -> list[list[str]]:
    found = [line for _, line in islice(_plain_lines(lines, header.line), SAMPLE)]
    found = found or [line for line in lines[header.line :][:SAMPLE] if line.strip()]
    return [uncommented(split(line, header.delimiter), len(header.names)) for line in found]


def _fit(lines: Sequence[str], header: Header) -> tuple[bool, bool, bool]:
    """Return whether rows follow at once, whether they do after a row of units, and loosely."""
    rows = _below(lines, header)
    whole = [fits(cells, len(header.names), header.x) for cells in rows]
    soon = any(whole[:2]) and not any(plain_name(cell) in AXES["x"] for cell in rows[0][:50])
    return (
        not rows or whole[0] or soon,
        any(whole),
        any(is_placed(cells, header.x) for cells in rows[:2]),
    )


def _is_like_next(lines: Sequence[str], header: Header) -> bool:
    """Return whether a line has numbers just where the next row has them, as data do."""
    pattern = [is_number(name) for name in header.names]
    rows = _below(lines, header)
    return bool(rows) and [is_number(cell) for cell in _trimmed(rows[0])] == pattern
