"""A kind of data that Terraloom lacks, declared in one module: values that were observed at some
points, and that the report compares with the realisations."""

from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from terraloom.engine.data.cell_sets import CellSetKind
from terraloom.engine.data.kind import SHAPES, CellBytes, Column
from terraloom.engine.data.kinds import DATA_KINDS
from terraloom.engine.errors import about


@dataclass(frozen=True)
class Observation:
    cells: Any
    observed: float
    name: str = ""


class Observations(CellSetKind):
    key = "observations"
    title = "Observations"
    help = "Values to compare the realisations with."
    takes = SHAPES
    columns = (Column("observed", "Observed", "The value that was seen.", required=True),)
    variable_kinds = ("continuous",)
    refused_by = ("enesim",)
    datum = Observation

    def read(self, entry, variable, reader):
        found = []
        for source in entry:
            features = source.open(variable.name, reader.warnings)
            values = reader.numbers(features, source, "observed", required=True).tolist()
            rows = zip(reader.covers(features, source), values, features.full_names, strict=True)
            found += [Observation(cover.cells, value, name) for cover, value, name in rows]
        return found

    def memory(self, variable):
        return CellBytes(shared=8)

    def fit(self, variable, active, prepared):
        return Residuals(variable.data(self.key)) if self.is_given(variable) else None

    def warnings(self, summary, variable):
        far = (row for row in summary if abs(row["residual"]) > np.ptp(variable.distinct_values))
        return [about(row["name"], "the realisations are far from it.") for row in far]


class Residuals:
    def __init__(self, observations):
        self.observations = observations

    def measure(self, realisation):
        return [datum.observed - realisation[datum.cells].mean() for datum in self.observations]

    def summary(self, measures):
        pairs = zip(self.observations, np.mean(measures, axis=0).tolist(), strict=True)
        return [{"name": datum.name, "residual": residual} for datum, residual in pairs]


@contextmanager
def registered():
    """Add the kind for a while, as its line in ``engine/data/kinds.py`` would for good."""
    DATA_KINDS.append(kind := Observations())
    try:
        yield kind
    finally:
        DATA_KINDS.remove(kind)
