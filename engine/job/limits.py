"""What a variable's hard data and bounds, taken together, leave open at each cell."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Booleans, Floats
from ..errors import InputError, about, listing, number
from .grid import Grid
from .variable import Variable

ANOTHER_IMAGE = "or choose another training image"
ONLY_PATCH = 'Only the method "patch" can go beyond, and a threshold or scan fraction turns it off.'


class Limits(NamedTuple):
    """The values that each cell may take, as flat arrays. A known value has ``low == high``."""

    low: Floats
    high: Floats
    allowed: Booleans | None  # (cell, category), for a categorical variable with any data
    may_leave_range: bool = False  # whether values beyond the training image's are allowed


def cell_limits(variable: Variable, grid: Grid, may_leave_range: bool = False) -> Limits:
    """Return the intersection of all data at each cell, or raise where no value could meet it.

    Only the training image's own values count, unless the method ``may_leave_range``.
    """
    may_leave_range = may_leave_range and not variable.categorical
    low, high = _map(variable.lower, grid, -np.inf), _map(variable.upper, grid, np.inf)
    maps = variable.hard, variable.lower, variable.upper
    if not variable.inequalities and all(values is None for values in maps):
        return Limits(low, high, None, may_leave_range)
    for inequality in variable.inequalities:
        if inequality.lower is not None:
            low[inequality.cells] = np.maximum(low[inequality.cells], inequality.lower)
        if inequality.upper is not None:
            high[inequality.cells] = np.minimum(high[inequality.cells], inequality.upper)
    hard = _map(variable.hard, grid, np.nan)
    faults = _Faults(variable, grid, low, high, hard, may_leave_range)
    faults.check_hard_data()
    faults.check_bounds()
    low, high = np.where(np.isnan(hard), low, hard), np.where(np.isnan(hard), high, hard)
    return Limits(low, high, _allowed(variable, low, high, faults), may_leave_range)


def range_warnings(variable: Variable, grid: Grid, limits: Limits) -> list[str]:
    """Return a warning for each kind of data that leads beyond the training image's range."""
    least, most = variable.distinct_values[[0, -1]]
    hard = _map(variable.hard, grid, np.nan)
    faults, found = _Faults(variable, grid, limits.low, limits.high, hard, True), []
    is_free = np.isnan(hard) & grid.active.ravel()
    for key, outside in (
        ("hard", (hard < least) | (hard > most)),
        ("lower", is_free & (limits.low > most)),
        ("upper", is_free & (limits.high < least)),
    ):
        if outside.any():
            found.append(faults.beyond_range(key, outside))
    return found


def _map(values: Any, grid: Grid, missing: float) -> Floats:
    if values is None:
        return np.full(grid.cell_count, missing)
    return np.where(np.isnan(values), missing, values).ravel()


def _allowed(variable: Variable, low: Floats, high: Floats, faults: "_Faults") -> Booleans | None:
    sets = [inequality for inequality in variable.inequalities if inequality.allowed is not None]
    if sets and not variable.categorical:
        raise InputError.about(
            sets[0].name,
            f"allowed lists categories, but {variable.label} is continuous. "
            'Use lower and upper, or set kind = "categorical".',
        )
    if not variable.categorical or not (sets or np.isfinite(low).any() or np.isfinite(high).any()):
        return None
    codes = variable.distinct_values
    allowed = (low[:, None] <= codes) & (codes <= high[:, None])
    for inequality in sets:
        if (unknown := np.setdiff1d(inequality.allowed, codes)).size:
            raise InputError.about(
                inequality.name,
                f"category {number(unknown[0])} is not in the training image "
                f"(it has {listing(codes)}). Correct it, {ANOTHER_IMAGE}.",
            )
        allowed[inequality.cells] &= np.isin(codes, inequality.allowed)
        if (empty := inequality.cells[~allowed[inequality.cells].any(axis=1)]).size:
            raise faults.no_category_left(inequality, empty[0])
    return allowed


@dataclass
class _Faults:
    """Finds data that cannot be met, and words the error."""

    variable: Variable
    grid: Grid
    low: Floats
    high: Floats
    hard: Floats
    may_leave_range: bool

    def check_hard_data(self) -> None:
        variable, hard, values = self.variable, self.hard, self.variable.distinct_values
        if variable.categorical:
            foreign = ~np.isnan(hard) & ~np.isin(hard, values)
        else:
            foreign = (hard < values[0]) | (hard > values[-1])
        if foreign.any() and not self.may_leave_range:
            cell = foreign.argmax()
            raise InputError.about(
                variable.source("hard", cell),
                f"{variable.name} {number(hard[cell])} "
                f"{self._where(foreign)} is not in the training image{self._contents}. "
                f"Correct the datum, {ANOTHER_IMAGE}.{self._other_method}",
            )
        for key, side, broken in (
            ("lower", "below", hard < self.low),
            ("upper", "above", hard > self.high),
        ):
            if broken.any():
                cell = broken.argmax()
                raise InputError.about(
                    variable.source("hard", cell),
                    f"{variable.name} {number(hard[cell])} "
                    f"{self._where(broken)} is {side} {self._bound(key, cell)} from "
                    f"{self._source(key, cell)}. Correct the datum or the bound.",
                )

    def check_bounds(self) -> None:
        low, high, values = self.low, self.high, self.variable.distinct_values
        if (crossed := low > high).any():
            cell = crossed.argmax()
            raise InputError.about(
                self._source("lower", cell),
                f"{self._bound('lower', cell)} "
                f"{self._where(crossed)} is above {self._bound('upper', cell)} from "
                f"{self._source('upper', cell)}. Correct one of them.",
            )
        empty = np.searchsorted(values, low, "left") == np.searchsorted(values, high, "right")
        if not self.variable.categorical:  # equal bounds are a hard datum, which needs no twin
            empty &= (low < high) | (low > values[-1]) | (high < values[0])
        empty &= np.isnan(self.hard) & self.grid.active.ravel()
        if empty.any() and not self.may_leave_range:
            cell = empty.argmax()
            sides = (("lower", high[cell] >= values[0]), ("upper", low[cell] <= values[-1]))
            keys = [key for key, at_fault in sides if at_fault]
            named = dict.fromkeys(self._source(key, cell) for key in keys)
            sources = listing(named, separator=" and ")
            raise InputError.about(
                sources,
                f"no value of the training image{self._contents} meets "
                f"{' and '.join(self._bound(key, cell) for key in keys)} {self._where(empty)}. "
                f"Widen the bounds, {ANOTHER_IMAGE}.{self._other_method}",
            )

    def beyond_range(self, key: str, outside: Booleans) -> str:
        cell, is_hard = outside.argmax(), key == "hard"
        datum = (
            f"{self.variable.name} {number(self.hard[cell])}" if is_hard else self._bound(key, cell)
        )
        return about(
            self.variable.source(key, cell) if is_hard else self._source(key, cell),
            f"{datum} {self._where(outside)} is beyond the training image{self._contents}, so "
            "realisations leave that range there. If they should not, check its units and nodata.",
        )

    def no_category_left(self, inequality: Any, cell: Any) -> InputError:
        variable = self.variable
        others = [
            other.name
            for other in variable.inequalities
            if other is not inequality and cell in other.cells
        ]
        for key in ("hard", "lower", "upper"):
            values = getattr(variable, key)
            if values is not None and not np.isnan(value := values.flat[cell]):
                others.append(f"{number(value)} from {variable.source(key, cell)}")
        return InputError.about(
            inequality.name,
            f"it allows only {listing(inequality.allowed)} at "
            f"{self.grid.place(cell)}, against {' and '.join(others) or 'its own bounds'}. "
            "Correct one of them.",
        )

    @property
    def _other_method(self) -> str:
        return "" if self.variable.categorical else f" {ONLY_PATCH}"

    @property
    def _contents(self) -> str:
        values = self.variable.distinct_values
        if self.variable.categorical:
            return f" (it has {listing(values)})"
        return f" (it runs from {number(values[0])} to {number(values[-1])})"

    def _where(self, faulty: Booleans) -> str:
        more = f" (one of {faulty.sum():,} such cells)" if faulty.sum() > 1 else ""
        return f"at {self.grid.place(faulty.argmax())}{more}"

    def _bound(self, key: str, cell: Any) -> str:
        return f"the {key} bound {number((self.low if key == 'lower' else self.high)[cell])}"

    def _source(self, key: str, cell: Any) -> str:
        bound = (self.low if key == "lower" else self.high)[cell]
        for inequality in self.variable.inequalities:
            if getattr(inequality, key) == bound and cell in inequality.cells:
                return inequality.name
        return self.variable.source(key, cell)
