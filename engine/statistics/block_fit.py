"""How near the averages over blocks come to their targets."""

from typing import Any

import numpy as np

from ..arrays import Floats
from ..conditioning.block_targets import Targets
from ..job.variable import Variable


class BlockFit:
    """Measures realisations in one variable's blocks. Without blocks there are no targets."""

    def __init__(self, variable: Variable, targets: Targets | None) -> None:
        self._variable, self._targets = variable, targets

    def measure(self, realisation: Floats) -> Floats:
        """Return each block's average."""
        if self._targets is None:
            return np.zeros(0)
        return self._targets.means(self._variable.numbers(realisation))

    def summary(self, measures: list[Floats]) -> list[dict[str, Any]]:
        """Return the report's row for each block."""
        if (targets := self._targets) is None:
            return []
        means = np.array(measures)
        low, high = targets.target - targets.below, targets.target + targets.above
        rounding = 1e-9 * (high - low)
        columns = {
            "cells": targets.sizes.astype(np.int64),
            "interval": np.stack([low, high], axis=1),
            "mean": means.mean(axis=0),
            "minimum": means.min(axis=0),
            "maximum": means.max(axis=0),
            "share_inside": ((means >= low - rounding) & (means <= high + rounding)).mean(axis=0),
        }
        rows = zip(self._variable.blocks, *(c.tolist() for c in columns.values()), strict=True)
        return [
            {"name": block.name, "target": block.target, "tolerance": block.tolerance}
            | dict(zip(columns, row, strict=True))
            for block, *row in rows
        ]
