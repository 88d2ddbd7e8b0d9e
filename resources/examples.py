"""The shipped examples. Their files are made on request, so the plugin carries no rasters."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

from ..engine.files.atomic import write_text
from ..engine.files.formats.geojson import as_geojson
from ..engine.files.formats.rasters import write_raster
from ..engine.files.reading.shapes import cover
from ..engine.job.grid import Grid
from ..engine.job.indirect import Indirect
from ..engine.physics.straight_rays import straight_rays
from . import images

GAP = np.s_[54:134, 30:150]
MARGIN = 20.0  # metres between the smoothed terrain and either bound
TIMING_ERROR = 1.0  # ns


def write_example(name: str, folder: Path) -> Path:
    """Write one of the ``EXAMPLES``, and return its job file."""
    folder.mkdir(parents=True, exist_ok=True)
    EXAMPLES[name](folder)
    text = Path(__file__).with_name(f"{name}.toml").read_text(encoding="utf-8")
    write_text(folder / "job.toml", text)
    return folder / "job.toml"


def _gap_filling(folder: Path) -> None:
    """Cut a gap in an elevation model. Bounds and blocks come from what was cut out."""
    truth, grid = images.elevation_model()
    gap = np.zeros(truth.shape, np.bool_)
    gap[GAP] = True
    smooth = ndimage.gaussian_filter(truth, 2)
    rasters = {
        "elevation": np.where(gap, np.nan, truth),
        "minimum": np.where(gap, np.floor(np.minimum(smooth, truth) - MARGIN), np.nan),
        "maximum": np.where(gap, np.ceil(np.maximum(smooth, truth) + MARGIN), np.nan),
    }
    for name, values in rasters.items():
        write_raster(folder / f"{name}.tif", values, grid, np.float32)
    blocks = []
    for name, column, row, radius in (("West", 72, 252, 26), ("East", 107, 244, 22)):
        disc = _disc(grid, column, row, radius)
        target = round(truth.ravel()[cover(disc, grid).cells].mean())
        blocks.append((disc, {"name": name, "target": target, "tolerance": 5}))
    write_text(folder / "blocks.geojson", as_geojson(blocks, grid.crs))


def _channels(folder: Path) -> None:
    grid = _channel_image(folder)
    wells = [(30, 40, 2), (75, 95, 2), (120, 30, 0), (150, 110, 1), (170, 55, 2), (50, 120, 0)]
    rows = (f"{2600005 + 10 * x},{1200005 + 10 * y},{facies}\n" for x, y, facies in wells)
    write_text(folder / "wells.csv", "x,y,facies\n" + "".join(rows))
    no_channel = [(_disc(grid, 100, 60, 12), {"name": "Clay pit", "allowed": "0,1"})]
    write_text(folder / "bounds.geojson", as_geojson(no_channel, grid.crs))


def _blocks(folder: Path) -> None:
    """Ask for much, little and some channel sand in three circles, west of the image."""
    image, grid = images.channels(), Grid((160, 140), (2600000, 1200500), 10, "EPSG:2056")
    place = Grid(image.shape[::-1], (2601800, 1200000), 10, grid.crs)
    write_raster(folder / "channels.tif", image, place, np.uint8)
    tests = (("Rich", 38, 100, 0.35), ("Poor", 118, 98, 0.1), ("Average", 80, 36, 0.22))
    blocks = [
        (_disc(grid, east, north, 22), {"name": name, "target": share, "tolerance": 0.03})
        for name, east, north, share in tests
    ]
    write_text(folder / "sand_shares.geojson", as_geojson(blocks, grid.crs))


def _downscaling(folder: Path) -> None:
    """Average the west of an elevation model, and keep its east. The coordinates are made up."""
    terrain, crs = images.elevation_model()[0], "EPSG:32616"
    image, truth = terrain[100:340, 130:330], terrain[160:280, :120]
    coarse = truth.reshape(20, 6, 20, 6).mean(axis=(1, 3)).round(1)
    fine = Grid(image.shape[::-1], (760600, 4040000), 90, crs)
    write_raster(folder / "terrain.tif", image, fine, np.float32)
    write_raster(folder / "coarse.tif", coarse, Grid((20, 20), (748900, 4045400), 540, crs))


def _boreholes(folder: Path) -> None:
    """Log other channels than the image's, with less confidence in some holes than in others."""
    grid, truth = _channel_image(folder), images.channels((100, 140), seed=8)[::-1]
    generator, logs = np.random.default_rng(2), []
    for number, (north, east) in enumerate(np.ndindex(5, 8), 1):
        x, y = (np.array([17 * east, 20 * north]) + generator.integers(3, 17, 2)).tolist()
        doubt = int(generator.choice([2, 5, 15]))
        shares = {f"p{c}": (100 - 2 * doubt if c == truth[y, x] else doubt) / 100 for c in range(3)}
        place = grid.origin + np.array([x + 0.5, y + 0.5]) * grid.cell
        logs.append(
            ({"type": "Point", "coordinates": place.tolist()}, {"name": f"B{number}"} | shares)
        )
    write_text(folder / "boreholes.geojson", as_geojson(logs, grid.crs))


def _crosshole(folder: Path) -> None:
    """Time rays between two boreholes 6 m apart, through other lenses than the image's."""
    image, truth = images.sediments((200, 200), seed=1), images.sediments((50, 30), seed=2)
    grid = Grid(truth.shape[::-1], (0, -10), 0.2)
    write_raster(folder / "slowness.tif", image, Grid((200, 200), (10, -40), 0.2), np.float32)
    write_raster(folder / "truth.tif", truth, grid, np.float32)
    levels = -0.5 - 0.75 * np.arange(13)
    rays = np.array([[[0, a], [6, b]] for a in levels for b in levels if abs(a - b) <= 6])
    times = straight_rays(Indirect(np.zeros(len(rays)), 1, rays=rays), grid) @ truth.ravel()
    noise = np.random.default_rng(3).normal(size=len(times))
    times += TIMING_ERROR * noise / np.sqrt(np.mean(noise**2))  # so that the truth's WRMSE is 1
    rows = np.column_stack([rays.reshape(-1, 4), times.round(2), np.full(len(rays), TIMING_ERROR)])
    lines = (",".join(f"{number:g}" for number in row) + "\n" for row in rows)
    header = "source_x,source_y,receiver_x,receiver_y,value,sd\n"
    write_text(folder / "traveltimes.csv", header + "".join(lines))


def _channel_image(folder: Path) -> Grid:
    image = images.channels()
    grid = Grid(image.shape[::-1], (2600000, 1200000), 10, "EPSG:2056")
    write_raster(folder / "channels.tif", image, grid, np.uint8)
    return grid


def _disc(grid: Grid, east: float, north: float, radius: float) -> dict[str, Any]:
    """Return a polygon, from a centre and a radius in cells."""
    angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    ring = np.stack([east + radius * np.cos(angles), north + radius * np.sin(angles)], axis=1)
    vertices = (grid.origin + ring * grid.cell).tolist()
    return {"type": "Polygon", "coordinates": [[*vertices, vertices[0]]]}


EXAMPLES = {
    "gap_filling": _gap_filling,
    "channels": _channels,
    "blocks": _blocks,
    "downscaling": _downscaling,
    "boreholes": _boreholes,
    "crosshole": _crosshole,
}
