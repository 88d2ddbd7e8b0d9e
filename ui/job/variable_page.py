"""The part of the dock that describes one variable."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ...engine.arrays import Floats
from ...engine.data.kinds import DATA_KINDS
from ...engine.job import parameters
from ...engine.job.variable import MOST_CATEGORIES, detect_kind
from ..fields.form import Form
from ..fields.path_field import PathField
from ..fields.picker_list import PickerList
from ..fields.pickers import LayerChoice, Picker
from ..fields.proportions_field import ProportionsField
from ..fields.soft_picker import SoftPicker
from ..fields.values import (
    AUTOMATIC,
    ColumnsField,
    NumberField,
    NumbersField,
    PairsField,
    TextField,
)
from ..layers.categories import distinct_values
from ..layers.engine_view import engine_view
from ..layers.kinds import RASTERS, filters_for
from ..places import error_at, errors_at
from ..translation import tr
from ..widgets import group, plain_label

GLANCE_ABOVE = 4_000_000  # cells, beyond which the kind is judged from the first rows
HELP = {
    "training_image": "A raster with the structures that realisations are to have. It may lie "
    "anywhere, and have holes.",
    "search_radius": "The search ellipsoid's half-axes in map units. By default the nearest "
    "informed cells count, however far they are.",
    "category_values": "What each category counts for in a block's average and in indirect data, "
    "such as its slowness. By default that is its code.",
    "soft_file": "Soft data in a file that QGIS cannot open, such as a GSLIB table or grid.",
    "soft_columns": "The file's column for each category. By default the lowest code comes first.",
    "block_file": "Blocks in DeeSse's text format.",
    "active_min": "The informed share of its cells, from 0 to 1, at which every block starts to "
    "steer. By default that is a layer's field active_min, or else 0.",
    "active_max": "The share after which it stops: by default the field active_max, or else 1.",
}


class VariablePage(QWidget):
    """A training image, its data, and how it is searched."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.image = Picker(RASTERS, empty="Choose a raster")
        self._values: dict[bool, Floats] = {}  # the image's, by whether they come from a glance
        self._main, self._data = self._main_form(), _data_form(self.codes)
        self.search, self._soft_file, blocks = _search_form(), _soft_file_form(), _block_form()
        self.forms = [self._main, self._data, self.search, blocks, self._soft_file]
        self._soft_group = group("Soft data from a file", self._soft_file)
        self.fields = {key: field for form in self.forms for key, field in form.fields.items()}
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 6, 4, 4)
        layout.addWidget(self._main)
        layout.addWidget(hint := plain_label())
        hint.setText(tr("A training image is enough: settings are automatic."))
        layout.addWidget(group("Data to honour (optional)", self._data, collapsed=False))
        layout.addWidget(self._soft_group)
        layout.addWidget(group("Search (how patterns are matched)", self.search))
        layout.addWidget(group("More on blocks", blocks))
        self.image.changed.connect(self._follow_image)
        self.fields["name"].textChanged.connect(self.changed)
        self.fields["kind"].currentIndexChanged.connect(self._follow_kind)
        self.fields["soft"].changed.connect(self.changed)
        self.fields["soft_file"].fileChanged.connect(self.changed)
        self._follow_image()

    @property
    def name(self) -> str:
        return str(self.fields["name"].value())

    @property
    def depth(self) -> int:
        """How many layers the training image has."""
        whole = self.image.layer is not None and "band" not in self.image.options.value()
        if whole and (view := engine_view(self.image.layer)) is not None:
            return len(view.values)
        return int(self.image.layer.bandCount()) if whole else 1

    @property
    def categorical(self) -> bool:
        """Whether the variable is, or by the look of its image will be, categorical."""
        if self.image.layer is None:
            return False
        return (self.fields["kind"].value() or self._detected_kind()) == "categorical"

    @property
    def has_soft(self) -> bool:
        return self.categorical and bool(
            not self.fields["soft"].is_empty or self.fields["soft_file"].value()
        )

    def codes(self) -> Floats:
        """Return the training image's categories, if it has any."""
        values = self._distinct(glance=False) if self.categorical else np.zeros(0)
        return values if len(values) <= MOST_CATEGORIES else np.zeros(0)

    def adapt(self, in_depth: bool) -> None:
        for sources in self._data.fields.values():
            sources.adapt(self.name, in_depth)

    def value(self) -> dict[str, Any]:
        """Return the variable's table."""
        with errors_at(table="variable", variable=self.name):
            return self._table()

    def _table(self) -> dict[str, Any]:
        table = {key: value for form in self.forms for key, value in form.value().items()}
        if "training_image" not in table:
            raise error_at(
                tr(
                    "Variable '{}': it has no training image. Add a raster to the project, and "
                    "choose it beside Training image."
                ).format(self.name),
                key="training_image",
            )
        limits = {"lower", "upper", "allowed"}
        for choice in table.get("inequalities", ()):
            if isinstance(choice, LayerChoice) and not choice.options.keys() & limits:
                raise error_at(
                    tr(
                        "{}: nothing gives its bounds. Choose a field beside Lower, Upper or "
                        "Allowed."
                    ).format(choice.layer.name()),
                    key="inequalities",
                    source=choice.layer.name(),
                )
        shares = {key: table.pop(key) for key in ("active_min", "active_max") if key in table}
        blocks = [
            x._replace(options=x.options | shares) if isinstance(x, LayerChoice) else x | shares
            for x in table.pop("blocks", ())
        ]
        if "block_file" in table:
            blocks.append({"path": table.pop("block_file"), **shares})
        columns = {"columns": table.pop("soft_columns")} if "soft_columns" in table else {}
        if "soft_file" in table:
            table["soft"] = [*table.get("soft", ()), {"path": table.pop("soft_file"), **columns}]
        return table | {"blocks": blocks}

    def set_value(self, table: dict[str, Any]) -> None:
        for form in self.forms:
            form.set_value(table)

    def _main_form(self) -> Form:
        form = Form("variable")
        form.add("training_image", "Training image", self.image, HELP["training_image"])
        form.add("name", "Name", TextField(), "What the results are called.")
        form.add_parameters(parameters.KIND)
        carried = PairsField(placeholder=f"such as {PairsField.example}")
        form.add("category_values", "Category values", carried, HELP["category_values"])
        return form

    def reread_image(self) -> None:
        """Look at the training image's values again, since its file or its nodata have changed."""
        self._follow_image()

    def _follow_image(self) -> None:
        name = self.image.layer.name() if self.image.layer else ""
        name = re.sub(r"[^\w -]+", "_", name)[:60].strip()
        self.fields["name"].setPlaceholderText(name or "value")
        self._values.clear()
        kind = None if self.image.layer is None else tr(self._detected_kind())
        automatic = tr("{} (detected)").format(kind) if kind else tr(AUTOMATIC)
        self.fields["kind"].setItemText(0, automatic)
        self._follow_kind()

    def _follow_kind(self) -> None:
        self._main.show_row("category_values", self.categorical)
        own = "categorical" if self.categorical else "continuous"
        for kind in DATA_KINDS:
            self._data.show_row(kind.key, own in kind.variable_kinds)
        self.fields["proportions"].offer_categories(self.categorical)
        self._soft_group.setHidden(not self.categorical)
        for key in self._soft_file.fields:
            self._soft_file.show_row(key, self.categorical)
        self.changed.emit()

    def _detected_kind(self) -> str:
        layer = self.image.layer
        values = self._distinct(glance=layer.width() * layer.height() * self.depth > GLANCE_ABOVE)
        return detect_kind(values) if len(values) else "continuous"

    def _distinct(self, glance: bool) -> Floats:
        if glance not in self._values:
            band = self.image.options.value().get("band")
            self._values[glance] = distinct_values(self.image.layer, band, glance)
        return self._values[glance]


def _data_form(codes: Callable[[], Floats]) -> Form:
    """Return a row for each kind of data. Soft data and proportions have fields of their own."""
    form = Form("variable")
    for kind in DATA_KINDS:
        picker = partial(SoftPicker, codes) if kind.key == "soft" else Picker
        field = (
            ProportionsField(codes)
            if kind.key == "proportions"
            else PickerList(partial(picker, filters_for(kind.takes), *kind.columns))
        )
        form.add(kind.key, kind.title, field, kind.help)
    return form


def _soft_file_form() -> Form:
    form, columns = Form("variable"), ColumnsField(placeholder=f"such as {ColumnsField.example}")
    form.add("soft_file", "File", PathField(), HELP["soft_file"])
    form.add("soft_columns", "Columns", columns, HELP["soft_columns"])
    form.job_keys["soft_file"] = ("soft",)
    return form


def _search_form() -> Form:
    form = Form("variable")
    form.add_parameters(parameters.NEIGHBOURS, parameters.THRESHOLD)
    radius = NumbersField(placeholder="x y [z]")
    form.add("search_radius", "Search radius", radius, HELP["search_radius"])
    form.add_parameters(parameters.SEARCH_ROTATION)
    return form


def _block_form() -> Form:
    form = Form("variable")
    for key, label, field in (
        ("active_min", "Active from", NumberField(placeholder="0")),
        ("active_max", "Active to", NumberField(placeholder="1")),
        ("block_file", "Block file", PathField()),
    ):
        form.add(key, label, field, HELP[key])
    form.job_keys["block_file"] = ("blocks",)
    return form
