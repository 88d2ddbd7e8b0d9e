"""The covariance model of indirect data: what was fitted, and what the user gives in its place."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from qgis.PyQt.QtWidgets import QLabel, QPushButton

from ...engine.job import parameters
from ..fields.form import Form
from ..fields.values import AUTOMATIC, NumbersField
from ..translation import tr
from ..widgets import side_by_side

LENGTHS_HELP = (
    "The covariance model's lengths along x, y and z before the rotation, in map units, or one for "
    "all. By default they are fitted to the training image."
)
FIT_HELP = "Show the model that fits the training image. What you type replaces a part of it."


class CovarianceForm(Form):
    """The covariance model's fields.

    Fitted values are placeholders, so that they never outlive their training image in a job.
    """

    def __init__(self) -> None:
        super().__init__("indirect")
        self.fit_button = QPushButton(tr("Fit"), toolTip=f"<p>{tr(FIT_HELP)}</p>")
        self.rows.addRow(side_by_side(QLabel(f"<b>{tr('Covariance model')}</b>"), self.fit_button))
        self.add_parameters(parameters.COVARIANCE_SD)
        self.add("covariance_lengths", "Lengths", NumbersField(), LENGTHS_HELP)
        self.add_parameters(parameters.COVARIANCE_ROTATION, parameters.COVARIANCE_SHAPE)
        self.show_fitted(None)

    def value(self) -> dict[str, Any]:
        table = super().value()
        if len(table.get("covariance_lengths", ())) == 1:
            (table["covariance_lengths"],) = table["covariance_lengths"]
        return table

    def show_fitted(self, model: Mapping[str, Any] | None) -> None:
        """Show a model in the fields that the user left empty."""
        for key, field in self.fields.items():
            text = tr(AUTOMATIC)
            if model and not field.text().strip():
                numbers = np.ravel(model[key.removeprefix("covariance_")])
                text = tr("{} (fitted)").format(" × ".join(f"{number:.4g}" for number in numbers))
            field.setPlaceholderText(text)
