"""What a job file says of a source, where the dock has no field for it."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QHBoxLayout, QSizePolicy, QToolButton, QWidget

from ..translation import tr
from ..widgets import plain_label
from .field import Restoring, StorePath
from .values import exact


class KeptSource(QWidget):
    """A file with its options, a number for every cell, or just more options for a layer."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.entry: Any = None
        self.label = plain_label()
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.remove_button = QToolButton(text="×", toolTip=tr("Take this out of the job"))
        self.remove_button.clicked.connect(lambda: self.keep(None))
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.label, 1)
        layout.addWidget(self.remove_button)
        self.hide()

    def keep(self, entry: Any) -> None:
        if entry != self.entry:
            self.entry = entry
            self.label.setText("" if entry is None else _in_words(entry))
            self.setHidden(entry is None)
            self.changed.emit()

    def state(self, store_path: StorePath) -> Any:
        return _with_path(self.entry, store_path)

    def restore(self, state: Any, restoring: Restoring) -> None:
        self.keep(_with_path(state, restoring.find_path))


def _with_path(entry: Any, convert: Callable[[Any], Any]) -> Any:
    has_path = isinstance(entry, dict) and "path" in entry
    return entry | {"path": convert(entry["path"])} if has_path else entry


def _in_words(entry: Any) -> str:
    if not isinstance(entry, dict):
        return tr("{} in every cell").format(exact(entry))
    options = [
        f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in entry.items() if k != "path"
    ]
    if "path" not in entry:
        return tr("With {}").format(", ".join(options))
    return ", ".join([tr("The file {}").format(Path(entry["path"]).name), *options])
