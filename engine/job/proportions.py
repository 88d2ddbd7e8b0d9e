"""Targets for the share of each category: their forms, checked against a variable and a grid."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Floats, as_numbers, as_volume
from ..errors import InputError, counted, listing, number
from .codes import as_codes, code_named
from .grid import EDGE, Grid
from .parameters import is_number
from .soft import at_cell
from .variable import Variable

KEY = "proportions"
WORDS = ("data", "image")
ROUNDING, MOST_ROUNDING = 0.005, 0.02  # of a full set's sum: for each category, and in all
PRECISION = 1e-6  # of shares that a raster holds as float32


@dataclass(frozen=True, eq=False)
class Curve:
    """A category's share by elevation, which runs straight between its points.

    A layer of the grid takes the share at its centre. One that lies wholly above or below the
    curve has no target.

    Args:
        elevations: in the units of the grid's z, in any order.
        shares: one for each elevation, from 0 to 1.
    """

    elevations: Any
    shares: Any


Entry = float | Curve | Floats  # an array has the grid's shape, or is a map for every layer


def placed_proportions(variable: Variable, grid: Grid) -> str | dict[int, Entry]:
    """Return a checked copy of a variable's proportions: a word, or an entry by code."""
    given, source = variable.proportions, variable.source(KEY)
    if isinstance(given, str):
        return _checked_word(variable, source)
    check_categorical(variable, source)
    entries = {
        code: _placed_entry(entry, code, grid, source)
        for code, entry in by_code(given, variable, source).items()
    }
    _check_sums(entries, variable, grid, source)
    return entries


def check_categorical(variable: Variable, source: str) -> None:
    """Refuse shares of categories for a continuous variable."""
    if not variable.categorical:
        raise InputError.about(
            source,
            f"these are shares of categories, and '{variable.name}' is continuous. Give "
            'proportions = "data" or "image" for its histogram, or set kind = "categorical".',
        )


def by_code(given: Any, variable: Variable, source: str) -> dict[int, Any]:
    """Return a table by category, or a list with the lowest code first, by rising code."""
    codes = as_codes(variable.distinct_values)
    if isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim):
        if len(given) != len(codes):
            raise InputError.about(
                source,
                f"it lists {counted(len(given), 'share')}, and the training image has the "
                f"categories {listing(codes)}. Give one for each, lowest code first, or name "
                f"them as in {{ {codes[-1]} = 0.3 }}.",
            )
        return dict(zip(codes, given, strict=True))
    if not isinstance(given, Mapping) or not given:
        raise InputError.about(
            source,
            f"it is {given!r}, which names no category. Give shares by code, as in "
            f'{{ {codes[-1]} = 0.3 }}, or "data" or "image".',
        )
    named = [code_of(key, variable, source) for key in given]
    if twice := [code for code in named if named.count(code) > 1]:
        raise InputError.about(source, f"category {twice[0]} is there twice. Keep one.")
    return dict(sorted(zip(named, given.values(), strict=True)))


def code_of(key: Any, variable: Variable, source: str) -> Any:
    """Return the code of the category that a key of a table of shares stands for."""
    if (code := code_named(key, codes := variable.distinct_values)) is None:
        raise InputError.about(
            source,
            f"category {key} is not in the training image (it has {listing(codes)}). "
            "Correct the code, or choose another training image.",
        )
    return code


def as_field(entry: Entry, grid: Grid) -> Floats:
    """Return a placed entry with three axes, each of length 1 where the share is constant."""
    if not isinstance(entry, Curve):
        return as_volume(np.asarray(entry))
    heights, reach = layer_elevations(grid), (0.5 - EDGE) * grid.cell[2]
    is_near = (heights > entry.elevations[0] - reach) & (heights < entry.elevations[-1] + reach)
    shares = np.round(np.interp(heights, entry.elevations, entry.shares), 12)
    return np.where(is_near, shares, np.nan)[:, None, None]


def layer_elevations(grid: Grid) -> Floats:
    """Return the z of the centre of each layer of a 3D grid."""
    return np.asarray(grid.origin[2] + (np.arange(grid.size[2]) + 0.5) * grid.cell[2])


def check_shares(shares: Floats, code: int, name: Callable[[int], str]) -> None:
    """Refuse a share outside 0 to 1. ``name`` gives the subject of one, from its flat position."""
    if not (faulty := np.flatnonzero((shares < 0) | (shares > 1 + PRECISION))).size:
        return
    share, advice = shares.flat[faulty[0]], "Give one from 0 to 1."
    if 1 < share <= 100:
        advice = "Give one from 0 to 1: if these are percentages, divide them by 100."
    elif shares.size > 1:
        advice = "Give one from 0 to 1, or declare that value as nodata."
    more = f" (one of {faulty.size:,} such values)" * (faulty.size > 1)
    raise InputError.about(
        name(faulty[0]), f"the share of category {code} is {share:.6g}{more}. {advice}"
    )


def placed_curve(curve: Curve, code: int, grid: Grid, source: str) -> Curve:
    """Return a checked copy of a curve, with rising elevations."""
    if len(grid.size) < 3:
        raise InputError.about(
            source,
            "it gives shares by elevation, and the grid has only one layer. Give numbers or "
            "maps, or use a 3D grid.",
        )
    heights, shares = as_numbers(curve.elevations, source), as_numbers(curve.shares, source)
    is_paired = heights.ndim == 1 and heights.size and heights.shape == shares.shape
    if not is_paired or not np.isfinite(heights).all() or np.isnan(shares).any():
        raise InputError.about(
            source, f"the curve of category {code} has gaps. Give a share for each elevation."
        )
    check_shares(shares, code, lambda _: source)
    order = np.argsort(heights, kind="stable")
    curve = Curve(heights := heights[order], shares[order])
    if (twice := heights[1:][np.diff(heights) == 0]).size:
        raise InputError.about(
            source, f"the elevation {number(twice[0])} is there twice. Give each once."
        )
    if not (~np.isnan(as_field(curve, grid)) & grid.active).any():
        raise InputError.about(
            source,
            f"the curve of category {code} runs from z = {number(heights[0])} to "
            f"{number(heights[-1])}, and meets no cell to simulate ({grid.extent}). Give "
            "elevations, not depths, in the grid's units.",
        )
    return curve


def placed_map(given: Any, code: int, grid: Grid, source: str) -> Floats:
    """Return a checked copy of an array of shares, as one map if all its layers are alike."""
    shares = as_numbers(given, source)
    if shares.shape == grid.shape[-2:]:
        shares = shares[None]
    else:
        shares = as_volume(grid.fitted(shares, source))
    check_shares(shares, code, partial(at_cell, source, grid))
    if not (~np.isnan(shares) & grid.active).any():
        raise InputError.about(
            source,
            f"the map of category {code} has no value in any cell to simulate ({grid.extent}). "
            "Check its extent, CRS and nodata value.",
        )
    is_flat = all(np.array_equal(layer, shares[0], equal_nan=True) for layer in shares[1:])
    return shares[0].copy() if is_flat else shares


def _checked_word(variable: Variable, source: str) -> str:
    if (word := str(variable.proportions).strip().lower()) not in WORDS:
        raise InputError.about(
            source, f'it is {word!r}. Give "data", "image" or shares by code, as in {{ 1 = 0.3 }}.'
        )
    hard = np.nan if variable.hard is None else variable.hard
    if word == "data" and np.isnan(as_numbers(hard, variable.source("hard"))).all():
        raise InputError.about(
            source,
            '"data" takes them from the hard data, and there are none on the grid. Add hard '
            'data, or use "image".',
        )
    return word


def _placed_entry(entry: Any, code: int, grid: Grid, source: str) -> Entry:
    if isinstance(entry, Curve):
        return placed_curve(entry, code, grid, source)
    if isinstance(entry, list | tuple) or np.ndim(entry):
        return placed_map(entry, code, grid, source)
    if not is_number(entry):
        raise InputError.about(
            source,
            f"the share of category {code} is {entry!r}. Give a number from 0 to 1, a map or "
            "a curve.",
        )
    check_shares(np.array([entry], np.float64), code, lambda _: source)
    return float(entry)


def _check_sums(entries: dict[int, Entry], variable: Variable, grid: Grid, source: str) -> None:
    """Refuse shares that sum to over 1, or to less where no category is left to take the rest."""
    fields, count = [as_field(entry, grid) for entry in entries.values()], len(entries)
    sums = np.asarray(sum(np.nan_to_num(field) for field in fields))
    is_full = sum(~np.isnan(field) for field in fields) == len(variable.distinct_values)
    leeway = min(ROUNDING * count, MOST_ROUNDING) + PRECISION
    faulty = np.where(is_full, np.abs(sums - 1) > leeway, sums > 1 + PRECISION * count)
    if not (faulty := faulty & grid.active).any():
        return
    cell = int(faulty.argmax())
    total = np.broadcast_to(sums, grid.volume).flat[cell]
    more = f" (one of {faulty.sum():,} such cells)" * bool(sums.size > 1 and faulty.sum() > 1)
    raise InputError.about(
        at_cell(source, grid, cell) if sums.size > 1 else source,
        f"the shares sum to {total:.6g}{more}. Make them sum to 1"
        + (" or less." if total > 1 else ", or leave out a category to take the rest."),
    )
