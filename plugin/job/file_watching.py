"""Keeping the layers of linked files current, while the project is open and across saving it."""

import html
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QFileSystemWatcher, QObject, QTimer

from ...engine.errors import InputError
from ...ui.layers.linked_files import COPY_NAME, is_linked, keep_current, note_place, original_of
from ...ui.layers.project_files import file_of, same_path
from ...ui.translation import tr
from ..packages.folders import activate

SETTLING_MS = 300  # a program may save a file in several steps


class FileWatcher(QObject):
    """Reads a linked file again once it has been edited, and tells of what goes wrong."""

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface, self._project = iface, QgsProject.instance()
        self._originals: dict[str, Path] = {}  # by layer; saving the project may move its folder
        self._told: set[str] = set()
        self._files = QFileSystemWatcher(self)
        self._timer = QTimer(self, singleShot=True, interval=SETTLING_MS, timeout=self._refresh)
        self._links = (
            (self._project.layersAdded, self._adopt),
            (self._project.writeProject, self._store),
            (self._project.cleared, self._forget),
        )
        for signal, slot in (*self._links, (self._files.fileChanged, self._schedule)):
            signal.connect(slot)
        self._adopt(self._project.mapLayers().values())

    def close(self) -> None:
        for signal, slot in self._links:
            signal.disconnect(slot)
        self._timer.stop()
        self.deleteLater()

    def _adopt(self, layers: Any) -> None:
        for layer in filter(is_linked, layers):
            self._originals[layer.id()] = original_of(layer)
            self._schedule()

    def _schedule(self, *_: Any) -> None:
        self._timer.start()

    def _forget(self) -> None:
        self._originals, self._told = {}, set()
        if watched := self._files.files():
            self._files.removePaths(watched)

    def _refresh(self) -> None:
        activate()  # reading takes the engine's packages, and the dock may not have been opened
        for layer in filter(is_linked, self._project.mapLayers().values()):
            path = self._originals[layer.id()] = original_of(layer)
            if not path.is_file():
                gone = tr("{}: there is no file {}, so the project's copy of it is used.")
                self._tell([gone.format(layer.name(), path)] * layer.isValid())
                continue
            if not any(same_path(path, watched) for watched in self._files.files()):
                self._files.addPath(str(path))  # again, if an editor has replaced the file
            try:
                self._tell(keep_current(layer))
            except InputError as error:
                self._tell([str(error)])

    def _tell(self, messages: list[str]) -> None:
        for message in messages:
            if message not in self._told:
                self._told.add(message)
                self._iface.messageBar().pushWarning("Terraloom", html.escape(message))

    def _store(self, *_: Any) -> None:
        """Note where the files lie from the project's new place, and drop the copies not in use."""
        layers = self._project.mapLayers()
        for key in layers.keys() & self._originals.keys():
            note_place(layers[key], self._originals[key])
        used = [file_of(layer)[0] for layer in layers.values()]
        for path in self._project.attachedFiles():
            if COPY_NAME in Path(path).name and not any(same_path(path, file) for file in used):
                self._project.removeAttachedFile(path)
