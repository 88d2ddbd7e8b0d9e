"""Indirect data: their physics, their layers, and the settings that then apply."""

from functools import partial
from typing import Any

from qgis.core import QgsApplication, QgsVectorLayer
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QPushButton

from ...engine.data.kind import DEPTH_RANGE, Column
from ...engine.files.reading.indirect_columns import COLUMNS, ENDS
from ...engine.job import parameters
from ...engine.job.indirect import NEEDS
from ..fields.field import Field
from ..fields.form import Form
from ..fields.path_field import PathField
from ..fields.picker_list import PickerList
from ..fields.pickers import Picker
from ..layers.kinds import RASTERS, SHAPES, Filter
from ..places import error_at
from ..translation import tr
from ..widgets import let_shrink
from .covariance_form import CovarianceForm

MEASURED = (
    Column("value", "Value", "The measurement.", required=True, names=COLUMNS["value"]),
    Column(
        "sd",
        "Error (sd)",
        "The standard deviation of the measurement's error, in its unit.",
        required=True,
        constant=True,
        names=COLUMNS["sd"],
    ),
)
PLACES = tuple(
    Column(
        key,
        key.replace("_", " ").capitalize(),
        "Needed if the lines have no z." if key.endswith("z") else "In the grid's CRS.",
        required=not key.endswith("z"),
        in_depth=key.endswith("z"),
        names=names,
    )
    for key, names in ENDS.items()
)
SOURCES = {"rays": "rays", "cells": "averages", "matrix": "measurements"}  # by what physics needs
HELP = {
    "variable": "The variable that the data measure. For rays it is the slowness.",
    "rays": "Travel times: lines from source to receiver, or a table of their coordinates. The "
    "training image holds slowness, in their unit of time per map unit.",
    "averages": "Polygons, each with a measured average and its error.",
    "measurements": "A table with a row for each row of the matrix, in the same order.",
    "matrix": "A .npy, .npz, Matrix Market or text file, with a column for each cell: from the "
    "north-west, row by row, and in 3D the lowest layer first.",
    "reference": "A known map, as in a synthetic test. Each realisation is compared to it by SSIM.",
}


class RayPicker(Picker):
    """Lines, or a table with the coordinates of both ends."""

    def __init__(self) -> None:
        super().__init__(Filter.LineLayer | Filter.NoGeometry, *PLACES, *MEASURED)
        for key in COLUMNS:
            self.options.fields[key].names.fieldChanged.connect(self.changed)

    @property
    def is_table(self) -> bool:
        return isinstance(self.layer, QgsVectorLayer) and not self.layer.isSpatial()

    def _applies(self, option: Column) -> bool:
        return self.is_table if option.required and option in PLACES else super()._applies(option)


class _VariableField(QComboBox, Field):
    def value(self) -> str:
        return str(self.currentText())

    def set_value(self, name: str) -> None:
        self.setCurrentText(name)

    def offer(self, names: list[str]) -> None:
        """List other names, and stay on the chosen variable even if it was renamed."""
        name, position = self.currentText(), self.currentIndex()
        self.clear()
        self.addItems(names)
        position = position if 0 <= position < len(names) else 0
        self.setCurrentIndex(names.index(name) if name in names else position)


class IndirectForm(Form):
    """The job file's ``[indirect]`` table. Its settings appear once there are data."""

    changed = pyqtSignal()
    draw_requested = pyqtSignal(str)  # the key of the sources to draw into

    def __init__(self) -> None:
        super().__init__("indirect")
        self.job_keys = dict.fromkeys(SOURCES.values(), ("data", "values", "sd", "rays", "cells"))
        self.add_parameters(parameters.PHYSICS)
        for key, field in (
            ("variable", _VariableField()),
            ("rays", PickerList(RayPicker)),
            ("averages", PickerList(partial(Picker, Filter.PolygonLayer, *MEASURED, *DEPTH_RANGE))),
            ("measurements", PickerList(partial(Picker, SHAPES | Filter.NoGeometry, *MEASURED))),
            ("matrix", PathField()),
        ):
            self.add(key, key.capitalize(), field, HELP[key])
        let_shrink(self.fields["variable"])
        self.draw_button, self.covariance = QPushButton(), CovarianceForm()
        self.rows.addRow(self.draw_button)
        self.add_parameters(
            parameters.SECONDARY_NODES,
            parameters.PILOTS,
            parameters.REFINEMENTS,
            parameters.KRIGING_NEIGHBOURS,
            parameters.OUTLIERS,
        )
        self.add("reference", "Reference", PickerList(partial(Picker, RASTERS)), HELP["reference"])
        self.rows.addRow(self.covariance)
        self.draw_button.clicked.connect(lambda: self.draw_requested.emit(self.source_key))
        self.fields["physics"].currentIndexChanged.connect(self._show_rows)
        self.fields["matrix"].fileChanged.connect(self._show_rows)
        for key in SOURCES.values():
            self.fields[key].changed.connect(self._show_rows)
        self._show_rows()

    @property
    def source_key(self) -> str:
        """The field that holds the data of the chosen physics."""
        return SOURCES[NEEDS[self.fields["physics"].value()]]

    @property
    def has_data(self) -> bool:
        has_matrix = self.source_key == "measurements" and self.fields["matrix"].value()
        return bool(has_matrix) or not self.fields[self.source_key].is_empty

    def adapt(self, names: list[str], in_depth: bool) -> None:
        """Follow the variables' names, and whether the job is 3D."""
        self.fields["variable"].offer(names)
        for key in (*SOURCES.values(), "reference"):
            self.fields[key].adapt("", in_depth)
        self.covariance.show_fitted(None)
        self._show_rows()

    def tables(self) -> dict[str, Any]:
        if not self.has_data:
            return {}
        table = self.value() | self.covariance.value()
        if self.source_key == "measurements" and not {"measurements", "matrix"} <= table.keys():
            raise error_at(
                tr(
                    "Indirect data: a matrix and its measurements go together. Choose a layer "
                    "beside Measurements, and a file beside Matrix."
                ),
                table="indirect",
                key="matrix" if "measurements" in table else "data",
            )
        table["data"] = table.pop(self.source_key)
        return {"indirect": table}

    def _show_rows(self) -> None:
        source, bent = self.source_key, self.fields["physics"].value() == "bent_rays"
        shown = dict.fromkeys(self.fields, self.has_data) | {
            **{key: key == source for key in SOURCES.values()},
            **dict.fromkeys(("secondary_nodes", "pilots"), bent and self.has_data),
            "physics": True,
            "variable": self.fields["variable"].count() > 1,
            "matrix": source == "measurements",
        }
        for key, applies in shown.items():
            if applies != (key in self.in_use()):
                self.show_row(key, applies)
        shape = "Line" if source == "rays" else "Polygon"
        self.draw_button.setText(tr("Draw ray") if source == "rays" else tr("Draw average"))
        self.draw_button.setIcon(QgsApplication.getThemeIcon(f"/mActionCapture{shape}.svg"))
        self.draw_button.setToolTip(tr("Draw it on the map, and give its measurement."))
        self.draw_button.setHidden(source == "measurements")
        self.covariance.setHidden(not self.has_data)
        self.changed.emit()
