"""Grids in text files: ESRI ASCII and geone's, and telling GSLIB files from tables.

GDAL reads ESRI grids too, but takes a stray word for zero and misses surplus values.
"""

import math
import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from ...errors import InputError, about, listing
from .picking import Pick, position_of, whole
from .rasters import Raster, header_grid
from .text import parse_number, parse_numbers

# The names that headers have for each entry. "{}" stands for the axis.
COUNT = ("n{}",)
CELL = ("s{}", "d{}", "{}size", "{}siz", "{}_size", "{}cellsize", "{}dim", "cell_size", "cellsize")
CORNER = ("o{}", "{}min", "{}origin", "{}_origin", "{}0", "{}ll", "{}llcorner")
CENTRE = ("{}mn", "{}llcentre", "{}llcenter")
NODATA = ("nodata_value", "nodata", "missing_value")
PLACING = ("crs", "epsg", "srs", "projection", "units", "zunits", "order")  # with words for values
KEYWORD = re.compile(r"\s*([a-z_][a-z_0-9]*)(?:\s*[=:]\s*|\s+)(\S+)\s*$", re.IGNORECASE)


def is_ascii_grid(lines: Sequence[str]) -> bool:
    """Return whether the lines start an ESRI ASCII grid."""
    return "ncols" in _keywords(lines[:12])


def is_geone_grid(lines: Sequence[str]) -> bool:
    """Return whether the lines start a grid in geone's text format."""
    return "nx" in _geone_header(lines)[0]


def gslib_names(lines: Sequence[str]) -> list[str] | None:
    """Return the column names of a GSLIB file, or None if the lines do not start one.

    A table's first row may start with a small count too, but rows follow it, and not names.
    """
    words = lines[1].split() if len(lines) > 2 else []
    if not words or not re.fullmatch(r"[0-9]{1,4}", words[0]) or int(words[0]) == 0:
        return None
    names = [line.strip() for line in lines[2 : 2 + int(words[0])]]
    if len(names) != int(words[0]) or not all(map(_is_name, names)):
        return None
    if len(words) == 1:
        return None if any(_is_row(name) and name[0].isdigit() for name in names) else names
    body = (line for line in islice(lines, 2 + len(names), None) if line.strip()[:1] not in "#")
    is_numeric = all(parse_number(word) is not None for word in next(body, "").split())
    is_grid_line = len(words) != len(lines[0].split()) and None not in map(parse_number, words)
    return names if (is_numeric or is_grid_line) and not any(map(_is_row, names)) else None


def read_ascii_grid(lines: Sequence[str], label: str, crs: str | None) -> Raster:
    """Return an ESRI ASCII grid."""
    header = _Header(_keywords(lines[:12]), label)
    first = max(n for n, line in enumerate(lines[:12]) if _keywords([line])) + 1
    cell = [header.number(CELL, axis) for axis in "xy"]
    origin = [header.corner(axis, size) for axis, size in zip("xy", cell, strict=True)]
    size = [header.number(["ncols"]), header.number(["nrows"])]
    grid = header_grid(label, size, origin, cell, crs)
    values = whole(parse_numbers(lines[first:], first + 1, label), grid, 1, label)
    values[values == parse_number(header.word(NODATA))] = np.nan
    return Raster(label, values.reshape(grid.volume), grid, notes=header.notes())


def read_geone_grid(lines: Sequence[str], label: str, pick: Pick) -> Raster:
    """Return one variable of a grid in geone's text format."""
    entries, first = _geone_header(lines)
    header = _Header(entries, label)
    size, cell = ([header.number(keys, axis, 1) for axis in "xyz"] for keys in (COUNT, CELL))
    origin = [header.corner(axis, side, 0) for axis, side in zip("xyz", cell, strict=True)]
    grid = header_grid(label, size, origin, cell)
    sorting = (header.word(["sorting"]) or "+x+y+z").lower()
    order = re.findall(r"([+-])([xyz])", sorting)
    order += [("+", axis) for axis in "xyz" if axis not in sorting]
    if not re.fullmatch(r"([+-][xyz])+", sorting) or len(order) != 3:
        raise InputError.about(label, f"SORTING is '{sorting}'. Give one such as +X+Y+Z.")
    names = " ".join(lines[first : first + 1]).split()
    index = position_of(names, pick.asked, pick.variable, label)
    numbers = whole(parse_numbers(lines[first + 1 :], first + 2, label), grid, len(names), label)
    column = numbers[index :: len(names)]
    column[column == parse_number(header.word(NODATA))] = np.nan
    slowest_first = [axis for _, axis in reversed(order)]
    values = column.reshape([grid.volume["zyx".index(axis)] for axis in slowest_first])
    values = values.transpose([slowest_first.index(axis) for axis in "zyx"])
    backwards = ["zyx".index(axis) for sign, axis in order if (sign == "-") != (axis == "y")]
    values = np.flip(values, backwards)
    return Raster(label, values, grid, layered=True, names=tuple(names), notes=header.notes())


class _Header:
    """A header's keys and values, which knows those that nothing has asked for."""

    def __init__(self, entries: dict[str, str], label: str) -> None:
        self._entries, self._unused, self._label = entries, dict(entries), label

    def word(self, keys: Sequence[str], axis: str = "") -> str | None:
        """Return the value of the first of some keys that the header has."""
        for key in (key.format(axis) for key in keys):
            if key in self._entries:
                self._unused.pop(key, None)
                return self._entries[key]
        return None

    def number(self, keys: Sequence[str], axis: str = "", default: float | None = None) -> float:
        """Return an entry's number, which it must have unless there is a default."""
        word = self.word(keys, axis)
        value = default if word is None else parse_number(word)
        if value is None or math.isnan(value):
            names = [key.format(axis) for key in keys]
            name = next((name for name in names if name in self._entries), names[-1])
            raise InputError.about(
                self._label, f"its header gives no number for {name}. Correct the header."
            )
        return value

    def corner(self, axis: str, cell: float, default: float | None = None) -> float:
        """Return where the grid starts, from its corner or from its first cell's centre."""
        if self.word(CORNER, axis) is None and self.word(CENTRE, axis) is not None:
            return self.number(CENTRE, axis) - cell / 2
        return self.number(CORNER, axis, default)

    def notes(self) -> tuple[str, ...]:
        """Return a warning of the entries that look meaningful and were not used."""
        unused = [
            f"{key} {value}"
            for key, value in self._unused.items()
            if key in PLACING or parse_number(value) is not None
        ]
        fact = (
            f"in its header, {listing(unused)} had no effect. Check where the grid lies; "
            "the source's crs and nodata give what a header cannot."
        )
        return (about(self._label, fact),) if unused else ()


def _is_name(line: str) -> bool:
    """Tell a name from a row of numbers. A lone word is a name, even if it is "Na"."""
    return line.isalpha() or any(parse_number(word) is None for word in re.split(r"[\s;,]+", line))


def _is_row(line: str) -> bool:
    """Return whether a line has two numbers or more, as a row of points has and a name has not."""
    numbers = map(parse_number, re.split(r"[\s;,|]+", re.sub(r"[(\[].*[)\]]", "", line)))
    return sum(value is not None and not math.isnan(value) for value in numbers) > 1


def _keywords(lines: Sequence[str]) -> dict[str, str]:
    pairs = (found.groups() for found in map(KEYWORD.match, lines) if found)
    return {key.lower(): value for key, value in pairs if parse_number(key) is None}


def _geone_header(lines: Sequence[str]) -> tuple[dict[str, str], int]:
    count = next((n for n, line in enumerate(lines) if line.strip()[:1] not in "#"), len(lines))
    return _keywords([line.strip().lstrip("#") for line in lines[:count]]), count
