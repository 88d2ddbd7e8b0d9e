"""What the columns of a table with no header are taken to be."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...errors import InputError, about, counted, listing
from .features import COLUMN_NUMBER
from .grouping import is_number
from .table_rows import Row
from .wkt import is_wkt

BY_NUMBER = '{ path = "…", x = "column 1", y = "column 2", value = "column 3" }'
NOT_COLUMNS = ("layer", "crs", "resampling", "band", "nodata", "category")


def picked_columns(options: Mapping[str, Any]) -> dict[str, int]:
    """Return the position of each column that a source picks by its number."""
    return {
        key: int(found[2]) - 1
        for key, value in options.items()
        if key not in NOT_COLUMNS and (isinstance(value, str) or key in ("x", "y"))
        if (found := COLUMN_NUMBER.fullmatch(str(value).strip()))
    }


def bare_names(
    rows: Sequence[Row], label: str, options: Mapping[str, Any], placed: bool, notes: list[str]
) -> list[str]:
    """Return names for the columns. If the rows must be ``placed``, x and y are among them."""
    width = max(n for row in rows for n, cell in enumerate(row.cells, 1) if cell.strip())
    width = min(width, len(rows[0].cells))
    roles = picked_columns(options)
    for key, index in roles.items():
        if index >= width:
            raise InputError.about(
                label, f"{key} is column {index + 1}, and it has {width}. Pick one of those."
            )
    guessed = _guessed(rows, width, roles, options, label) if placed else {}
    axes = [index for key, index in guessed.items() if key in ("x", "y")]
    _check_constants(label, options, set(range(width)) - {*roles.values(), *axes})
    if guessed:
        taken = listing((f"column {n + 1} as {key}" for key, n in guessed.items()), most=5)
        fact = f"it has no header, so it is read from row {rows[0].number} with {taken}."
        advice = f"If that is wrong, add a header, or pick columns as in {BY_NUMBER}."
        notes.append(about(label, f"{fact} {advice}"))
    names = {index: key for key, index in (roles | guessed).items() if key in (*guessed, "x", "y")}
    return [names.get(index, f"column {index + 1}") for index in range(width)]


def _check_constants(label: str, options: Mapping[str, Any], free: set[int]) -> None:
    """Refuse a number that gives all rows one value, where it may be meant as a column's."""
    for key, number in options.items():
        if key not in NOT_COLUMNS and type(number) is int and number - 1 in free:
            raise InputError.about(
                label,
                f"it has no header, so {key} = {number} may be a column or a constant. Write "
                f'{key} = "column {number}", or {key} = {number}.0 to give all rows that number.',
            )


def _guessed(
    rows: Sequence[Row], width: int, roles: dict[str, int], options: Mapping[str, Any], label: str
) -> dict[str, int]:
    columns = [["".join(row.cells[n : n + 1]) for row in rows] for n in range(width)]
    free = [n for n in range(width) if n not in roles.values() and "".join(columns[n]).strip()]
    shapes = [n for n in free if any(map(is_wkt, columns[n]))]
    numeric = [n for n in free if any(map(is_number, columns[n]))]
    texts = [n for n in free if n not in numeric and n not in shapes]
    axes = [] if shapes else [axis for axis in "xy" if axis not in roles]
    wanted = axes + ["value"] * ("value" not in options)
    if len(numeric) == len(wanted) + 1 and "z" not in options and axes:
        wanted.insert(len(axes), "z")
    if numeric and texts[-1:] > numeric[-1:] and "value" in wanted:
        # A last column of text may hold categories or remarks, unless nothing else is left.
        numeric = numeric + texts[-1:] if len(numeric) == len(axes) else []
    if len(numeric) == len(wanted) and not ("z" in wanted and _counts_rows(columns[numeric[0]])):
        return dict(zip(wanted, numeric, strict=True))
    if not axes:
        return {}
    if len(numeric) == len(axes):
        return dict(zip(axes, numeric, strict=True))
    seems = "a series" if width == 1 else "a table with no header"
    seems += ", or a matrix" * (width > 4 and not texts)
    raise InputError.about(
        label,
        f"no header line names the column 'x'. It seems to be {seems}, with "
        f"{counted(len(rows), 'row')} and {counted(width, 'column')}. For points, start it with a "
        f"line such as x,y,value, or pick columns as in {BY_NUMBER}.",
    )


def _counts_rows(cells: list[str]) -> bool:
    """Return whether a column runs 1, 2, 3 or 0, 1, 2, as one of ids does."""
    words = [cell.strip() for cell in cells]
    runs = ([str(n) for n in range(start, start + len(words))] for start in (0, 1))
    return len(words) > 2 and words in runs
