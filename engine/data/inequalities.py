"""Inequalities: bounds and allowed categories on each cell of some points or shapes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .cell_sets import CellSetKind
from .kind import DEPTH_RANGE, HEIGHT, SHAPES, Column, DataFit

if TYPE_CHECKING:
    from ..arrays import Booleans, Floats, Integers
    from ..files.reading.data_reader import DataReader
    from ..job.data import Inequality
    from ..job.variable import Variable


class Inequalities(CellSetKind):
    key = "inequalities"
    title = "Bounds"
    help = "Points or shapes that limit each of their cells."
    takes = SHAPES
    columns = (
        Column(
            "lower",
            "Lower",
            "The least value in each cell.",
            names=("lower_bound", "lower_limit", "min", "minimum"),
        ),
        Column(
            "upper",
            "Upper",
            "The greatest value in each cell.",
            names=("upper_bound", "upper_limit", "max", "maximum"),
        ),
        Column("allowed", "Allowed", "The categories that may occur, as in 1,3."),
        HEIGHT,
        *DEPTH_RANGE,
    )

    @property
    def datum(self) -> type:
        from ..job.data import Inequality

        return Inequality

    def read(self, entry: Any, variable: Variable, reader: DataReader) -> list[Inequality]:
        return [inequality for source in entry for inequality in reader.inequalities(source)]

    def fit(self, variable: Variable, active: Booleans, prepared: Any) -> DataFit:
        return _InequalityFit(variable.inequalities, active)


class _InequalityFit:
    """Counts the simulated cells that break each inequality."""

    def __init__(self, inequalities: Sequence[Inequality], active: Booleans) -> None:
        self._inequalities, self._active = inequalities, active

    def measure(self, realisation: Floats) -> Integers:
        violations = []
        for inequality in self._inequalities:
            found = realisation[inequality.cells[self._active[inequality.cells]]]
            broken = found < (-np.inf if inequality.lower is None else inequality.lower)
            broken |= found > (np.inf if inequality.upper is None else inequality.upper)
            if inequality.allowed is not None:
                broken |= ~np.isin(found, inequality.allowed)
            violations.append(broken.sum())
        return np.array(violations, np.int64)

    def summary(self, measures: list[Integers]) -> list[dict[str, Any]]:
        totals = np.sum(measures, axis=0).tolist()
        return [
            {
                "name": inequality.name,
                "lower": inequality.lower,
                "upper": inequality.upper,
                "allowed": inequality.allowed and list(inequality.allowed),
                "cells": int(self._active[inequality.cells].sum()),
                "violations": violations,
            }
            for inequality, violations in zip(self._inequalities, totals, strict=True)
        ]
