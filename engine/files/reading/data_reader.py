"""Turning sources into a variable's data on the grid."""

from typing import Any

import numpy as np

from ...arrays import Booleans, Floats, Integers
from ...errors import InputError, about, counted, in_row, listing, number
from ...job.data import Inequality, Origin
from ...job.grid import Grid
from ..formats.features import AXES, Features
from ..formats.missing import without_codes
from ..formats.rasters import Raster
from ..formats.text import plain_name
from .placing import attribute, count_outside, feature_covers, off_the_grid
from .resampling import raster_values
from .shapes import Cover, has_z
from .sources import Source

INEQUALITY_OPTIONS = ("lower", "upper", "allowed")


class DataReader:
    """Reads the sources of one variable, and notes where each value came from.

    Its ``kind`` says how rasters are resampled. Without one, values are never blended or pooled.
    """

    def __init__(self, name: str, grid: Grid, warnings: list[str], kind: str | None = None) -> None:
        self.name, self.grid, self.warnings, self.kind = name, grid, warnings, kind
        self.origins: list[Origin] = []

    def mask(self, sources: list[Source]) -> Booleans:
        """Return the cells inside any polygon, or where any raster is neither zero nor nodata."""
        inside = np.zeros(self.grid.cell_count, np.bool_)
        for source in sources:
            found = source.open(self.name, self.warnings)
            if isinstance(found, Raster):
                inside |= np.nan_to_num(raster_values(found, self.grid, self.warnings)) != 0
            else:
                for cover in self.covers(found, source):
                    inside[cover.cells] = True
        if not inside.any():
            raise InputError.about(
                listing(source.label for source in sources),
                "the mask leaves no cell to "
                "simulate. Give it polygons, or cells that are neither zero nor nodata.",
            )
        return inside.reshape(self.grid.shape)

    def values(self, key: str, sources: list[Source]) -> Floats | None:
        """Return the map of some sources. The tightest bound holds, or else the first value."""
        if not sources:
            return None
        parts = [self._cell_values(key, source) for source in sources]
        cells, values = (np.concatenate([part[n] for part in parts]) for n in (0, 1))
        rank = {"lower": -values, "upper": values}.get(key, np.arange(len(cells)))
        order = np.lexsort((rank, cells))
        kept = np.zeros(len(cells), np.bool_)
        kept[order[np.diff(cells[order], prepend=-1) != 0]] = True
        result = np.full(self.grid.cell_count, np.nan)
        result[cells[kept]] = values[kept]
        chosen = np.split(kept, np.cumsum([len(part[0]) for part in parts])[:-1])
        for source, (cells, values, rows, names), used in zip(sources, parts, chosen, strict=True):
            if (
                key not in ("lower", "upper")
                and (lost := np.flatnonzero(values != result[cells])).size
            ):
                where = self.grid.place(cells[lost[0]]) if rows is None else rows[lost[0]]
                self.warnings.append(
                    about(
                        source.label,
                        f"{counted(lost.size, 'value')} left out, each for sharing a cell with a "
                        f"different, earlier one. The first is {number(values[lost[0]])} "
                        f"({where}), against {number(result[cells[lost[0]]])}.",
                    )
                )
            details = (None if column is None else column[used] for column in (rows, names))
            self.origins.append(Origin(key, source.label, cells[used], *details))
        return result.reshape(self.grid.shape)

    def inequalities(self, source: Source) -> list[Inequality]:
        """Return the bounds and allowed categories of a source's features."""
        features = source.open(self.name, self.warnings)
        if not isinstance(features, Features):
            raise InputError.about(
                source.label,
                "inequalities takes points, lines or polygons. "
                "Give a raster of bounds as lower or upper.",
            )
        if not source.options.keys() & INEQUALITY_OPTIONS:
            features.require("lower", *INEQUALITY_OPTIONS)
        if (column := source.options.get("allowed")) is not None:
            features.require("allowed", str(column))
        lower, upper = (_or_none(self.numbers(features, source, key)) for key in ("lower", "upper"))
        allowed = features.code_lists(str(column or "allowed"))
        rows = zip(
            self.covers(features, source), lower, upper, allowed, features.full_names, strict=True
        )
        return [
            Inequality(cover.cells, low, high, codes, name)
            for cover, low, high, codes, name in rows
            if cover.cells.size
        ]

    def areas(self, features: Features, options: Any, noun: str, datum: str) -> list[Cover]:
        """Return the cells that each feature averages over. Messages use the two nouns."""
        covers, names = feature_covers(features, options, self.grid), features.full_names
        for name, cover in zip(names, covers, strict=True):
            if not cover.cells.size:
                raise InputError.about(
                    name, f"the {noun} lies off the grid. {off_the_grid(features, self.grid)}"
                )
        for fact, rest, chosen in (
            (f"part of the {noun} lies off the grid", "the rest", "overhangs"),
            (f"the {noun} holds no cell's centre", "the cells under it", "tiny"),
        ):
            if named := [
                n for n, cover in zip(names, covers, strict=True) if getattr(cover, chosen)
            ]:
                self.warnings.append(
                    about(listing(named, 3, "; "), f"{fact}, so its {datum} applies to {rest}.")
                )
        return covers

    def _cell_values(self, key: str, source: Source) -> tuple[Integers, Floats, Any, Any]:
        found = source.open(self.name, self.warnings)
        if isinstance(found, Raster):
            if key == "hard" and len(found.values) == 1 < self.grid.volume[0]:
                raise InputError.about(
                    source.label,
                    f"it has one band, and the grid has {self.grid.volume[0]} "
                    "layers. Give hard data a band for each layer.",
                )
            values = self.resampled(found, source, self.kind)
            cells = np.flatnonzero(~np.isnan(values))
            if not cells.size:
                self.warnings.append(about(source.label, "it has no value on the grid."))
            return cells, values[cells], None, None
        names = (self.name, "value") if key == "hard" else (key, self.name, "value")
        values = self.numbers(found, source, "value", *names, required=True)
        if (blank := np.flatnonzero(np.isnan(values))).size:
            self.warnings.append(
                about(
                    source.label,
                    f"{counted(blank.size, 'row')} with no value left out, the first "
                    f"being {found.rows[blank[0]]}.",
                    row=found.rows[blank[0]],
                )
            )
        covers = self.covers(found, source)
        if key == "hard":
            self.check_depths(found, source)
        row = np.repeat(np.arange(len(covers)), [len(cover.cells) for cover in covers])
        cells = np.concatenate([np.zeros(0, np.int64), *(cover.cells for cover in covers)])
        given = ~np.isnan(values[row])
        row, titles = row[given], found.find("name")
        named = np.array(titles, object)[row] if titles else None
        return cells[given], values[row], np.array(found.rows, object)[row], named

    def resampled(self, raster: Raster, source: Source, kind: str | None) -> Floats:
        """Return a source's raster on the grid, flat."""
        nearest = "resampling" in source.options
        return raster_values(raster, self.grid, self.warnings, None if nearest else kind)

    def check_depths(self, features: Features, source: Source) -> None:
        """Refuse a feature that has no height on a 3D grid."""
        if len(self.grid.size) < 3:
            return
        heights = [attribute(features, source.options, key) for key in ("top", "bottom")]
        heights.append(attribute(features, source.options, "z", *self._z_names))
        for row in np.flatnonzero(np.isnan(heights).all(axis=0)):
            if features.geometries is None or not has_z(features.geometries[row]):
                raise InputError.about(
                    in_row(source.label, features.rows[row]),
                    "it has no z, and the grid is 3D. Give it z, or top and bottom.",
                )

    @property
    def _z_names(self) -> list[str]:
        return ["z", *(name for name in AXES["z"] if name != plain_name(self.name))]

    def covers(self, features: Features, source: Source) -> list[Cover]:
        """Return the cells under each feature, and warn of those off the grid."""
        covers = feature_covers(features, source.options, self.grid, self._z_names)
        count_outside(features, covers, self.grid, self.warnings)
        if not covers:
            self.warnings.append(about(source.label, "it has no rows or features."))
        return covers

    def numbers(
        self, features: Features, source: Source, key: str, *names: str, required: bool = False
    ) -> Floats:
        """Return a number for each feature, with NaN for the codes of a missing value."""
        values = attribute(features, source.options, key, *names, required=required)
        return without_codes(values, source.options.get("nodata"), source.label, self.warnings)


def _or_none(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]
