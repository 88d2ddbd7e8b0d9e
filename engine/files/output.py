"""The output folder."""

import json
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..job.job import Job
from ..job.variable import MAPS, Variable
from .atomic import write_text
from .geojson import as_geojson
from .rasters import parse_crs, read_raster, read_rows, storage_for, write_raster
from .saved_job import INPUTS, JOB_FILE, save_job
from .text import read_text

REPORT, RESIDUALS = "report.json", "residuals.geojson"


class OutputFolder:
    """Where one run of a job writes."""

    def __init__(self, path: Path, job: Job) -> None:
        parse_crs(job.grid.crs, "[grid]")  # a job from Python may name one that is not known
        self.path, self._job = path, job
        self._storage = {variable.name: _storage(variable) for variable in job.variables}

    def check_free(self) -> None:
        """Refuse a folder in which the run would replace anything."""
        names = (REPORT, JOB_FILE, INPUTS, *(variable.name for variable in self._job.variables))
        for taken in (self.path / name for name in names):
            if taken.is_file() or (taken.is_dir() and any(taken.iterdir())):
                raise InputError(
                    f"{self.path}: the output folder already holds {taken.name}, and results are "
                    "never overwritten. Choose another folder, or empty this one."
                )

    def claim(self, job: Job) -> None:
        """Write the job, with its defaults filled in."""
        self.check_free()
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            (self.path / JOB_FILE).touch(exist_ok=False)
        except OSError as error:
            raise InputError(
                f"{self.path}: the output folder cannot be written ({error.strerror}). "
                "Choose another."
            ) from None
        try:
            save_job(job, self.path)
        except BaseException:
            self.release()
            raise

    def release(self) -> None:
        """Remove what ``claim`` wrote, so that a run that made nothing does not block the next."""
        (self.path / JOB_FILE).unlink(missing_ok=True)
        shutil.rmtree(self.path / INPUTS, ignore_errors=True)

    def realisation_path(self, name: str, index: int) -> Path:
        return self.path / name / f"realisation_{index + 1:04d}.tif"

    def write_realisation(self, index: int, realisation: dict[str, Floats]) -> None:
        for name, values in realisation.items():
            path = self.realisation_path(name, index)
            write_raster(path, values, self._job.grid, self._storage[name])

    def realisations(self, indices: Sequence[int]) -> Iterator[dict[str, Floats]]:
        """Yield those of some realisations that the run finished."""
        found = False
        for index in indices:
            paths = {name: self.realisation_path(name, index) for name in self._storage}
            if all(path.is_file() for path in paths.values()):
                found = True
                yield {name: read_raster(path, str(path)).values for name, path in paths.items()}
        if not found:
            raise InputError(f"{self.path}: it holds no realisation. Name a run's output folder.")

    def read_rows(self, name: str, indices: Sequence[int], layer: int, rows: slice) -> Floats:
        """Return some rows of some realisations, with the axes realisation, row and column."""
        strip = np.empty((len(indices), rows.stop - rows.start, self._job.grid.size[0]))
        for position, index in enumerate(indices):
            strip[position] = read_rows(self.realisation_path(name, index), layer + 1, rows)
        return strip

    def write_map(self, name: str, statistic: str, values: Floats) -> None:
        storage = self._storage[name] if statistic == "mode" else np.float64
        write_raster(self.path / name / f"{statistic}.tif", values, self._job.grid, storage)

    def write_residuals(self, name: str, rays: Floats, rows: list[dict[str, Any]]) -> None:
        """Write each ray as a line from its source to its receiver, with its row of the report."""
        lines = ({"type": "LineString", "coordinates": ends} for ends in rays.tolist())
        text = as_geojson(zip(lines, rows, strict=True), self._job.grid.crs)
        write_text(self.path / name / RESIDUALS, text)

    def read_report(self) -> dict[str, Any]:
        try:
            return dict(json.loads(read_text(self.path / REPORT, REPORT)))
        except json.JSONDecodeError as error:
            raise InputError(
                f"{self.path / REPORT}: it is not valid JSON ({error}). Run the job again."
            ) from None

    def write_report(self, report: dict[str, Any]) -> None:
        write_text(self.path / REPORT, json.dumps(report, indent=1, ensure_ascii=False) + "\n")


def _storage(variable: Variable) -> Any:
    """Return a type that holds every value that a realisation can take."""
    if variable.categorical:
        return storage_for(variable.distinct_values, categorical=True)
    maps = [values.ravel() for key in MAPS if (values := getattr(variable, key)) is not None]
    pinned = np.array([inequality.lower or 0.0 for inequality in variable.inequalities])
    return storage_for(np.concatenate([variable.distinct_values, pinned, *maps]), categorical=False)
