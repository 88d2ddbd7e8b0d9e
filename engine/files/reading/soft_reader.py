"""Turning sources of probabilities into a variable's soft data on the grid."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...errors import InputError, Located, about, counted, in_row, listing, place_of
from ...job.codes import as_codes
from ...job.data import Origin
from ...job.soft import Namer, at_cell, by_category, in_percent, multiplied, probabilities
from ..formats.features import Features
from ..formats.missing import without_codes
from ..formats.rasters import Raster
from .data_reader import DataReader
from .soft_columns import band_number, candidate_fields, code_in, default_columns, shares
from .sources import Source, with_band

PICKING = 'pick them with { path = "…", columns = { 0 = "…", 1 = "…" } }'
ONE_EACH = 'Give a raster of one category as { path = "…", category = 1 }.'


class _Part(NamedTuple):
    """The soft data of one source, with the cells that they lie in."""

    origin: Origin
    values: Floats  # (category, datum)


class SoftReader:
    """Reads the soft data of one variable."""

    def __init__(self, reader: DataReader, codes: Floats) -> None:
        self.reader, self.codes = reader, codes
        self.grid, self.warnings = reader.grid, reader.warnings
        self._lone: list[str] = []  # sources of one column, which nothing ties to a category

    def read(self, sources: list[Source]) -> Floats | None:
        """Return the product of some sources, or None if they hold no datum."""
        parts = [self._whole(source) for source in sources if "category" not in source.options]
        parts += [self._by_category(group) for group in _category_groups(sources)]
        if len(self._lone) > 1:
            self.warnings.append(
                about(
                    listing(self._lone),
                    f"each is taken as the probability of category "
                    f"{as_codes(self.codes)[-1]}, and they multiply. If one holds the other "
                    "category, say so with category or columns.",
                )
            )
        for part in parts:
            if not part.origin.cells.size:
                self.warnings.append(about(part.origin.label, "it has no probability on the grid."))
        if not (origins := [part.origin for part in parts if part.origin.cells.size]):
            return None
        self.reader.origins += origins
        cells = np.concatenate([origin.cells for origin in origins])
        values = np.concatenate([part.values for part in parts], axis=1)
        order = np.lexsort((*values, cells))  # a product's last digit depends on its order
        return multiplied(
            cells[order], values[:, order], self.grid, lambda n: _datum_name(origins, order[n])
        )

    def _whole(self, source: Source) -> _Part:
        found = with_band(source, 1).open(self.reader.name, [])
        self.reader.check_use(source, found, "soft")
        if isinstance(found, Features):
            self.warnings += found.notes
            return self._features(found, source)
        count, asked = len(found.names), self._asked(source)
        if asked is None and self._bands_are_layers(found):
            self._lone.append(source.label)
            return self._rasters(source.label, {self.codes[-1]: source})
        if asked is None:
            advice = f"Give a band for each, or {PICKING}. {ONE_EACH}"
            names = [name or f"band {n}" for n, name in enumerate(found.names, 1)]
            asked = {code: n + 1 for code, n in self._default(source.label, names, advice).items()}
            self._lone += [source.label] * (count == 1 and self.codes[-1] in asked)
        bands = {
            code: with_band(source, band_number(found, entry)) for code, entry in asked.items()
        }
        return self._rasters(source.label, bands)

    def _bands_are_layers(self, raster: Raster) -> bool:
        count, layers = len(raster.names), self.grid.volume[0]
        if not raster.banded or layers == 1 or count != layers:
            return False
        if count == len(self.codes):
            raise InputError.about(
                raster.label,
                f"its {count} bands may be the categories or the grid's layers. "
                f"For categories, {PICKING}. {ONE_EACH}",
            )
        return len(self.codes) == 2

    def _by_category(self, sources: list[Source]) -> _Part:
        label = listing(source.label for source in sources)
        if both := [source.label for source in sources if "columns" in source.options]:
            raise InputError.about(both[0], "it has both category and columns. Keep one.")
        return self._rasters(label, {source.options["category"]: source for source in sources})

    def _rasters(self, label: str, sources: dict[Any, Source]) -> _Part:
        columns = {}
        for index, source in by_category(sources, self.codes, label).items():
            raster = source.open(self.reader.name, self.warnings)
            if not isinstance(raster, Raster):
                raise InputError.about(
                    source.label, f"category is for rasters. For its columns, {PICKING}."
                )
            if "category" in source.options:
                self.reader.check_use(source, raster, "soft")
            if len(raster.values) == 1 < self.grid.volume[0]:
                self.warnings.append(
                    about(label, "it is flat, so it holds in every layer of the grid.")
                )
            sound = not (raster.values < 0).any()  # blending could hide what is to be refused
            columns[index] = self.reader.resampled(raster, source, "continuous" if sound else None)
        values = self._checked(label, columns, lambda cell: at_cell(label, self.grid, cell))
        cells = np.flatnonzero(~np.isnan(values[0]))
        return _Part(Origin("soft", label, cells), values[:, cells])

    def _features(self, features: Features, source: Source) -> _Part:
        label, rows = source.label, np.array(features.titles, object)
        if not features.rows:
            return _Part(
                Origin("soft", label, np.zeros(0, np.int64)), np.zeros((len(self.codes), 0))
            )
        names = by_category(
            self._asked(source, ("columns", "value")) or self._default_fields(features, source),
            self.codes,
            label,
        )
        self.reader.columns.use(source, features, names.values())
        given = np.array([shares(features, name) for name in names.values()])
        given = without_codes(given, source.options.get("nodata"), label, self.warnings)
        values = self._checked(
            label, dict(zip(names, given, strict=True)), lambda n: in_row(label, rows[n])
        )
        covers = self.reader.covers(features, source, sampled=True)
        row = np.repeat(np.arange(len(covers)), [len(cover.cells) for cover in covers])
        cells: Integers = np.concatenate([cover.cells for cover in covers])
        known = ~np.isnan(values[0, row])
        return _Part(Origin("soft", label, cells[known], rows[row[known]]), values[:, row[known]])

    def _default_fields(self, features: Features, source: Source) -> dict[int, str]:
        names = candidate_fields(features, source.options, len(self.codes))
        advice = f"Give a column for each, or {PICKING}."
        found = self._default(source.label, names, advice, f", {features.rows[0]} and on")
        return {code: names[position] for code, position in found.items()}

    def _default(
        self, label: str, names: Sequence[str], advice: str, rows: str = ""
    ) -> dict[int, int]:
        if (found := default_columns(names, self.codes)) is None:
            raise InputError.about(
                Located(label + rows, place_of(label)),
                f"it has {counted(len(names), 'column' if rows else 'band')} "
                f"of numbers ({listing(names) or 'none'}), and the training image has the "
                f"categories {listing(self.codes)}. {advice}",
            )
        unused = [name for n, name in enumerate(names) if n not in found.values()]
        is_named = all(code_in(names[n], list(found)) == code for code, n in found.items())
        is_bare = not rows and all(name == f"band {n}" for n, name in enumerate(names, 1))
        if unused or not (is_named or is_bare):
            taken = listing((f"{names[n]} as category {c}" for c, n in found.items()), len(found))
            rest = f", and {listing(unused)} left out" * bool(unused)
            fact = f"it is read with {taken}{rest}. If that is wrong, {PICKING}."
            self.warnings.append(about(label, fact))
        return found

    def _asked(
        self, source: Source, picks: Sequence[str] = ("columns", "value", "band")
    ) -> dict[Any, Any] | None:
        """Return the columns or bands that a source's options pick, by code."""
        keys = [key for key in picks if key in source.options]
        if len(keys) > 1:
            raise InputError.about(source.label, f"it has both {keys[0]} and {keys[1]}. Keep one.")
        if not keys:
            return None
        asked = source.options[keys[0]]
        asked = dict(asked) if keys == ["columns"] else {as_codes(self.codes)[-1]: asked}
        if len(set(asked.values())) < len(asked):
            raise InputError.about(
                source.label, "two categories share a column or band. Give each its own."
            )
        return asked

    def _checked(self, label: str, columns: dict[int, Floats], name: Namer) -> Floats:
        values = probabilities(columns, self.codes, name)
        if len(columns) == 1 and in_percent(np.array([*columns.values()])):
            self.warnings.append(
                about(label, "its values go beyond 1, and are taken as percentages.")
            )
        return values


def _category_groups(sources: list[Source]) -> Iterator[list[Source]]:
    """Yield the rasters that make one set of probabilities. A repeated category starts the next."""
    group: dict[int, Source] = {}
    for source in (source for source in sources if "category" in source.options):
        if source.options["category"] in group:
            yield list(group.values())
            group = {}
        group[source.options["category"]] = source
    if group:
        yield list(group.values())


def _datum_name(origins: list[Origin], datum: int) -> str:
    for origin in origins:
        if datum < len(origin.cells):
            break
        datum -= len(origin.cells)
    return origin.name(datum)
