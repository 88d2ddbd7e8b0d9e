"""A run's blocks as polygons, each with how well it was met."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from affine import Affine
from rasterio.features import shapes

from ...errors import InputError
from ...job.grid import Grid
from ..atomic import write_text
from ..formats.geojson import as_geojson
from ..formats.text import read_text
from .results import Ensemble, Results
from .saved_job import INPUTS


def write_block_outlines(results: Results, ensemble: Ensemble) -> Path | None:
    """Write the outlines of a variable's blocks if they are missing, and return their file.

    Return None if the report has no blocks.
    """
    if not results.report or not (rows := results.report["variables"][ensemble.name]["blocks"]):
        return None
    if not (path := ensemble.derived("blocks", ".geojson")).is_file():
        source = results.folder / INPUTS / ensemble.name / "blocks.geojson"
        try:
            features = [
                _feature(np.array(saved["geometry"]["coordinates"]), row, ensemble.grid)
                for saved, row in zip(_features(source), rows, strict=True)
            ]
        except (KeyError, TypeError, ValueError):
            raise InputError(
                f"{source}: it is missing or does not match the report. Run the job again."
            ) from None
        write_text(path, as_geojson(features, ensemble.grid.crs))
    return path


def _features(path: Path) -> Any:
    return json.loads(read_text(path, path.name))["features"]


def _feature(runs: Any, row: dict[str, Any], grid: Grid) -> tuple[Any, dict[str, Any]]:
    """Return the outline, from above, of runs of cells along rows. Each is given by its ends."""
    places = grid.in_cells(runs.reshape(-1, runs.shape[-1])[:, :2]).astype(np.int64)
    corner = places.min(axis=0)
    inside = np.zeros((np.ptp(places, axis=0) + 1)[::-1], np.uint8)
    for (first, line), (last, _) in (places - corner).reshape(-1, 2, 2):
        inside[line, first : last + 1] = 1
    west, south = grid.origin[:2] + corner * grid.cell[:2]
    placing = Affine(grid.cell[0], 0, west, 0, grid.cell[1], south)
    parts = [shape["coordinates"] for shape, _ in shapes(inside, inside, transform=placing)]
    fields = {key: value for key, value in row.items() if key != "interval"}
    fields |= dict(zip(("interval_low", "interval_high"), row["interval"], strict=True))
    if runs.shape[-1] == 3:
        half = grid.cell[2] / 2
        fields |= {"bottom": runs[..., 2].min() - half, "top": runs[..., 2].max() + half}
    return {"type": "MultiPolygon", "coordinates": parts}, fields
