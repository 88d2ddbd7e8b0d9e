"""A job file's tables and grids as linked layers, where those give the same data."""

import dataclasses
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsRasterLayer, QgsVectorLayer

from ...engine.data.kind import RASTER, DataKind
from ...engine.errors import InputError
from ...engine.files.formats.text import plain_name
from ...engine.job.grid import Grid
from ...engine.job.variable import Variable
from ...ui.fields.pickers import LayerChoice
from ...ui.layers.linked_files import (
    axes_of,
    is_linked,
    keep_current,
    linked_layers,
    options_of,
    original_of,
)
from ...ui.layers.project_files import same_path
from ...ui.layers.raster_sources import nodata_rules
from .reading import FileSource
from .snapshot import snapshot_of


def linked_table(source: FileSource) -> Any:
    """Return the project's layer that follows a table of points, or a new one, or else None."""
    crs = QgsCoordinateReferenceSystem(str(source.options.get("crs", "")))
    sheet = {key: source.options[key] for key in source.options.keys() & {"layer"}}
    try:
        for known in _following(source, sheet):
            if _is_plain(known, crs):
                keep_current(known)
                return known
        (layer, *_), _ = linked_layers(source.path, sheet)
    except InputError:  # such as a table with no coordinates
        return None
    if crs.isValid():
        layer.setCrs(crs)
    is_nameable = isinstance(layer, QgsVectorLayer) and options_of(layer) is not None
    return layer if is_nameable else None


def linked_image(source: FileSource, variable: str) -> Any:
    """Return the project's layer that follows a raster with its options, or else a new one."""
    from ...engine.files.reading.layer_copies import picking_options

    options = picking_options(source.path, source.options, variable)
    for known in _following(source, options):
        is_raster = isinstance(known, QgsRasterLayer) and known.isValid()
        if is_raster and known.crs() == known.dataProvider().crs() and not nodata_rules(known):
            keep_current(known)
            return known
    return linked_layers(source.path, options, RASTER)[0][0]


def _following(source: FileSource, options: dict[str, Any]) -> list[Any]:
    """Return the project's layers that follow a source's file, as read with some options."""
    return [
        layer
        for layer in filter(is_linked, QgsProject.instance().mapLayers().values())
        if same_path(original_of(layer).resolve(), source.path) and options_of(layer) == options
    ]


def without_axes(source: FileSource, layer: Any) -> FileSource:
    """Return a source without the options that name the columns of a linked layer's points."""
    axes = {(axis, plain_name(name)) for axis, name in axes_of(layer).items()}
    rest = {k: v for k, v in source.options.items() if (k, plain_name(str(v))) not in axes}
    return source._replace(options=rest)


def gives_same_data(
    choice: LayerChoice, source: FileSource, kind: DataKind, variable: Variable, grid: Grid
) -> bool:
    """Return whether the engine reads from a layer just what it reads from a job file's source."""
    from ...engine.files.reading.data_reader import DataReader
    from ...engine.files.reading.sources import Source

    def read(*arguments: Any) -> Any:
        reader = DataReader(variable.name, grid, [], variable.kind)
        return kind.read([Source(*arguments)], variable, reader)

    try:
        filed = read(source.path.name, source.path, source.options)
        return _alike(read(*snapshot_of(choice)), filed)
    except InputError:
        return False


def _is_plain(layer: Any, crs: Any) -> bool:
    """Return whether a layer shows all of its table as it is, in some CRS."""
    return isinstance(layer, QgsVectorLayer) and not layer.subsetString() and layer.crs() == crs


def _alike(first: Any, second: Any) -> bool:
    """Return whether data are equal but for their names, which tell of rows or of features."""
    if type(first) is not type(second):
        return False
    if dataclasses.is_dataclass(first):
        names = (field.name for field in dataclasses.fields(first) if field.name != "name")
        return all(_alike(getattr(first, name), getattr(second, name)) for name in names)
    if isinstance(first, list | tuple):
        return len(first) == len(second) and all(map(_alike, first, second))
    if isinstance(first, np.ndarray | float):
        return np.array_equal(first, second, equal_nan=True)
    return bool(first == second)
