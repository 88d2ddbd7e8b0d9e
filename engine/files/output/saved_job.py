"""A job as files that need nothing else: ``job.toml``, and its data in ``inputs``."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from ...data.kinds import given_kinds
from ...job.grid import Grid
from ...job.indirect import Indirect
from ...job.job import Job
from ...job.parameters import parameters_of
from ...job.variable import Variable
from ..formats.features import name_columns
from ..job_writer import write_job
from ..reading.indirect_columns import ENDS
from ..reading.sources import Source
from .input_writer import InputWriter

JOB_FILE, INPUTS = "job.toml", "inputs"


def save_job(job: Job, folder: Path) -> None:
    """Write a job with every default filled in, and its data as they lie on the grid."""
    grid, writer = job.grid, InputWriter(job.grid, folder / INPUTS)
    mask = None if grid.mask is None else writer.raster("mask", grid.mask.astype(np.float64))
    description = {
        **_settings(job),
        "grid": {
            "size": grid.size,
            "origin": grid.origin,
            "cell": grid.cell,
            "crs": grid.crs,
            "mask": mask,
        },
        "variable": [_variable(variable, writer) for variable in job.variables],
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
        "indirect": job.indirect and _indirect(job.indirect, writer),
    }
    write_job(description, folder / JOB_FILE)


def _variable(variable: Variable, writer: InputWriter) -> dict[str, Any]:
    name, image, grid = variable.name, variable.training_image, writer.grid
    image_grid = Grid(image.shape[::-1], grid.origin, grid.cell, grid.crs)
    carried = variable.category_values
    return {
        "name": name,
        "training_image": writer.raster(f"{name}/training_image", image, image_grid),
        **_settings(variable),
        "search_radius": variable.search_radius,
        "category_values": carried and {str(code): value for code, value in carried.items()},
        **{kind.key: kind.write(variable, writer) for kind in given_kinds(variable)},
    }


def _indirect(data: Indirect, writer: InputWriter) -> dict[str, Any]:
    matrix, reference = data.matrix, data.reference
    return {
        "variable": data.variable,
        "data": _measurements(data, writer),
        "matrix": None if matrix is None else writer.matrix("indirect_matrix", matrix),
        **_settings(data),
        "covariance_lengths": data.covariance_lengths,
        "reference": None if reference is None else writer.raster("indirect_reference", reference),
    }


def _measurements(data: Indirect, writer: InputWriter) -> Source:
    columns = {"value": data.values.tolist(), "sd": data.sd.tolist()}
    names = [name_columns(data.name(datum)) for datum in range(len(data.values))]
    columns |= {key: [row[key] for row in names] for key in names[0]}
    if data.rays is not None:
        ends = (key for key in ENDS if key[-1] in "xyz"[: len(writer.grid.size)])
        places = data.rays.reshape(len(data.rays), -1).T.tolist()
        columns = dict(zip(ends, places, strict=True)) | columns
    if data.cells is None:
        return writer.table("indirect_data", columns)
    rows = (
        (cells, dict(zip(columns, row, strict=True)))
        for cells, *row in zip(data.cells, *columns.values(), strict=True)
    )
    return writer.features("indirect_data", rows)


def _settings(settings: Any) -> dict[str, Any]:
    return {
        parameter.name: getattr(settings, parameter.name) for parameter in parameters_of(settings)
    }
