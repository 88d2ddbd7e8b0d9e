"""Choosing a layer of soft data, and the field or band of each category."""

from collections.abc import Callable
from itertools import islice
from typing import Any

from qgis.core import NULL, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import pyqtSlot
from qgis.PyQt.QtWidgets import QComboBox

from ...engine.arrays import Floats
from ...engine.data.kind import Column
from ...engine.files.formats.features import AXES, Features
from ...engine.files.reading.soft_columns import candidate_fields, code_in, default_columns
from ...engine.job.codes import as_codes, code_named
from ...engine.job.soft import is_enough
from ..places import error_at
from ..translation import tr
from ..widgets import let_shrink
from .field import Field, Restoring, StorePath, states_of
from .form import Form
from .pickers import LayerChoice, Picker

PLACE = tuple(
    Column(axis, axis, "The coordinate, in the grid's CRS.", required=True, names=AXES[axis])
    for axis in "xy"
)
SAMPLE_ROWS = 50  # enough to tell fields of numbers from fields of text
HOLDS_HELP = "Whether each band is a category, or the whole raster is one. Add a raster for each."


class _Choice(QComboBox, Field):
    def __init__(self, entries: dict[str, Any], chosen: Any) -> None:
        super().__init__()
        let_shrink(self)
        for text, value in entries.items():
            self.addItem(text, value)
        self.set_value(chosen)

    def value(self) -> Any:
        return self.currentData()

    def set_value(self, value: Any) -> None:
        rows = (row for row in range(self.count()) if _is_same(self.itemData(row), value))
        self.setCurrentIndex(next(rows, 0))


class SoftPicker(Picker):
    """A picker of probabilities by category. ``codes`` gives the training image's categories."""

    def __init__(self, codes: Callable[[], Floats], filters: Any, *options: Column) -> None:
        super().__init__(filters, *PLACE, *options)
        self._codes = codes
        self._built_for: Any = None
        self._connection: Any = None
        self.columns = Form()
        self.layout().insertWidget(1, self.columns)
        self.changed.connect(self._offer_columns)
        self._offer_columns()

    def adapt(self, variable: str, in_depth: bool) -> None:
        super().adapt(variable, in_depth)
        self._offer_columns()

    def value(self) -> Any:
        if not isinstance(choice := super().value(), LayerChoice):
            return choice
        columns = self.columns.value()
        if "category" in columns:
            return choice._replace(options=choice.options | columns)
        if not is_enough(len(columns), self._codes()):
            noun = tr("band") if isinstance(self.layer, QgsRasterLayer) else tr("field")
            raise error_at(
                tr(
                    "{}: nothing gives the probability of some categories. Under Soft data, "
                    "choose a {} for each; of two categories, one is enough."
                ).format(self.layer.name(), noun),
                source=self.layer.name(),
            )
        return choice._replace(options=choice.options | {"columns": columns})

    def set_value(self, choice: Any) -> None:
        super().set_value(choice)
        if isinstance(choice, LayerChoice) and choice.options.keys() & {"columns", "category"}:
            codes, given = self._codes(), choice.options.get("columns", {})
            asked = {str(code_named(code, codes) or code): name for code, name in given.items()}
            self.columns.set_value(dict.fromkeys(self.columns.fields) | choice.options | asked)

    def state(self, store_path: StorePath) -> dict[str, Any]:
        state = super().state(store_path)
        if self.layer is not None:
            state["columns"] = states_of(self.columns.fields, store_path)
        return state

    def restore(self, state: dict[str, Any] | None, restoring: Restoring) -> None:
        super().restore(state, restoring)
        if state and self.layer is not None:
            self.columns.set_value(state.get("columns", {}))

    def _applies(self, option: Column) -> bool:
        is_table = isinstance(self.layer, QgsVectorLayer) and not self.layer.isSpatial()
        if option in PLACE:
            return is_table
        return super()._applies(option)

    def _offers_band(self) -> bool:
        return False

    def _offer_columns(self) -> None:
        """Fill in a row for each category, and keep the user's choices while they still apply."""
        layer = self.layer
        codes = [] if layer is None else as_codes(self._codes())
        state = (None if layer is None else layer.id(), codes, self._in_depth)
        if state == self._built_for:
            return
        self._built_for = state
        if self._connection is not None:
            self.disconnect(self._connection)
        is_vector = isinstance(layer, QgsVectorLayer)
        self._connection = layer.updatedFields.connect(self._add_fields) if is_vector else None
        self.columns.clear()
        self.columns.setHidden(not codes)
        if codes and isinstance(layer, QgsRasterLayer):
            self._offer_bands(layer, codes)
        elif codes:
            names = layer.fields().names()
            likely = candidate_fields(_sample(layer), {}, len(codes))
            self._add_rows(codes, dict(zip(names, names, strict=True)), likely, likely)

    @pyqtSlot()
    def _add_fields(self) -> None:
        """Offer the fields that the layer has gained. A run refuses a chosen one that has gone."""
        for box in self.columns.fields.values():
            for name in self.layer.fields().names():
                if box.findData(name) < 0:
                    box.addItem(name, name)

    def _offer_bands(self, layer: Any, codes: list[Any]) -> None:
        bands = list(range(1, layer.bandCount() + 1))
        if len(bands) == 1 or self._in_depth:
            several = len(bands) > 1
            entries: dict[str, Any] = {tr("a band for each category"): None} if several else {}
            title = tr("category {}, by layer") if several else tr("category {}")
            entries |= {
                title.format(code): code if isinstance(code, int) else float(code) for code in codes
            }
            named = code_in(layer.name(), codes)
            guess = None if len(bands) == len(codes) else named if named in codes else codes[-1]
            holds = self.columns.add("category", "Holds", _Choice(entries, guess), HOLDS_HELP)
            holds.currentIndexChanged.connect(self._show_rows)
        titles = [layer.bandName(band) for band in bands]
        names = [title.partition(": ")[2] for title in titles]
        self._add_rows(codes, dict(zip(titles, bands, strict=True)), names, bands)
        self._show_rows()

    def _add_rows(
        self, codes: list[Any], entries: dict[str, Any], names: list[str], values: list[Any]
    ) -> None:
        found: dict[Any, int] = default_columns(names, self._codes()) or {}
        found = found or {code_in(name, codes): n for n, name in enumerate(names)}
        entries = {tr("the rest") if len(codes) == 2 else "": None} | entries
        for code in codes:
            box = _Choice(entries, values[found[code]] if code in found else None)
            help_text = tr("The probability of category {}, from 0 to 1 or in per cent.")
            self.columns.add(str(code), f"P({code})", box, help_text.format(code))

    def _show_rows(self) -> None:
        holds = self.columns.fields.get("category")
        for key in self.columns.fields.keys() - {"category"}:
            self.columns.show_row(key, holds is None or holds.value() is None)


def _is_same(offered: Any, wanted: Any) -> bool:
    """Return whether two choices are one. A fraction may have been written with fewer digits."""
    if isinstance(offered, float):
        return code_named(wanted, [offered]) is not None
    return bool(offered == wanted)


def _sample(layer: Any) -> Features:
    rows = [feature.attributes() for feature in islice(layer.getFeatures(), SAMPLE_ROWS)]
    columns = [
        (name, [None if row[index] == NULL else str(row[index]) for row in rows])
        for index, name in enumerate(layer.fields().names())
    ]
    return Features(layer.name(), [""] * len(rows), columns)
