"""The dock's contents as plain data, just as they were typed, and back again."""

from collections.abc import Callable
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsRectangle
from qgis.PyQt.QtWidgets import QLineEdit

from ..dock import Dock
from ..fields.extent_field import ExtentField
from ..fields.number_or_map import NumberOrMap
from ..fields.path_field import PathField
from ..fields.picker_list import PickerList
from ..fields.pickers import LayerBox, OptionField, Picker
from ..fields.soft_picker import SoftPicker
from ..layers.loading import crs_text
from ..translation import tr

Settings = dict[str, Any]


def sections(dock: Dock) -> dict[str, dict[str, Any]]:
    """Return the fields that belong to no variable, in an order in which they can be filled in."""
    form = dock.form
    return {
        "grid": {"crs": form.grid.form.fields["crs"]} | form.grid.form.fields,
        "indirect": form.indirect.fields | form.indirect.covariance.fields,
        "sampling": form.sampling.fields,
        "pyramid": form.pyramid.fields,
        "transform": form.transform.fields,
        "run": dock.ensemble.fields | {"folder": dock.folder},
    }


def settings_of(dock: Dock, path: Callable[[str], Any] = str) -> Settings:
    """Return what every field holds, hidden or faulty too. ``path`` says how to store a path."""
    variables = [_states(page.fields, path) for page in dock.form.variables]
    settings = {name: _states(fields, path) for name, fields in sections(dock).items()}
    if (extent := dock.form.grid.extent).value() is not None:
        settings["grid"]["extent_crs"] = crs_text(extent.outputCrs())
    return {"variables": variables} | settings


class Restorer:
    """Fills in a dock, and lists what it could not put back."""

    def __init__(self, path: Callable[[Any], str] = str) -> None:
        self._path = path
        self.losses: list[str] = []

    def fill(self, dock: Dock, settings: Settings) -> None:
        form, count = dock.form, max(len(settings["variables"]), 1)
        while len(form.variables) > count:
            form.remove_variable(count)
        while len(form.variables) < count:
            form.add_variable()
        for page, states in zip(form.variables, settings["variables"], strict=False):
            self._fill(page.fields, states)
        for name, fields in sections(dock).items():
            self._fill(fields, settings.get(name, {}))
        if (grid := settings.get("grid", {})).get("extent_crs"):  # the map may have another now
            crs = QgsCoordinateReferenceSystem(grid["extent_crs"])
            form.grid.set_extent(QgsRectangle(*grid["extent"]), crs)
        form.tabs.setCurrentIndex(0)

    def _fill(self, fields: dict[str, Any], states: Settings) -> None:
        for key, field in fields.items():
            if key in states:
                self._put(field, states[key], field.accessibleName())

    def _put(self, field: Any, state: Any, label: str) -> None:
        if isinstance(field, PickerList):
            field.set_value([])
            for source in state:
                self._put(field.free_picker(), source, label)
        elif isinstance(field, Picker):
            self._put_source(field, state or {}, label)
        elif isinstance(field, NumberOrMap):
            field.number.setText(state["number"])
            self._put(field.map, state["map"], label)
        elif isinstance(field, OptionField):
            field.set_value(state["field"])
            field.number.setText(state["number"])
            if field.names.currentField() != state["field"]:
                loss = tr("{}: its layer no longer has the field '{}'. Choose another.")
                self.losses.append(loss.format(label, state["field"]))
        elif isinstance(field, LayerBox):
            field.setLayer(layer := QgsProject.instance().mapLayer(state) if state else None)
            if state and (layer is None or field.currentLayer() is not layer):
                loss = tr("{}: its layer has gone, or cannot be opened. Choose it again.")
                self.losses.append(loss.format(label))
        elif isinstance(field, ExtentField):
            field.set_value(state and QgsRectangle(*state))
        elif isinstance(field, PathField):
            field.set_value(state and self._path(state))
        elif isinstance(field, QLineEdit):
            field.setText(state)
        else:
            field.set_value(state)

    def _put_source(self, picker: Picker, state: Settings, label: str) -> None:
        picker.set_value(None)
        self._put(picker.layers, state.get("layer"), label)
        if picker.layer is not None:
            self._fill(picker.options.fields, state["options"])
            if isinstance(picker, SoftPicker):
                picker.columns.set_value(state.get("columns", {}))
        if picker.layer is not None or "layer" not in state:
            picker.kept.keep(_with_path(state.get("kept"), self._path))


def _states(fields: dict[str, Any], path: Callable[[str], Any]) -> Settings:
    return {key: _state(field, path) for key, field in fields.items()}


def _state(field: Any, path: Callable[[str], Any]) -> Any:
    if isinstance(field, PickerList):
        return [_state(picker, path) for picker in field.pickers if not picker.is_free]
    if isinstance(field, Picker):
        return _source(field, path)
    if isinstance(field, NumberOrMap):
        return {"number": field.number.text(), "map": _source(field.map, path)}
    if isinstance(field, OptionField):
        return {"field": field.names.currentField(), "number": field.number.text()}
    if isinstance(field, QLineEdit):
        return field.text()
    if (value := field.value()) is None:
        return None
    if isinstance(field, LayerBox):
        return value.id()
    if isinstance(field, ExtentField):
        return [value.xMinimum(), value.yMinimum(), value.xMaximum(), value.yMaximum()]
    return path(value) if isinstance(field, PathField) else value


def _source(picker: Picker, path: Callable[[str], Any]) -> Settings:
    state = {} if picker.kept.entry is None else {"kept": _with_path(picker.kept.entry, path)}
    if picker.layer is not None:
        state |= {"layer": picker.layer.id(), "options": _states(picker.options.fields, path)}
        if isinstance(picker, SoftPicker):
            state["columns"] = _states(picker.columns.fields, path)
    return state


def _with_path(entry: Any, path: Callable[[Any], Any]) -> Any:
    has_path = isinstance(entry, dict) and "path" in entry
    return entry | {"path": path(entry["path"])} if has_path else entry
