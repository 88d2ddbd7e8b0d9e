"""The dock's settings, as an entry of the project. QGIS keeps it even while no dock is open."""

import json
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QObject

from ...ui.dock import Dock
from ...ui.job.settings import Restorer, settings_of
from ...ui.layers.project_files import found_path, stored_path
from ...ui.message_box import Severity
from ...ui.translation import tr
from ..feature import FeatureHost

SCOPE, KEY, FORMAT = "terraloom", "settings", 1


class StoredSettings(QObject):
    """Fills in the dock as a project opens, and writes the entry as it is saved."""

    def __init__(self, iface: QgisInterface, dock: Dock, controller: FeatureHost) -> None:
        super().__init__(dock)
        self._dock, self._project = dock, QgsProject.instance()
        self._known = self._blank = settings_of(dock)
        self._is_ours = False  # whether the entry may be replaced
        self._load()
        self._links = (
            (self._project.cleared, self._reset),
            (self._project.readProject, self._load),
            (self._project.writeProject, self._store),
            (controller.job_edited, self._note_edit),
        )
        for signal, slot in self._links:
            signal.connect(slot)

    def close(self) -> None:
        self._store()  # for the dock that comes after a reload
        for signal, slot in self._links:
            signal.disconnect(slot)

    def _note_edit(self) -> None:
        if (settings := settings_of(self._dock)) != self._known:
            self._known, self._is_ours = settings, True
            self._project.setDirty(True)

    def _store(self, *_: Any) -> None:
        self._note_edit()
        if self._is_ours:
            settings = {"format": FORMAT} | settings_of(self._dock, stored_path)
            self._project.writeEntry(SCOPE, KEY, json.dumps(settings))

    def _reset(self) -> None:
        Restorer().fill(self._dock, self._blank)
        self._known, self._is_ours = settings_of(self._dock), False
        self._dock.message.hide()

    def _load(self, *_: Any) -> None:
        if not (text := self._project.readEntry(SCOPE, KEY)[0]):
            return
        restorer = Restorer(found_path)
        try:
            if (settings := json.loads(text))["format"] == FORMAT:
                restorer.fill(self._dock, settings)
            else:
                fault = tr("This project: its settings are from a newer Terraloom. Update it.")
                restorer.losses.append(fault)
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
            fault = tr("This project: its Terraloom settings are damaged. Check every field.")
            restorer.losses.append(fault)
        self._known, self._is_ours = settings_of(self._dock), not restorer.losses
        if restorer.losses:
            self._dock.show_message("\n".join(restorer.losses), Severity.WARNING)
