"""Choosing results to save as GeoTIFF."""

from pathlib import Path
from typing import Any

from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from .pickers import PathField

Button = QDialogButtonBox.StandardButton


class ExportDialog(QDialog):
    """Lists rasters under headings, and asks which to save and where."""

    def __init__(self, rasters: dict[str, list[Path]], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export results as GeoTIFF")
        self.tree, self.folder = QTreeWidget(headerHidden=True), PathField()
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.items: dict[Path, Any] = {}
        for heading, paths in rasters.items():
            branch = _checkable(self.tree, heading)
            branch.setFlags(branch.flags() | Qt.ItemFlag.ItemIsAutoTristate)
            self.items |= {path: _checkable(branch, path.stem) for path in paths}
        self.tree.topLevelItem(0).setExpanded(True)
        self.buttons = QDialogButtonBox(Button.Save | Button.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        layout = QFormLayout(self)
        layout.addRow(self.tree)
        layout.addRow("Folder", self.folder)
        layout.addRow(self.buttons)
        self.tree.itemChanged.connect(self._allow_saving)
        self.folder.fileChanged.connect(self._allow_saving)
        self._allow_saving()
        self.resize(420, 440)

    @property
    def chosen(self) -> list[Path]:
        checked = Qt.CheckState.Checked
        return [path for path, item in self.items.items() if item.checkState(0) == checked]

    def _allow_saving(self) -> None:
        self.buttons.button(Button.Save).setEnabled(bool(self.folder.value() and self.chosen))


def _checkable(parent: Any, text: str) -> QTreeWidgetItem:
    item = QTreeWidgetItem(parent, [text])
    item.setCheckState(0, Qt.CheckState.Unchecked)
    return item
