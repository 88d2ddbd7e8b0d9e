"""Adding a file as a layer, also where QGIS cannot read it: GSLIB, SGeMS and geone files."""

from pathlib import Path
from typing import Any

from qgis.core import QgsProviderRegistry, QgsRasterLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QMessageBox, QToolButton

from ...engine.errors import InputError
from ..layers.kinds import kind_of
from ..layers.legend_order import add_in_order
from ..layers.linked_files import is_linked, linked_layers
from ..layers.loading import raster_layer, vector_layer
from ..translation import tr
from ..widgets import plain_message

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
        """Add a file's layers that can serve, choose the first, and return any warnings."""
        found, notes = layers_of(path)
        if not (layers := [layer for layer in found if self._box.filters() & kind_of(layer)]):
            fault = (
                tr("{}: it is a raster, which cannot serve here. Choose points or shapes.")
                if isinstance(found[0], QgsRasterLayer)
                else tr("{}: its features cannot serve here. Choose a raster, or other shapes.")
            )
            raise InputError(fault.format(path.name))
        for layer in reversed(layers):
            add_in_order(layer)
        self._box.setLayer(layers[0])
        if is_linked(layers[0]):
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
    if path.suffix.lower() not in OWN_SUFFIXES and (layers := _native(path)):
        return layers, []
    return linked_layers(path)


def _native(path: Path) -> list[Any]:
    """Return the layers that QGIS itself finds in a file, shapes before rasters."""
    parts = QgsProviderRegistry.instance().querySublayers(str(path))
    parts = [part for key in ("ogr", "gdal") for part in parts if part.providerKey() == key]
    layers = []
    for part in parts:
        opening: Any = raster_layer if part.providerKey() == "gdal" else vector_layer
        source, title = (part.uri(), part.name()) if len(parts) > 1 else (path, path.stem)
        layers.append(opening(source, title))
    return [layer for layer in layers if layer.isValid()]
