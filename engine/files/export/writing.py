"""Rasters on one grid, saved in other programs' formats, one raster in memory at a time."""

import shutil
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from ...arrays import Floats
from ...errors import InputError, suggestion
from ...job.grid import Grid
from ..atomic import check_closed, replacing
from ..formats.rasters import crs_differs, read_raster
from .choices import FORMATS, Taken
from .netcdf import write_netcdf
from .stacks import write_stack
from .text_exports import write_ascii_grid, write_gslib
from .vtk import write_vtk

Progress = Callable[[float], None]  # it may raise Cancelled


def export(
    rasters: Mapping[str, Path],
    folder: Path,
    kind: str,
    stem: str = "results",
    replace: bool = False,
    progress: Progress = lambda _: None,
) -> list[Path]:
    """Save named rasters in a folder, and return the files.

    A format with one file calls it ``stem``, and the others put that before each name.
    Nothing is written if a file is there already, unless ``replace`` allows it and none is open.
    """
    _check(rasters, kind)
    suffix, files = FORMATS[kind].suffix, {}
    if FORMATS[kind].single:
        _check_free([path := folder / f"{stem}{suffix}"], replace)
        export_file(rasters, path, kind, progress)
        return [path]
    layers = _grid(next(iter(rasters.values()))).volume[0] if kind == "ascii" else 1
    parts = [f"_layer_{n:03d}" for n in range(1, layers + 1)] if layers > 1 else [""]
    for name in rasters:
        files[name] = [folder / f"{stem}_{name}{part}{suffix}" for part in parts]
    written = [path for paths in files.values() for path in paths]
    beside = [path.with_suffix(".prj") for path in written if kind == "ascii"]
    _check_free(written + beside, replace)
    if kind == "ascii":
        grid = _grid(next(iter(rasters.values())))
        for name, values in zip(rasters, _volumes(rasters, grid, progress), strict=True):
            for path, layer in zip(files[name], values, strict=True):
                write_ascii_grid(path, layer, grid)
    else:
        for done, (name, source) in enumerate(rasters.items()):
            progress(done / len(rasters))
            with replacing(files[name][0]) as partial:
                shutil.copyfile(source, partial)
    return written


def export_file(
    rasters: Mapping[str, Path], path: Path, kind: str, progress: Progress = lambda _: None
) -> None:
    """Write rasters into one ``stack``, ``gslib``, ``netcdf`` or ``vtk`` file, or replace it."""
    _check(rasters, kind)
    grid, names = _grid(next(iter(rasters.values()))), list(rasters)
    with replacing(path) as partial:
        if kind == "gslib":
            volumes = _volumes(rasters, grid, lambda done: progress(done / 5))
            write_gslib(partial, names, volumes, grid, lambda done: progress(0.2 + 0.8 * done))
        elif kind == "stack":
            write_stack(partial, rasters, _volumes(rasters, grid, progress), grid)
        else:
            write = {"netcdf": write_netcdf, "vtk": write_vtk}[kind]
            write(partial, names, _volumes(rasters, grid, progress), grid)


def _check(rasters: Mapping[str, Path], kind: str) -> None:
    if kind not in FORMATS:
        raise InputError(f"export: the format '{kind}' is not known. {suggestion(kind, FORMATS)}")
    if not rasters:
        raise InputError("export: nothing is chosen. Choose a realisation or a map.")


def _check_free(paths: list[Path], replace: bool) -> None:
    if not replace and (taken := [path for path in paths if path.exists()]):
        raise Taken(taken)
    check_closed(paths)


def _grid(path: Path) -> Grid:
    return read_raster(path, str(path)).grid


def _volumes(rasters: Mapping[str, Path], grid: Grid, progress: Progress) -> Iterator[Floats]:
    for done, path in enumerate(rasters.values()):
        progress(done / len(rasters))
        raster = read_raster(path, str(path))
        own = raster.grid
        if (own.size, own.extent) != (grid.size, grid.extent) or crs_differs(own.crs, grid.crs):
            raise InputError(
                f"{path}: its cells or its CRS differ from the first raster's. Export it by itself."
            )
        yield raster.values
