"""Copies of text grids and point tables that QGIS can show, and that give the same job."""

import csv
import io
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ..atomic import write_text
from ..formats.features import AXES, Features
from ..formats.rasters import NOTES_TAG, UNLOCATED_TAG, Raster, storage_for, write_raster
from ..formats.tables import find_header
from ..formats.text import decoded, encoding_of, parse_number, positions, read_bytes
from ..formats.text_grids import gslib_names
from .placing import table_points
from .sources import Source


class Copy(NamedTuple):
    """A GeoTIFF, or a plain CSV file of points."""

    name: str
    path: Path
    axes: dict[str, str]  # the columns that hold x, y and any z of points
    notes: tuple[str, ...]  # warnings from reading the original


class Dialect(NamedTuple):
    """How a delimited table is written."""

    encoding: str
    skipped: int  # the lines above its header
    delimiter: str


def dialect_of(path: Path) -> Dialect | None:
    """Return the dialect of a table of points, or None for a GSLIB table, which has no header."""
    content = read_bytes(path, path.name)
    if gslib_names(lines := decoded(content).split("\n")):
        return None
    header = find_header(lines, path.name)
    return Dialect(encoding_of(content), header.line - 1, header.delimiter)


def copies_of(path: Path, folder: Path) -> list[Copy]:
    """Write a copy of a table, or one of each variable of a grid, into a folder."""
    notes: list[str] = []
    found = Source(path.name, path, {"band": 1}).open("", notes)
    if isinstance(found, Features):
        return [_points(found, path.stem, folder / "points.csv")]
    copies = []
    for band, name in enumerate(found.names, 1):
        if band > 1:
            found = Source(path.name, path, {"band": band}).raster("", notes := [])
        title = f"{path.stem} {name}" if len(found.names) > 1 else path.stem
        copies.append(_raster(found, title, folder / f"variable_{band}.tif", notes))
    return copies


def _raster(raster: Raster, name: str, path: Path, notes: list[str]) -> Copy:
    # A layer has no nodata option, so the advice that names one is left off.
    facts = tuple(re.sub(r"\. If that .*", ".", note) for note in notes)
    tags = {NOTES_TAG: "\n".join(facts)} | ({} if raster.located else {UNLOCATED_TAG: "1"})
    write_raster(path, raster.values, raster.grid, storage_for(raster.values, False), **tags)
    return Copy(name, path, {}, facts)


def _points(features: Features, name: str, path: Path) -> Copy:
    if features.geometries is not None or not features.rows:
        raise InputError.about(features.label, "it is no table of points. Choose another file.")
    table_points(features, {})
    names = [own or f"column {n}" for n, (own, _) in enumerate(features.columns, 1)]
    axes = {
        axis: names[found[0]]
        for axis, usual in AXES.items()
        for word in reversed(usual)
        if word != "elevation" and (found := positions(word, names))  # it may be the variable
    }
    if "z" in axes and np.isnan(features.numbers(axes["z"])).any():
        del axes["z"]
    columns = [_plain(features, own, cells) for own, cells in features.columns]
    csv.writer(text := io.StringIO()).writerows([names, *zip(*columns, strict=True)])
    write_text(path, text.getvalue().replace("\r\n", "\n"))
    return Copy(name, path, axes, features.notes)


def _plain(features: Features, name: str, cells: list[str]) -> list[str]:
    """Return a column of numbers with decimal points, and any other as it is."""
    if not name or name.casefold() == "allowed" or None in map(parse_number, cells):
        return cells
    plain = ("" if np.isnan(value) else repr(value) for value in features.numbers(name).tolist())
    return [
        cell if cell.isascii() and cell.isdigit() else number.removesuffix(".0")  # as in well 007
        for cell, number in zip(cells, plain, strict=True)
    ]
