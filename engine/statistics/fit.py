"""How well realisations honour a variable's data, measured on their values."""

from collections.abc import Mapping
from typing import Any

from ..arrays import Booleans, Floats
from ..data.kinds import DATA_KINDS
from ..job.variable import Variable

Measures = dict[str, Any]  # one realisation's fit, by the key of each kind of data


class Fit:
    """Measures realisations of one variable, and sums the measures up for the report.

    Args:
        prepared: what the run has made of some kinds of data, by key: the blocks' ``Targets``.
    """

    def __init__(
        self, variable: Variable, active: Booleans, prepared: Mapping[str, Any] | None = None
    ) -> None:
        self.variable, prepared = variable, prepared or {}
        self._fits = {
            kind: fit
            for kind in DATA_KINDS
            if (fit := kind.fit(variable, active.ravel(), prepared.get(kind.key))) is not None
        }

    def measure(self, realisation: Floats) -> Measures:
        return {kind.key: fit.measure(realisation.ravel()) for kind, fit in self._fits.items()}

    def summary(self, measures: list[Measures]) -> dict[str, Any]:
        """Return the variable's part of the report."""
        return {
            kind.key: fit.summary([measure[kind.key] for measure in measures])
            for kind, fit in self._fits.items()
        }

    def warnings(self, summary: dict[str, Any]) -> list[str]:
        """Return the warnings that the variable's part of the report gives cause for."""
        return [w for kind in self._fits for w in kind.warnings(summary[kind.key], self.variable)]
