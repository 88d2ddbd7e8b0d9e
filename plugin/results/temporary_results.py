"""Offering to save results that lie in a temporary folder, before they are lost.

QGIS loads this at its start, because Processing can make results while the dock is closed.
"""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsProcessingUtils, QgsProject
from qgis.gui import QgsApplicationExitBlockerInterface
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox, QPushButton, QWidget

from ...ui.translation import tr
from ...ui.widgets import plain_message

Button = QMessageBox.StandardButton


class _Moves(QObject):
    moved = pyqtSignal(str)  # the folder whose results are now safe elsewhere


moves = _Moves()


def is_temporary(folder: Path) -> bool:
    """Return whether QGIS or the system will delete a folder, but not the project's own."""
    folder, home = folder.resolve(), QgsProject.instance().homePath()
    if folder.is_relative_to(Path(QgsProcessingUtils.tempFolder()).resolve()):
        return True
    system = Path(tempfile.gettempdir()).resolve()
    own = home and Path(home).resolve() != system and folder.is_relative_to(Path(home).resolve())
    return folder.is_relative_to(system) and not own


def save_elsewhere(folders: list[Path], parent: QWidget) -> list[Path]:
    """Ask for a place, copy runs into it and point their layers there. Return the copies made."""
    from .folder_copy import copy_run

    start, copies = QgsProject.instance().homePath() or str(Path.home()), list[Path]()
    if place := QFileDialog.getExistingDirectory(parent, tr("Save the results in"), start):
        for folder in folders:
            if (copy := copy_run(folder, Path(place), parent)) is None:
                break
            copies.append(copy)
            moves.moved.emit(str(folder))
    return copies


class TemporaryResults(QObject):
    """Offers to save temporary results as the project is saved or closed, or QGIS ends."""

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface, self._project = iface, QgsProject.instance()
        self._folders: set[Path] = set()  # of the runs that have had a layer
        self._offer: Any = None
        self._blocker = _Blocker(self._allow_exit)
        iface.registerApplicationExitBlocker(self._blocker)
        self._watched = [
            (self._project.layersAdded, self._note),
            (self._project.projectSaved, self._remind),
            (self._project.cleared, self._remind),
            (moves.moved, self._forget),
        ]
        for signal, slot in self._watched:
            signal.connect(slot)
        self._note(self._project.mapLayers().values())

    def close(self) -> None:
        self._iface.unregisterApplicationExitBlocker(self._blocker)
        for signal, slot in self._watched:
            signal.disconnect(slot)
        self._withdraw()
        self.deleteLater()

    def _note(self, layers: Any) -> None:
        for layer in layers:
            if layer.providerType() == "gdal":
                folder = Path(layer.source()).parent.parent
                if _is_run(folder) and is_temporary(folder):
                    self._folders.add(folder)

    def _forget(self, folder: str) -> None:
        self._folders.discard(Path(folder))
        self._withdraw()

    def _at_risk(self) -> list[Path]:
        return sorted(f for f in self._folders if _is_run(f) and is_temporary(f))

    def _remind(self) -> None:
        self._withdraw()
        if self._at_risk():
            bar, button = self._iface.messageBar(), QPushButton(tr("Save the results…"))
            fact = tr("Some results are only temporary.")
            self._offer = bar.createMessage("Terraloom", fact)
            self._offer.layout().addWidget(button)
            button.clicked.connect(self._save, Qt.ConnectionType.QueuedConnection)
            bar.pushWidget(self._offer, Qgis.MessageLevel.Warning)

    def _withdraw(self) -> None:
        bar = self._iface.messageBar()
        if self._offer is not None and self._offer in bar.items():
            bar.popWidget(self._offer)
        self._offer = None

    def _save(self) -> bool:
        folders = self._at_risk()
        return len(save_elsewhere(folders, self._iface.mainWindow())) == len(folders)

    def _allow_exit(self) -> bool:
        if not (folders := self._at_risk()):
            return True
        question = tr("These results are in a temporary folder, and will be deleted. Save them?")
        text = "\n".join([question, "", *map(str, folders)])
        box = plain_message(QMessageBox.Icon.Warning, "Terraloom", text, self._iface.mainWindow())
        box.setStandardButtons(Button.Save | Button.Discard | Button.Cancel)
        answer = box.exec()
        box.deleteLater()
        if answer != Button.Save:
            return bool(answer == Button.Discard)
        was_saved = self._project.fileName() and not self._project.isDirty()
        if (saved := self._save()) and was_saved and self._project.isDirty():
            self._project.write()  # or it would open with layers whose files are gone
        return saved


class _Blocker(QgsApplicationExitBlockerInterface):
    def __init__(self, allow: Callable[[], bool]) -> None:
        super().__init__()
        self._allow = allow

    def allowExit(self) -> bool:
        return bool(self._allow())


def _is_run(folder: Path) -> bool:
    try:
        return (folder / "job.toml").is_file() and (folder / "inputs").is_dir()
    except OSError:  # a layer's source need not be a path
        return False
