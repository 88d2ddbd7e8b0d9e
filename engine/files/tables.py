"""Point tables: delimited text with a header, and GSLIB points."""

import csv
from collections.abc import Iterable, Iterator, Sequence

from ..errors import InputError
from .features import Features
from .text import parse_number, plain_name
from .text_grids import gslib_names

AXES = {
    "x": ("x", "easting", "east", "e", "longitude", "lon", "x_coord", "xcoord", "utm_x", "utmx"),
    "y": ("y", "northing", "north", "n", "latitude", "lat", "y_coord", "ycoord", "utm_y", "utmy"),
    "z": ("z", "z_coord", "zcoord", "elevation"),
}
DELIMITERS = ("\t", ";", ",", "|", " ")
HEADER_LINES = 30

Row = tuple[int, list[str]]


def read_table(lines: Sequence[str], label: str, x_name: str | None = None) -> Features:
    """Return a table. Its header is the first line that names an x column."""
    if names := gslib_names(lines):
        words = (line.split() for line in lines[2 + len(names) :])
        return _features(label, names, enumerate(words, 3 + len(names)))
    wanted = {plain_name(x_name)} if x_name else set(AXES["x"])
    for start, line in enumerate(lines[:HEADER_LINES]):
        for delimiter in DELIMITERS:
            _, names = next(_rows([line.lstrip("# ")], delimiter, 0, label))
            is_header = len(names) > 1 and wanted & {plain_name(name) for name in names}
            if is_header and _starts_data(lines, start, delimiter, label):
                rows = _rows(lines[start + 1 :], delimiter, start + 1, label)
                return _features(label, names, rows)
    raise InputError(
        f"{label}: no header line names the column '{x_name or 'x'}'. Start the table with a line "
        'such as x,y,value, or pick columns with { path = "…", x = "…", y = "…" }.'
    )


def _starts_data(lines: Sequence[str], start: int, delimiter: str, label: str) -> bool:
    """Tell a header from a title that happens to have an x in it: another header follows that."""
    for _, cells in _rows(lines[start + 1 : start + HEADER_LINES], delimiter, 0, label):
        if _is_data(cells):
            return any(parse_number(cell) is not None for cell in cells if cell.strip())
    return True


def _rows(lines: Sequence[str], delimiter: str, skipped: int, label: str) -> Iterator[Row]:
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield skipped + reader.line_num, cells
    except csv.Error as error:
        raise InputError(
            f"{label}, row {skipped + reader.line_num}: {error}. Check its quotation marks."
        ) from None


def _is_data(cells: list[str]) -> bool:
    is_comment = bool(cells) and cells[0].startswith("#") and not _has_numbers(cells[1:])
    return any(cell.strip() for cell in cells) and not is_comment


def _has_numbers(cells: list[str]) -> bool:
    return len(cells) > 1 and sum(parse_number(cell) is not None for cell in cells if cell) > 1


def _features(label: str, names: list[str], rows: Iterable[Row]) -> Features:
    while names and not names[-1].strip():
        names = names[:-1]
    kept = [(number, cells) for number, cells in rows if _is_data(cells)]
    for number, cells in kept:
        if len(cells) < len(names) or any(cell.strip() for cell in cells[len(names) :]):
            raise InputError(
                f"{label}, row {number}: it has {len(cells)} cells, and the header has "
                f"{len(names)}. Correct the row; put a cell that holds a comma in quotation marks."
            )
    columns = [(name.strip(), [cells[n] for _, cells in kept]) for n, name in enumerate(names)]
    return Features(label, [f"row {number}" for number, _ in kept], columns)
