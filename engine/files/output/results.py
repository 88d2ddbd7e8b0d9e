"""What an output folder holds, whether its run is complete, cancelled or still going."""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import InputError, listing
from ...job.codes import as_codes
from ...job.grid import Grid
from ...job.variable import check_name
from ..formats.rasters import read_raster, read_rows
from ..formats.text import read_text
from .folder import REPORT, check_format, read_json
from .saved_job import INPUTS, JOB_FILE

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The finished realisations of one variable. Their values stay on disk.

    Attributes:
        numbers: those of the realisations, from 1.
        counting: those that count in statistics, which is all but any excluded outliers.
        categories: the codes of a categorical variable, and otherwise empty.
        limits: the training image's least and greatest value.
        complete: whether the run reached its end, so that no realisation will be added.
    """

    folder: Path
    grid: Grid
    numbers: tuple[int, ...]
    counting: tuple[int, ...]
    categories: tuple[Any, ...]
    limits: tuple[float, float]
    complete: bool

    @property
    def name(self) -> str:
        return self.folder.name

    def path(self, number: int) -> Path:
        return self.folder / f"realisation_{number:04d}.tif"

    def derived(self, stem: str, suffix: str = ".tif") -> Path:
        """Return where a summary belongs. Its name counts the realisations, as a run can grow."""
        return self.folder / f"{stem}_of_{len(self.counting)}{suffix}"

    def map_path(self, stem: str) -> Path:
        """Return the map that a complete run wrote, or else where such a map belongs."""
        own = self.folder / f"{stem}.tif"
        return own if self.complete and own.is_file() else self.derived(stem)

    def maps(self) -> list[Path]:
        """Return the maps of these realisations, and none that was made of fewer."""
        single = ("realisation_", "sources_", "patches_")
        paths = (p for p in self.folder.glob("*.tif") if not p.name.startswith(single))
        return sorted(p for p in paths if p == self.map_path(p.stem.partition("_of_")[0]))

    def source_maps(self) -> list[Path]:
        """Return the maps of the training image's cells that the first realisations copy."""
        finished = {f"sources_{number:04d}" for number in self.numbers}
        return sorted(path for path in self.folder.glob("sources_*.tif") if path.stem in finished)

    def patch_maps(self) -> list[Path]:
        """Return where the map of copied patches belongs, for each map of sources."""
        return [p.with_name(p.name.replace("sources", "patches")) for p in self.source_maps()]

    def read(self, number: int) -> Floats:
        """Return one realisation, with the axes layer, row and column."""
        return read_raster(self.path(number), str(self.path(number))).values

    def strips(self, layer: int, rows: slice) -> Iterator[Floats]:
        """Yield some rows of each realisation that counts."""
        for number in self.counting:
            try:
                yield read_rows(self.path(number), layer + 1, rows)
            except OSError as error:
                raise InputError(
                    f"{self.path(number)}: it cannot be read ({error}). Run the job again."
                ) from None


@dataclass(frozen=True, eq=False)
class Results:
    """An output folder. It has no report while its run goes on, or if that was killed."""

    folder: Path
    report: dict[str, Any] | None
    ensembles: dict[str, Ensemble]

    def ensemble(self, name: str | None = None) -> Ensemble:
        """Return a variable's ensemble, by default the first one's."""
        if name and name not in self.ensembles:
            raise InputError(
                f"{self.folder}: it has no variable '{name}'. "
                f"Choose one of: {listing(self.ensembles)}."
            )
        return self.ensembles[name or next(iter(self.ensembles))]


def read_results(folder: Path) -> Results:
    """Return what an output folder holds. A variable's folder stands for the one around it."""
    if not (folder / JOB_FILE).is_file() and (folder.parent / JOB_FILE).is_file():
        folder = folder.parent if _numbers(folder) else folder
    if not (folder / JOB_FILE).is_file():
        raise InputError(
            f"{folder}: it has no {JOB_FILE}. Choose the output folder of a run, such as run_001."
        )
    try:
        return _read(folder)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{folder}: its {JOB_FILE} or {REPORT} is not as a run writes it ({error!r}). "
            "Choose the output folder of a run, or run the job again."
        ) from None


def _read(folder: Path) -> Results:
    job, report = tomllib.loads(read_text(folder / JOB_FILE, JOB_FILE)), None
    check_format(job, str(folder / JOB_FILE))
    if (folder / REPORT).is_file():
        report = read_json(folder / REPORT)
    for table in job["variable"]:
        check_name(table["name"])
    numbers = sorted(set.intersection(*(_numbers(folder / t["name"]) for t in job["variable"])))
    if not numbers:
        raise InputError(f"{folder}: it holds no realisation. Choose the output folder of a run.")
    if report and set(report["realisations"]) < set(numbers):
        report = None  # the run has gone on since
    fit = (report or {}).get("indirect", {})
    left_out = fit["outliers"] if fit.get("outliers_excluded") else ()
    counting = tuple(number for number in numbers if number not in left_out) or tuple(numbers)
    complete = bool(report and report["status"] == "complete" and report["realisations"] == numbers)
    grid = Grid(**{key: job["grid"].get(key) for key in ("size", "origin", "cell", "crs")})
    ensembles = {
        name: Ensemble(folder / name, grid, tuple(numbers), counting, *contents, complete)
        for name, contents in ((t["name"], _contents(folder, t, report)) for t in job["variable"])
    }
    return Results(folder, report, ensembles)


def _numbers(folder: Path) -> set[int]:
    found = (re.fullmatch(r"realisation_([0-9]{4,})\.tif", p.name) for p in folder.glob("*.tif"))
    return {int(match[1]) for match in found if match}


def _contents(
    folder: Path, table: dict[str, Any], report: Any
) -> tuple[tuple[float, ...], tuple[float, float]]:
    """Return a variable's categories and limits."""
    if report:
        summary = report["variables"][table["name"]]
        low, high = map(float, summary["range"])
        return tuple(as_codes(summary.get("categories", ()))), (low, high)
    path = folder / INPUTS / table["name"] / "training_image.tif"
    image = read_raster(path, str(path)).values
    values = np.unique(image[~np.isnan(image)]).tolist()
    codes = tuple(as_codes(values)) if table["kind"] == "categorical" else ()
    return codes, (values[0], values[-1])
