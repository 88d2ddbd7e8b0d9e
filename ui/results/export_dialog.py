"""Choosing realisations and maps to export, and their format."""

from pathlib import Path
from typing import Any

from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from ...engine.files.export.choices import FORMATS
from ..fields.path_field import PathField
from ..translation import tr
from ..widgets import plain_label

Button = QDialogButtonBox.StandardButton


class ExportDialog(QDialog):
    """Lists rasters by title under headings, and asks which to save, how and where."""

    def __init__(self, rasters: dict[str, dict[Path, str]], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Export results"))
        self.tree, self.folder = QTreeWidget(headerHidden=True), PathField()
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.items: dict[Path, Any] = {}
        for heading, titles in rasters.items():
            branch = _checkable(self.tree, heading)
            branch.setFlags(branch.flags() | Qt.ItemFlag.ItemIsAutoTristate)
            self.items |= {path: _checkable(branch, title) for path, title in titles.items()}
        self.tree.expandAll()
        self.format, self._about, self.hint = QComboBox(), plain_label(), plain_label()
        for key, declared in FORMATS.items():
            self.format.addItem(tr(declared.title), key)
        self.buttons = QDialogButtonBox(Button.Save | Button.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        layout = QFormLayout(self)
        layout.addRow(self.tree)
        layout.addRow(tr("Format"), self.format)
        layout.addRow(self._about)
        layout.addRow(tr("Folder"), self.folder)
        layout.addRow(self.hint)
        layout.addRow(self.buttons)
        self.tree.itemChanged.connect(self._update)
        self.folder.fileChanged.connect(self._update)
        self.format.currentIndexChanged.connect(self._update)
        self._update()
        self.resize(440, 500)

    @property
    def chosen(self) -> list[Path]:
        checked = Qt.CheckState.Checked
        return [path for path, item in self.items.items() if item.checkState(0) == checked]

    def _update(self) -> None:
        branches = map(self.tree.topLevelItem, range(self.tree.topLevelItemCount()))
        any_chosen = any(branch.checkState(0) != Qt.CheckState.Unchecked for branch in branches)
        steps = [tr("Tick what to export; a heading ticks all below it.")] * (not any_chosen)
        steps += [tr("Choose a folder.")] * (not self.folder.value())
        self.hint.setText(" ".join(steps))
        self.buttons.button(Button.Save).setEnabled(not steps)
        self._about.setText(tr(FORMATS[self.format.currentData()].help))


def _checkable(parent: Any, text: str) -> QTreeWidgetItem:
    item = QTreeWidgetItem(parent, [text])
    item.setCheckState(0, Qt.CheckState.Unchecked)
    return item
