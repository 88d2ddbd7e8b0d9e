"""The output folder."""

import json
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Floats, Integers
from ...errors import InputError, counted, in_table
from ...job.job import Job
from ...job.variable import MAPS, Variable
from ...memory import in_words
from ...version import version
from ..atomic import PARTIAL, replacing, write_text
from ..formats.geojson import as_geojson
from ..formats.rasters import parse_crs, read_raster, read_rows, storage_for, write_raster
from ..formats.text import read_text
from ..job_description import FORMAT
from .data_names import names_of
from .digests import digests
from .saved_job import INPUTS, JOB_FILE, save_job

REPORT, RESIDUALS = "report.json", "residuals.geojson"
DIGESTS, CURVES = f"{INPUTS}/digests.json", ".curves"
GOOD_PACKING = 20  # times smaller than the plain values


class OutputFolder:
    """Where one run of a job writes."""

    def __init__(self, path: Path, job: Job) -> None:
        parse_crs(
            job.grid.crs, in_table("grid")
        )  # a job from Python may name one that is not known
        self.path, self._job = path, job
        self._storage = {variable.name: _storage(variable) for variable in job.variables}

    def check_free(self) -> None:
        """Refuse a folder in which the run would replace anything."""
        names = (REPORT, JOB_FILE, INPUTS, *self._storage)
        for taken in (self.path / name for name in names):
            if taken.is_file() or (taken.is_dir() and _holds_anything(taken)):
                resume = "resume its run (--resume), " if self.holds_a_run else ""
                raise InputError(
                    f"{self.path}: the output folder already holds {taken.name}, and results are "
                    f"never overwritten. Choose another folder, {resume}or empty this one."
                )

    @property
    def holds_a_run(self) -> bool:
        return (self.path / DIGESTS).is_file()

    def check_room(self, count: int) -> None:
        """Refuse a disk that is too small for so many realisations, even if they pack well."""
        cells, free = int(self._job.grid.active.sum()), shutil.disk_usage(self.path).free
        plain = count * cells * sum(np.dtype(kind).itemsize for kind in self._storage.values())
        if plain / GOOD_PACKING > free:
            raise InputError(
                f"{self.path}: {counted(count, 'realisation')} of {cells:,} cells need up to "
                f"{in_words(plain)}, and the disk has {in_words(free)} free. Check the grid's size "
                "and the number of realisations, or choose another folder."
            )

    def claim(self, job: Job, warnings: Sequence[str]) -> None:
        """Write the digests by which a resume will know the job, and then the job itself."""
        record = {"format": FORMAT, "version": version(), "warnings": warnings}
        names = names_of(job)
        try:
            write_json(self.path / DIGESTS, record | {"digests": digests(job), "names": names})
            save_job(job, self.path)
        except BaseException:
            self.release()
            raise

    def release(self) -> None:
        """Remove what a run wrote, if it finished no realisation, so as not to block the next.

        The digests go last. Wherever this stops, the folder is thus free or can be resumed.
        """
        folders, digests_file = [self.path / name for name in self._storage], self.path / DIGESTS
        made = [{path.name for path in folder.glob("realisation_*.tif")} for folder in folders]
        if set.intersection(*made):
            return
        with suppress(OSError):  # which must not hide why the run made nothing
            (self.path / JOB_FILE).unlink(missing_ok=True)
            patterns = ("realisation_*.tif", "sources_*.tif", PARTIAL)
            own = [path for folder in folders for each in patterns for path in folder.glob(each)]
            own += [*self.path.glob(f"{CURVES}/*"), *self.path.glob(f"{INPUTS}/**/*")]
            for path in sorted(set(own) - {digests_file}, reverse=True):
                path.rmdir() if path.is_dir() else path.unlink()
            digests_file.unlink(missing_ok=True)
        for folder in (*folders, self.path / CURVES, self.path / INPUTS):
            with suppress(OSError):
                folder.rmdir()

    def realisation_path(self, name: str, index: int) -> Path:
        return self.path / name / f"realisation_{index + 1:04d}.tif"

    def write_realisation(self, index: int, realisation: dict[str, Floats], curve: Any) -> None:
        """Write all variables, and only then give any of them its name."""
        if curve is not None:
            write_json(self._curve_path(index), curve.tolist())
        with ExitStack() as stack:
            for name, values in realisation.items():
                partial = stack.enter_context(replacing(self.realisation_path(name, index)))
                write_raster(partial, values, self._job.grid, self._storage[name])

    def sources_path(self, index: int) -> Path:
        return self.path / self._job.variables[0].name / f"sources_{index + 1:04d}.tif"

    def write_sources(self, index: int, sources: Integers) -> None:
        """Write the training image's flat cell that each cell copies, which is -1 for none."""
        values = np.where(sources < 0, np.nan, sources).reshape(self._job.grid.shape)
        write_raster(self.sources_path(index), values, self._job.grid, np.int32)

    def read_sources(self, index: int) -> Integers | None:
        """Return a realisation's sources, if they were recorded."""
        with suppress(ValueError):
            if (path := self.sources_path(index)).is_file():
                return np.nan_to_num(read_raster(path, str(path)).values, nan=-1).astype(np.int32)
        return None

    def read_realisation(self, index: int) -> dict[str, Floats] | None:
        """Return a realisation, unless any variable's file is missing or damaged."""
        paths = {name: self.realisation_path(name, index) for name in self._storage}
        try:
            return {
                name: read_raster(path, str(path)).values.reshape(self._job.grid.shape)
                for name, path in paths.items()
            }
        except ValueError:
            return None

    def read_curve(self, index: int) -> Any:
        """Return the course of a realisation's misfit, which its rasters cannot tell, or None."""
        with suppress(OSError, ValueError):
            return np.array(json.loads(self._curve_path(index).read_bytes()), np.float64)
        return None

    def _curve_path(self, index: int) -> Path:
        return self.path / CURVES / f"{index + 1:04d}.json"

    def realisations(self, indices: Sequence[int]) -> Iterator[dict[str, Floats]]:
        """Yield the realisations with these indices, leaving out any that are not finished."""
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
        return read_json(self.path / REPORT)

    def write_report(self, report: dict[str, Any]) -> None:
        write_json(self.path / REPORT, report)


def read_json(path: Path) -> dict[str, Any]:
    """Return one of an output folder's own tables."""
    try:
        table = dict(json.loads(read_text(path, path.name)))
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"{path}: it is not valid JSON ({error}). Run the job again.") from None
    check_format(table, str(path))
    return table


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False) + "\n")


def check_format(table: dict[str, Any], source: str) -> None:
    """Refuse what a later version wrote in a format of its own."""
    if (found := table.get("format", FORMAT)) != FORMAT:
        raise InputError(
            f"{source}: its format is {found!r}, and this version reads format {FORMAT}. "
            "Upgrade Terraloom to open it."
        )


def _holds_anything(folder: Path) -> bool:
    """Return whether a folder holds more than files that a kill left half written."""
    return any(not path.match(PARTIAL) for path in folder.iterdir())


def _storage(variable: Variable) -> Any:
    """Return a type that holds every value that a realisation can take."""
    if variable.categorical:
        return storage_for(variable.distinct_values, categorical=True)
    maps = [values.ravel() for key in MAPS if (values := getattr(variable, key)) is not None]
    pinned = np.array([inequality.lower or 0.0 for inequality in variable.inequalities])
    return storage_for(np.concatenate([variable.distinct_values, pinned, *maps]), categorical=False)
