"""How often each category occurs where soft data give it a probability."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Booleans, Floats, Integers
from ..job.codes import as_codes
from ..job.variable import Variable

MOST_LISTED = 10_000  # cells with soft data that the report lists one by one
BINS = 10


class SoftMeasures(NamedTuple):
    """One realisation at the soft data. Its size is bounded, however dense they are."""

    hits: Integers  # (category, bin): the cells that took the category
    favoured: int  # the cells that took a category which their datum favours
    categories: Integers  # at each datum, if they are few enough to list


class SoftFit:
    """Measures realisations at one variable's soft data."""

    def __init__(self, variable: Variable, active: Booleans) -> None:
        self.variable, self.codes = variable, as_codes(variable.distinct_values)
        soft = variable.soft.reshape(len(self.codes), -1)
        self.cells = np.flatnonzero(active.ravel() & ~np.isnan(soft[0]))
        self._given = given = soft[:, self.cells]
        self._bins = np.minimum(given * BINS + 1e-9, BINS - 1).astype(np.uint8)
        self._sizes = np.array([np.bincount(row, minlength=BINS) for row in self._bins])
        self._favoured = (given == given.max(axis=0)) & (given > given.min(axis=0))
        self._listed = len(self.cells) <= MOST_LISTED

    def measure(self, realisation: Floats) -> SoftMeasures:
        taken = np.searchsorted(self.codes, realisation.ravel()[self.cells])
        data = np.arange(len(taken))
        hits = np.bincount(taken * BINS + self._bins[taken, data], minlength=self._sizes.size)
        return SoftMeasures(
            hits.reshape(self._sizes.shape),
            int(self._favoured[taken, data].sum()),
            taken[: len(taken) * self._listed].astype(np.uint8),
        )

    def bin_probabilities(self, category: int) -> Floats:
        """Return a category's mean probability in each bin that holds any data."""
        sums = np.bincount(self._bins[category], self._given[category], BINS)
        return self._per_cell(category, sums)

    def bin_frequencies(self, category: int, realisation: Floats) -> Floats:
        """Return the share of cells that took a category, in each bin that holds any data."""
        hits = realisation.ravel()[self.cells] == self.codes[category]
        return self._per_cell(category, np.bincount(self._bins[category], hits, BINS))

    def summary(self, measures: list[SoftMeasures]) -> dict[str, Any]:
        """Return the report's table on the soft data."""
        report = {
            "cells": len(self.cells),
            "favoured": self._favoured_row(measures),
            "bins": self._bin_rows(sum(measure.hits for measure in measures) / len(measures)),
        }
        if self._listed:
            return report | {"data": self._data_rows(measures)}
        name = self.variable.name
        rasters = {
            "probability": self._by_code([f"inputs/{name}/soft_{c}.tif" for c in self.codes]),
            "frequency": self._by_code([f"{name}/probability_{c}.tif" for c in self.codes]),
        }
        return report | {"rasters": rasters}

    def _favoured_row(self, measures: list[SoftMeasures]) -> dict[str, Any] | None:
        if not (count := int(self._favoured.any(axis=0).sum())):
            return None
        return {
            "cells": count,
            "probability": float(self._given[self._favoured].sum() / count),
            "frequency": sum(measure.favoured for measure in measures) / len(measures) / count,
        }

    def _bin_rows(self, hits: Any) -> list[dict[str, Any]]:
        return [
            {"category": code, "cells": size, "probability": given, "frequency": found}
            for category, code in enumerate(self.codes)
            for size, given, found in zip(
                filter(None, self._sizes[category].tolist()),
                self.bin_probabilities(category).tolist(),
                self._per_cell(category, hits[category]).tolist(),
                strict=True,
            )
        ]

    def _data_rows(self, measures: list[SoftMeasures]) -> list[dict[str, Any]]:
        counts, data = np.zeros(self._given.shape), np.arange(len(self.cells))
        for measure in measures:
            counts[measure.categories, data] += 1
        columns = {
            "name": self.variable.sources("soft", self.cells),
            "place": self.variable.centres(self.cells).tolist(),
            "probability": map(self._by_code, self._given.T.tolist()),
            "frequency": map(self._by_code, (counts.T / len(measures)).tolist()),
        }
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def _per_cell(self, category: int, sums: Any) -> Floats:
        sizes = self._sizes[category]
        return np.asarray(sums[sizes > 0] / sizes[sizes > 0])

    def _by_code(self, entries: list[Any]) -> dict[str, Any]:
        return dict(zip(map(str, self.codes), entries, strict=True))
