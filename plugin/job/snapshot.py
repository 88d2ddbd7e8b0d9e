"""Copying what a job needs from its layers, so that the run's thread never touches one."""

import json
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, cast

from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer

from ...engine.errors import InputError
from ...engine.files.formats.features import Features
from ...engine.files.reading.column_names import is_depth
from ...engine.files.reading.layer_options import NODATA_RULES, OPEN_OPTIONS
from ...ui.fields.pickers import LayerChoice
from ...ui.layers.linked_files import keep_current
from ...ui.layers.loading import crs_text
from ...ui.layers.raster_sources import gdal_source, nodata_rules
from ...ui.places import errors_at
from ...ui.translation import tr
from ..drawing.attributes import plain
from ..drawing.stored_shapes import features_in_order

PASSED_ON = ("active_min", "active_max")  # options that the dock has no box for
FOUND_BY_NAME = ("name", *PASSED_ON)


class Snapshot(NamedTuple):
    """The arguments of a ``Source``, which cannot be imported until rasterio is known to work."""

    label: str
    content: Path | str | Features
    options: dict[str, Any]


def without_layers(description: dict[str, Any]) -> dict[str, Any]:
    """Return the dock's tables with a snapshot for each layer, and text for each CRS."""
    description = replaced(description, QgsCoordinateReferenceSystem, crs_text)
    if not description["grid"].get("crs"):
        description["grid"].pop("crs", None)
    return layers_replaced(description, snapshot_of)


def layers_replaced(
    description: dict[str, Any], replace: Callable[[LayerChoice], Any]
) -> dict[str, Any]:
    """Return the dock's tables with a function applied to each layer. Its errors get a place."""

    def table_of(entries: dict[str, Any], table: str, variable: str | None = None) -> Any:
        def placed(key: str, choice: LayerChoice) -> Any:
            with errors_at(table=table, variable=variable, key=key, source=choice.layer.name()):
                return replace(choice)

        return {k: replaced(v, LayerChoice, partial(placed, k)) for k, v in entries.items()}

    tables = {k: table_of(v, k) for k, v in description.items() if isinstance(v, dict)}
    variables = [table_of(v, "variable", v["name"]) for v in description["variable"]]
    return description | tables | {"variable": variables}


def replaced(entry: Any, kind: type, replace: Callable[[Any], Any]) -> Any:
    """Return nested tables and lists, with a function applied to every entry of one type."""
    if isinstance(entry, kind):
        return replace(entry)
    if isinstance(entry, dict):
        return {key: replaced(value, kind, replace) for key, value in entry.items()}
    return [replaced(part, kind, replace) for part in entry] if isinstance(entry, list) else entry


def features_of(choice: LayerChoice) -> Features:
    """Return a vector layer's chosen fields."""
    return cast(Features, _features(*choice).content)


def row_names(ids: Iterable[int]) -> dict[int, str]:
    """Return what messages call each of a layer's features."""
    ids = list(ids)
    unsaved = sorted((key for key in ids if key < 0), reverse=True)
    names = {key: f"unsaved feature {number}" for number, key in enumerate(unsaved, 1)}
    return {key: names.get(key, f"feature {key}") for key in ids}


def snapshot_of(choice: LayerChoice) -> Snapshot:
    keep_current(choice.layer)
    if not choice.layer.isValid():
        fault = tr("{}: QGIS cannot open this layer. Repair its data source.")
        raise InputError(fault.format(choice.layer.name()))
    return (_raster if isinstance(choice.layer, QgsRasterLayer) else _features)(*choice)


def _raster(layer: Any, options: dict[str, Any]) -> Snapshot:
    if layer.providerType() != "gdal":
        raise InputError(
            tr(
                "{}: it is a web or calculated layer, with no file of values. Save it as a "
                "GeoTIFF with Export, Save As, and choose that."
            ).format(layer.name())
        )
    name, open_options = gdal_source(layer)
    options = options | {"crs": crs_text(layer.crs())}
    if open_options:
        options[OPEN_OPTIONS] = open_options
    if rules := nodata_rules(layer):
        options[NODATA_RULES] = rules
    is_text_grid = name.lower().endswith(".asc") and Path(name).is_file()
    return Snapshot(layer.name(), Path(name) if is_text_grid else name, options)


def _features(layer: Any, options: dict[str, Any]) -> Snapshot:
    """Take the chosen fields alone, under the names that the engine looks for."""
    features = features_in_order(layer)  # with unsaved edits, and through any filter
    fields = {key: name for key, name in options.items() if isinstance(name, str)}
    fields |= {key: key for key in FOUND_BY_NAME if layer.fields().lookupField(key) >= 0}
    fields |= {name: name for name in options.get("columns", {}).values()}
    depths = (name for name in layer.fields().names() if is_depth(name))  # to be warned of
    fields |= {name: name for name in depths if name not in fields.values()}
    rows = row_names(feature.id() for feature in features)
    if lost := [name for name in fields.values() if layer.fields().lookupField(name) < 0]:
        fault = tr("{}: it has no field '{}'. Choose another.")
        raise InputError(fault.format(layer.name(), lost[0]))
    shapes = [json.loads(feature.geometry().asJson() or "null") for feature in features]
    content = Features(
        label=layer.name(),
        rows=[rows[feature.id()] for feature in features],
        columns=[(key, [plain(row[name]) for row in features]) for key, name in fields.items()],
        geometries=shapes if layer.isSpatial() else None,
        crs=crs_text(layer.crs()) if layer.isSpatial() else None,
    )
    return Snapshot(layer.name(), content, {k: v for k, v in options.items() if k not in fields})
