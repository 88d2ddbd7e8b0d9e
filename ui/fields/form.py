"""Labelled fields, gathered into one of a job's tables."""

from typing import Any

from qgis.PyQt.QtWidgets import QFormLayout, QHBoxLayout, QLabel, QWidget

from ...engine.job.parameters import Parameter
from ..places import errors_at
from ..translation import tr
from .values import field_for


class Form(QWidget):
    """Labelled fields by their keys. Those that hold a part of the job are a ``Field``.

    Attributes:
        tables_held: the job's tables that the fields belong to, the main one first.
        job_keys: the keys in those tables that a field gives, if they are not just its own.
    """

    def __init__(self, *tables_held: str) -> None:
        super().__init__()
        self.tables_held = tables_held
        self.job_keys: dict[str, tuple[str, ...]] = {}
        self.fields: dict[str, Any] = {}
        self._labels: dict[str, tuple[int, QLabel]] = {}  # each with its row
        self.parameters: dict[str, Parameter] = {}
        self.rows = QFormLayout(self)
        self.rows.setContentsMargins(0, 0, 0, 0)
        self.rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)

    def add(self, key: str, label: str, field: Any, help_text: str = "") -> Any:
        self.fields[key] = field
        self.rows.addRow(tr(label), field)
        self._labels[key] = (self.rows.rowCount() - 1, self.rows.labelForField(field))
        field.setAccessibleName(tr(label))
        for widget in (field, self.rows.labelForField(field)):
            widget.setToolTip(help_text and f"<p>{tr(help_text)}</p>")  # rich text wraps
        self.rows.addRow(spare := QWidget())  # leaves a row of no height, for a note
        spare.setParent(None)
        return field

    def put_on_one_line(self) -> None:
        """Set the fields side by side, where height is scarce."""
        line = QHBoxLayout()
        for key, field in self.fields.items():
            for stretch, widget in enumerate((self._labels[key][1], field)):
                self.rows.removeWidget(widget)
                line.addWidget(widget, stretch)
        self.rows.setLayout(0, QFormLayout.ItemRole.SpanningRole, line)

    def put_note(self, key: str, note: QWidget) -> None:
        """Show a widget below a field, until the caller takes it away."""
        self.rows.setWidget(self._labels[key][0] + 1, QFormLayout.ItemRole.SpanningRole, note)

    def add_parameters(self, *parameters: Parameter) -> None:
        for parameter in parameters:
            self.add(parameter.name, parameter.label, field_for(parameter), parameter.help)
            self.parameters[parameter.name] = parameter

    def show_automatic(self, chosen: Any) -> None:
        """Say in the automatic fields what they come to. ``chosen`` has them as attributes."""
        for key, parameter in self.parameters.items():
            if parameter.default is None and (key == "method" or not parameter.choices):
                field = self.fields[key]
                field.show_automatic(getattr(chosen, key, None) if field.is_automatic else None)

    def clear(self) -> None:
        for key in self.fields:
            self.show_row(key, True)  # so that the layout deletes it
        self.fields.clear()
        self._labels.clear()
        while self.rows.rowCount():
            self.rows.removeRow(0)

    def show_row(self, key: str, shown: bool) -> None:
        """Show a field, or hide it and leave it out of the table."""
        field, (row, label), roles = self.fields[key], self._labels[key], QFormLayout.ItemRole
        for role, widget in ((roles.LabelRole, label), (roles.FieldRole, field)):
            self.rows.removeWidget(widget)  # a row that is only hidden would keep its spacing
            if shown:
                self.rows.setWidget(row, role, widget)
            widget.setHidden(not shown)
        field.setProperty("unused", not shown)

    def enable_row(self, key: str, enabled: bool) -> None:
        """Let a field be edited, or grey it out. Either way it stays in the table."""
        for widget in (self.fields[key], self._labels[key][1]):
            widget.setEnabled(enabled)

    def in_use(self) -> list[str]:
        """Return the keys of the fields that are not hidden by ``show_row``."""
        return [key for key, field in self.fields.items() if not field.property("unused")]

    def value(self) -> dict[str, Any]:
        """Return the fields that are in use and have a value."""
        table = {}
        for key in self.in_use():
            with errors_at(table=next(iter(self.tables_held), None), key=key):
                if (value := self.fields[key].value()) is not None:
                    table[key] = value
        return table

    def set_value(self, table: dict[str, Any]) -> None:
        for key, field in self.fields.items():
            if key in table:
                field.set_value(table[key])
