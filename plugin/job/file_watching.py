"""Keeping the layers of linked files current, while the project is open and across saving it."""

from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QFileSystemWatcher, QObject, QTimer

from ...engine.errors import InputError
from ...ui.bar_warnings import BarWarnings
from ...ui.layers.linked_files import COPY_NAME, is_linked, keep_current, note_place, original_of
from ...ui.layers.project_files import file_of, same_path
from ...ui.translation import tr
from ..packages.folders import activate

SETTLING_MS = 300  # a program may save a file in several steps


class _State(NamedTuple):
    """A linked file as it was last seen, and what there is to say until it changes."""

    stamp: tuple[int, ...]
    messages: list[str]


class FileWatcher(QObject):
    """Reads a linked file again once it has been edited, and warns while something is wrong."""

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._warnings, self._project = BarWarnings(iface.messageBar()), QgsProject.instance()
        self._originals: dict[str, Path] = {}  # by layer; saving the project may move its folder
        self._states: dict[str, _State] = {}
        self._files = QFileSystemWatcher(self)
        self._timer = QTimer(self, singleShot=True, interval=SETTLING_MS, timeout=self._refresh)
        self._links = (
            (self._project.layersAdded, self._adopt),
            (self._project.layersRemoved, self._drop),
            (self._project.writeProject, self._store),
            (self._project.cleared, self._forget),
        )
        for signal, slot in self._links:
            signal.connect(slot)
        self._files.fileChanged.connect(self._schedule)
        self._files.directoryChanged.connect(self._schedule)
        self._adopt(self._project.mapLayers().values())

    def close(self) -> None:
        for signal, slot in self._links:
            signal.disconnect(slot)
        self._timer.stop()
        self._forget()
        self.deleteLater()

    def _adopt(self, layers: Any) -> None:
        for layer in filter(is_linked, layers):
            self._originals[layer.id()] = original_of(layer)
            self._schedule()

    def _schedule(self, *_: Any) -> None:
        self._timer.start()

    def _drop(self, keys: list[str]) -> None:
        for key in keys:
            self._originals.pop(key, None)
            self._states.pop(key, None)
        self._tell()

    def _forget(self) -> None:
        self._drop(list(self._originals))
        if watched := self._files.files() + self._files.directories():
            self._files.removePaths(watched)

    def _refresh(self) -> None:
        activate()  # reading takes the engine's packages, and the dock may not have been opened
        if folders := self._files.directories():
            self._files.removePaths(folders)
        for layer in filter(is_linked, self._project.mapLayers().values()):
            path = self._originals[layer.id()] = original_of(layer)
            self._watch(path if path.is_file() else path.parent)  # a folder tells of its return
            self._follow(layer, path)
        self._tell()

    def _watch(self, path: Path) -> None:
        watched = self._files.files() + self._files.directories()
        if path.exists() and not any(same_path(path, each) for each in watched):
            self._files.addPath(str(path))  # again, if an editor has replaced the file

    def _follow(self, layer: Any, path: Path) -> None:
        last, stamp = self._states.get(layer.id()), _stamp(path)
        messages = _messages_from_reading(layer, path)
        has_changed = last is not None and last.stamp != stamp
        if last is None or has_changed or messages:
            self._states[layer.id()] = _State(stamp, messages)
        if has_changed:
            layer.dataChanged.emit()  # so the dock checks again, even if nothing could be read

    def _tell(self) -> None:
        self._warnings.show([text for state in self._states.values() for text in state.messages])

    def _store(self, *_: Any) -> None:
        """Note where the files lie from the project's new place, and drop the copies not in use."""
        layers = self._project.mapLayers()
        for key in layers.keys() & self._originals.keys():
            note_place(layers[key], self._originals[key])
        used = [file_of(layer)[0] for layer in layers.values()]
        for path in self._project.attachedFiles():
            if COPY_NAME in Path(path).name and not any(same_path(path, file) for file in used):
                self._project.removeAttachedFile(path)


def _stamp(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size


def _messages_from_reading(layer: Any, path: Path) -> list[str]:
    if not path.is_file():
        gone = tr("{}: there is no file {}, so the project's copy of it is used.")
        return [gone.format(layer.name(), path)] * layer.isValid()
    try:
        return keep_current(layer)
    except InputError as error:
        return [str(error)]
