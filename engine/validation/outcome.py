"""One variable's hidden data, over all folds, beside what was forecast for them."""

from typing import Any

import numpy as np

from ..arrays import Floats
from ..job.codes import as_codes
from ..job.variable import Variable
from . import scores
from .folds import HARD, Hidden
from .verdict import judged, mean_of

WIDTHS = np.arange(1, 10) / 10  # of the central bands in a reliability plot
PROBABILITY_CLASSES = (0.1, 0.3, 0.5, 0.7, 0.9)
LEAST_DEVIATION = 0.01  # of the typical error, so that no surprise is infinite


class Outcome:
    """The truth and kriging's forecast at the scored cells. Ensembles are (realisation, cell).

    Attributes:
        baseline: kriging's score at each cell.
        places: each cell's well, borehole or hole, numbered from 0.
    """

    def __init__(self, variable: Variable, kind: str, folds: list[Hidden], kriged: Floats) -> None:
        self._variable, self._kind, self._kriged = variable, kind, kriged
        self._cells = np.concatenate([fold.scored for fold in folds])
        self._folds = np.repeat(np.arange(len(folds)), [len(fold.scored) for fold in folds])
        self._truth, self._codes = variable.hard.ravel()[self._cells], variable.distinct_values
        numbers = np.concatenate([fold.places for fold in folds])
        self.places = np.searchsorted(np.unique(numbers), numbers)
        self.baseline = (
            scores.brier(kriged, self._truth, self._codes)
            if variable.categorical
            else scores.gaussian_crps(kriged[0], kriged[1], self._truth)
        )

    def scored(self, ensemble: Floats) -> scores.Scores:
        """Return the scores of an ensemble, which may come from any training image."""
        if self._variable.categorical:
            codes = np.union1d(self._codes, ensemble)
            return scores.categorical_scores(ensemble, self._truth, codes)
        return scores.continuous_scores(ensemble, self._truth)

    def figures(self, found: scores.Scores) -> dict[str, Any]:
        """Return the score and the verdict, as the report has them."""
        verdict = judged(found, self.places, self._kind, self._variable.categorical)
        return {"score": float(found.score.mean())} | verdict

    def report(self, ensemble: Floats, found: scores.Scores) -> dict[str, Any]:
        """Return the variable's part of the report."""
        figures, lead = self.figures(found), mean_of(found.score - self.baseline, self.places)
        return {
            "kind": self._variable.kind,
            "hidden": self._kind,
            "cells": len(self._cells),
            "score": figures.pop("score"),
            "baseline": float(self.baseline.mean()),
            "difference_interval": [lead.low, lead.high],
            **figures,
            "reliability": self._reliability(ensemble, found),
            "places": self._surprises(ensemble, found),
        }

    def _reliability(self, ensemble: Floats, found: scores.Scores) -> dict[str, Any]:
        truth, kriged = self._truth, self._kriged
        if self._variable.categorical:
            occurs = truth == self._codes[:, None]
            ours = _by_probability(scores.shares_of(ensemble, self._codes), occurs)
            return {"realisations": ours, "kriging": _by_probability(kriged, occurs)}
        insides = {
            "realisations": [found.inside(width) for width in WIDTHS],
            "kriging": [scores.gaussian_inside(kriged[0], kriged[1], truth, w) for w in WIDTHS],
        }
        return {
            name: {"forecast": WIDTHS.tolist(), "observed": np.mean(inside, axis=1).tolist()}
            for name, inside in insides.items()
        }

    def _surprises(self, ensemble: Floats, found: scores.Scores) -> list[dict[str, Any]]:
        """Return a row for each place. One of several cells has the means over them."""
        counts, truth = np.bincount(self.places), self._truth

        def means(values: Any) -> Floats:
            return np.asarray(np.bincount(self.places, values) / counts)

        axes = zip("xyz", self._variable.centres(self._cells).T, strict=False)
        first = np.unique(self.places, return_index=True)[1]
        columns: dict[str, Any] = {axis: means(values) for axis, values in axes}
        columns |= {"fold": self._folds[first] + 1, "cells": counts}
        if self._variable.categorical:
            columns["observed"] = self._commonest(truth[None])
            columns["predicted"] = self._commonest(ensemble)
            columns["surprise"] = means((ensemble != truth).mean(axis=0))
        else:
            columns |= {"observed": means(truth), "predicted": means(ensemble.mean(axis=0))}
            least = LEAST_DEVIATION**2 * found.error.mean() or 1.0
            size = np.sqrt(means(found.error) / np.maximum(means(found.promised), least))
            columns["surprise"] = np.copysign(size, columns["observed"] - columns["predicted"])
        columns |= {"score": means(found.score), "baseline": means(self.baseline)}
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        return [
            names | dict(zip(columns, row, strict=True))
            for names, row in zip(self._names(self._cells[first]), rows, strict=True)
        ]

    def _commonest(self, ensemble: Floats) -> Any:
        shares = scores.shares_of(ensemble, self._codes)
        by_place = [np.bincount(self.places, share) for share in shares]
        return np.array(as_codes(self._codes[np.argmax(by_place, axis=0)]), object)

    def _names(self, cells: Any) -> list[dict[str, str]]:
        """Return each place's name, which is a number if its data give none, and its source."""
        variable, distinct = self._variable, np.unique(cells)
        names: dict[int, str] = {}
        sources = dict(zip(distinct.tolist(), variable.sources(HARD, distinct), strict=True))
        for origin in variable._origins:
            if origin.key == HARD and origin.names is not None:
                pairs = zip(origin.cells.tolist(), origin.names, strict=True)
                names |= {cell: str(name) for cell, name in pairs if name not in (None, "")}
        return [
            {"name": names.get(cell, f"{self._kind} {number}"), "source": str(sources[cell])}
            for number, cell in enumerate(cells.tolist(), 1)
        ]


def _by_probability(probabilities: Floats, occurs: Any) -> dict[str, list[float]]:
    """Return the mean probability in each class of them, and how often the category was there."""
    classes = np.digitize(probabilities, PROBABILITY_CLASSES)
    members = [classes == number for number in np.unique(classes)]
    return {
        "forecast": [float(probabilities[own].mean()) for own in members],
        "observed": [float(occurs[own].mean()) for own in members],
    }
