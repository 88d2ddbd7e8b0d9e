"""Grids with no geometry: rows of numbers, a series in one column, and NumPy's arrays."""

import csv
import math
from collections.abc import Sequence
from pathlib import Path
from tokenize import TokenError
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import InputError, about, counted, in_row
from .bands import check_exact
from .picking import Pick, position_of, whole
from .rasters import Raster, header_grid
from .sizes import check_cells
from .text import GROUPED, parse_number, parse_numbers

NPY_MARK = b"\x93NUMPY"
WIDEST_TABLE = 8  # columns, beyond which bare numbers are a raster wherever they are given
WIDEST_POINTS = 4  # columns, up to which a long list of rows is likelier points than a raster


class Matrix(NamedTuple):
    """How rows of bare numbers are written."""

    delimiter: str | None
    width: int
    labels: list[str]  # from a first line that only numbers the columns, or names the one


def matrix_layout(lines: Sequence[str]) -> Matrix | None:
    """Return the layout of lines whose first few hold only numbers."""
    if not (head := [line for _, line in _filled(lines[:200])][:20]):
        return None
    delimiter = next((mark for mark in ";\t," if mark in head[-1].strip()), None)
    if delimiter == "," and _has_decimal_commas(head):
        delimiter = None
    rows = [_cells(line, delimiter) for line in head]
    labels = rows.pop(0) if len(rows) > 1 and _are_labels(rows[0], rows[1]) else []
    if any(parse_number(cell) is None for row in rows for cell in row):
        return None
    return Matrix(delimiter, len(rows[0]), labels)


def read_matrix_grid(layout: Matrix, lines: Sequence[str], label: str, pick: Pick) -> Raster:
    """Return rows as a map, first row north, or one column as a series along x."""
    values, notes = _rows(layout, lines, label), []
    if layout.labels and layout.width > 1:
        indexed = not layout.labels[0] or len(layout.labels) < layout.width
        values = values[:, 1:] if indexed else values
        notes.append(f"its first row{' and column' * indexed} only label the cells: left out.")
    if isinstance(pick.value, int):
        names = [f"column {n + 1}" for n in range(values.shape[1])]
        values = values[:, [position_of(names, pick.value, "", label)]]
    rows, width = values.shape
    if not pick.size and 1 < width <= WIDEST_POINTS and rows > width:
        raise InputError.about(
            label,
            f"it seems to be a list of points, with {width} columns and no header, where a "
            "raster is needed. Rasterise them. If it is a raster, say so with "
            f'{{ path = "…", size = [{width}, {rows}] }}; for one column as a series, give '
            f"value = {width}.",
        )
    grid = header_grid(label, pick.size or ([rows] if width == 1 else [width, rows]), 0.0, 1.0)
    values = whole(values.ravel(), grid, 1, label, "size").reshape(grid.volume)
    if width == grid.size[0] > 1:
        notes.append(f"it is taken as a raster of {width}×{grid.size[1]} cells, first row north.")
    elif grid.size[1] > 1:
        values = values[:, ::-1]
        notes.append("its values are taken to run east, then north, then up, as GSLIB's do.")
    return Raster(label, values, grid, located=False, notes=tuple(about(label, n) for n in notes))


def read_npy(path: Path, label: str, pick: Pick) -> Raster:
    """Return an array laid out as in the Python API. A fourth axis, the first, holds variables."""
    try:
        stored = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, OSError, EOFError, OverflowError, SyntaxError, TokenError) as error:
        advice = "Save a whole array of numbers with numpy.save."
        raise InputError.about(label, f"NumPy cannot read it ({error}). {advice}") from None
    if stored.dtype.kind not in "biuf" or not 1 <= stored.ndim <= 4 or not stored.size:
        raise InputError.about(
            label,
            f"it holds an array of {stored.dtype} with the shape {stored.shape}. Save real "
            "numbers with the shape (rows, columns), or (layers, rows, columns).",
        )
    stack = stored.reshape((1,) * (4 - stored.ndim) + stored.shape)
    check_cells(label, *stack.shape[:0:-1])
    names = [f"array {n + 1}" for n in range(len(stack))]
    volume = stack[position_of(names, pick.asked, pick.variable, label)]
    check_exact(volume, label)
    grid = header_grid(label, volume.shape[::-1], 0.0, 1.0)
    fact = f"its shape {volume.shape} is taken as layers from the lowest, rows and columns."
    notes = (about(label, fact),) * (len(volume) > 1)
    values = np.array(volume, np.float64, order="C")
    return Raster(label, values, grid, located=False, names=tuple(names), notes=notes)


def _rows(layout: Matrix, lines: Sequence[str], label: str) -> Floats:
    filled = _filled(lines)[bool(layout.labels) :]
    if layout.width == 1:
        _refuse_gaps([number for number, _ in filled], lines, label)
    rows = []
    for number, line in filled:
        cells = _cells(line, layout.delimiter)
        row = parse_numbers([" ".join(cell or "nan" for cell in cells)], number, label)
        if len(row) != layout.width:
            raise InputError.about(
                in_row(label, f"line {number}"),
                f"it has {counted(len(row), 'number')}, and the first row has {layout.width}. "
                "Give every row as many, with NaN for a missing one.",
            )
        rows.append(row)
    values = np.array(rows)
    if all(line.rstrip().endswith((",", ";")) for _, line in filled):
        return values[:, :-1]
    return values


def _refuse_gaps(numbers: list[int], lines: Sequence[str], label: str) -> None:
    """Refuse an empty line in a series, since skipping a missing value would shift the rest."""
    gaps = [n for n in range(numbers[0], numbers[-1]) if not lines[n - 1].strip()]
    if 0 < len(gaps) < len(numbers) - 1:
        raise InputError.about(
            in_row(label, f"line {gaps[0]}"),
            "it is empty, amid a series. Write NaN for a missing value, or remove the line.",
        )


def _filled(lines: Sequence[str]) -> list[tuple[int, str]]:
    numbered = enumerate(lines, 1)
    return [(n, s) for n, s in numbered if s.strip()[:1] not in "#%" or s.startswith("#N/A")]


def _cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return [cell.strip('"') for cell in line.split()]
    if '"' in line and len(line) < csv.field_size_limit() and "\0" not in line:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))]
    return [cell.strip() for cell in line.split(delimiter)]


def _has_decimal_commas(lines: Sequence[str]) -> bool:
    """Return whether commas lie within numbers that spaces part, or that stand alone or not."""
    words = [word for line in lines for word in line.split()]
    if any(parse_number(word) is None or word.endswith(",") for word in words[1:]):
        return False
    is_mixed = any("," not in word for word in words[1:]) and not any(map(GROUPED.fullmatch, words))
    return len(words) > len(lines) or is_mixed


def _are_labels(first: list[str], second: list[str]) -> bool:
    """Return whether a row names the one column, or numbers many as pandas and R do."""
    if len(first) == len(second) == 1:
        return parse_number(first[0]) is None
    cells = first[1:] if not first[0] else first
    numbers = [parse_number(cell.lstrip("VX")) for cell in cells]
    if len(cells) <= WIDEST_POINTS or any(n is None or math.isnan(n) for n in numbers):
        return False
    steps = np.diff(np.array(numbers, np.float64))
    if not first[0]:  # an empty corner, and coordinates
        return bool(steps[0] and np.allclose(steps, steps[0]))
    is_counting = cells[0].lstrip("VX") in ("0", "1") and bool((steps == 1).all())
    onwards = parse_number(second[0]) == len(cells) + (numbers[0] or 0)
    return is_counting and first != second and not onwards
