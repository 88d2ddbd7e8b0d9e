"""Choosing a layer as a source of a job, with its band or fields."""

from typing import Any, NamedTuple

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsMapLayerComboBox, QgsRasterBandComboBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ...engine.data.kind import Column
from ...engine.files.formats.features import AXES
from ...engine.files.formats.text import plain_name
from ...engine.files.reading.column_names import BOUNDS, ENDS, is_bound, is_end
from ..layers.engine_view import is_picture
from ..layers.kinds import Filters
from ..places import error_at
from ..translation import tr
from ..widgets import let_shrink, side_by_side
from .field import Field, Restoring, StorePath, restore_fields, states_of
from .field_box import FieldBox
from .file_button import FileButton
from .form import Form
from .kept_source import KeptSource
from .values import NumberField

AS_LAYERS = "All, as layers in 3D"


class LayerChoice(NamedTuple):
    """A layer as a source. Its options are a job file's: a band, names of fields, or numbers."""

    layer: Any
    options: dict[str, Any]


class LayerBox(QgsMapLayerComboBox, Field):
    """A choice of layer that starts empty, and never moves to another layer unasked."""

    def __init__(self, filters: Any, empty: str = "") -> None:
        super().__init__()
        self.setFilters(Filters(filters))
        self.setAllowEmptyLayer(True, tr(empty))
        self.setLayer(None)
        let_shrink(self)
        self.model().rowsAboutToBeRemoved.connect(self._forget)

    def setLayer(self, layer: Any) -> None:
        if layer is None:
            self.setCurrentIndex(0)  # QGIS would leave no row current, which Qt soon changes
            self.layerChanged.emit(None)
        else:
            super().setLayer(layer)

    def value(self) -> QgsMapLayer | None:
        return self.currentLayer()

    def set_value(self, layer: QgsMapLayer | None) -> None:
        self.setLayer(layer)

    def state(self, store_path: StorePath) -> str | None:
        return None if (layer := self.currentLayer()) is None else layer.id()

    def restore(self, state: str | None, restoring: Restoring) -> None:
        self.setLayer(layer := QgsProject.instance().mapLayer(state) if state else None)
        if state and (layer is None or self.currentLayer() is not layer):
            loss = tr("{}: its layer has gone, or cannot be opened. Choose it again.")
            restoring.losses.append(loss.format(restoring.label))

    def _forget(self, _: Any, first: int, last: int) -> None:
        if first <= self.currentIndex() <= last:
            self.setLayer(None)  # Qt would move on to the next layer, unasked


class _BandField(QgsRasterBandComboBox, Field):
    def value(self) -> int | None:
        return self.currentBand() if self.currentBand() > 0 else None

    def set_value(self, band: int | None) -> None:
        self.setBand(band or -1)


class OptionField(QWidget, Field):
    """A field of the layer or, where there is none, a number."""

    def __init__(self, option: Column) -> None:
        super().__init__()
        self.option, self.names, self.number = option, FieldBox(), NumberField()
        self.names.fieldChanged.connect(self._offer_number)
        self.number.setAccessibleName(tr(option.label))
        self.number.setPlaceholderText(tr("number"))
        self.number.setMinimumWidth(9 * self.fontMetrics().averageCharWidth())
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(side_by_side(self.names, self.number))

    def set_layer(self, layer: Any, variable: str = "") -> None:
        other_names = [variable] * (self.option.key == "value")
        self.names.setLayer(layer)
        self.names.setHidden(layer is None)
        own = {plain_name(name): name for name in ([] if layer is None else layer.fields().names())}
        wanted = (plain_name(name) for name in (*other_names, self.option.key, *self.option.names))
        exact = [own[name] for name in wanted if name in own]
        likely = exact[:1] or _likely_fields(self.option.key, layer, variable)
        self.names.setField(likely[0] if len(likely) == 1 else "")
        self._offer_number()

    def value(self) -> Any:
        return self.names.currentField() or (self.number.value() if self.option.constant else None)

    def set_value(self, value: Any) -> None:
        self.names.setField(value if isinstance(value, str) else "")
        if not isinstance(value, str):
            self.number.set_value(value)
        self._offer_number()

    def state(self, store_path: StorePath) -> dict[str, str]:
        return {"field": self.names.currentField(), "number": self.number.state(store_path)}

    def restore(self, state: dict[str, str], restoring: Restoring) -> None:
        self.set_value(state["field"])
        self.number.restore(state["number"], restoring)
        if self.names.currentField() != state["field"]:
            loss = tr("{}: its layer no longer has the field '{}'. Choose another.")
            restoring.losses.append(loss.format(restoring.label, state["field"]))

    def _offer_number(self) -> None:
        self.number.setHidden(not self.option.constant or bool(self.names.currentField()))


def _likely_fields(key: str, layer: Any, variable: str) -> list[str]:
    """Return the fields that a job file would take for an option, such as "bot" for bottom."""
    if layer is None:
        return []
    names = [name for name in layer.fields().names() if plain_name(name) != plain_name(variable)]
    if key == "z" and not QgsWkbTypes.hasZ(layer.wkbType()):
        return [name for word in AXES["z"] for name in names if plain_name(name) == word][:1]
    if key in BOUNDS:
        return [name for name in names if is_bound(name, key, variable)]
    return [name for name in names if key in ENDS and is_end(name, key)]


class Picker(QWidget, Field):
    """A layer, and below it those of its options that apply."""

    changed = pyqtSignal()

    def __init__(self, filters: Any, *options: Column, empty: str = "none") -> None:
        super().__init__()
        self.layers, self.options, self._declared = LayerBox(filters, empty), Form(), options
        self._in_depth, self._variable, self.kept = False, "", KeptSource()
        bands = self.options.add("band", "Band", _BandField())
        bands.setShowNotSetOption(True, tr(AS_LAYERS))
        let_shrink(bands)
        bands.bandChanged.connect(self.changed)
        for option in options:
            self.options.add(option.key, option.label, OptionField(option), option.help)
        self.top = side_by_side(self.layers)
        self.top.layout().addWidget(FileButton(self.layers, bands))
        self.top.layout().setSpacing(2)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.top)
        layout.addWidget(self.options)
        layout.addWidget(self.kept)
        self.kept.changed.connect(self.changed)
        self._followed: str | None = ""
        self.layers.layerChanged.connect(self._follow_layer)
        self._follow_layer()

    @property
    def layer(self) -> Any:
        return self.layers.currentLayer()

    @property
    def is_free(self) -> bool:
        return self.layer is None and self.kept.entry is None

    def adapt(self, variable: str, in_depth: bool) -> None:
        """Follow the variable's name, and whether the job is 3D."""
        self._variable, self._in_depth = variable, in_depth
        self._show_options()

    def value(self) -> Any:
        """Return a ``LayerChoice``, a job file's own entry, or None."""
        if self.layer is None:
            return self.kept.entry
        options = (self.kept.entry or {}) | self.options.value()
        for option in filter(self._applies, self._declared):
            if option.required and option.key not in options:
                fault = (
                    tr("{}: nothing gives its {}. Choose a field or give a number beside {}.")
                    if option.constant
                    else tr("{}: nothing gives its {}. Choose a field beside {}.")
                )
                label = tr(option.label)
                name = self.layer.name()
                raise error_at(fault.format(name, label.lower(), label), source=name)
        return LayerChoice(self.layer, options)

    def set_value(self, choice: Any) -> None:
        is_layer = isinstance(choice, LayerChoice)
        self.layers.setLayer(choice.layer if is_layer else None)
        self.options.set_value(choice.options if is_layer else {})
        self.kept.keep(None if is_layer else choice)

    def sources(self) -> list[tuple[str, str | None]]:
        if self.layer is not None:
            return [(self.layer.name(), self.layer.id())]
        return [(self.kept.entry["path"], None)] if isinstance(self.kept.entry, dict) else []

    def state(self, store_path: StorePath) -> dict[str, Any]:
        state = {} if self.kept.entry is None else {"kept": self.kept.state(store_path)}
        if self.layer is not None:
            state["layer"] = self.layers.state(store_path)
            state["options"] = states_of(self.options.fields, store_path)
        return state

    def restore(self, state: dict[str, Any] | None, restoring: Restoring) -> None:
        state = state or {}
        self.set_value(None)
        self.layers.restore(state.get("layer"), restoring)
        if self.layer is not None:
            restore_fields(self.options.fields, state["options"], restoring)
        if self.layer is not None or "layer" not in state:  # a lost layer takes its options along
            self.kept.restore(state.get("kept"), restoring)

    def _follow_layer(self) -> None:
        followed = None if self.layer is None else self.layer.id()
        if followed == self._followed:  # QGIS also signals when another layer comes or goes
            return
        self._followed = followed
        self.kept.keep(None)
        raster = self.layer if isinstance(self.layer, QgsRasterLayer) else None
        bands, colours = self.options.fields["band"], is_picture(raster)
        bands.setLayer(raster)
        bands.setShowNotSetOption(True, tr("All, as colours") if colours else tr(AS_LAYERS))
        bands.setBand(-1 if self._in_depth or colours else 1)
        for option in self._declared:
            self.options.fields[option.key].set_layer(
                None if raster else self.layer, self._variable
            )
        self._show_options()
        self.changed.emit()

    def _show_options(self) -> None:
        shown = {option.key: self._applies(option) for option in self._declared}
        shown["band"] = self._offers_band()
        for key, applies in shown.items():
            self.options.show_row(key, applies)
        self.options.setHidden(not any(shown.values()))

    def _offers_band(self) -> bool:
        return isinstance(self.layer, QgsRasterLayer) and self.layer.bandCount() > 1

    def _applies(self, option: Column) -> bool:
        if isinstance(self.layer, QgsVectorLayer):
            return self._in_depth or not option.in_depth
        return self.layer is not None and option.constant and not option.in_depth
