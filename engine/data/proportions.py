"""Proportions: targets for the share of each category, or for a continuous variable's histogram."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import about
from ..job.parameters import is_number
from .kind import RASTER, TABLE, CellBytes, DataFit, DataKind

if TYPE_CHECKING:
    from ..arrays import Booleans, Floats
    from ..files.output.input_writer import InputWriter
    from ..files.reading.data_reader import DataReader
    from ..files.reading.sources import Source
    from ..job.grid import Grid
    from ..job.limits import Limits
    from ..job.variable import Variable


class Proportions(DataKind):
    """Its entry is a word, one source for all categories, or numbers and sources by category."""

    key = "proportions"
    title = "Proportions"
    help = (
        "The share that each category is to have: that of the hard data or the training image, "
        "numbers, maps, or a table by elevation. For a continuous variable, the histogram."
    )
    takes = (RASTER, TABLE)
    more_options = ("columns",)

    def describe(self, entry: Any, sources_of: Callable[[Any], list[Source]]) -> Any:
        from ..job.proportions import WORDS

        def part(own: Any) -> Any:
            is_quoted = isinstance(own, str) and re.fullmatch(r"[\d\s.,%-]+", own)
            is_plain = is_quoted or isinstance(own, Real | list) or own is None
            return own if is_plain else sources_of(own)[0]  # ``placed`` refuses what is no share

        if isinstance(entry, str) and entry.strip().lower() in WORDS:
            return entry.strip().lower()
        if isinstance(entry, dict) and "path" not in (str(key).strip().lower() for key in entry):
            return {str(key): part(own) for key, own in entry.items()}
        if isinstance(entry, list):
            parts = [part(own) for own in entry]
            return parts[0] if len(parts) == 1 and not is_number(parts[0]) else parts
        return part(entry)

    def read(self, entry: Any, variable: Variable, reader: DataReader) -> Any:
        from ..files.reading.proportion_reader import ProportionReader

        return ProportionReader(reader, variable).read(entry)

    def placed(self, variable: Variable, grid: Grid) -> Any:
        from ..job.proportions import placed_proportions

        return placed_proportions(variable, grid)

    def write(self, variable: Variable, writer: InputWriter) -> Any:
        from ..job.grid import Grid

        def written(stem: str, entry: Any) -> Any:
            if isinstance(entry, np.ndarray):
                grid = writer.grid
                own = Grid(entry.shape[::-1], grid.origin, grid.cell, grid.crs)
                return writer.raster(stem, entry, own)
            if is_number(entry):
                return entry
            columns = {"z": entry.elevations.tolist(), "share": entry.shares.tolist()}
            return writer.table(stem, columns)

        if isinstance(given := variable.proportions, str):
            return given
        stem = f"{variable.name}/{self.key}"
        return {str(code): written(f"{stem}_{code}", entry) for code, entry in given.items()}

    def saved_rasters(self, variable: Variable) -> Sequence[Floats]:
        entries = variable.proportions.values() if isinstance(variable.proportions, dict) else ()
        return [entry for entry in entries if isinstance(entry, np.ndarray)]

    def memory(self, variable: Variable) -> CellBytes:
        given = variable.proportions
        if isinstance(given, str):
            return CellBytes(shared=32 * (given == "data"))
        entries = given.values() if isinstance(given, dict) else given
        if not variable.categorical or not np.iterable(entries) or all(map(is_number, entries)):
            return CellBytes()
        return CellBytes(shared=40 * len(variable.distinct_values))

    def conflicts(self, variable: Variable, limits: Limits) -> list[str]:
        from ..conditioning.proportion_conflicts import conflicts

        return conflicts(variable, limits)

    def fit(self, variable: Variable, active: Booleans, prepared: Any) -> DataFit | None:
        from ..statistics.proportion_fit import HistogramFit, ShareFit

        if not self.is_given(variable):
            return None
        return ShareFit(variable) if variable.categorical else HistogramFit(variable)

    def warnings(self, summary: Any, variable: Variable) -> list[str]:
        from ..statistics.proportion_fit import missed_targets

        fact = missed_targets(summary, variable.categorical)
        return [about(variable.source(self.key), fact)] if fact else []
