"""Several sources of one kind, as a column of pickers."""

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QToolButton, QVBoxLayout, QWidget

from ...engine.errors import InputError
from ..translation import tr
from .field import Field, Restoring, StorePath
from .pickers import Picker


class PickerList(QWidget, Field):
    """Any number of sources of one kind. A picker with no layer counts for nothing."""

    changed = pyqtSignal()

    def __init__(self, make: Callable[[], Picker]) -> None:
        super().__init__()
        self.pickers: list[Picker] = []
        self._make, self._context = make, ("", False)
        QVBoxLayout(self).setContentsMargins(0, 0, 0, 0)
        more = QToolButton(text="+", toolTip=tr("Add another layer"))
        more.clicked.connect(self._append)
        self._append().top.layout().addWidget(more)

    def adapt(self, variable: str, in_depth: bool) -> None:
        self._context = (variable, in_depth)
        for picker in self.pickers:
            picker.adapt(variable, in_depth)

    @property
    def chosen(self) -> list[Any]:
        return [picker.layer for picker in self.pickers if picker.layer is not None]

    @property
    def is_empty(self) -> bool:
        return all(picker.is_free for picker in self.pickers)

    def free_picker(self) -> Picker:
        """Return the first picker that holds nothing, or a new one."""
        free = [picker for picker in self.pickers if picker.is_free]
        return free[0] if free else self._append()

    def include(self, choice: Any) -> None:
        self.free_picker().set_value(choice)

    def value(self) -> Any:
        """Return the sources as a list, or the one number that bounds every cell."""
        sources = [choice for picker in self.pickers if (choice := picker.value()) is not None]
        numbers = [source for source in sources if isinstance(source, int | float)]
        if numbers and len(sources) > 1:
            fault = tr("{}: it has both a number and a map. Remove one.")
            raise InputError(fault.format(self.accessibleName()))
        return numbers[0] if numbers else sources or None

    def set_value(self, choices: Any) -> None:
        for picker in self.pickers:
            picker.set_value(None)
        while len(self.pickers) > 1:
            self.pickers[-1].setParent(None)
            self.pickers.pop().deleteLater()
        for choice in choices if isinstance(choices, list) else [choices]:
            self.include(choice)

    def sources(self) -> list[tuple[str, str | None]]:
        return [source for picker in self.pickers for source in picker.sources()]

    def state(self, store_path: StorePath) -> list[dict[str, Any]]:
        return [picker.state(store_path) for picker in self.pickers if not picker.is_free]

    def restore(self, state: list[dict[str, Any]], restoring: Restoring) -> None:
        self.set_value([])
        for source in state:
            self.free_picker().restore(source, restoring)

    def _append(self) -> Picker:
        self.pickers.append(picker := self._make())
        picker.adapt(*self._context)
        picker.changed.connect(self.changed)
        self.layout().addWidget(picker)
        return picker
