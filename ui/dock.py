"""The dock: the job above, and below it the controls of a run and what came of it."""

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.gui import QgsDockWidget, QgsFileWidget, QgsScrollArea
from qgis.PyQt.QtWidgets import (
    QFrame,
    QPlainTextEdit,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ..engine.job import parameters
from .fields import Form, plain_label, side_by_side
from .job_form import JobForm
from .pickers import PathField

NEWS, WARNING, ERROR = "#3c8dbc", "#e0a000", "#d9442e"
MESSAGE_LINES = 5


class Dock(QgsDockWidget):
    """Widgets alone: the plugin connects the buttons."""

    def __init__(self, canvas: Any) -> None:
        super().__init__("Terraloom")
        self.setObjectName("TerraloomDock")
        self.form, self.ensemble, self.folder = JobForm(canvas), Form(), PathField()
        self.ensemble.add_parameters(parameters.REALISATIONS, parameters.SEED)
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.folder.setToolTip("Each run writes a new numbered folder in here.")
        self.ensemble.rows.addRow("Results in", self.folder)
        self.run_button = _button("Run", "/mActionStart.svg")
        self.cancel_button = _button("Cancel", "/mTaskCancel.svg")
        self.export_button = _button("Export…", "/mActionFileSaveAs.svg")
        self.progress, self.activity, self.message = QProgressBar(), plain_label(), QPlainTextEdit()
        self.message.setReadOnly(True)
        self.message.setFixedHeight(MESSAGE_LINES * self.fontMetrics().lineSpacing() + 12)
        self.message.hide()
        self.setWidget(self._arranged())
        self.show_running(False)

    def description(self) -> dict[str, Any]:
        """Return the job's tables."""
        return self.form.value() | self.ensemble.value()

    def suggest_folder(self, folder: Path) -> None:
        """Show where results go while the user names no folder."""
        self.folder.lineEdit().setPlaceholderText(str(folder))

    def show_running(self, running: bool) -> None:
        self.run_button.setEnabled(not running)
        self.form.indirect.covariance.fit_button.setEnabled(not running)
        self.cancel_button.setEnabled(running)
        self.progress.setValue(0)
        for widget in (self.progress, self.activity):
            widget.setVisible(running)
        if running:
            self.message.hide()

    def show_message(self, text: str, colour: str = NEWS) -> None:
        self.message.setStyleSheet(f"QPlainTextEdit {{ border: 2px solid {colour}; }}")
        self.message.setPlainText(text)
        self.message.show()

    def _arranged(self) -> QWidget:
        scroll = QgsScrollArea()  # in which the wheel scrolls past fields without changing them
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setWidget(self.form)
        scroll.setMinimumWidth(44 * self.fontMetrics().averageCharWidth() + 60)
        content = QWidget()
        layout = QVBoxLayout(content)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addWidget(scroll, 1)
        buttons = side_by_side(self.run_button, self.cancel_button, self.export_button)
        for widget in (self.ensemble, buttons, self.progress, self.activity, self.message):
            layout.addWidget(widget)
        return content


def _button(text: str, icon: str) -> QPushButton:
    return QPushButton(QgsApplication.getThemeIcon(icon), text)
