"""Targets for proportions that the data or the training image rule out, or make unlikely."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ..arrays import Booleans, Floats
from ..errors import InputError, about, counted, listing, number
from ..job.limits import Limits
from ..job.proportions import KEY
from ..job.variable import Variable
from .declustering import effective_count, standard_error
from .image_windows import window_averages
from .proportions import boreholes_of, target_field, weighted_data

IMPOSSIBLE = 0.005  # the share of the cells by which data may exceed a target
MOST_COMBINED = 8  # categories, of which every set is tried
FEW_DATA = 10
ERRORS, FAR_SHARE, FAR_MEAN = 3, 0.05, 0.25  # standard errors; a share; standard deviations
WINDOW_PARTS, LEAST_SIDE = 4, 8  # of a side of the training image; cells
BEYOND, WIDESPREAD = 0.1, 5  # a share; per cent of the cells


def conflicts(variable: Variable, limits: Limits) -> list[str]:
    """Return warnings on the proportions of a job's variable, or refuse what cannot be met."""
    values, weights = weighted_data(variable, variable.grid.active)
    facts = list(_about_the_sample(variable, values, weights))
    if variable.categorical:
        field = target_field(variable, variable.grid)
        if limits.allowed is not None:
            facts += _against_limits(variable, field, limits.allowed)
        facts += [*_far_shares(variable, field, values, weights), *_beyond_image(variable, field)]
    elif variable.proportions == "image":
        facts += _far_mean(variable, values, weights)
    return [about(variable.source(KEY), fact) for fact in facts]


def _about_the_sample(variable: Variable, values: Floats, weights: Floats) -> Iterator[str]:
    if variable.proportions != "data":
        return
    if not variable.categorical and not np.ptp(values[weights > 0]):
        raise InputError.about(
            variable.source(KEY),
            f'"data" takes the histogram of the hard data, and they are all '
            f'{number(values[weights > 0][0])}. Add more, or use "image".',
        )
    if (count := effective_count(weights)) < FEW_DATA:
        yield (
            f"once declustered, the hard data count as only {count:.0f}, so what they give is "
            'largely chance, and every realisation is held to it. Add more, or use "image".'
        )
    if variable.categorical and (absent := np.setdiff1d(variable.distinct_values, values)).size:
        yield (
            f"no hard datum has category {listing(absent)}, so its target is 0. If it should "
            "occur, give the shares as numbers."
        )


def _against_limits(variable: Variable, field: Floats, allowed: Booleans) -> Iterator[str]:
    """Refuse a set of categories that more cells are confined to than its targets have room for."""
    grid, codes = variable.grid, variable.distinct_values
    has_target = grid.active & ~np.isnan(field[0])
    cells = np.flatnonzero(has_target.ravel() & ~allowed.all(axis=1))
    if not cells.size:
        return
    room = np.array([np.broadcast_to(own, grid.volume)[has_target].mean() for own in field])
    packed = np.packbits(allowed[cells], axis=1)
    keys = packed[:, 0] if packed.shape[1] == 1 else packed.view(f"V{packed.shape[1]}")[:, 0]
    _, firsts, counts = np.unique(keys, return_index=True, return_counts=True)
    sets, single = allowed[cells[firsts]], np.eye(len(codes), dtype=np.bool_)
    tried = np.concatenate([single, ~single, sets[np.argsort(-counts)[:1000]]])
    if len(codes) <= MOST_COMBINED:
        tried = np.array(sorted(product((False, True), repeat=len(codes)), key=sum))
    for chosen in tried:
        confined = counts[~(sets & ~chosen).any(axis=1)].sum() / has_target.sum()
        if confined > room[chosen].sum() + IMPOSSIBLE:
            raise InputError.about(
                variable.source(KEY),
                f"hard data and bounds give {confined:.1%} of the cells category "
                f"{listing(codes[chosen], separator=' or ')}, and the targets leave it only "
                f"{room[chosen].sum():.1%}. Change the targets, or correct the data.",
            )
    if (barred := cells[~(allowed[cells].T & (_at(variable, field, cells) > 0)).any(axis=0)]).size:
        yield (
            f"hard data or bounds ask for a category whose target is 0 in "
            f"{counted(barred.size, 'cell')}, such as at {grid.place(barred[0])}. The data win, "
            "but may stand alone. Give it a share there, or correct them."
        )


def _far_shares(
    variable: Variable, field: Floats, values: Floats, weights: Floats
) -> Iterator[str]:
    if variable.proportions == "data" or not len(values):
        return
    targets = _at(variable, field, np.flatnonzero(~np.isnan(variable.hard)))
    boreholes = boreholes_of(variable)
    if not (used := ~np.isnan(targets[0]) & (weights > 0)).any():
        return
    weights, found = weights[used] / weights[used].sum(), []
    if effective_count(weights) < FEW_DATA:
        return
    for code, own in zip(variable.distinct_values, targets, strict=True):
        target, misses = (weights * own[used]).sum(), (values == code)[used] - own[used]
        error = standard_error(boreholes[used], misses, weights, target * (1 - target))
        if abs(miss := (weights * misses).sum()) > max(ERRORS * error, FAR_SHARE):
            found.append((round(abs(miss), 9), code, target, target + miss))
    if found:
        _, code, target, share = max(found)
        yield (
            f"category {number(code)} has a target of {target:.0%} where the hard data lie, and "
            f"they have {abs(share):.0%} once declustered, so realisations will be unlike the "
            'data between them. Check the target, or use "data".'
        )


def _far_mean(variable: Variable, values: Floats, weights: Floats) -> Iterator[str]:
    if not len(values):
        return
    image = variable.image_values
    mean = (weights * values).sum()
    error = standard_error(boreholes_of(variable), values, weights, image.var())
    if abs(mean - image.mean()) > max(ERRORS * error, FAR_MEAN * image.std()):
        yield (
            f"the training image has a mean of {image.mean():.4g}, and the declustered hard data "
            f'{mean:.4g}, so they will stand out as hills or hollows. Use "data", or remove it.'
        )


def _beyond_image(variable: Variable, field: Floats) -> Iterator[str]:
    sides = [max(length // WINDOW_PARTS, LEAST_SIDE) for length in variable.images[0].shape]
    windows, active, found = window_averages(variable, sides), variable.grid.active, []
    for code, own, seen in zip(variable.distinct_values, field, windows.T, strict=True):
        targets = own if own.size == 1 else np.broadcast_to(own, active.shape)[active]
        low, high = np.nanpercentile(targets, [WIDESPREAD, 100 - WIDESPREAD])
        if high > seen.max() + min(BEYOND, seen.max() + BEYOND / 5):
            found.append((round(high - seen.max(), 9), code, high, f"more than {seen.max():.0%}"))
        if low < seen.min() - BEYOND:
            found.append((round(seen.min() - low, 9), code, low, f"less than {seen.min():.0%}"))
    if found:
        _, code, target, extreme = max(found)
        yield (
            f"category {number(code)} has a target of {target:.0%}"
            f"{' in places' * (field[0].size > 1)}, and no part of the training image has "
            f"{extreme}. Its bodies may change shape, or the target be missed. Choose a nearer "
            "target, or another training image."
        )


def _at(variable: Variable, field: Floats, cells: np.ndarray) -> Floats:
    """Return the targets of some flat cells, as (category, cell)."""
    volume = variable.grid.volume
    whole = np.broadcast_to(field, (len(field), *volume))
    return np.asarray(whole[(slice(None), *np.unravel_index(cells, volume))])
