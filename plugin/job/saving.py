"""The dock's job as a job file. A layer that is not simply a file is copied to one beside it."""

import csv
import io
import os
import re
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import QgsRasterLayer

from ...engine.data.kind import RASTER
from ...engine.files.atomic import write_text
from ...engine.files.formats.features import AXES, Features
from ...engine.files.formats.text import plain_name
from ...engine.files.reading.column_names import BOUNDS, ENDS, is_bound, is_end
from ...engine.files.reading.layer_options import NODATA_RULES, OPEN_OPTIONS
from ...ui.dock import Dock
from ...ui.fields.pickers import LayerChoice
from ...ui.layers.linked_files import (
    axes_of,
    is_linked,
    keep_current,
    options_of,
    original_of,
    role_of,
)
from ...ui.layers.loading import crs_text
from ...ui.layers.project_files import file_of, is_attached, same_path
from ...ui.layers.raster_sources import nodata_rules
from ...ui.translation import tr
from ..background.tasks import EngineTask
from .snapshot import Snapshot, layers_replaced, replaced, snapshot_of, without_layers

APPLIED = ("band", "nodata", "crs", NODATA_RULES, OPEN_OPTIONS)  # to a raster, as it is copied


def tables_to_save(dock: Dock) -> dict[str, Any]:
    """Return the dock's tables, with an entry for each plain file and a snapshot of the rest."""
    description = dock.description() | dock.form.sampling.tables(idle_too=True)
    like, grid = dock.form.grid.like.currentLayer(), description["grid"]
    only_like = dock.form.grid.form.value().keys() <= {"like", "crs", "mask"}
    if like is not None and only_like and like.crs() == grid["crs"] and like.crs().isValid():
        rest = {key: grid[key] for key in grid.keys() & {"mask"}}
        description["grid"] = {"like": LayerChoice(like, {}), **rest}
    for table in description["variable"]:
        table["training_image"] = _linked_raster(table["training_image"]) or table["training_image"]
    return without_layers(layers_replaced(description, _entry))


class SaveJobTask(EngineTask):
    """Writes a job file from ``tables_to_save``, and a file beside it for each snapshot."""

    def __init__(self, description: dict[str, Any], path: Path) -> None:
        super().__init__(path.name, path.parent)
        self._description, self.path = description, path
        self.copies: list[Path] = []
        self.saved = False

    def _work(self) -> None:
        from ...engine.files.job_description import describe
        from ...engine.files.job_writer import write_job

        tables = replaced(self._description, Snapshot, self._copied)
        write_job(describe(tables, Path()), self.path)
        self.saved = True

    def _copied(self, taken: Snapshot) -> dict[str, Any]:
        from ...engine.files.formats.geojson import as_geojson
        from ...engine.files.formats.rasters import storage_for, write_raster
        from ...engine.files.reading.sources import Source

        self._report(0.0, tr("Copying layers"))
        if not isinstance(features := taken.content, Features):
            raster = Source(*taken).raster("", [])
            path = self._free_path(taken.label, ".tif")
            write_raster(path, raster.values, raster.grid, storage_for(raster.values, False))
            options = {k: v for k, v in taken.options.items() if k not in APPLIED}
            return _file_entry(path, options)
        names = [name for name, _ in features.columns]
        rows = [[cells[n] for _, cells in features.columns] for n in range(len(features.rows))]
        if features.geometries is None:
            csv.writer(table := io.StringIO(), lineterminator="\n").writerows([names, *rows])
            suffix, text = ".csv", table.getvalue()
        else:
            properties = (dict(zip(names, row, strict=True)) for row in rows)
            crs = features.crs or self._description["grid"].get("crs")
            suffix = ".geojson"
            text = as_geojson(zip(features.geometries, properties, strict=True), crs)
        write_text(path := self._free_path(taken.label, suffix, text.encode()), text)
        return _file_entry(path, taken.options)

    def _free_path(self, label: str, suffix: str, content: bytes | None = None) -> Path:
        """Return a name that replaces no other data, since a layer or a job may be using them."""
        stem = re.sub(r"\W+", "_", label).strip("_")[:60] or "layer"
        folder = self.folder / f"{self.path.stem}_data"
        paths = (folder / f"{stem}{f'_{n}' * (n > 1)}{suffix}" for n in count(1))
        self.copies.append(next(p for p in paths if not p.exists() or p.read_bytes() == content))
        return self.copies[-1]


def _file_entry(path: Path, options: dict[str, Any]) -> dict[str, Any]:
    return {"path": str(path)} | {key: value for key, value in options.items() if value is not None}


def _entry(choice: LayerChoice) -> dict[str, Any] | Snapshot:
    """Return the entry for a layer's own file if a job file reads that alike, or a snapshot."""
    layer, taken = choice.layer, snapshot_of(choice)
    path, inner = file_of(layer)
    if is_linked(layer) and role_of(layer) != RASTER and (entry := _linked_raster(choice)):
        return entry  # for other keys than an image, a bare matrix would be taken for a table
    if is_linked(layer) and _has_own_columns(layer):
        path = original_of(layer)  # even if the layer is on a copy
    if not os.path.isfile(path) or is_attached(path):  # noqa: PTH113
        return taken
    is_own_crs = layer.crs() == layer.dataProvider().crs() or not layer.crs().isValid()
    crs = {"crs": None if is_own_crs else crs_text(layer.crs())}
    if isinstance(layer, QgsRasterLayer):
        if taken.options.keys() & {NODATA_RULES, OPEN_OPTIONS}:
            return taken
        return _file_entry(path, {"layer": inner, **taken.options, **crs})
    if layer.subsetString() or (not same_path(path, layer.source()) and not is_linked(layer)):
        return taken
    names = layer.fields().names()
    unchosen = _read_unasked(names, choice.options)
    differs = layer.isModified() or names != layer.dataProvider().fields().names()
    if is_linked(layer) and not differs and unchosen <= axes_of(layer).keys():
        options = (options_of(layer) or {}) | axes_of(layer) | choice.options
        return _file_entry(path, options | {"crs": crs_text(layer.crs())})
    if path.suffix.lower() not in (".geojson", ".csv") or unchosen or differs:
        return taken
    if path.suffix.lower() == ".csv" and layer.isSpatial():
        return taken
    return _file_entry(path, choice.options | crs)


def _read_unasked(names: list[str], options: dict[str, Any]) -> set[str]:
    """Return the options for which a job file would take a column that the dock leaves out."""
    spare = [name for name in names if name not in options.values()]
    keys = {key for key in ENDS for name in spare if is_end(name, key)}
    keys |= {key for key in BOUNDS for name in spare if is_bound(name, key, "")}
    keys |= {"z" for name in spare if plain_name(name) in AXES["z"]}
    return keys - options.keys()


def _linked_raster(choice: Any) -> dict[str, Any] | None:
    """Return the entry for the file that a raster layer follows, if that gives the same values."""
    if not isinstance(choice, LayerChoice) or not isinstance(layer := choice.layer, QgsRasterLayer):
        return None
    if not is_linked(layer) or not layer.isValid() or not original_of(layer).is_file():
        return None
    keep_current(layer)
    options = options_of(layer)
    if options is None or nodata_rules(layer) or choice.options.keys() & {"band", "nodata"}:
        return None
    crs = {} if layer.crs() == layer.dataProvider().crs() else {"crs": crs_text(layer.crs())}
    return _file_entry(original_of(layer), options | choice.options | crs)


def _has_own_columns(layer: Any) -> bool:
    """Return whether a linked layer is a table whose columns all have their names from its file."""
    if isinstance(layer, QgsRasterLayer) or options_of(layer) is None:
        return False
    return not any(re.fullmatch(r"(column |field_)\d+", name) for name in layer.fields().names())
