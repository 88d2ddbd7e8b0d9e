"""A raster's values on a grid whose cells are not its own, in a way that suits their kind."""

import numpy as np

from ...arrays import Floats, Integers
from ...errors import about
from ...job.grid import Grid
from ..formats.rasters import Raster, crs_differs
from .longitudes import TURN, in_degrees
from .placing import onto, raster_cells, reprojected

FINER = 2  # cells of a raster to one of the grid, from which they are pooled
BATCH = 250_000  # centres that are located at once
STEP, BEND = 16, 1e-3  # a row is straight if, at every 16th cell, it turns by less than this


def raster_values(
    raster: Raster, grid: Grid, warnings: list[str], kind: str | None = None
) -> Floats:
    """Return the raster's value in each of the grid's cells, flat.

    Only "continuous" values are blended. Without a kind, cells take the value under their centre.
    """
    cells = raster_cells(raster, grid)
    values = np.where(cells < 0, np.nan, raster.values.ravel()[cells])
    how = "the value under its centre"
    if _same_plan(raster, grid):
        if _same_layers(raster, grid):
            return values
    elif kind:
        values, how = _by_kind(raster, grid, kind, cells, values) or (values, how)
    moved = f" from {_brief(raster.grid.crs)}" * crs_differs(raster.grid.crs, grid.crs)
    warnings.append(
        about(
            raster.label,
            f"its cells are not the grid's, so it is resampled{moved}: each cell of "
            f"the grid takes {how}.",
        )
    )
    return values


def _by_kind(
    raster: Raster, grid: Grid, kind: str, cells: Integers, nearest: Floats
) -> tuple[Floats, str] | None:
    own, count = raster.grid, grid.size[0] * grid.size[1]
    centres = grid.centres(np.arange(count))[:, :2]
    places = own.in_cells(onto(centres, grid.crs, own, raster.label))
    under = cells.reshape(-1, count)
    layers = under.max(axis=1) // (own.size[0] * own.size[1])  # -1 where the raster has none
    sides = _sides(raster, grid, centres[under.max(axis=0).argmax()])
    finer = abs(np.linalg.det(sides)) >= FINER
    if not finer and kind != "continuous":
        return None
    if finer:
        window, targets = _targets(raster, grid, places, np.abs(sides).sum())
    values = nearest.reshape(-1, count).copy()
    for layer in np.unique(layers[layers >= 0]):
        image, at = raster.values[layer], layers == layer
        if finer:
            pool = _means if kind == "continuous" else _modes
            pooled = pool(image[window].ravel(), targets, count)
            values[at] = np.where(np.isnan(pooled), values[at], pooled)
        else:
            values[at] = _bilinear(image, places, values[at][0])
    if not finer:
        return values.ravel(), "a bilinear interpolation at its centre"
    return values.ravel(), f"the {'mean' if kind == 'continuous' else 'commonest'} value in it"


def _sides(raster: Raster, grid: Grid, centre: Floats) -> Floats:
    """Return the two sides of one of the grid's cells, in cells of the raster."""
    corners = centre + np.array([[0, 0], [1, 0], [0, 1]]) * grid.cell[:2]
    corners = reprojected(corners, grid.crs, raster.grid.crs, raster.label)
    sides = corners[1:] - corners[0]
    if in_degrees(raster.grid.crs) and crs_differs(raster.grid.crs, grid.crs):
        sides[:, 0] -= TURN * np.rint(sides[:, 0] / TURN)
    return np.asarray(sides / raster.grid.cell[:2])


def _targets(
    raster: Raster, grid: Grid, places: Floats, margin: float
) -> tuple[tuple[slice, slice], Integers]:
    """Return the part of the raster around the grid, and the grid's cell under each centre."""
    own, places = raster.grid, places[np.isfinite(places).all(axis=1)]
    west, south = np.clip(places.min(axis=0) - margin, 0, own.size[:2]).astype(np.int64)
    east, north = np.clip(places.max(axis=0) + margin + 1, 0, own.size[:2]).astype(np.int64)
    x = own.origin[0] + (np.arange(west, east) + 0.5) * own.cell[0]
    y = own.origin[1] + (np.arange(north - 1, south - 1, -1) + 0.5) * own.cell[1]
    targets = [
        grid.cells_at(_lattice(raster, grid, x, batch))
        for batch in np.array_split(y, min(len(x) * len(y) // BATCH + 1, len(y)))
    ]
    return np.s_[own.size[1] - north : own.size[1] - south, west:east], np.concatenate(targets)


def _lattice(raster: Raster, grid: Grid, x: Floats, y: Floats) -> Floats:
    """Return the raster's points at every y and x, in cells of the grid.

    Reprojection is slow, so it is interpolated along rows wherever they stay straight.
    """

    def places(along: Floats) -> Floats:
        points = np.stack(np.meshgrid(along, y), axis=-1).reshape(-1, 2)
        moved = onto(points, raster.grid.crs, grid, raster.label)
        return grid.in_cells(moved).reshape(len(y), len(along), 2)

    if crs_differs(raster.grid.crs, grid.crs) and len(x) > 2 * STEP:
        known = places(knots := np.linspace(x[0], x[-1], len(x) // STEP + 1))
        if np.isfinite(known).all() and np.abs(np.diff(known, 2, axis=1)).max() < BEND:
            axes = ([np.interp(x, knots, row) for row in known[:, :, axis]] for axis in (0, 1))
            return np.stack([np.ravel(along) for along in axes], axis=1)
    return places(x).reshape(-1, 2)


def _means(values: Floats, targets: Integers, count: int) -> Floats:
    known = (targets >= 0) & ~np.isnan(values)
    values, targets = values[known], targets[known]
    one = np.full(count, np.nan)  # gaps to one of a cell's values keep a constant exact
    one[targets] = values
    gaps = np.bincount(targets, values - one[targets], count)
    return np.asarray(one + gaps / np.maximum(np.bincount(targets, minlength=count), 1))


def _modes(values: Floats, targets: Integers, count: int) -> Floats:
    """Return each cell's commonest value; of equals, the lowest."""
    known = (targets >= 0) & ~np.isnan(values)
    codes, index = np.unique(values[known], return_inverse=True)
    pairs, votes = np.unique(targets[known] * len(codes) + index, return_counts=True)
    cells, index = np.divmod(pairs, max(len(codes), 1))
    order = np.lexsort((-votes, cells))
    first = order[np.diff(cells[order], prepend=-1) != 0]
    modes = np.full(count, np.nan)
    modes[cells[first]] = codes[index[first]]
    return modes


def _bilinear(image: Floats, places: Floats, nearest: Floats) -> Floats:
    """Blend the four cells around each place that have a value. Holes stay holes."""
    rows, columns = image.shape
    known = ~np.isnan(nearest)
    x = np.clip(places[known, 0] - 0.5, 0, columns - 1)
    y = np.clip(rows - places[known, 1] - 0.5, 0, rows - 1)
    gaps, weights = np.zeros(len(x)), np.zeros(len(x))
    for row, along in ((np.floor(y), 1 - y % 1), (np.ceil(y), y % 1)):
        for column, across in ((np.floor(x), 1 - x % 1), (np.ceil(x), x % 1)):
            gap = image[row.astype(np.int64), column.astype(np.int64)] - nearest[known]
            weight = np.where(np.isnan(gap), 0, along * across)
            gaps += weight * np.nan_to_num(gap)
            weights += weight
    values = nearest.copy()
    values[known] += gaps / weights
    return values


def _same_plan(raster: Raster, grid: Grid) -> bool:
    if not raster.located:
        return True
    return not crs_differs(raster.grid.crs, grid.crs) and _aligned(raster.grid, grid, slice(2))


def _same_layers(raster: Raster, grid: Grid) -> bool:
    in_depth = raster.layered and len(raster.values) > 1 and grid.volume[0] > 1
    return not in_depth or _aligned(raster.grid, grid, slice(2, 3))


def _aligned(own: Grid, grid: Grid, axes: slice) -> bool:
    shift = np.subtract(own.origin[axes], grid.origin[axes]) / grid.cell[axes]
    same_size = np.allclose(own.cell[axes], grid.cell[axes], rtol=1e-6, atol=0)
    return same_size and np.allclose(shift, np.rint(shift), rtol=0, atol=1e-3)


def _brief(crs: str | None) -> str:
    return crs if crs and len(crs) < 30 else "its own CRS"
