"""Tables: delimited text with or without a header, and GSLIB points."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...errors import InputError, about, in_row, listing
from .bare_tables import bare_names, picked_columns
from .coordinates import AXES, choice_notes
from .features import Features
from .grouping import is_number
from .table_headers import Header, geometry_header, named_header, numeric_header
from .table_rows import COMMENT, DELIMITERS, Row, is_placed, rows_of, without_comments
from .text import plain_name
from .text_grids import gslib_names
from .totals import count_totals, may_be_total
from .wkt import is_wkt, with_geometries

UNITS = (
    *("-", "m", "km", "ft", "metres", "meters", "feet", "°", "deg", "degrees", "dd"),
    *("s", "ms", "µs", "us", "ns", "mgal", "metre", "meter", "degrees_east", "m asl", "masl"),
)
RAY_START = re.compile("source_x|x_source|src_x|sx")
OTHER_FILES = {
    r"<!doctype html|<html": "a web page. Download the data themselves",
    r"<": "XML. Save it as CSV, GeoJSON or a GeoPackage",
    r"version https://git-lfs": "a Git LFS pointer. Fetch the file that it stands for",
    r"(#.*\n)*~v": "a LAS well log. Save it as CSV, with the columns x, y and z",
    r"gocad ": "a GOCAD object. Export it as CSV or GSLIB",
}


def read_table(
    lines: Sequence[str],
    label: str,
    options: Mapping[str, Any],
    marks: Sequence[str] = (),
    delimiters: Sequence[str] = DELIMITERS,
) -> Features:
    """Return a table, whose header names an x column or else one of any ``marks``."""
    if " " in delimiters and (names := gslib_names(lines)):
        return _features(label, names, _gslib_rows(lines, len(names)), 0, [])
    header = _header(lines, label, options, marks, delimiters)
    try:
        return _delimited(lines, label, options, marks, header)
    except InputError:
        if header.delimiter != " ":
            raise
        with suppress(InputError):  # columns may be aligned, with single spaces within cells
            aligned = [re.sub(r"\s{2,}|\t", "\t", line.strip()) for line in lines]
            if (other := _header(aligned, label, options, marks, "\t")).line == header.line:
                return _delimited(aligned, label, options, marks, other)
        raise


def _delimited(
    lines: Sequence[str],
    label: str,
    options: Mapping[str, Any],
    marks: Sequence[str],
    header: Header,
) -> Features:
    notes: list[str] = []
    rows = list(rows_of(lines, header.delimiter, header.line, label))
    width = len(next((row for row in rows if not row.marked), rows[0]).cells) if rows else 0
    rows = without_comments(rows, header.names or [""] * width, header.x, label, notes)
    if not header.names and not rows:
        raise _no_header(lines, label, options, marks, None)
    rows = _without_footnotes(_without_headings(rows, header), header.x, label, notes)
    names = header.names or bare_names(rows, label, options, not marks, notes)
    notes += [] if marks or "x" in options else choice_notes(label, names)
    by_number = not header.names or "x" in picked_columns(options)
    table = replace(_features(label, names, rows, header.x, notes), by_number=by_number)
    plain = set(map(plain_name, names))
    has_points = "x" in options or all(plain & set(AXES[axis]) for axis in "xy")
    has_rays = "source_x" in options or any(map(RAY_START.fullmatch, plain))
    return with_geometries(table, has_points or has_rays)


def find_header(
    lines: Sequence[str], label: str, x_name: str | None = None, marks: Sequence[str] = ()
) -> Header:
    """Return the line that names the columns of a delimited table."""
    options = {"x": x_name} if x_name else {}
    if not (header := _header(lines, label, options, marks, DELIMITERS)).names:
        raise _no_header(lines, label, options, marks, header)
    return header


def has_header(lines: Sequence[str], options: Mapping[str, Any], marks: Sequence[str]) -> bool:
    """Return whether lines with tabs between their cells name the columns that are wanted."""
    try:
        return bool(_header(lines, "", options, marks, "\t").names)
    except InputError:
        return False


def _header(
    lines: Sequence[str],
    label: str,
    options: Mapping[str, Any],
    marks: Sequence[str],
    delimiters: Sequence[str],
) -> Header:
    if _other_file(lines):
        raise _no_header(lines, label, options, marks, None)
    picked = picked_columns(options)
    x, y = ([options[key]] if isinstance(options.get(key), str) else AXES[key] for key in "xy")
    named = named_header(lines, marks or x, () if marks else y, delimiters)
    shaped = geometry_header(lines, delimiters)
    if shaped and (not named or (shaped.names and shaped.line >= named.line)):
        return shaped
    if named:
        return named
    found = numeric_header(lines, delimiters)
    may_guess = not (marks or "x" in options or (found and found.names))
    if found and (may_guess or "x" in picked or (marks and picked)):
        return found
    raise _no_header(lines, label, options, marks, found)


def _other_file(lines: Sequence[str]) -> str | None:
    head = "\n".join(line[:100] for line in lines[:20]).lstrip().lower()
    return next((kind for start, kind in OTHER_FILES.items() if re.match(start, head)), None)


def _no_header(
    lines: Sequence[str],
    label: str,
    options: Mapping[str, Any],
    marks: Sequence[str],
    found: Header | None,
) -> InputError:
    if kind := _other_file(lines):
        return InputError.about(label, f"it is no table, and seems to be {kind}.")
    if found is None:
        seems = "text with no rows of numbers"
    elif found.names:
        seems = f"a table with the columns {listing(found.names)}"
    else:
        seems = "a table of numbers with no header"
    if marks:
        key = "z" if "z" in marks else "value"
        advice = f'that names its columns, or pick another with {{ path = "…", {key} = "…" }}'
    else:
        advice = 'such as x,y,value, or pick columns with { path = "…", x = "…", y = "…" }'
    return InputError.about(
        label,
        f"no header line names the column '{marks[0] if marks else options.get('x', 'x')}'. "
        f"It seems to be {seems}. Start the table with a line {advice}.",
    )


def _gslib_rows(lines: Sequence[str], width: int) -> list[Row]:
    """Return a row for each point, also where a line has several points or a single value."""
    numbered = enumerate(lines[2 + width :], 3 + width)
    rows = [
        Row(number, re.sub(r"\s#\s.*", "", line).split())
        for number, line in numbered
        if line.strip() and (not COMMENT.match(line) or _is_numbered_well(line, width))
    ]
    lengths = {len(row.cells) for row in rows}
    if lengths == {width} or (lengths != {1} and any(length % width for length in lengths)):
        return rows
    words = [(row.number, word) for row in rows for word in row.cells]
    points = (words[start : start + width] for start in range(0, len(words), width))
    return [Row(point[0][0], [word for _, word in point]) for point in points]


def _is_numbered_well(line: str, width: int) -> bool:
    return bool(re.match(r"\s*#\d+\s", line)) and len(line.split()) == width


def _without_headings(rows: list[Row], header: Header) -> list[Row]:
    """Return rows without a first one that only gives units, and without repeats of the header."""
    if rows and not any(is_number(cell) or is_wkt(cell) for cell in rows[0].cells):
        under_x = "".join(rows[0].cells[header.x : header.x + 1]).strip(" ()[]").lower()
        rows = rows[under_x in UNITS :]
    return [row for row in rows if row.cells != header.names]


def _without_footnotes(rows: list[Row], anchor: int, label: str, notes: list[str]) -> list[Row]:
    """Return rows without those at the foot that hold a remark and no datum."""
    count = len(rows)
    while count > 1 and _is_remark(rows[count - 1].cells, rows[0].cells, anchor):
        count -= 1
    fact = "it seems to be a note below the table, and is left out. If it is a datum, complete it."
    notes += [about(in_row(label, f"row {row.number}"), fact) for row in rows[count:]]
    return rows[:count]


def _is_remark(cells: list[str], first: list[str], anchor: int) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    is_prose = not any(map(is_number, filled)) and (len(filled) == 1 or len(cells) != len(first))
    return is_prose and len(first) > 1 and not is_placed(cells, anchor) and is_placed(first, anchor)


def _features(
    label: str, names: list[str], rows: list[Row], anchor: int, notes: list[str]
) -> Features:
    table = [row.cells for row in rows]
    data = len(rows) - count_totals(table, anchor)
    fact = "it sums up the rows above it, and is left out. If it is a datum, move it up the table."
    notes += [about(in_row(label, f"row {row.number}"), fact) for row in rows[data:]]
    if data == len(rows) and may_be_total(table):
        fact = (
            "it is kept, though it holds the sums of the rows above. If it is a total, delete it."
        )
        notes.append(about(in_row(label, f"row {rows[-1].number}"), fact))
    rows = rows[:data]
    for number, cells, _ in rows:
        if len(cells) < len(names) or any(cell.strip() for cell in cells[len(names) :]):
            raise InputError.about(
                in_row(label, f"row {number}"),
                f"it has {len(cells)} cells, and the header has {len(names)}. Correct the row; "
                "put a cell that holds a comma or other delimiter in quotation marks.",
            )
    columns = [(name.strip(), [row.cells[n] for row in rows]) for n, name in enumerate(names)]
    return Features(label, [f"row {row.number}" for row in rows], columns, notes=tuple(notes))
