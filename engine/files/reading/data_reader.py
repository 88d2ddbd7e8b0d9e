"""Turning sources into a variable's data on the grid."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Booleans, Floats, Integers
from ...errors import InputError, about, counted, in_row, listing, number
from ...job.data import Inequality, Origin
from ...job.grid import Grid
from ..formats.features import Features
from ..formats.missing import without_codes
from ..formats.rasters import Raster
from .column_names import column_for, is_bound, is_depth, own_name
from .heights import AS_ELEVATIONS, Heights, heights_of
from .intervals import Pieces, pieces_of, without_shared_ends
from .placing import attribute, count_outside, feature_covers, off_the_grid
from .pooling import RULES, Pooled, pooled
from .resampling import raster_values
from .shapes import Cover, has_z
from .sources import Source
from .unused_columns import ColumnLedger
from .unused_options import check_role

INEQUALITY_OPTIONS = ("lower", "upper", "allowed")


class DataReader:
    """Reads the sources of one variable, and notes where each value came from.

    Its ``kind`` says how several values in a cell are pooled. Without one, they are never blended.
    """

    def __init__(
        self,
        name: str,
        grid: Grid,
        warnings: list[str],
        kind: str | None = None,
        columns: ColumnLedger | None = None,
    ) -> None:
        self.name, self.grid, self.warnings, self.kind = name, grid, warnings, kind
        self.origins: list[Origin] = []
        self.columns = columns or ColumnLedger()

    def open(self, source: Source, key: str, grid: Grid | None = None) -> Any:
        """Return what a source under a job's key holds, and note what has no effect there."""
        found = source.open(self.name, self.warnings, grid)
        self.check_use(source, found, key)
        return found

    def check_use(self, source: Source, found: Any, key: str) -> None:
        """Warn of an opened source's idle options, and note the columns that look meaningful."""
        in_depth = len(self.grid.size) == 3
        check_role(source, found, key, in_depth, self.warnings)
        if isinstance(found, Features) and key != "proportions":
            self.columns.suspect(source, found, key, self.name, in_depth)

    def mask(self, sources: list[Source]) -> Booleans:
        """Return the cells inside any polygon, or where any raster is neither zero nor nodata."""
        inside = np.zeros(self.grid.cell_count, np.bool_)
        for source in sources:
            found = self.open(source, "mask")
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
        """Return the map of some sources. The tightest bound holds, or the first source's value."""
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
        features = self.open(source, "inequalities")
        if not isinstance(features, Features):
            raise InputError.about(
                source.label,
                "inequalities takes points, lines or polygons. "
                "Give a raster of bounds as lower or upper.",
            )
        source = self._with_bounds(features, source, *INEQUALITY_OPTIONS)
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

    def areas(
        self, features: Features, options: Any, noun: str, datum: str, source: Source | None = None
    ) -> list[Cover]:
        """Return the cells that each feature averages over. Messages use the two nouns."""
        heights, names = (
            heights_of(features, options, self.grid, self.name, self.warnings),
            features.full_names,
        )
        covers = feature_covers(features, options, self.grid, heights.bottoms, heights.tops)
        if source is not None:
            self.columns.use(source, features, heights.columns)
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
        found = self.open(source, key)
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
        if key in ("lower", "upper") and "value" not in source.options:
            names = (self._with_bounds(found, source, key).options.get(key, key), *names)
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
        covers, heights = self._placed(found, source, sampled=key == "hard")
        rule = "mean" if self.kind == "continuous" else "commonest"
        if key in ("lower", "upper"):
            rule, covers = key, without_shared_ends(covers, heights, self.grid)
        pieces = pieces_of(covers, heights, self.grid)
        pool = pooled(pieces, values, rule)
        if rule in RULES:
            self._warn_of_pooling(found, pieces, values, pool, rule)
        titles = found.find("name")
        named = np.array(titles, object)[pool.rows] if titles else None
        return pool.cells, pool.values, np.array(found.rows, object)[pool.rows], named

    def _warn_of_pooling(
        self, features: Features, pieces: Pieces, values: Floats, pool: Pooled, rule: str
    ) -> None:
        if pool.clashes.size:
            rows = np.unique(pieces.rows[pieces.cells == pool.clashes[0]])
            given = (
                f"{number(values[n])} ({features.rows[n]})" for n in rows[~np.isnan(values[rows])]
            )
            fact = (
                f"different values share a cell, in {counted(pool.clashes.size, 'cell')}. Each "
                f"takes {RULES[rule]}. The first, at {self.grid.place(pool.clashes[0])}, has "
                f"{listing(given, 4)}."
            )
            self.warnings.append(about(features.label, fact))
        if rule == "commonest" and pool.cells.size:
            at = np.searchsorted(pool.cells, pieces.cells).clip(max=len(pool.cells) - 1)
            shown = (pool.cells[at] == pieces.cells) & (pool.values[at] == values[pieces.rows])
            told = shown | np.isin(pieces.cells, pool.clashes) | np.isnan(values[pieces.rows])
            if (thin := np.setdiff1d(pieces.rows, pieces.rows[told])).size:
                first = features.rows[thin[0]]
                fact = (
                    f"{counted(thin.size, 'interval')} too thin to show, the first being {first}: "
                    "each cell takes the value that fills most of it. To keep more, use thinner "
                    "layers."
                )
                self.warnings.append(about(features.label, fact, row=first))

    def _with_bounds(self, features: Features, source: Source, *keys: str) -> Source:
        """Return a source whose options name its columns of bounds, such as "upper_bound"."""
        found = {
            key: column_for(
                features, source.options, key, partial(is_bound, key=key, variable=self.name)
            )
            for key in keys
        }
        given = {key: entry for key, entry in found.items() if entry is not None}
        if len(keys) > 1:
            self.columns.use(source, features, given.values())
        return replace(source, options={**source.options, **given})

    def resampled(self, raster: Raster, source: Source, kind: str | None) -> Floats:
        """Return a source's raster on the grid, flat."""
        nearest = "resampling" in source.options
        return raster_values(raster, self.grid, self.warnings, None if nearest else kind)

    def covers(self, features: Features, source: Source, *, sampled: bool = False) -> list[Cover]:
        """Return the cells under each feature, and warn of those off the grid.

        On a 3D grid, ``sampled`` data must have a height.
        """
        return without_shared_ends(*self._placed(features, source, sampled=sampled), self.grid)

    def _placed(
        self, features: Features, source: Source, *, sampled: bool
    ) -> tuple[list[Cover], Heights]:
        options, grid = source.options, self.grid
        heights = heights_of(features, options, grid, self.name, self.warnings, sampled=sampled)
        self.columns.use(source, features, heights.columns)
        covers = feature_covers(features, options, grid, heights.bottoms, heights.tops)
        count_outside(features, covers, grid, self.warnings)
        if not covers:
            self.warnings.append(about(source.label, "it has no rows or features."))
        if sampled and len(grid.size) == 3:
            _check_heights(features, heights)
        return covers, heights

    def numbers(
        self, features: Features, source: Source, key: str, *names: str, required: bool = False
    ) -> Floats:
        """Return a number for each feature, with NaN for the codes of a missing value."""
        values = attribute(features, source.options, key, *names, required=required)
        self.columns.use(
            source, features, [own_name(features, source.options.get(key), *names or [key])]
        )
        return without_codes(values, source.options.get("nodata"), source.label, self.warnings)


def _check_heights(features: Features, heights: Heights) -> None:
    for row in np.flatnonzero(np.isnan(heights.bottoms) & np.isnan(heights.tops)):
        if features.geometries is None or not has_z(features.geometries[row]):
            depths = listing(filter(is_depth, heights.columns))
            raise InputError.about(
                in_row(features.label, features.rows[row]),
                "it has no z, and the grid is 3D. Give it z, or top and bottom."
                + f" {AS_ELEVATIONS} ({depths})." * bool(depths),
            )


def _or_none(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]
