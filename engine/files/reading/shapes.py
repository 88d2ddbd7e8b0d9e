"""Which cells of a grid a point, a line or a polygon covers."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from affine import Affine
from rasterio.features import rasterize

from ...arrays import Floats, Integers
from ...job.grid import EDGE, FARTHEST, Grid

DEPTHS = {"Point": 0, "LineString": 1, "Polygon": 2}


class Cover(NamedTuple):
    """The rising flat cells under a geometry."""

    cells: Integers
    overhangs: bool = False  # part of it lies off the grid
    tiny: bool = False  # a polygon holds no cell's centre, so the cells under it stand in
    lengths: Floats | None = None  # of lines that have a z, in each cell, where 1 is a cell's side


def cover(geometry: Any, grid: Grid, bottom: float = np.nan, top: float = np.nan) -> Cover:
    """Return the cells that hold a point, that a line crosses, or whose centres a polygon holds.

    In 3D a geometry reaches from ``bottom`` to ``top``. Without those, points and lines follow
    their own z, if they have it, and anything else takes in all layers.
    """
    parts: dict[str, list[Any]] = {kind: [] for kind in DEPTHS}
    for kind, coordinates in parts_of(geometry):
        parts[kind].append(coordinates)
    axes = 3 if np.isnan([bottom, top]).all() and has_z(geometry) else 2
    points = _places(parts["Point"], grid, axes)
    lines = [_places(line, grid, axes) for line in parts["LineString"]]
    polygons = [[_places(ring, grid, 2) for ring in polygon] for polygon in parts["Polygon"]]
    outlines = [ring for polygon in polygons for ring in polygon[:1]]
    inside = _inside(polygons, grid)
    tiny = not inside.size and bool((_crossed(outlines, grid) >= 0).any())
    if tiny:
        middles = np.array([ring[1:].mean(axis=0) for ring in outlines])
        slivers = [ring for ring in outlines if np.ptp(ring, axis=0).max() > 1]
        inside = _crossed(slivers, grid) if slivers else grid.cells_at(middles)
    cells = np.unique(np.concatenate([grid.cells_at(points), _crossed(lines, grid), inside]))
    overhangs = any(
        ((places <= -0.5) | (places >= np.add(grid.size[: places.shape[1]], 0.5))).any()
        for places in (points, *lines, *outlines)
    )
    cells = cells[cells >= 0]
    if axes == 3 and lines and not len(points) and len(grid.size) == 3:
        crossed, lengths = _pieces(lines, grid)
        on_grid = crossed >= 0
        totals = np.bincount(np.searchsorted(cells, crossed[on_grid]), lengths[on_grid])
        return Cover(cells, overhangs, tiny, totals.astype(np.float64))
    return Cover(cells if axes == 3 else through_depth(cells, grid, bottom, top), overhangs, tiny)


def through_depth(cells: Integers, grid: Grid, bottom: float, top: float) -> Integers:
    """Return the cells above some of the lowest layer's, whose centres lie in a range of z.

    A range too thin to hold a centre takes the layer that it lies in.
    """
    layers, rows, columns = grid.volume
    if layers == 1:
        return cells
    low, high = (np.array([bottom, top]) - grid.origin[2]) / grid.cell[2]
    centres = np.arange(layers) + 0.5
    chosen = np.flatnonzero(~(centres < low - EDGE) & ~(centres > high + EDGE))
    if not chosen.size and 0 <= (low + high) / 2 <= layers:
        chosen = np.array([min(int((low + high) / 2), layers - 1)])
    return (chosen[:, None] * rows * columns + cells).ravel()


def has_z(geometry: Any) -> bool:
    """Return whether a geometry is made of points and lines that all have a z."""
    return all(
        kind != "Polygon" and all(len(v) > 2 for v in ([part] if kind == "Point" else part))
        for kind, part in parts_of(geometry)
    )


def as_geometry(cells: Integers, grid: Grid) -> dict[str, Any]:
    """Return lines that cross exactly these rising flat cells, one for each run along a row."""
    starts = np.flatnonzero((np.diff(cells, prepend=-2) != 1) | (cells % grid.size[0] == 0))
    ends = grid.centres(np.stack([cells[starts], cells[np.roll(starts, -1) - 1]], axis=1))
    ends[:, :, 0] += np.array([-0.25, 0.25]) * grid.cell[0]
    return {"type": "MultiLineString", "coordinates": ends.tolist()}


def parts_of(geometry: Any) -> Iterator[tuple[str, Any]]:
    """Yield the kind and the coordinates of each point, line and polygon."""
    kind = geometry["type"]
    if kind == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from parts_of(member)
    elif kind.startswith("Multi"):
        yield from ((kind.removeprefix("Multi"), part) for part in geometry["coordinates"])
    else:
        yield kind, geometry["coordinates"]


def _places(vertices: Any, grid: Grid, axes: int) -> Floats:
    points = np.array([vertex[:axes] for vertex in vertices], np.float64).reshape(
        len(vertices), axes
    )
    if not (np.abs(points) <= FARTHEST).all():
        raise ValueError("a coordinate is not a number on any map")
    return grid.in_cells(points)


def _crossed(lines: list[Floats], grid: Grid) -> Integers:
    return _pieces(lines, grid)[0] if lines else np.zeros(0, np.int64)


def _pieces(lines: list[Floats], grid: Grid) -> tuple[Integers, Floats]:
    """Cut every segment at the cells' faces, and return each piece's cell and length."""
    start = np.concatenate([line[:-1] for line in lines])
    step = np.concatenate([line[1:] for line in lines]) - start
    every = np.arange(len(start))
    segments, cuts = [every, every], [np.zeros(len(start)), np.ones(len(start))]
    for axis in range(start.shape[1]):
        ends = np.sort([start[:, axis], start[:, axis] + step[:, axis]], axis=0)
        first = np.clip(np.floor(ends[0]) + 1, 0, grid.size[axis] + 1)
        counts = (np.clip(np.ceil(ends[1]), first, grid.size[axis] + 1) - first).astype(np.int64)
        segment = np.repeat(every, counts)
        faces = first[segment] + np.arange(len(segment)) - (counts.cumsum() - counts)[segment]
        segments.append(segment)
        cuts.append((faces - start[segment, axis]) / step[segment, axis])
    order = np.lexsort((np.concatenate(cuts), np.concatenate(segments)))
    segment, cut = np.concatenate(segments)[order], np.concatenate(cuts)[order]
    length = np.maximum(np.linalg.norm(step, axis=1), 1)[segment[1:]]
    pieces = np.flatnonzero(np.diff(cut) * length > 10 * EDGE)
    middles = (cut[pieces] + cut[pieces + 1]) / 2
    cells = grid.cells_at(start[segment[pieces]] + middles[:, None] * step[segment[pieces]])
    return cells, np.diff(cut)[pieces] * np.linalg.norm(step, axis=1)[segment[pieces]]


def _inside(polygons: list[list[Floats]], grid: Grid) -> Integers:
    if not polygons:
        return np.zeros(0, np.int64)
    vertices = np.concatenate([polygon[0] for polygon in polygons])
    low = np.clip(np.floor(vertices.min(axis=0)), 0, grid.size[:2]).astype(np.int64)
    high = np.clip(np.ceil(vertices.max(axis=0)), 0, grid.size[:2]).astype(np.int64)
    if (high <= low).any():
        return np.zeros(0, np.int64)
    closed = ([[*ring.tolist(), ring[0].tolist()] for ring in polygon] for polygon in polygons)
    shapes = [{"type": "Polygon", "coordinates": rings} for rings in closed]
    window = Affine(1, 0, low[0], 0, -1, high[1])
    rows, columns = np.nonzero(
        rasterize(shapes, tuple((high - low)[::-1].tolist()), transform=window, dtype="uint8")
    )
    return np.asarray((rows + grid.size[1] - high[1]) * grid.size[0] + columns + low[0])
