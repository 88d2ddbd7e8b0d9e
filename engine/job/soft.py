"""Soft data: a probability for each category, checked and made to sum to one."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from ..arrays import Floats, Integers, as_numbers, as_volume
from ..errors import InputError, Located, counted, listing, number, place_of
from .codes import as_codes, code_named
from .grid import Grid

ROUNDING = 0.05  # how far from 1 a sum may be, and still be renormalised
SETTLED = 1e-12  # a sum this near 1 is left alone, so that normalising twice changes no bit

Namer = Callable[[int], str]  # what messages call a datum, from its position
Entry = TypeVar("Entry")


def placed_soft(given: Any, codes: Floats, grid: Grid, source: str) -> Floats:
    """Return a copy of the shape (category, *grid.shape), from any form that ``Variable`` takes."""
    maps = (
        by_category(given, codes, source)
        if isinstance(given, Mapping)
        else _unstacked(as_numbers(given, source), codes, grid, source)
    )
    columns = {index: grid.fitted(values, source).ravel() for index, values in maps.items()}
    soft = probabilities(columns, codes, lambda cell: at_cell(source, grid, cell))
    return soft.reshape(len(codes), *grid.shape)


def at_cell(source: str, grid: Grid, cell: int) -> str:
    """Return what messages call one cell of a raster or an array."""
    return Located(f"{source}, at {grid.place(cell)}", place_of(source))


def by_category(given: Mapping[Any, Entry], codes: Floats, source: str) -> dict[int, Entry]:
    """Return a table by code as one by the code's position. Refuse one that lacks a category."""
    known, named = list(map(str, as_codes(codes))), [code_named(key, codes) for key in given]
    words = [str(key if code is None else code) for key, code in zip(given, named, strict=True)]
    if foreign := [word for word in words if word not in known]:
        raise InputError.about(
            source,
            f"category {foreign[0]} is not in the training image (it has "
            f"{listing(known)}). Correct the code, or choose another training image.",
        )
    if len(set(words)) < len(words) or not is_enough(len(words), codes):
        raise InputError.about(
            source,
            f"it has probabilities for {listing(words) or 'no category'}, and the "
            f"training image has the categories {listing(known)}. Give one for each.",
        )
    return dict(sorted(zip(map(known.index, words), given.values(), strict=True)))


def is_enough(count: int, codes: Floats) -> bool:
    """Return whether a number of columns gives every category's probability. One serves two."""
    return count == len(codes) or (count, len(codes)) == (1, 2)


def probabilities(columns: Mapping[int, Floats], codes: Floats, name: Namer) -> Floats:
    """Return one source's columns, by category, as (category, datum) with sums of 1 or NaN."""
    values = np.stack([columns[index] for index in sorted(columns)])
    _check_values(values, codes[sorted(columns)], name)
    whole = 100.0 if in_percent(values) else 1.0
    if len(values) < len(codes):
        rest = np.maximum(whole - values[0], 0.0)
        values = np.stack([values[0], rest] if 0 in columns else [rest, values[0]])
    sums = values.sum(axis=0)
    if (far := np.flatnonzero(np.abs(sums / whole - 1) > ROUNDING + SETTLED)).size:
        raise InputError.about(
            name(far[0]),
            f"{_far_fact(sums[far[0]], whole, len(columns))}"
            + (f" (one of {far.size:,} such data)" if far.size > 1 else "")
            + ". Correct it, or make it nodata if nothing is known there. One source holds "
            "either shares of 1 or percentages.",
        )
    return np.asarray(values / np.where(np.abs(sums - 1) <= SETTLED, 1.0, sums))


def in_percent(values: Floats) -> bool:
    """Return whether most of a source's data, as (column, datum), are percentages."""
    sums = values.sum(axis=0)
    if len(values) == 1:  # 0 and 1 may be either, and 1.2 is more likely a slip than 1.2%
        return bool((sums > 2).sum() > ((sums > 0) & (sums < 1)).sum())
    return bool((sums > 10).sum() > ((sums > 0) & (sums <= 10)).sum())


def multiplied(cells: Integers, values: Floats, grid: Grid, name: Namer) -> Floats:
    """Return data, as (category, datum), on the grid. Those that share a cell multiply."""
    soft = np.full((len(values), grid.cell_count), np.nan)
    soft[:, cells] = values
    sharing = np.flatnonzero(np.bincount(cells)[cells] > 1)
    shared, group = np.unique(cells[sharing], return_inverse=True)
    with np.errstate(divide="ignore"):  # as logarithms, since a long product would underflow
        logs = np.array(
            [np.bincount(group, np.log(row), len(shared)) for row in values[:, sharing]]
        )
    if (empty := shared[np.isinf(logs).all(axis=0)]).size:
        forbidding = np.flatnonzero((cells == empty[0]) & (values == 0).any(axis=0))
        raise InputError.about(
            listing(map(name, forbidding), 6, "; "),
            f"these soft data share the cell at "
            f"{grid.place(empty[0])}, and between them give every category a probability of 0. "
            "Correct one, or use smaller cells.",
        )
    product = np.exp(logs - logs.max(axis=0))
    product[(product == 0) & np.isfinite(logs)] = np.finfo(np.float64).tiny  # only 0 forbids
    soft[:, shared] = product / product.sum(axis=0)
    return soft.reshape(len(values), *grid.shape)


def _unstacked(array: Floats, codes: Floats, grid: Grid, source: str) -> dict[int, Floats]:
    def on_grid(values: Floats) -> bool:
        return values.ndim <= 3 and as_volume(values).shape == grid.volume

    if on_grid(array) and is_enough(1, codes):
        return {len(codes) - 1: array}
    if array.ndim and len(array) == len(codes) and on_grid(array[0]):
        return dict(enumerate(array))
    raise InputError.about(
        source,
        f"its shape is {array.shape}, and the training image has "
        f"{counted(len(codes), 'code')} ({listing(codes)}). Give an array on the grid for each, "
        f"lowest code first: the shape {(len(codes), *grid.shape)}.",
    )


def _check_values(values: Floats, codes: Floats, name: Namer) -> None:
    missing = np.isnan(values)
    for faulty, fact, advice in (
        (values < 0, "is {}", "Give one of 0 or more, or declare that value as nodata."),
        (np.isinf(values), "is {}", "Give one from 0 to 1."),
        (
            missing & ~missing.all(axis=0),
            "is missing, though others are given",
            "Give all of them or none, and check that 0 is not the nodata value.",
        ),
    ):
        if faulty.any():
            datum = int(faulty.any(axis=0).argmax())
            column = faulty[:, datum].argmax()
            raise InputError.about(
                name(datum),
                f"the probability of category {number(codes[column])} "
                f"{fact.format(number(values[column, datum]))}. {advice}",
            )


def _far_fact(total: float, whole: float, columns: int) -> str:
    if columns == 1:
        return f"the probability is {total:.6g}, on a scale from 0 to {number(whole)}"
    return f"the probabilities sum to {total:.6g}, and not to {number(whole)}"
