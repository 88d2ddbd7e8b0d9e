"""Choosing the targets for a variable's proportions."""

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtWidgets import QComboBox, QVBoxLayout, QWidget

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.job.codes import as_codes
from ..translation import tr
from ..widgets import let_shrink
from .field import Field, Restoring, StorePath, restore_fields, states_of
from .form import Form
from .kept_source import KeptSource
from .number_or_map import NumberOrMap
from .path_field import PathField
from .values import PairsField

FORMS = {
    "": "none",
    "data": "the data's",
    "image": "the image's",
    "numbers": "numbers",
    "maps": "maps",
    "file": "a table or bands",
}
BY_CATEGORY = ("numbers", "maps", "file")
HELP = {
    "numbers": "Shares from 0 to 1, by code. The other categories divide the rest as in the image.",
    "maps": "The share of category {}: a number or a raster, from 0 to 1. With neither, it takes "
    "its part of the rest.",
    "file": "A table with a column z and a column for each category, or a raster with a band for "
    "each.",
}


class ProportionsField(QWidget, Field):
    """A choice of form, and below it what that needs. ``codes`` gives the image's categories."""

    def __init__(self, codes: Callable[[], Floats]) -> None:
        super().__init__()
        self._codes, self._in_depth = codes, False
        self.choice, self.numbers = QComboBox(), PairsField(placeholder="such as 1 = 0.3; 2 = 0.1")
        self.maps, self.file, self.kept = Form(), PathField(), KeptSource()
        for form, text in FORMS.items():
            self.choice.addItem(tr(text), form)
        let_shrink(self.choice)
        for key, part in (("numbers", self.numbers), ("file", self.file)):
            part.setToolTip(f"<p>{tr(HELP[key])}</p>")
            part.setAccessibleName(tr("Proportions"))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.choice, self.numbers, self.maps, self.file, self.kept):
            layout.addWidget(widget)
        self.choice.currentIndexChanged.connect(self._show_form)
        self.file.fileChanged.connect(lambda: self.kept.keep(None))
        self._show_form()

    @property
    def form(self) -> str:
        """The chosen key of ``FORMS``."""
        return str(self.choice.currentData())

    def choose(self, form: str) -> None:
        self.choice.setCurrentIndex(max(self.choice.findData(form), 0))

    def offer_categories(self, offered: bool) -> None:
        """Enable or disable the forms that only a categorical variable can take."""
        for form in BY_CATEGORY:
            self.choice.model().item(self.choice.findData(form)).setEnabled(offered)

    def adapt(self, variable: str, in_depth: bool) -> None:
        self._in_depth = in_depth
        self._show_form()

    def row(self, code: Any) -> NumberOrMap:
        """Return a category's row among the maps, after adding it if need be."""
        if (key := str(code)) not in self.maps.fields:
            field = NumberOrMap("Proportions", None)
            self.maps.add(key, key, field, tr(HELP["maps"]).format(key))
            field.setAccessibleName(tr("Proportions"))
            field.number.setPlaceholderText(tr("rest"))
            field.number.setMaximumWidth(7 * self.fontMetrics().averageCharWidth())
            field.map.changed.connect(lambda: field.number.setHidden(not field.map.is_free))
            field.map.adapt("", self._in_depth)
        self.maps.show_row(key, True)
        row: NumberOrMap = self.maps.fields[key]
        return row

    def value(self) -> Any:
        if self.form not in BY_CATEGORY:
            return self.form or None
        if self.form == "file":
            found = (path := self.file.value()) and {"path": path, **(self.kept.entry or {})}
        else:
            found = (self.numbers if self.form == "numbers" else self.maps).value()
        if not found:
            fault = tr("Proportions: nothing is given under '{}'. Fill it in, or choose 'none'.")
            raise InputError(fault.format(self.choice.currentText()))
        return found

    def set_value(self, entry: Any) -> None:
        """Show a word, a file's entry, or a number, a layer or a file's entry by code."""
        for row in self.maps.fields.values():
            row.set_value(None)
            row.number.clear()
        if not isinstance(entry, dict):
            self.choose(entry or "")
        elif "path" in entry:
            self.choose("file")
            self.file.set_value(entry["path"])
            self.kept.keep({key: own for key, own in entry.items() if key != "path"} or None)
        elif all(isinstance(share, int | float) for share in entry.values()):
            self.choose("numbers")
            self.numbers.set_value(entry)
        else:
            self.choose("maps")
            for code, share in entry.items():
                self.row(code).set_value(share)

    def sources(self) -> list[tuple[str, str | None]]:
        parts = {"maps": self.maps.fields.values(), "file": [self.file]}.get(self.form, ())
        return [source for part in parts for source in part.sources()]

    def state(self, store_path: StorePath) -> dict[str, Any]:
        rows = {key: row for key, row in self.maps.fields.items() if not row.is_empty}
        own = {"form": self.form, "maps": states_of(rows, store_path)}
        return own | states_of(self._parts, store_path)

    def restore(self, state: dict[str, Any], restoring: Restoring) -> None:
        self.set_value(state["form"])
        restore_fields({key: self.row(key) for key in state["maps"]}, state["maps"], restoring)
        restore_fields(self._parts, state, restoring)
        self._show_form()

    @property
    def _parts(self) -> dict[str, Any]:
        return {"numbers": self.numbers, "file": self.file, "file_options": self.kept}

    def _show_form(self) -> None:
        """Show the chosen form's fields. A row that is filled in stays, even if its code goes."""
        for form in BY_CATEGORY:
            getattr(self, form).setHidden(form != self.form)
        self.kept.setHidden(self.form != "file" or self.kept.entry is None)
        if self.form == "maps":
            wanted = [self.row(code) for code in as_codes(self._codes())]
            for key, row in self.maps.fields.items():
                self.maps.show_row(key, row in wanted or not row.is_empty)
                row.map.adapt("", self._in_depth)
