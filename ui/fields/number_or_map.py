"""A setting that is either one number or a raster."""

from typing import Any

from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ..layers.kinds import RASTERS
from ..translation import tr
from ..widgets import side_by_side
from .field import Field, Restoring, StorePath
from .pickers import Picker
from .values import NumberField


class NumberOrMap(QWidget, Field):
    """One number for the whole grid, unless a raster is chosen."""

    def __init__(self, label: str, default: float | None) -> None:
        super().__init__()
        self.number, self.map = NumberField(default), Picker(RASTERS, empty="or a raster")
        self._default = default
        self.number.setAccessibleName(tr(label))
        self.map.changed.connect(lambda: self.number.setEnabled(self.map.is_free))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(side_by_side(self.number, self.map))

    @property
    def is_empty(self) -> bool:
        return self.map.is_free and self.number.is_automatic

    def value(self) -> Any:
        found = self.map.value() or self.number.value()
        return self._default if found is None else found

    def set_value(self, value: Any) -> None:
        is_number = isinstance(value, int | float)
        self.map.set_value(None if is_number else value)
        if is_number:
            self.number.set_value(value)

    def sources(self) -> list[tuple[str, str | None]]:
        return self.map.sources()

    def state(self, store_path: StorePath) -> dict[str, Any]:
        return {"number": self.number.state(store_path), "map": self.map.state(store_path)}

    def restore(self, state: dict[str, Any], restoring: Restoring) -> None:
        self.number.restore(state["number"], restoring)
        self.map.restore(state["map"], restoring)
