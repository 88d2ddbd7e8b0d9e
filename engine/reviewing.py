"""Questions put to an output folder: maps, and plots against the training image and the data."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .arrays import Floats, Integers
from .errors import InputError, number
from .files.atomic import replacing
from .files.export.spreadsheet import write_csv
from .files.formats.rasters import read_raster, storage_for, write_raster
from .files.job_file import load_job
from .files.output.block_outlines import write_block_outlines
from .files.output.folder import OutputFolder
from .files.output.results import Ensemble, Results, read_results
from .files.output.saved_job import INPUTS, JOB_FILE
from .job.parameters import is_number
from .statistics import maps
from .statistics.comparison import compare
from .statistics.copying import patch_sizes
from .statistics.plot import Plot

FIGURES = "figures"
Progress = Callable[[float], None]  # it may raise Cancelled


def unwatched(_: float) -> None:
    """Stand in for a caller that wants no progress."""


def open_results(folder: Path, progress: Progress = unwatched) -> tuple[Results, list[str]]:
    """Read the folder of a run that has ended, and add the maps and block outlines that it lacks.

    The list says what could not be added, as in a folder that is read-only.
    """
    results, warnings = read_results(folder), []
    for ensemble in results.ensembles.values():
        try:
            write_standard_maps(ensemble, progress)
            _renew_maps(ensemble, progress)
            write_block_outlines(results, ensemble)
        except InputError as error:
            warnings.append(str(error))
        except OSError as error:
            warnings.append(
                f"{ensemble.folder}: maps and blocks cannot be added to it ({error.strerror}). "
                "Copy the run to a folder that you can write to."
            )
    return results, warnings


def quantile_map(ensemble: Ensemble, share: float, progress: Progress = unwatched) -> Floats:
    """Return at each cell the value below which a share of the realisations lie."""
    if ensemble.categories:
        raise InputError(
            f"{ensemble.name}: categories have no quantiles. Use the probability of each category."
        )
    if not is_number(share) or not 0 <= share <= 1:
        raise InputError(f"quantile: it is {share}. Give a share from 0 to 1.")
    return _maps(ensemble, lambda stack: {"": np.quantile(stack, share, axis=0)}, progress)[""]


def exceedance_map(ensemble: Ensemble, value: float, progress: Progress = unwatched) -> Floats:
    """Return at each cell the share of the realisations that are above a value."""
    if not is_number(value):
        raise InputError(f"the value to exceed: it is {value}. Give a number.")
    return _maps(ensemble, lambda stack: {"": maps.exceedance(value, stack)}, progress)[""]


def standard_maps(ensemble: Ensemble, progress: Progress = unwatched) -> dict[str, Floats]:
    """Return the maps that a complete run writes, by the names of their files."""
    codes = np.array(ensemble.categories, np.float64)
    return _maps(ensemble, partial(maps.cell_statistics, codes), progress)


def write_map(ensemble: Ensemble, kind: str, value: float, progress: Progress = unwatched) -> Path:
    """Return the file of a ``quantile`` or an ``above`` map, which is made unless it is there."""
    stem = f"p{100 * value:02.10g}" if kind == "quantile" else f"above_{number(value)}"
    if not (path := ensemble.map_path(stem)).is_file():
        values = (quantile_map if kind == "quantile" else exceedance_map)(ensemble, value, progress)
        write_raster(path, values, ensemble.grid)
    return path


def write_standard_maps(ensemble: Ensemble, progress: Progress = unwatched) -> None:
    """Give a run that stopped early the maps of the realisations that it has."""
    if ensemble.map_path("entropy" if ensemble.categories else "p95").is_file():  # the last ones
        return
    for name, values in standard_maps(ensemble, progress).items():
        if not (path := ensemble.map_path(name)).is_file():
            storage = storage_for(values, categorical=True) if name == "mode" else np.float64
            write_raster(path, values, ensemble.grid, storage)


def write_patch_map(ensemble: Ensemble, path: Path, progress: Progress = unwatched) -> Path:
    """Write one of ``ensemble.patch_maps()``: what a realisation takes verbatim from its image."""
    files = (
        path.with_name(path.name.replace("patches", "realisation")),
        ensemble.folder.parent / INPUTS / ensemble.name / "training_image.tif",
        path.with_name(path.name.replace("patches", "sources")),
    )
    realisation, image, sources = (read_raster(file, str(file)).values for file in files)
    write_raster(path, patch_sizes(realisation, image, sources, progress), ensemble.grid, np.int32)
    return path


def cell_plot(
    ensemble: Ensemble,
    point: tuple[float, float],
    layer: int = 0,
    colours: Mapping[int, str] | None = None,
    progress: Progress = unwatched,
) -> Plot:
    """Return the histogram at a point on the map, in a layer counted from 0 at the bottom."""
    from .statistics.places import at_cell

    grid, cells = ensemble.grid, ensemble.grid.locate(np.array([point]))
    values = _values_at(ensemble, cells, layer, progress)[:, 0]
    place = grid.place(cells[0] + layer * grid.size[0] * grid.size[1])
    return at_cell(ensemble.name, place, ensemble.counting, values, _palette(ensemble, colours))


def profile_plot(
    ensemble: Ensemble,
    vertices: Any,
    layer: int = 0,
    colours: Mapping[int, str] | None = None,
    progress: Progress = unwatched,
) -> Plot:
    """Return the ensemble's band along a line through some points (x, y)."""
    from .statistics.places import along_line, cells_along

    if len(set(map(tuple, vertices))) < 2:
        raise InputError("The line has no length. Click two points or more, then right-click.")
    distances, points, cells = cells_along(ensemble.grid, np.array(vertices, np.float64))
    stack = _values_at(ensemble, cells, layer, progress)
    return along_line(ensemble.name, distances, points, stack, _palette(ensemble, colours))


def review_plots(results: Results, name: str, progress: Progress = unwatched) -> list[Plot]:
    """Return a variable's plots against each kind of its data, and against its training image."""
    from .statistics.review import review

    job, ensemble = load_job(results.folder / JOB_FILE), results.ensemble(name)

    def realisations() -> Iterator[Floats]:
        for done, counting in enumerate(ensemble.counting):
            progress(done / len(ensemble.counting))
            yield ensemble.read(counting)

    variable = next(variable for variable in job.variables if variable.name == ensemble.name)
    return review(job, variable, realisations(), results.report)


def save_plot(plot: Plot, path: Path) -> None:
    """Write a plot's figure or its numbers, as the file's suffix says."""
    if (kind := path.suffix.lower()[1:]) not in ("png", "svg", "csv"):
        raise InputError(f"{path}: a plot cannot be saved so. End the name in .png, .svg or .csv.")
    if kind == "csv":
        write_csv(path, {key: np.asarray(column).tolist() for key, column in plot.columns.items()})
    else:
        with replacing(path) as partial:
            plot.draw().savefig(partial, format=kind, dpi=200)


def _renew_maps(ensemble: Ensemble, progress: Progress) -> None:
    """Write again, from all realisations, each map that was made when the run had fewer."""
    for path in sorted(ensemble.folder.glob("*_of_*.tif")):
        if asked := re.fullmatch(
            r"(p|above_)(-?[0-9]+(\.[0-9]+)?(e[-+][0-9]+)?)_of_[0-9]+", path.stem
        ):
            kind, scale = ("quantile", 100) if asked[1] == "p" else ("above", 1)
            write_map(ensemble, kind, float(asked[2]) / scale, progress)


def _palette(ensemble: Ensemble, colours: Mapping[int, str] | None) -> dict[int, str | None]:
    return {code: (colours or {}).get(code) for code in ensemble.categories}


def _values_at(ensemble: Ensemble, cells: Integers, layer: int, progress: Progress) -> Floats:
    """Return each realisation's values at some cells of a layer, and NaN at the cell -1."""
    stack, inside = np.full((len(ensemble.counting), len(cells)), np.nan), cells >= 0
    if inside.any():
        rows, columns = np.divmod(cells[inside], ensemble.grid.size[0])
        for done, strip in enumerate(ensemble.strips(layer, slice(rows.min(), rows.max() + 1))):
            progress(done / len(stack))
            stack[done, inside] = strip[rows - rows.min(), columns]
    if np.isnan(stack).all():
        raise InputError(f"{ensemble.name}: nothing was simulated there. Click on the results.")
    return stack


def _maps(ensemble: Ensemble, statistics: Any, progress: Progress) -> dict[str, Floats]:
    count, shape = len(ensemble.counting), ensemble.grid.volume

    def read(layer: int, rows: slice) -> Floats:
        stack = np.empty((count, rows.stop - rows.start, shape[2]))
        for position, strip in enumerate(ensemble.strips(layer, rows)):
            stack[position] = strip
        return stack

    return maps.in_strips(statistics, shape, count, read, progress)


def write_figures(folder: Path) -> list[Path]:
    """Draw every statistic of a run into the folder's ``figures``, and return the files."""
    if not (folder / JOB_FILE).is_file():
        raise InputError(f"{folder}: it has no {JOB_FILE}. Name the output folder of a run.")
    written = []
    for variable, name, figure in _figures(folder):
        written.append(folder / FIGURES / variable / f"{name}.png")
        with replacing(written[-1]) as partial:
            figure.savefig(partial, format="png", dpi=120)
    return written


def _figures(folder: Path) -> Iterator[tuple[str, str, Any]]:
    from .statistics import indirect_figures  # maps need no Matplotlib

    job = load_job(folder / JOB_FILE)
    output, indices = OutputFolder(folder, job), list(range(job.realisations))
    if job.indirect:
        report = output.read_report()
        fit = report["indirect"]
        if job.indirect.outliers == "exclude":
            indices = [index for index in indices if index + 1 not in fit["outliers"]]
        yield fit["variable"], "misfit", indirect_figures.misfits(report)
        yield fit["variable"], "residuals", indirect_figures.residuals(report)
    for variable, comparisons in compare(job, output.realisations(indices)).items():
        for name, comparison in comparisons.items():
            yield variable, name, comparison.figure()
