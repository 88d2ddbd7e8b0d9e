"""Grids in text files: ESRI ASCII, GSLIB or SGeMS, and geone's text format.

GDAL reads ESRI grids too, but takes a stray word for zero and misses surplus values.
"""

import math
import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import InputError, listing
from ...job.grid import Grid
from .features import AXES
from .rasters import Raster, header_grid
from .text import parse_number, parse_numbers, plain_name, positions

Pick = tuple[Any, str]  # the column that a source asks for, if any, and the variable's name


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


def gslib_geometry(lines: Sequence[str]) -> list[float] | None:
    """Return the size, and any cell size and origin, that a GSLIB file's head gives."""
    if named := re.search(r"\(\s*(\d+)\s*[x×]\s*(\d+)\s*(?:[x×]\s*(\d+))?\s*\)", lines[0], re.I):
        return [float(count or 1) for count in named.groups()]
    for words in (lines[0].split(), lines[1].split()[1:4]):
        numbers = []
        for value in map(parse_number, words):
            if value is None or math.isnan(value):
                break
            numbers.append(value)
        if len(numbers) in (2, 3, 6, 9):
            return [*numbers, 1.0] if len(numbers) == 2 else numbers
    return None


def is_gslib_grid(lines: Sequence[str]) -> bool:
    """Return whether the lines are a GSLIB grid, and not points whose title has numbers in it."""
    names = gslib_names(lines)
    if not names or not (geometry := gslib_geometry(lines)):
        return False
    if not all(set(map(plain_name, names)) & set(AXES[axis][:-1]) for axis in "xy"):
        return True
    count = sum(len(line.split()) for line in lines[2 + len(names) :])
    return count == len(names) * math.prod(geometry[:3])


def read_ascii_grid(lines: Sequence[str], label: str, crs: str | None) -> Raster:
    """Return an ESRI ASCII grid."""
    header = _keywords(lines[:12])
    first = max(n for n, line in enumerate(lines[:12]) if _keywords([line])) + 1
    cell = [_entry(header, label, f"d{axis}", "cellsize") for axis in "xy"]
    origin = [
        _entry(header, label, f"{axis}llcorner", f"{axis}llcenter")
        - size / 2 * (f"{axis}llcorner" not in header)
        for axis, size in zip("xy", cell, strict=True)
    ]
    size = [_entry(header, label, "ncols"), _entry(header, label, "nrows")]
    grid = header_grid(label, size, origin, cell, crs)
    values = _counted(parse_numbers(lines[first:], first + 1, label), grid, 1, label)
    if "nodata_value" in header:
        values[values == parse_number(header["nodata_value"])] = np.nan
    return Raster(label, values.reshape(grid.volume), grid)


def read_gslib_grid(lines: Sequence[str], label: str, pick: Pick) -> Raster:
    """Return one variable of a GSLIB grid."""
    names, geometry = gslib_names(lines) or [], gslib_geometry(lines) or []
    grid = header_grid(label, geometry[:3], geometry[6:] or 0.0, geometry[3:6] or 1.0)
    column = _column(lines, 2 + len(names), names, grid, label, pick)
    located = len(geometry) > 3
    values = column.reshape(grid.volume)[:, ::-1]
    return Raster(label, values, grid, located, located, names=tuple(names))


def read_geone_grid(lines: Sequence[str], label: str, pick: Pick) -> Raster:
    """Return one variable of a grid in geone's text format."""
    header, first = _geone_header(lines)
    defaults = {"n": "1", "o": "0", "s": "1"}
    header = {key + axis: value for key, value in defaults.items() for axis in "xyz"} | header
    size, origin, cell = ([_entry(header, label, key + axis) for axis in "xyz"] for key in "nos")
    grid = header_grid(label, size, origin, cell)
    sorting = header.get("sorting", "+x+y+z").lower()
    order = re.findall(r"([+-])([xyz])", sorting)
    order += [("+", axis) for axis in "xyz" if axis not in sorting]
    if not re.fullmatch(r"([+-][xyz])+", sorting) or len(order) != 3:
        raise InputError.about(label, f"SORTING is '{sorting}'. Give one such as +X+Y+Z.")
    names = " ".join(lines[first : first + 1]).split()
    column = _column(lines, first + 1, names, grid, label, pick)
    slowest_first = [axis for _, axis in reversed(order)]
    values = column.reshape([grid.volume["zyx".index(axis)] for axis in slowest_first])
    values = values.transpose([slowest_first.index(axis) for axis in "zyx"])
    backwards = ["zyx".index(axis) for sign, axis in order if (sign == "-") != (axis == "y")]
    return Raster(label, np.flip(values, backwards), grid, layered=True, names=tuple(names))


def _is_name(line: str) -> bool:
    """Tell a name from a row of numbers. A lone word is a name, even if it is "Na"."""
    return line.isalpha() or any(parse_number(word) is None for word in re.split(r"[\s;,]+", line))


def _is_row(line: str) -> bool:
    """Return whether a line has two numbers or more, as a row of points has and a name has not."""
    numbers = map(parse_number, re.split(r"[\s;,|]+", re.sub(r"[(\[].*[)\]]", "", line)))
    return sum(value is not None and not math.isnan(value) for value in numbers) > 1


def _keywords(lines: Sequence[str]) -> dict[str, str]:
    pairs = (line.split() for line in lines if re.match(r"\s*[a-z_]+\s+\S+\s*$", line, re.I))
    return {key.lower(): value for key, value in pairs if parse_number(key) is None}


def _geone_header(lines: Sequence[str]) -> tuple[dict[str, str], int]:
    count = next((n for n, line in enumerate(lines) if line.strip()[:1] not in "#"), len(lines))
    return _keywords([line.strip().lstrip("#") for line in lines[:count]]), count


def _entry(header: dict[str, str], label: str, *keys: str) -> float:
    value = parse_number(next((header[key] for key in keys if key in header), None))
    if value is None or math.isnan(value):
        raise InputError.about(
            label, f"its header gives no number for {keys[-1]}. Correct the header."
        )
    return value


def _counted(values: Floats, grid: Grid, columns: int, label: str) -> Floats:
    if len(values) != columns * grid.cell_count:
        raise InputError.about(
            label,
            f"its header promises {columns * grid.cell_count:,} values "
            f"({'×'.join(map(str, grid.size))} cells), and it holds {len(values):,}. "
            "Correct the header, or get a whole copy of the file.",
        )
    return values


def _column(
    lines: Sequence[str], first: int, names: list[str], grid: Grid, label: str, pick: Pick
) -> Floats:
    asked, variable = pick
    found = positions(str(asked or variable), names)
    if isinstance(asked, int) and 1 <= asked <= len(names):
        index = asked - 1
    elif len(found) == 1 or (len(names) == 1 and asked is None):
        index = found[0] if found else 0
    else:
        raise InputError.about(
            label,
            f"it has {'more than one' if found else 'no'} variable '{asked or variable}' "
            f'(it has {listing(names)}). Pick one with {{ path = "…", value = "…" }}.',
        )
    values = _counted(parse_numbers(lines[first:], first + 1, label), grid, len(names), label)
    return values[index :: len(names)]
