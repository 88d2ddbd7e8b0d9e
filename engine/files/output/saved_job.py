"""A job as files that need nothing else: ``job.toml``, and its data in ``inputs``."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from scipy import sparse

from ...arrays import Floats
from ...job.grid import Grid
from ...job.indirect import Indirect
from ...job.job import Job
from ...job.parameters import parameters_of
from ...job.variable import MAPS, Variable
from ..atomic import replacing, write_text
from ..export.spreadsheet import write_csv
from ..formats.features import name_columns
from ..formats.geojson import as_geojson
from ..formats.rasters import storage_for, write_raster
from ..job_file import FORMAT
from ..reading.indirect_columns import ENDS
from ..reading.shapes import as_geometry

JOB_FILE, INPUTS = "job.toml", "inputs"


def save_job(job: Job, folder: Path) -> None:
    """Write a job with every default filled in, and its data as they lie on the grid."""
    grid, writer = job.grid, _Writer(job.grid, folder)
    mask = None if grid.mask is None else writer.raster("mask", grid.mask.astype(np.float64))
    description = {
        "format": FORMAT,
        **_settings(job),
        "grid": {
            "size": grid.size,
            "origin": grid.origin,
            "cell": grid.cell,
            "crs": grid.crs,
            "mask": mask,
        },
        "variable": [writer.variable(variable) for variable in job.variables],
        "sampling": _settings(job.sampling),
        "pyramid": dataclasses.asdict(job.pyramid),
        "metropolis": _settings(job.metropolis),
        "transform": {
            key: [
                writer.raster(f"{key}_{n}", entry) if np.ndim(entry) else entry
                for n, entry in enumerate(getattr(job.transform, key), 1)
            ]
            for key in ("rotation", "scale")
        },
        "indirect": job.indirect and writer.indirect(job.indirect),
    }
    write_text(folder / JOB_FILE, as_toml(description))


def as_toml(description: dict[str, Any]) -> str:
    """Return a job's tables as a job file, without the keys whose value is None."""
    top = {key: value for key, value in description.items() if not isinstance(value, dict | list)}
    parts = [_lines(top)]
    for name, entry in description.items():
        if isinstance(entry, dict):
            parts.append(f"[{name}]\n{_lines(entry)}")
        elif isinstance(entry, list):
            parts += [f"[[{name}]]\n{_lines(table)}" for table in entry]
    return "\n".join(parts)


class _Writer:
    """Writes data into ``inputs``, and returns what the job file says of them."""

    def __init__(self, grid: Grid, folder: Path) -> None:
        self.grid, self.folder = grid, folder

    def variable(self, variable: Variable) -> dict[str, Any]:
        name, image = variable.name, variable.training_image
        image_grid = Grid(image.shape[::-1], self.grid.origin, self.grid.cell, self.grid.crs)
        carried = variable.category_values
        return {
            "name": name,
            "training_image": self.raster(f"{name}/training_image", image, image_grid),
            **_settings(variable),
            "search_radius": variable.search_radius,
            "category_values": carried and {str(code): value for code, value in carried.items()},
            **{key: self.raster(f"{name}/{key}", getattr(variable, key)) for key in MAPS},
            "inequalities": self._features(f"{name}/inequalities", variable.inequalities),
            "blocks": self._features(f"{name}/blocks", variable.blocks),
            "soft": None if variable.soft is None else self._soft(variable),
        }

    def indirect(self, data: Indirect) -> dict[str, Any]:
        return {
            "variable": data.variable,
            "data": {"path": self._measurements(data), "nodata": []},
            "matrix": None if data.matrix is None else self._matrix(data.matrix),
            **_settings(data),
            "covariance_lengths": data.covariance_lengths,
            "reference": self.raster("indirect_reference", data.reference),
        }

    def raster(self, stem: str, values: Floats | None, grid: Grid | None = None) -> str | None:
        if values is None:
            return None
        path = f"{INPUTS}/{stem}.tif"
        write_raster(self.folder / path, values, grid or self.grid, storage_for(values, False))
        return path

    def _soft(self, variable: Variable) -> list[dict[str, Any]]:
        codes = variable.distinct_values.astype(np.int64).tolist()
        return [
            {"path": self.raster(f"{variable.name}/soft_{code}", values), "category": code}
            for code, values in zip(codes, variable.soft, strict=True)
        ]

    def _measurements(self, data: Indirect) -> str:
        columns = {"value": data.values.tolist(), "sd": data.sd.tolist()}
        names = [name_columns(data.name(datum)) for datum in range(len(data.values))]
        columns |= {key: [row[key] for row in names] for key in names[0]}
        if data.rays is not None:
            ends = (key for key in ENDS if key[-1] in "xyz"[: len(self.grid.size)])
            places = data.rays.reshape(len(data.rays), -1).T.tolist()
            columns = dict(zip(ends, places, strict=True)) | columns
        if data.cells is None:
            write_csv(self.folder / (path := f"{INPUTS}/indirect_data.csv"), columns)
            return path
        features = (
            (as_geometry(cells, self.grid), dict(zip(columns, row, strict=True)))
            for cells, *row in zip(data.cells, *columns.values(), strict=True)
        )
        path = f"{INPUTS}/indirect_data.geojson"
        write_text(self.folder / path, as_geojson(features, self.grid.crs))
        return path

    def _matrix(self, matrix: Any) -> str:
        path = f"{INPUTS}/indirect_matrix.npz"
        with replacing(self.folder / path) as partial, partial.open("wb") as file:
            sparse.save_npz(file, matrix, compressed=False)
        return path

    def _features(self, stem: str, data: Any) -> dict[str, Any] | None:
        if not data:
            return None
        path = f"{INPUTS}/{stem}.geojson"
        features = (
            (
                as_geometry(datum.cells, self.grid),
                {k: v for k, v in vars(datum).items() if k != "cells"} | name_columns(datum.name),
            )
            for datum in data
        )
        write_text(self.folder / path, as_geojson(features, self.grid.crs))
        return {"path": path, "nodata": []}


def _settings(settings: Any) -> dict[str, Any]:
    return {
        parameter.name: getattr(settings, parameter.name) for parameter in parameters_of(settings)
    }


def _lines(table: dict[str, Any]) -> str:
    return "".join(
        f"{key} = {_inline(value)}\n" for key, value in table.items() if value is not None
    )


def _inline(value: Any) -> str:
    """Keep lists and tables on one line, as people write them; tomli-w would spread them out."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, dict):
        return f"{{ {_lines(value).strip().replace(chr(10), ', ')} }}"
    return tomli_w.dumps({"key": value}).removeprefix("key = ").strip()
