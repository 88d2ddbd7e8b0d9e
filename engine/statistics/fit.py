"""How well realisations honour a variable's data, measured on their values."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Booleans, Floats, Integers
from ..conditioning.block_targets import Targets
from ..errors import listing
from ..job.variable import MAPS, Variable
from .soft_fit import SoftFit, SoftMeasures

BREAKS: dict[str, np.ufunc] = {"hard": np.not_equal, "lower": np.less, "upper": np.greater}


class Measures(NamedTuple):
    """One realisation's fit."""

    block_means: Floats
    violations: Integers  # cells in breach: of each map, then of each inequality
    soft: SoftMeasures | None


class Fit:
    """Measures realisations of one variable, and sums the measures up for the report."""

    def __init__(self, variable: Variable, active: Booleans, blocks: Targets | None) -> None:
        self.variable, self._active, self._blocks = variable, active.ravel(), blocks
        self._maps = {
            key: np.flatnonzero(self._active & ~np.isnan(values).ravel())
            for key in MAPS
            if (values := getattr(variable, key)) is not None
        }
        self._soft = None if variable.soft is None else SoftFit(variable, active)

    def measure(self, realisation: Floats) -> Measures:
        values, variable = realisation.ravel(), self.variable
        violations = [
            BREAKS[key](values[cells], getattr(variable, key).ravel()[cells]).sum()
            for key, cells in self._maps.items()
        ]
        for inequality in variable.inequalities:
            found = values[inequality.cells[self._active[inequality.cells]]]
            broken = found < (-np.inf if inequality.lower is None else inequality.lower)
            broken |= found > (np.inf if inequality.upper is None else inequality.upper)
            if inequality.allowed is not None:
                broken |= ~np.isin(found, inequality.allowed)
            violations.append(broken.sum())
        means = self._blocks.means(variable.numbers(values)) if self._blocks else np.zeros(0)
        soft = self._soft.measure(values) if self._soft else None
        return Measures(means, np.array(violations, np.int64), soft)

    def summary(self, measures: list[Measures]) -> dict[str, Any]:
        """Return the variable's part of the report."""
        violations = iter(np.sum([measure.violations for measure in measures], axis=0).tolist())
        report: dict[str, Any] = {
            key: {"cells": len(cells), "violations": next(violations)}
            for key, cells in self._maps.items()
        }
        report["inequalities"] = [
            {
                **{key: getattr(inequality, key) for key in ("name", "lower", "upper")},
                "allowed": inequality.allowed and list(inequality.allowed),
                "cells": int(self._active[inequality.cells].sum()),
                "violations": next(violations),
            }
            for inequality in self.variable.inequalities
        ]
        report["blocks"] = self._block_rows(np.array([m.block_means for m in measures]))
        if self._soft:
            report["soft"] = self._soft.summary([m.soft for m in measures if m.soft])
        return report

    def _block_rows(self, means: Floats) -> list[dict[str, Any]]:
        if (blocks := self._blocks) is None:
            return []
        low, high = blocks.target - blocks.below, blocks.target + blocks.above
        rounding = 1e-9 * (high - low)
        columns = {
            "cells": blocks.sizes.astype(np.int64),
            "interval": np.stack([low, high], axis=1),
            "mean": means.mean(axis=0),
            "minimum": means.min(axis=0),
            "maximum": means.max(axis=0),
            "share_inside": ((means >= low - rounding) & (means <= high + rounding)).mean(axis=0),
        }
        rows = zip(self.variable.blocks, *(c.tolist() for c in columns.values()), strict=True)
        return [
            {"name": block.name, "target": block.target, "tolerance": block.tolerance}
            | dict(zip(columns, row, strict=True))
            for block, *row in rows
        ]


def missed_blocks(summary: dict[str, Any]) -> list[str]:
    """Return a warning if most realisations miss any block of a variable's summary."""
    names = [block["name"] for block in summary["blocks"] if block["share_inside"] < 0.5]
    if not names:
        return []
    return [
        f"{listing(names, 3, '; ')}: most realisations miss the target interval "
        f"({len(names)} of {len(summary['blocks'])} blocks). Look for data that contradict it, "
        "or widen the tolerance."
    ]
