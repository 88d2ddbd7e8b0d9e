"""Turning sources into a variable's data on the grid."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Booleans, Floats, Integers
from ..errors import InputError, counted, listing, number
from ..job.data import Block, Inequality, Origin
from ..job.grid import Grid
from ..job.parameters import is_number
from .features import AXES, Features
from .missing import without_codes
from .placing import attribute, count_outside, feature_covers, off_the_grid, raster_cells
from .rasters import Raster, crs_differs
from .resampling import raster_values
from .shapes import Cover, has_z
from .sources import Source
from .text import plain_name

BLOCK_OPTIONS = ("target", "tolerance", "active_min", "active_max")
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
            raise InputError(
                f"{listing(source.label for source in sources)}: the mask leaves no cell to "
                "simulate. Give it polygons, or cells that are neither zero nor nodata."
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
        for source, (cells, values, rows), used in zip(sources, parts, chosen, strict=True):
            if (
                key not in ("lower", "upper")
                and (lost := np.flatnonzero(values != result[cells])).size
            ):
                where = self.grid.place(cells[lost[0]]) if rows is None else rows[lost[0]]
                self.warnings.append(
                    f"{source.label}: {counted(lost.size, 'value')} left out, each for sharing a "
                    f"cell with a different, earlier one. The first is {number(values[lost[0]])} "
                    f"({where}), against {number(result[cells[lost[0]]])}."
                )
            self.origins.append(
                Origin(key, source.label, cells[used], None if rows is None else rows[used])
            )
        return result.reshape(self.grid.shape)

    def inequalities(self, source: Source) -> list[Inequality]:
        """Return the bounds and allowed categories of a source's features."""
        features = source.open(self.name, self.warnings)
        if not isinstance(features, Features):
            raise InputError(
                f"{source.label}: inequalities takes points, lines or polygons. "
                "Give a raster of bounds as lower or upper."
            )
        if not source.options.keys() & INEQUALITY_OPTIONS:
            features.require("lower", *INEQUALITY_OPTIONS)
        if (column := source.options.get("allowed")) is not None:
            features.require("allowed", str(column))
        lower, upper = (_or_none(self.numbers(features, source, key)) for key in ("lower", "upper"))
        allowed = features.code_lists(str(column or "allowed"))
        rows = zip(
            self.covers(features, source), lower, upper, allowed, names_of(features), strict=True
        )
        return [
            Inequality(cover.cells, low, high, codes, name)
            for cover, low, high, codes, name in rows
            if cover.cells.size
        ]

    def blocks(self, source: Source) -> list[Block]:
        """Return the blocks of features, of a coarse raster or of a DeeSse file."""
        found = source.open(self.name, self.warnings, self.grid)
        if isinstance(found, Raster):
            return self._raster_blocks(found, source.options)
        if isinstance(found, Features):
            return self._feature_blocks(found, source)
        overrides = {key: source.options[key] for key in BLOCK_OPTIONS if key in source.options}
        return [replace(block, **overrides) for block in found]

    def _feature_blocks(self, features: Features, source: Source) -> list[Block]:
        options = {"target": source.options.get("value"), **source.options}
        covers = self.areas(features, options, "block", "target")
        columns = (
            self.numbers(features, replace(source, options=options), "target", required=True),
            attribute(features, options, "tolerance", required=True),
            names_of(features),
            np.nan_to_num(attribute(features, options, "active_min"), nan=0.0),
            np.nan_to_num(attribute(features, options, "active_max"), nan=1.0),
        )
        return [Block(cover.cells, *rest) for cover, *rest in zip(covers, *columns, strict=True)]

    def areas(self, features: Features, options: Any, noun: str, datum: str) -> list[Cover]:
        """Return the cells that each feature averages over. Messages use the two nouns."""
        covers, names = feature_covers(features, options, self.grid), names_of(features)
        for name, cover in zip(names, covers, strict=True):
            if not cover.cells.size:
                raise InputError(
                    f"{name}: the {noun} lies off the grid. {off_the_grid(features, self.grid)}"
                )
        for fact, rest, chosen in (
            (f"part of the {noun} lies off the grid", "the rest", "overhangs"),
            (f"the {noun} holds no cell's centre", "the cells under it", "tiny"),
        ):
            if named := [
                n for n, cover in zip(names, covers, strict=True) if getattr(cover, chosen)
            ]:
                self.warnings.append(
                    f"{listing(named, 3, '; ')}: {fact}, so its {datum} applies to {rest}."
                )
        return covers

    def _raster_blocks(self, raster: Raster, options: Any) -> list[Block]:
        """Return a block for each coarse cell. A raster with no georeference fills the grid."""
        grid, own = self.grid, raster.grid
        if not is_number(options.get("tolerance")):
            raise InputError(
                f"{raster.label}: a raster of blocks needs a tolerance. "
                'Give it as { path = "…", tolerance = 0.5 }.'
            )
        if not raster.located and len(own.size) <= len(grid.size):
            cell = np.multiply(grid.cell, grid.size)[: len(own.size)] / own.size
            own = Grid(own.size, grid.origin, cell)
            raster = raster._replace(grid=own, located=True, layered=True)
        under = raster_cells(raster, grid)
        cells = np.flatnonzero(
            (under >= 0) & ~np.isnan(raster.values.ravel()[under]) & grid.active.ravel()
        )
        cells = cells[np.argsort(under[cells], kind="stable")]
        coarse, starts, sizes = np.unique(under[cells], return_index=True, return_counts=True)
        if not cells.size:
            raise InputError(
                f"{raster.label}: it has no value on the grid. Check its extent and band."
            )
        self._check_coarse_cells(raster, sizes)
        shares = {key: options[key] for key in BLOCK_OPTIONS[2:] if key in options}
        bands, rows, columns = np.add(np.unravel_index(coarse, own.volume), 1).tolist()
        names = (
            f"{raster.label}, {f'band {band}, ' * (len(own.size) == 3)}row {row}, column {column}"
            for band, row, column in zip(bands, rows, columns, strict=True)
        )
        targets = raster.values.ravel()[coarse].tolist()
        return [
            Block(part, target, options["tolerance"], name, **shares)
            for part, target, name in zip(np.split(cells, starts[1:]), targets, names, strict=True)
        ]

    def _check_coarse_cells(self, raster: Raster, sizes: Integers) -> None:
        whole = sizes.max()
        if not crs_differs(raster.grid.crs, self.grid.crs):
            ratio = np.divide(raster.grid.cell[:2], self.grid.cell[:2])
            if (ratio < 1 - 1e-6).any():
                raise InputError(
                    f"{raster.label}: its cells are smaller than the grid's, so they cannot be "
                    "blocks. Use it as hard data, or make the grid finer."
                )
            whole = np.floor(ratio + 1e-6).prod()
        if partial := (sizes < whole).sum():
            self.warnings.append(
                f"{raster.label}: {counted(partial, 'coarse cell')} partly off the grid or masked; "
                "each target applies to the part that is simulated."
            )

    def _cell_values(self, key: str, source: Source) -> tuple[Integers, Floats, Any]:
        found = source.open(self.name, self.warnings)
        if isinstance(found, Raster):
            if key == "hard" and len(found.values) == 1 < self.grid.volume[0]:
                raise InputError(
                    f"{source.label}: it has one band, and the grid has {self.grid.volume[0]} "
                    "layers. Give hard data a band for each layer."
                )
            values = self.resampled(found, source, self.kind)
            cells = np.flatnonzero(~np.isnan(values))
            if not cells.size:
                self.warnings.append(f"{source.label}: it has no value on the grid.")
            return cells, values[cells], None
        names = (self.name, "value") if key == "hard" else (key, self.name, "value")
        values = self.numbers(found, source, "value", *names, required=True)
        if (blank := np.flatnonzero(np.isnan(values))).size:
            self.warnings.append(
                f"{source.label}: {counted(blank.size, 'row')} with no value left out, the first "
                f"being {found.rows[blank[0]]}."
            )
        covers = self.covers(found, source)
        if key == "hard":
            self.check_depths(found, source)
        row = np.repeat(np.arange(len(covers)), [len(cover.cells) for cover in covers])
        cells = np.concatenate([np.zeros(0, np.int64), *(cover.cells for cover in covers)])
        given = ~np.isnan(values[row])
        return cells[given], values[row][given], np.array(found.rows, object)[row][given]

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
                raise InputError(
                    f"{source.label}, {features.rows[row]}: it has no z, and the grid is 3D. "
                    "Give it z, or top and bottom."
                )

    @property
    def _z_names(self) -> list[str]:
        return ["z", *(name for name in AXES["z"] if name != plain_name(self.name))]

    def covers(self, features: Features, source: Source) -> list[Cover]:
        """Return the cells under each feature, and warn of those off the grid."""
        covers = feature_covers(features, source.options, self.grid, self._z_names)
        count_outside(features, covers, self.grid, self.warnings)
        if not covers:
            self.warnings.append(f"{source.label}: it has no rows or features.")
        return covers

    def numbers(
        self, features: Features, source: Source, key: str, *names: str, required: bool = False
    ) -> Floats:
        """Return a number for each feature, with NaN for the codes of a missing value."""
        values = attribute(features, source.options, key, *names, required=required)
        return without_codes(values, source.options.get("nodata"), source.label, self.warnings)


def _or_none(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]


def names_of(features: Features) -> list[str]:
    """Return what messages call each feature."""
    return [f"{features.label}, {title}" for title in features.titles]
