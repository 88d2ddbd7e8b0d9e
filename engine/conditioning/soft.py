"""Soft data (Hansen et al. 2018): likelihoods of the categories, at some cells of the grid."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Booleans, Floats, Integers
from ..errors import about, counted, number
from ..job.grid import Grid
from ..job.limits import Limits
from ..job.variable import Variable

LEAST_RATIO = 1e-12  # to a datum's largest likelihood; a zero is held by the limits instead


class SoftData(NamedTuple):
    """The cells at which soft data leave a choice and tell something about it."""

    cells: Integers
    fields: Integers  # the variables that have soft data
    tables: Floats  # (datum, variable, category), as `Pattern.tables` has them
    certainty: Floats  # per datum, from 0 to 1 (eq. 11)

    def moved(self, data: Integers, cells: Integers) -> "SoftData":
        """Return some of the data at other cells, where those that share one multiply."""
        places, first, group = np.unique(cells, return_index=True, return_inverse=True)
        tables = np.ones((len(places), *self.tables.shape[1:]))
        np.multiply.at(tables, group, self.tables[data])
        tables /= tables.max(axis=2, keepdims=True)
        return SoftData(places, self.fields, tables, self.certainty[data[first]])

    def log_likelihood(self, values: Sequence[Floats]) -> float:
        """Return the log-likelihood of the variables' flat values, but for a constant (eq. 5)."""
        data, total = np.arange(len(self.cells)), 0.0
        for index, field in enumerate(self.fields):
            categories = values[field][self.cells].astype(np.int64)
            total += np.log(self.tables[data, index, categories]).sum()
        return total


NO_SOFT_DATA = SoftData(
    np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, 0, 1)), np.zeros(0)
)


def narrowed(limits: Limits, variable: Variable, grid: Grid, warnings: list[str]) -> Limits:
    """Return limits without the categories that soft data rule out. Hard data and bounds win."""
    if variable.soft is None:
        return limits
    cells, probabilities = _rows(variable, grid)
    if not len(cells):
        warnings.append(about(variable.source("soft"), "no simulated cell has a soft datum."))
    allowed = np.ones((grid.cell_count, probabilities.shape[1]), np.bool_)
    allowed = allowed if limits.allowed is None else limits.allowed.copy()
    likeliest = (probabilities * allowed[cells]).max(axis=1)
    fixed = limits.low[cells] == limits.high[cells]
    for disagreeing, data in (
        (fixed & (likeliest < probabilities.max(axis=1) - 1e-9), "hard data"),
        (~fixed & (likeliest == 0), "bounds"),
    ):
        if disagreeing.any():
            first = disagreeing.argmax()
            warnings.append(
                about(
                    variable.source("soft", cells[first]),
                    f"soft data favour {variable.name} "
                    f"{number(variable.distinct_values[probabilities[first].argmax()])} at "
                    f"{grid.place(cells[first])}, against the {data} there, which win. "
                    f"They disagree in {counted(int(disagreeing.sum()), 'cell')}.",
                )
            )
    allowed[cells] &= (probabilities > 0) | (likeliest == 0)[:, None]
    return limits._replace(allowed=allowed)


def soft_data(variables: Sequence[Variable], limits: Sequence[Limits], grid: Grid) -> SoftData:
    """Return the soft data of all variables, within their narrowed limits."""
    allowed = {
        index: own.allowed
        for index, (variable, own) in enumerate(zip(variables, limits, strict=True))
        if variable.soft is not None and own.allowed is not None
    }
    fields = list(allowed)
    if not fields:
        return NO_SOFT_DATA
    parts = [_telling(variables[field], allowed[field], grid) for field in fields]
    cells = np.unique(np.concatenate([own for own, _ in parts]))
    width = max(likelihoods.shape[1] for _, likelihoods in parts) + 1
    tables, certainty = np.ones((len(cells), len(fields), width)), np.zeros(len(cells))
    for index, (field, (own, likelihoods)) in enumerate(zip(fields, parts, strict=True)):
        data, count = np.searchsorted(cells, own), likelihoods.shape[1]
        frequencies = np.unique(variables[field].image_values, return_counts=True)[1]
        tables[data, index, :count] = np.maximum(likelihoods, LEAST_RATIO)
        tables[data, index, -1] = likelihoods @ frequencies / frequencies.sum()
        certainty[data] = np.maximum(certainty[data], certainty_of(likelihoods))
    return SoftData(cells, np.array(fields, np.int64), tables, certainty)


def certainty_of(likelihoods: Floats) -> Floats:
    """Return one less the entropy of each row, as a share of the largest possible (eq. 11)."""
    entropy = special.entr(likelihoods / likelihoods.sum(axis=1, keepdims=True)).sum(axis=1)
    return np.asarray(1 - entropy / np.log(max(likelihoods.shape[1], 2)))


def _rows(variable: Variable, grid: Grid) -> tuple[Integers, Floats]:
    """Return the simulated cells that have a datum, and its probabilities."""
    table = variable.soft.reshape(len(variable.soft), -1)
    cells = np.flatnonzero(~np.isnan(table[0]) & grid.active.ravel())
    return cells, table[:, cells].T


def _telling(variable: Variable, allowed: Booleans, grid: Grid) -> tuple[Integers, Floats]:
    """Return the cells where the open categories differ in likelihood, with the largest as 1."""
    cells, probabilities = _rows(variable, grid)
    likelihoods = probabilities * allowed[cells]
    largest = likelihoods.max(axis=1, keepdims=True)
    telling = (allowed[cells] & (likelihoods < largest * (1 - 1e-9))).any(axis=1)
    return cells[telling], likelihoods[telling] / largest[telling]
