"""Layers of the files that QGIS cannot read as the engine does, which follow their edits.

The engine reads the file. Where QGIS's own reader then gives the same table, the layer is on the
file itself. Otherwise it is on a copy that the project holds, and that is made again after an edit.
"""

import hashlib
import json
import re
import shutil
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsPalettedRasterRenderer,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QThread, QUrl, QUrlQuery
from qgis.PyQt.QtGui import QColor

from ...engine.errors import InputError
from ..translation import tr
from .loading import raster_layer, vector_layer
from .project_files import file_of, found_path, is_attached, stored_path

if TYPE_CHECKING:
    from ...engine.files.reading.layer_copies import Copy

LINK, COPY_NAME = "terraloom/link", "terraloom_copy"
ENCODINGS = {"utf-8": "UTF-8", "cp1252": "windows-1252", "utf-16": "UTF-16"}  # Qt's names


class _Reading(NamedTuple):
    """How QGIS is to open one of a file's variables."""

    name: str
    source: str
    provider: str
    copy: "Copy"


def linked_layers(
    path: Path, options: dict[str, Any] | None = None, role: str = ""
) -> tuple[list[Any], list[str]]:
    """Return a layer for a table, or one for each variable of a grid, and any warnings.

    The options are those of a job file's source, and the role is that of ``copies_of``.
    """
    asked = {"options": options or {}, "role": role}
    layers, readings = [], _readings(path, asked)
    for reading in readings:
        layers.append(layer := _opened(reading.source, reading.name, reading.provider))
        if reading.provider == "ogr":  # QGIS takes GeoJSON with no CRS for degrees
            layer.setCrs(QgsCoordinateReferenceSystem(reading.copy.crs or ""))
        _colour_as_picture(layer, reading.copy.notes)
        _remember(layer, path, reading, asked)
    return layers, list(dict.fromkeys(note for each in readings for note in each.copy.notes))


def options_of(layer: Any) -> dict[str, Any] | None:
    """Return the options with which a job file reads a linked layer's file alike, if it can."""
    unknown: Any = None if isinstance(layer, QgsRasterLayer) else {}  # to earlier projects
    options: dict[str, Any] | None = _link(layer).get("same", unknown)
    return options


def role_of(layer: Any) -> str:
    """Return the role for which a linked layer's file was read."""
    return str(_link(layer).get("role", ""))


def is_linked(layer: Any) -> bool:
    return bool(layer.customProperty(LINK))


def original_of(layer: Any) -> Path:
    """Return the file that a linked layer follows."""
    own = file_of(layer)[0]
    return Path(found_path(_link(layer)["path"])) if is_attached(own) else own


def axes_of(layer: Any) -> dict[str, str]:
    """Return the columns that give a linked table's x, y and any z."""
    query = QUrlQuery(QUrl(layer.source()))
    decoded = QUrl.ComponentFormattingOption.FullyDecoded
    columns = {axis: query.queryItemValue(f"{axis}Field", decoded) for axis in "xyz"}
    return {axis: name for axis, name in columns.items() if name}


def note_place(layer: Any, path: Path) -> None:
    """Store the way from the project's file to the file that a layer follows."""
    layer.setCustomProperty(LINK, json.dumps(_link(layer) | {"path": stored_path(str(path))}))


def keep_current(layer: Any) -> list[str]:
    """Read a linked layer's file again if it has changed, and return any warnings from that.

    A file that has become unreadable raises ``InputError``. One that has gone leaves its copy.
    """
    if not is_linked(layer) or QThread.currentThread() != layer.thread():
        return []
    path, link = original_of(layer), _link(layer)
    if not path.is_file() or (_digest(path) == link["digest"] and layer.isValid()):
        return []
    # QGIS may scan a spoilt file, so even the old content must be read again once it is back.
    layer.setCustomProperty(LINK, json.dumps(link | {"digest": ""}))
    asked = {"options": link.get("options", {}), "role": link.get("role", "")}
    if not (found := _readings(path, asked, only=link["variable"])):
        fault = tr("{}: it no longer holds '{}'. Open the file again with the … button.")
        raise InputError(fault.format(path.name, link["variable"]))
    (reading,), crs = found, layer.crs()
    if (reading.provider == "gdal") != isinstance(layer, QgsRasterLayer):
        fault = tr("{}: it is another kind of file now. Open it again with the … button.")
        raise InputError(fault.format(path.name))
    subset = layer.subsetString() if reading.provider != "gdal" else ""
    layer.setDataSource(reading.source, layer.name(), reading.provider)
    _remember(layer, path, reading, asked)
    layer.setCrs(crs)
    if subset and not layer.setSubsetString(subset):
        fault = tr("{}: its filter, {}, no longer fits its columns. Set the filter again.")
        raise InputError(fault.format(layer.name(), subset))
    layer.triggerRepaint()
    return list(reading.copy.notes)


def _colour_as_picture(layer: Any, notes: tuple[str, ...]) -> None:
    """Give a picture's categories the colours that the note on its reading lists."""
    legend = re.findall(r"(#[0-9a-f]{6}) is (\d+)", " ".join(notes))
    if legend and isinstance(layer, QgsRasterLayer):
        paletted = QgsPalettedRasterRenderer
        classes = [paletted.Class(int(code), QColor(colour), code) for colour, code in legend]
        layer.setRenderer(paletted(layer.dataProvider(), 1, classes))


def _link(layer: Any) -> dict[str, Any]:
    return dict(json.loads(layer.customProperty(LINK)))


def _remember(layer: Any, path: Path, reading: _Reading, asked: dict[str, Any]) -> None:
    link = {"path": stored_path(str(path)), "variable": reading.name, "digest": _digest(path)}
    layer.setCustomProperty(LINK, json.dumps(link | asked | {"same": reading.copy.options}))


def _digest(path: Path) -> str:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError as error:
        fault = tr("{}: it cannot be read ({}). Close it in any program that has it open.")
        raise InputError(fault.format(path.name, error.strerror)) from None


def _readings(path: Path, asked: dict[str, Any], only: str | None = None) -> list[_Reading]:
    """Return the reading of each variable or, of several, that of the one with some name."""
    try:
        from ...engine.files.reading.layer_copies import copies_of

        with tempfile.TemporaryDirectory(prefix="terraloom-", ignore_cleanup_errors=True) as folder:
            copies = copies_of(path, Path(folder), **asked)
            wanted = [c for c in copies if only in (None, c.name) or len(copies) == 1]
            return [_reading(path, copy) for copy in wanted]
    except ImportError as error:
        fault = tr("{}: reading it takes a package that is missing ({}). Install it first.")
        raise InputError(fault.format(path.name, error)) from None
    except OSError as error:
        fault = tr("{}: its copy cannot be written ({}). Check the temporary folder's disk.")
        raise InputError(fault.format(path.name, error)) from None


def _reading(path: Path, copy: "Copy") -> _Reading:
    if copy.axes and (source := _table_itself(path, copy)):
        return _Reading(copy.name, source, "delimitedtext", copy)
    attached = QgsProject.instance().createAttachedFile(COPY_NAME + copy.path.suffix)
    shutil.copyfile(copy.path, attached)
    if copy.path.suffix == ".csv":
        return _Reading(copy.name, _table_source(attached, copy.axes), "delimitedtext", copy)
    return _Reading(copy.name, attached, "gdal" if copy.path.suffix == ".tif" else "ogr", copy)


def _table_itself(path: Path, copy: "Copy") -> str | None:
    """Return a source on the table's own file, if that gives just the rows of its copy."""
    from ...engine.files.reading.layer_copies import dialect_of

    if (dialect := dialect_of(path)) is None or dialect.encoding not in ENCODINGS:
        return None
    options = {"encoding": ENCODINGS[dialect.encoding], "skipLines": str(dialect.skipped)}
    options |= {"delimiter": dialect.delimiter.replace("\t", "\\t"), "trimFields": "yes"}
    if dialect.delimiter == " ":
        options |= {"type": "whitespace"}
        del options["delimiter"]
    wanted = _contents(_table_source(copy.path, copy.axes))
    dialects = (options, options | {"decimalPoint": ","})
    sources = (_table_source(path, copy.axes, **each) for each in dialects)
    return next((source for source in sources if _contents(source) == wanted), None)


def _table_source(path: Path | str, axes: dict[str, str], **options: str) -> str:
    url, query = QUrl.fromLocalFile(str(path)), QUrlQuery()
    columns = {f"{axis}Field": column for axis, column in axes.items()} or {"geomType": "none"}
    for key, value in ({"type": "csv", "encoding": "UTF-8"} | options | columns).items():
        query.addQueryItem(key, value.replace("%", "%25"))
    url.setQuery(query)
    return bytes(url.toEncoded()).decode()


def _contents(source: str) -> Any:
    layer = vector_layer(source, "", "delimitedtext")
    rows = [(row.attributes(), row.geometry().asWkb()) for row in layer.getFeatures()]
    return layer.fields().names(), rows


def _opened(source: str, name: str, provider: str) -> Any:
    return (
        raster_layer(source, name) if provider == "gdal" else vector_layer(source, name, provider)
    )
