"""Turning rasters and tables by elevation into the targets for a variable's proportions."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import InputError, about, counted, in_row, listing, number
from ...job.codes import as_codes
from ...job.data import Origin
from ...job.proportions import (
    KEY,
    Curve,
    as_field,
    by_code,
    check_categorical,
    check_shares,
    placed_curve,
    placed_map,
)
from ...job.variable import Variable
from ..formats.features import AXES, Features
from ..formats.missing import without_codes
from ..formats.rasters import Raster
from ..job_description import sources_in
from .data_reader import DataReader
from .soft_columns import band_number, candidate_fields, code_in, default_columns, shares
from .sources import Source, with_band

PICKING = 'pick them with { path = "…", columns = { 1 = "…" } }'


class ProportionReader:
    """Reads the proportions of one variable."""

    def __init__(self, reader: DataReader, variable: Variable) -> None:
        self.reader, self.variable = reader, variable
        self.grid, self.warnings = reader.grid, reader.warnings

    def read(self, entry: Any) -> Any:
        """Return a described entry with a map or a ``Curve`` in place of each source."""
        if not (sources := list(sources_in(entry))):
            return entry
        if isinstance(entry, Source) and _is_mistyped_word(entry):
            return str(entry.label)  # which the job refuses as one
        label = listing(dict.fromkeys(source.label for source in sources))
        check_categorical(self.variable, label)
        self.reader.origins.append(Origin(KEY, label, np.zeros(0, np.int64)))
        if isinstance(entry, Source):
            return self._of_all(entry)
        return {
            code: self._of_one(part, code) if isinstance(part, Source) else part
            for code, part in by_code(entry, self.variable, self.variable.source(KEY)).items()
        }

    @property
    def _codes(self) -> list[int]:
        return as_codes(self.variable.distinct_values)

    def _of_all(self, source: Source) -> dict[int, Any]:
        """Return the entries of a source that has a band or a column for each category."""
        if picks := sorted(source.options.keys() & {"band", "value"}):
            raise InputError.about(
                source.label,
                f"{picks[0]} does not say which category it is for. Name that, as in "
                f'{{ {self._codes[-1]} = {{ path = "…", {picks[0]} = … }} }}.',
            )
        found, asked = self._opened(source), source.options.get("columns")
        asked = asked and by_code(asked, self.variable, source.label)
        if isinstance(found, Features):
            names = self._columns(found, source)
            asked = asked or {c: names[n] for c, n in self._matched(source, names).items()}
            return {code: self._curve(found, source, name, code) for code, name in asked.items()}
        if not asked and found.banded and len(found.names) == self.grid.volume[0] > 1:
            raise InputError.about(
                source.label,
                f"its {len(found.names)} bands may be categories or the grid's layers. For "
                f'categories, {PICKING}. For the layers of one, write {{ 1 = "…" }}.',
            )
        names = [name or f"band {n}" for n, name in enumerate(found.names, 1)]
        asked = asked or {code: n + 1 for code, n in self._matched(source, names, "band").items()}
        return {
            code: self._map(with_band(source, band_number(found, band)), code)
            for code, band in asked.items()
        }

    def _of_one(self, source: Source, code: int) -> Floats | Curve:
        """Return the map or the curve that a source gives for one category."""
        if "columns" in source.options:
            raise InputError.about(
                source.label, f"it is for category {code} alone. In place of columns, give value."
            )
        if isinstance(found := self._opened(source), Raster):
            return self._map(source, code)
        if (name := source.options.get("value")) is None:
            names = self._columns(found, source)
            own = [name for name in names if code_in(name, self._codes) == code]
            if len(names) == 1 and code_in(names[0], self._codes) not in self._codes:
                own = names
            if len(own) != 1:
                raise InputError.about(
                    source.label,
                    f"it is not clear which column has the shares of category {code} (it has "
                    f'{listing(names) or "none of numbers"}). Pick one with {{ path = "…", '
                    'value = "…" }.',
                )
            name = own[0]
        return self._curve(found, source, name, code)

    def _opened(self, source: Source) -> Raster | Features:
        """Return a table of elevations, or the first band of a raster."""
        marks = (str(source.options.get("z", "z")), *AXES["z"])
        found: Raster | Features = replace(with_band(source, 1), header=marks).open("", [])
        self.reader.check_use(source, found, KEY)
        if isinstance(found, Features):
            self.warnings += found.notes
            if found.geometries is not None or all(found.find(*AXES[axis]) for axis in "xy"):
                raise InputError.about(
                    source.label,
                    "it holds points or shapes, and proportions takes a raster or a table by "
                    "elevation. Make a raster of it, or give it as soft data.",
                )
        return found

    def _columns(self, table: Features, source: Source) -> list[str]:
        """Return the columns of numbers, and those named for a category whatever they hold."""
        if not table.rows:
            raise InputError.about(source.label, "it has no rows. Add one for each elevation.")
        numeric, names = candidate_fields(table, source.options, 0), (n for n, _ in table.columns)
        return [n for n in names if n in numeric or code_in(n, self._codes) in self._codes]

    def _matched(self, source: Source, names: list[str], noun: str = "column") -> dict[int, int]:
        """Return the position of each category's column or band, by the codes in their names."""
        codes = [code_in(name, self._codes) for name in names]
        named = {code: n for n, code in enumerate(codes) if code is not None}
        found = default_columns(names, self.variable.distinct_values)
        if named and len(named) == len(codes) - codes.count(None):
            found = by_code(named, self.variable, source.label)
        if found is None:
            raise InputError.about(
                source.label,
                f"it has {counted(len(names), noun)} of numbers ({listing(names) or 'none'}), and "
                f"the training image has the categories {listing(self._codes)}. Give a {noun} for "
                f"each, or {PICKING}.",
            )
        unused = [name for n, name in enumerate(names) if n not in found.values()]
        if unused or (found != named and (noun == "column" or len(found) == 1)):
            taken = listing(f"{names[n]} as category {code}" for code, n in found.items())
            rest = f", and {listing(unused)} left out" * bool(unused)
            fact = f"it is read with {taken}{rest}. If that is wrong, {PICKING}."
            self.warnings.append(about(source.label, fact))
        return found

    def _map(self, source: Source, code: int) -> Floats:
        raster = source.raster(self.reader.name, self.warnings)
        if raster.banded and len(raster.values) > 1 == self.grid.volume[0]:
            raise InputError.about(
                source.label,
                f"it has {len(raster.values)} bands, and is for category {code} alone. Pick one "
                'with { path = "…", band = 1 }.',
            )
        sound = not ((raster.values < 0) | (raster.values > 1.001)).any()  # blending hides faults
        values = self.reader.resampled(raster, source, "continuous" if sound else None)
        return placed_map(values.reshape(self.grid.shape), code, self.grid, source.label)

    def _curve(self, table: Features, source: Source, name: Any, code: int) -> Curve:
        label, nodata = source.label, source.options.get("nodata")
        columns = [str(source.options["z"])] if "z" in source.options else AXES["z"]
        table.require("z", *columns)
        heights = table.numbers(*columns)
        values = without_codes(shares(table, name), nodata, label, self.warnings)
        check_shares(values, code, lambda row: in_row(label, table.rows[row]))
        for blank, noun in ((heights, "elevation"), (values, f"share of category {code}")):
            if (rows := np.flatnonzero(np.isnan(blank))).size:
                raise InputError.about(
                    in_row(label, table.rows[rows[0]]),
                    f"it has no {noun}. Fill that in, or remove the row.",
                )
        curve = placed_curve(Curve(heights, values), code, self.grid, label)
        layers = self.grid.active.any(axis=(1, 2))
        if missed := int(np.isnan(as_field(curve, self.grid)[layers]).sum()):
            fact = (
                f"it runs from z = {number(heights.min())} to {number(heights.max())}, which "
                f"leaves {missed} of the {layers.sum()} layers without its shares. To cover them, "
                "add rows."
            )
            self.warnings.append(about(label, fact))
        return curve


def _is_mistyped_word(source: Source) -> bool:
    path = source.content
    return isinstance(path, Path) and source.label.isalpha() and not os.path.lexists(path)
