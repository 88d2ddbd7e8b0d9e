"""Copies of grids and tables that QGIS can show, and that give the same job."""

import csv
import io
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...data.kind import RASTER, TABLE
from ...errors import InputError, about
from ..atomic import write_text
from ..formats.features import AXES, Features
from ..formats.geojson import as_geojson
from ..formats.rasters import NOTES_TAG, UNLOCATED_TAG, Raster, storage_for, write_raster
from ..formats.tables import find_header
from ..formats.text import decoded, encoding_of, parse_number, positions, read_bytes
from ..formats.text_grids import gslib_names
from .placing import table_points
from .sources import Source
from .table_sources import SHEET_SUFFIXES

MEASUREMENTS = ("value", "sd", "source_x", "sx")  # mark the header of a table with no coordinates
MOST_COPIES = 20  # of one file's variables or realisations


class Copy(NamedTuple):
    """A GeoTIFF, a plain CSV file, or a GeoJSON file of shapes."""

    name: str
    path: Path
    axes: dict[str, str]  # the columns that hold x, y and any z of points
    notes: tuple[str, ...]  # warnings from reading the original
    options: dict[str, Any] | None = None  # with which a job file reads the same, if it can
    crs: str | None = None  # of features


class Dialect(NamedTuple):
    """How a delimited table is written."""

    encoding: str
    skipped: int  # the lines above its header
    delimiter: str


def dialect_of(path: Path) -> Dialect | None:
    """Return the dialect of a table of points, or None for one with no header line."""
    if path.suffix.lower() in SHEET_SUFFIXES:
        return None
    content = read_bytes(path, path.name)
    if gslib_names(lines := decoded(content).split("\n")):
        return None
    try:
        header = find_header(lines, path.name)
    except InputError:
        return None
    return Dialect(encoding_of(content), header.line - 1, header.delimiter)


def copies_of(path: Path, folder: Path, options: Mapping[str, Any], role: str = "") -> list[Copy]:
    """Write a copy of a table, or one of each variable of a grid, into a folder.

    The role is ``RASTER`` where nothing else will do, and ``TABLE`` where rows need no place.
    """
    source = Source(path.name, path, options)
    try:
        return _copies(source, path.stem, folder, role == RASTER)
    except InputError:
        with suppress(InputError):
            if role == RASTER and isinstance(found := source.open("", []), Features):
                if not found.by_number:  # so that the dock can say what it is
                    return [_features(found, path.stem, folder, options)]
            elif role == TABLE:
                found = Source(path.name, path, options, MEASUREMENTS).open("", [])
                if isinstance(found, Features):
                    return [_features(found, path.stem, folder, options, placed=False)]
        raise


def picking_options(path: Path, options: Mapping[str, Any], variable: str) -> dict[str, Any]:
    """Return options that pick the raster which a variable gets from a file by its name."""
    wanted = Source(path.name, path, options).raster(variable, [])
    bands = [{"band": n + 1} for n in positions(variable, list(wanted.names))]
    picks: list[dict[str, Any]] = [*bands, {}, {"layer": variable}, {"band": 1}]
    for pick in picks:
        with suppress(InputError):
            found = Source(path.name, path, own := pick | dict(options)).raster("", [])
            is_idle = "band" in pick and ("value" in options or len(found.names) == 1)
            if not is_idle and np.array_equal(found.values, wanted.values, equal_nan=True):
                return own
    raise InputError.about(path.name, "it holds several grids. Give its source a band or a layer.")


def _copies(source: Source, stem: str, folder: Path, as_raster: bool) -> list[Copy]:
    def read(options: Mapping[str, Any]) -> tuple[Any, list[str]]:
        chosen, notes = Source(source.label, source.content, options), list[str]()
        return (chosen.raster if as_raster else chosen.open)("", notes), notes

    options = dict(source.options)
    is_picked = bool(options.keys() & {"band", "value"})
    try:
        found, notes = read(options)
    except InputError as error:  # as for a grid with several variables
        found, notes = read({"band": 1} | options)
        if not isinstance(found, Raster) or found.banded or len(found.names) == 1:
            raise error
    if isinstance(found, Features):
        return [_features(found, stem, folder, options)]
    if is_picked or found.banded or len(found.names) == 1:
        return [_raster(found, stem, folder / "grid.tif", notes, options)]
    copies: list[Copy] = []
    for band, name in enumerate(found.names[:MOST_COPIES], 1):
        raster, notes = read(own := options | {"band": band})
        title = f"{stem} {name or band}"
        title += f" {band}" * any(copy.name == title for copy in copies)
        copies.append(_raster(raster, title, folder / f"variable_{band}.tif", notes, own))
    if len(found.names) > MOST_COPIES:
        fact = f"the first {MOST_COPIES} of its {len(found.names)} grids became layers."
        note = about(source.label, f"{fact} For another, open a job file that gives its band.")
        copies[0] = copies[0]._replace(notes=(*copies[0].notes, note))
    return copies


def _raster(
    raster: Raster, name: str, path: Path, notes: list[str], options: dict[str, Any]
) -> Copy:
    # A layer has no options, so advice that names one is left off.
    facts = tuple(re.sub(r"\. (If that |[A-Z][^.]*\{ path = ).*", ".", note) for note in notes)
    tags = {NOTES_TAG: "\n".join(facts)} | ({} if raster.located else {UNLOCATED_TAG: "1"})
    write_raster(path, raster.values, raster.grid, storage_for(raster.values, False), **tags)
    return Copy(name, path, {}, facts, options)


def _features(
    features: Features, name: str, folder: Path, options: Mapping[str, Any], placed: bool = True
) -> Copy:
    if not features.rows:
        raise InputError.about(features.label, "it has no rows. Choose another file.")
    names = [own or f"column {n}" for n, (own, _) in enumerate(features.columns, 1)]
    columns = [_plain(features, own, cells) for own, cells in features.columns]
    same = None if features.by_number else dict(options)
    notes = tuple(re.sub(r", or pick columns as in \{.*\}", "", note) for note in features.notes)
    if features.geometries is not None:
        rows = (
            {key: cells[n] for key, cells in zip(names, columns, strict=True)}
            for n in range(len(features.rows))
        )
        content = as_geojson(zip(features.geometries, rows, strict=True), features.crs)
        write_text(path := folder / "shapes.geojson", content)
        return Copy(name, path, {}, notes, same, features.crs)
    axes = _axes(features, names, options) if placed else {}
    csv.writer(text := io.StringIO()).writerows([names, *zip(*columns, strict=True)])
    write_text(path := folder / "points.csv", text.getvalue().replace("\r\n", "\n"))
    return Copy(name, path, axes, notes, same)


def _axes(features: Features, names: list[str], options: Mapping[str, Any]) -> dict[str, str]:
    """Return the columns that give the engine its x and y, and any that is surely z."""
    table_points(features, options)
    axes = {
        axis: names[found[0]]
        for axis, usual in AXES.items()
        for word in reversed(usual)
        if not word.startswith("elev") and (found := positions(word, names))  # as variables are
    }
    for axis in options.keys() & {"x", "y"}:
        picked = options[axis]
        cells = features.columns[picked - 1][1] if type(picked) is int else features.find(picked)
        axes[axis] = next(n for n, c in zip(names, features.columns, strict=True) if c[1] is cells)
    if "z" in axes and np.isnan(features.numbers(axes["z"])).any():
        del axes["z"]
    return axes


def _plain(features: Features, name: str, cells: list[str]) -> list[str]:
    """Return a column of numbers with decimal points, and any other as it is."""
    if not name or name.casefold() == "allowed" or None in map(parse_number, cells):
        return cells
    plain = ("" if np.isnan(value) else repr(value) for value in features.numbers(name).tolist())
    return [
        cell if re.fullmatch("[0-9]+", str(cell)) else number.removesuffix(".0")  # as in well 007
        for cell, number in zip(cells, plain, strict=True)
    ]
