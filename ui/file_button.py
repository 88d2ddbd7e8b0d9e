"""Adding a file as a layer, also where QGIS cannot read it: GSLIB, SGeMS and geone files."""

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsMapLayerProxyModel,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import Qt, QUrl, QUrlQuery
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QMessageBox, QToolButton

from ..engine.errors import InputError
from .layers import raster_layer, vector_layer
from .translation import tr
from .widgets import plain_message

OWN_SUFFIXES = (".csv", ".dat", ".eas", ".gslib", ".out", ".sgems", ".tsv", ".txt", "")


class FileButton(QToolButton):
    """Asks for a file, adds it to the project and chooses it in the boxes of layers and bands."""

    def __init__(self, box: Any, bands: Any) -> None:
        super().__init__(text="…")
        self._box, self._bands = box, bands
        self.setToolTip(tr("Open a file: any that QGIS reads, or a GSLIB, SGeMS or geone file"))
        self.setAccessibleName(tr("Open a file"))
        self.clicked.connect(self._ask)

    def open(self, path: Path) -> list[str]:
        """Add a file's layers, choose the first, and return any warnings from reading it."""
        layers, notes = layers_of(path)
        if not self._box.filters() & _sort(layers[0]):
            fault = (
                tr("{}: it is a raster, which cannot serve here. Choose points or shapes.")
                if isinstance(layers[0], QgsRasterLayer)
                else tr("{}: its features cannot serve here. Choose a raster, or other shapes.")
            )
            raise InputError(fault.format(path.name))
        QgsProject.instance().addMapLayers(layers)
        self._box.setLayer(layers[0])
        if Path(layers[0].source()).is_relative_to(_store()):
            self._bands.setBand(-1)  # a text grid's bands are its layers
        return notes

    def _ask(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, tr("Open a file"))
        if not name:
            return
        QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        try:
            messages = self.open(Path(name))
        except InputError as error:
            messages = [str(error)]
        finally:
            QApplication.restoreOverrideCursor()
        if messages:
            box = plain_message(QMessageBox.Icon.Warning, "Terraloom", "\n".join(messages), self)
            box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            box.open()


def layers_of(path: Path) -> tuple[list[Any], list[str]]:
    """Return a file's layers, one for each variable of a text grid, and any warnings."""
    if path.suffix.lower() not in OWN_SUFFIXES and (layer := _native(path)):
        return [layer], []
    try:
        from ..engine.files.copies import copies_of

        copies = copies_of(path, _store())
    except ImportError as error:
        fault = tr("{}: reading it takes a package that is missing ({}). Install it first.")
        raise InputError(fault.format(path.name, error)) from None
    except OSError as error:
        fault = tr("{}: its copy cannot be written ({}). Free some space.")
        raise InputError(fault.format(path.name, error)) from None
    return [_layer(copy) for copy in copies], [note for copy in copies for note in copy.notes]


def _store() -> Path:
    """Return the folder of copies, which outlasts QGIS since projects refer to them."""
    return Path(QgsApplication.qgisSettingsDirPath()) / "terraloom" / "copies"


def _sort(layer: Any) -> Any:
    kinds = QgsMapLayerProxyModel.Filter
    if isinstance(layer, QgsRasterLayer):
        return kinds.RasterLayer
    shapes = QgsWkbTypes.GeometryType
    return {
        shapes.PointGeometry: kinds.PointLayer,
        shapes.LineGeometry: kinds.LineLayer,
        shapes.PolygonGeometry: kinds.PolygonLayer,
    }.get(layer.geometryType(), kinds.NoGeometry)


def _native(path: Path) -> Any:
    vectors = QgsVectorLayer(str(path), path.stem, "ogr")
    layer = vectors if vectors.isValid() else QgsRasterLayer(str(path), path.stem, "gdal")
    return layer if layer.isValid() else None


def _layer(copy: Any) -> Any:
    if not copy.axes:
        return raster_layer(copy.path, copy.name)
    url, query = QUrl.fromLocalFile(str(copy.path)), QUrlQuery("type=csv&encoding=UTF-8")
    for axis, column in copy.axes.items():
        query.addQueryItem(f"{axis}Field", column.replace("%", "%25"))
    url.setQuery(query)
    return vector_layer(bytes(url.toEncoded()).decode(), copy.name, "delimitedtext")
