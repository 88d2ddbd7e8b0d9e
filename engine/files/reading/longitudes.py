"""Longitudes, which come round every 360°, written as a grid counts them."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from rasterio.crs import CRS

from ...arrays import Floats
from ...job.grid import EDGE, Grid
from .shapes import parts_of

TURN = 360.0
FARTHEST = 540.0  # beyond this a number is no longitude, and its CRS is a mistake


@lru_cache
def in_degrees(crs: str | None) -> bool:
    """Return whether x is a longitude in degrees."""
    if not crs or not (parsed := CRS.from_user_input(crs)).is_geographic:
        return False
    return "grad" not in parsed.to_wkt().lower()


def wrapped(points: Floats, grid: Grid) -> Floats:
    """Return points (longitude, …), with those off the grid turned as near to it as they come."""
    west, east = _reach(grid)
    x, points = points[:, 0], points.astype(np.float64)
    off = ((x < west) | (x > east)) & (np.abs(x) <= FARTHEST)
    points[off, 0] += TURN * np.rint(((west + east) / 2 - x[off]) / TURN)
    return points


def wrapped_geometry(geometry: Any, grid: Grid) -> dict[str, Any]:
    """Return a geometry whose every part lies at each turn at which it meets the grid."""
    members = []
    for kind, part in parts_of(geometry):
        lines = {"Point": [[part]], "LineString": [part]}.get(kind, part)
        for copy in _turned(lines, grid) if lines and all(map(len, lines)) else [lines]:
            moved = copy if kind == "Polygon" else copy[0] if kind != "Point" else copy[0][0]
            members.append({"type": kind, "coordinates": moved})
    return {"type": "GeometryCollection", "geometries": members}


def _turned(lines: list[Any], grid: Grid) -> Iterator[list[Any]]:
    """Yield the copies of a line, or of a polygon's rings, that meet the grid; or else itself."""
    west, east = _reach(grid)
    along = [np.array([vertex[0] for vertex in line], np.float64) for line in lines]
    outline = along[0]
    if ((outline >= west) & (outline <= east)).all() or not (np.abs(outline) <= FARTHEST).all():
        yield lines
        return
    along = [_short_way(x, west, east) for x in along]
    low, high = along[0].min(), along[0].max()
    along = [x + TURN * np.rint(((low + high) / 2 - x.mean()) / TURN) for x in along]
    margin = 2 * EDGE * grid.cell[0] * (high > low)  # a shape that touches the edge is not on it
    shifts = [
        s for s in TURN * np.arange(-2, 3) if west + margin - high <= s <= east - margin - low
    ]
    for shift in shifts or [0.0]:
        yield [
            [[x + shift, *vertex[1:]] for x, vertex in zip(xs.tolist(), line, strict=True)]
            for xs, line in zip(along, lines, strict=True)
        ]


def _short_way(x: Floats, west: float, east: float) -> Floats:
    """Return longitudes that run on where they jump, as from 179 to -179, inside the grid."""
    seam = TURN / 2 if x.min() < 0 else 0.0
    if not any(west - 1 < seam + turn < east + 1 for turn in (-TURN, 0, TURN)):
        return x
    steps = np.diff(x, prepend=x[0])
    longest = TURN / 2 if east - west < TURN / 2 else 0.75 * TURN  # a wide grid has wide shapes
    turns = np.cumsum(np.sign(steps) * ((np.abs(steps) > longest) & (np.abs(steps) < TURN)))
    is_round_a_pole = x[0] == x[-1] and turns[-1]
    return x if is_round_a_pole else np.asarray(x - TURN * turns)


def _reach(grid: Grid) -> tuple[float, float]:
    slack = EDGE * grid.cell[0]
    return grid.origin[0] - slack, grid.origin[0] + grid.size[0] * grid.cell[0] + slack
