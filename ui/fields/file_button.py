"""Adding a file as a layer, as a job file would read it, also where QGIS cannot."""

from pathlib import Path
from typing import Any

from qgis.core import QgsProviderRegistry, QgsRasterLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QApplication,
    QFileDialog,
    QInputDialog,
    QLabel,
    QMessageBox,
    QToolButton,
)

from ...engine.data.kind import RASTER, TABLE
from ...engine.errors import InputError
from ..layers.engine_view import needs_copy
from ..layers.kinds import FILTERS, SHAPES, kind_of
from ..layers.legend_order import add_in_order
from ..layers.linked_files import is_linked, linked_layers
from ..layers.loading import raster_layer, vector_layer
from ..layers.project_files import file_of
from ..layers.raster_depth import is_volume
from ..translation import tr
from ..widgets import plain_message
from .file_questions import options_from, question, wanted_option

OWN_SUFFIXES = (
    *(".csv", ".dat", ".eas", ".gslib", ".out", ".sgems", ".tsv", ".txt", ""),
    *(".npy", ".vtk", ".ods", ".xls", ".xlsm", ".xlsx"),
)


class FileButton(QToolButton):
    """Asks for a file, adds it to the project and chooses it in the boxes of layers and bands."""

    def __init__(self, box: Any, bands: Any) -> None:
        super().__init__(text="…")
        self._box, self._bands = box, bands
        self.setToolTip(tr("Open a file: any that QGIS or a job file reads"))
        self.setAccessibleName(tr("Open a file"))
        self.clicked.connect(self._ask)

    def open(self, path: Path, options: dict[str, Any] | None = None) -> list[str]:
        """Add a file's layers that can serve, choose the first, and return any warnings."""
        found, notes = layers_of(path, options, self._role)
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
        if is_linked(layers[0]) or is_volume(layers[0]):
            self._bands.setBand(-1)  # its bands are its layers
        return notes

    @property
    def _role(self) -> str:
        filters = self._box.filters()
        return TABLE if filters & FILTERS[TABLE] else "" if filters & SHAPES else RASTER

    def _ask(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, tr("Open a file"))
        if name:
            self._try(Path(name), {})

    def _try(self, path: Path, options: dict[str, Any], answer: str = "", key: str = "") -> None:
        """Open a file, with any answer for an option, and ask for one that it still needs."""
        QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        try:
            options = options | (options_from(answer, key, path.name) if key else {})
            text, wanted = "\n".join(self.open(path, options)), None
        except InputError as error:
            text, wanted = str(error), wanted_option(str(error)) or key
        finally:
            QApplication.restoreOverrideCursor()
        if wanted:
            box = _input_dialog(question(text, wanted), self)
            box.textValueSelected.connect(lambda given: self._try(path, options, given, wanted))
        elif text:
            box = plain_message(QMessageBox.Icon.Warning, "Terraloom", text, self)
        else:
            return
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.open()


def _input_dialog(text: str, parent: Any) -> Any:
    dialog = QInputDialog(parent)
    dialog.setWindowTitle("Terraloom")
    dialog.setLabelText(text)
    dialog.setOkButtonText(tr("Open"))  # which also makes Qt lay the dialog out
    label = dialog.findChild(QLabel)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setMinimumWidth(60 * label.fontMetrics().averageCharWidth())
    return dialog


def layers_of(
    path: Path, options: dict[str, Any] | None = None, role: str = ""
) -> tuple[list[Any], list[str]]:
    """Return a file's layers, one for each variable of a text grid, and any warnings."""
    if path.suffix.lower() in OWN_SUFFIXES or not (native := _native(path)):
        return linked_layers(path, options, role)
    if all(isinstance(layer, QgsRasterLayer) for layer in native) and needs_copy(path, None):
        return linked_layers(path, options, role)
    layers, notes = list[Any](), list[str]()
    for layer in native:
        inner = file_of(layer)[1] if isinstance(layer, QgsRasterLayer) else None
        is_unlike = inner is not None and needs_copy(path, inner)
        copies, more = linked_layers(path, {"layer": inner}, role) if is_unlike else ([layer], [])
        copies[0].setName(layer.name())
        layers, notes = layers + copies, notes + more
    return layers, notes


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
