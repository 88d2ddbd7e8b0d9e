"""Turning sources of averages into a variable's blocks."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Integers
from ...errors import InputError, about, counted, in_row
from ...job.data import Block
from ...job.grid import Grid
from ...job.parameters import is_number
from ..formats.features import Features
from ..formats.rasters import Raster, crs_differs
from .data_reader import DataReader
from .placing import attribute, raster_cells
from .sources import Source

BLOCK_OPTIONS = ("target", "tolerance", "active_min", "active_max")


class BlockReader:
    """Reads the blocks of the variable that a ``DataReader`` is for."""

    def __init__(self, reader: DataReader) -> None:
        self.reader, self.grid, self.warnings = reader, reader.grid, reader.warnings

    def read(self, source: Source) -> list[Block]:
        """Return the blocks of features, of a coarse raster or of a DeeSse file."""
        found = self.reader.open(source, "blocks", self.grid)
        if isinstance(found, Raster):
            return self._raster_blocks(found, source.options)
        if isinstance(found, Features):
            return self._feature_blocks(found, source)
        overrides = {key: source.options[key] for key in BLOCK_OPTIONS if key in source.options}
        return [replace(block, **overrides) for block in found]

    def _feature_blocks(self, features: Features, source: Source) -> list[Block]:
        options = {"target": source.options.get("value"), **source.options}
        covers = self.reader.areas(features, options, "block", "target", source)
        self.reader.columns.use(source, features, (options.get(key, key) for key in BLOCK_OPTIONS))
        columns = (
            self.reader.numbers(
                features, replace(source, options=options), "target", required=True
            ),
            attribute(features, options, "tolerance", required=True),
            features.full_names,
            np.nan_to_num(attribute(features, options, "active_min"), nan=0.0),
            np.nan_to_num(attribute(features, options, "active_max"), nan=1.0),
        )
        return [Block(cover.cells, *rest) for cover, *rest in zip(covers, *columns, strict=True)]

    def _raster_blocks(self, raster: Raster, options: Any) -> list[Block]:
        """Return a block for each coarse cell. A raster with no georeference fills the grid."""
        grid, own = self.grid, raster.grid
        if not is_number(options.get("tolerance")):
            raise InputError.about(
                raster.label,
                'a raster of blocks needs a tolerance. Give it as { path = "…", tolerance = 0.5 }.',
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
            raise InputError.about(
                raster.label, "it has no value on the grid. Check its extent and band."
            )
        self._check_coarse_cells(raster, sizes)
        shares = {key: options[key] for key in BLOCK_OPTIONS[2:] if key in options}
        bands, rows, columns = np.add(np.unravel_index(coarse, own.volume), 1).tolist()
        in_depth = len(own.size) == 3
        names = (
            in_row(raster.label, f"band {band}, " * in_depth + f"row {row}, column {column}")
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
                raise InputError.about(
                    raster.label,
                    "its cells are smaller than the grid's, so they cannot be "
                    "blocks. Use it as hard data, or make the grid finer.",
                )
            whole = np.floor(ratio + 1e-6).prod()
        if partial := (sizes < whole).sum():
            self.warnings.append(
                about(
                    raster.label,
                    f"{counted(partial, 'coarse cell')} partly off the grid or masked; "
                    "each target applies to the part that is simulated.",
                )
            )
