"""The dock: a row of menus, the job and its results in tabs, and what there is to say."""

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.gui import QgsDockWidget, QgsFileWidget, QgsScrollArea
from qgis.PyQt.QtCore import QPoint, QRect, Qt
from qgis.PyQt.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QLineEdit,
    QMenu,
    QProgressBar,
    QPushButton,
    QTabWidget,
    QToolBar,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..engine.job import parameters
from .fields.form import Form
from .fields.path_field import PathField
from .fields.pickers import Picker
from .job.job_form import JobForm
from .message_box import MessageBox, Severity
from .translation import tr
from .validation.validation_page import ValidationPage
from .widgets import group, plain_label, side_by_side

MESSAGE_LINES = (4, 6)  # as a rule, and at most
HELP = {
    "folder": "Each run writes a new numbered folder in here.",
    "scheduler": "The address of a Dask cluster that is to run the realisations. It is kept in "
    "your QGIS profile, and not in the job.",
    "resume": "Complete the last run, or add realisations to it. The job must be the same.",
}


class Dock(QgsDockWidget):
    """The dock's widgets. The plugin connects their buttons."""

    def __init__(self, canvas: Any) -> None:
        super().__init__("Terraloom")
        self.setObjectName("TerraloomDock")
        self.form, self.ensemble, self.output = JobForm(canvas), Form("job"), Form()
        self.ensemble.add_parameters(parameters.REALISATIONS, parameters.SEED)
        self.ensemble.put_on_one_line()
        self.folder = self.output.add("folder", "Results in", PathField(), HELP["folder"])
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.scheduler = QLineEdit(placeholderText=tr("tcp://host:8786; empty runs here"))
        self.output.add("scheduler", "Dask scheduler", self.scheduler, HELP["scheduler"])
        self.form.add_section(group("Output", self.output))
        self.run_button = _button(tr("Run"), "/mActionStart.svg")
        self.cancel_button = _button(tr("Cancel"), "/mTaskCancel.svg")
        self.resume_button = _button(tr("Resume"), "/mActionRefresh.svg")
        self.resume_button.setToolTip(f"<p>{tr(HELP['resume'])}</p>")
        self.resume_button.hide()
        self.problems_button = QToolButton(toolTip=tr("Go to the first of them"), visible=False)
        self.estimate, self.activity, self.progress = plain_label(), plain_label(), QProgressBar()
        self.message, self.validation = MessageBox(), ValidationPage()
        self.tabs, self._results, self._run_extras = QTabWidget(), QWidget(), QHBoxLayout()
        self.scroll = _scrolling(self.form)
        self.setWidget(self._arranged())
        self.tabs.currentChanged.connect(self._size_message)
        self._size_message()
        self.show_running(False)

    def description(self) -> dict[str, Any]:
        """Return the job's tables."""
        return self.form.value() | self.ensemble.value()

    def add_notice(self, widget: QWidget) -> None:
        """Put a widget above the tabs."""
        self.widget().layout().insertWidget(1, widget)

    def add_below_form(self, widget: QWidget) -> None:
        """Put a widget that is no part of the job below its fields, where it is always in view."""
        self.tabs.widget(0).layout().insertWidget(1, widget)

    def add_beside_run(self, widget: QWidget) -> None:
        """Put a widget in the row above Run."""
        self._run_extras.addWidget(widget)

    def set_results_page(self, page: QWidget) -> None:
        self._results.layout().addWidget(_scrolling(page))

    def show_results_page(self) -> None:
        self.tabs.setCurrentWidget(self._results)

    def show_data(self) -> None:
        """Scroll to the last of the data in use."""
        used = [p for p in self.form.findChildren(Picker) if p.isVisible() and not p.is_free]
        for picker in sorted(used, key=lambda p: p.mapTo(self.form, QPoint()).y()):
            self.scroll.ensureWidgetVisible(picker, 0, 4)

    def suggest_folder(self, folder: Path) -> None:
        """Show where results go while the user names no folder."""
        self.folder.lineEdit().setPlaceholderText(str(folder))

    def show_running(self, running: bool) -> None:
        for widget in (self.run_button, self.resume_button, self.validation.button):
            widget.setEnabled(not running)
        self.form.indirect.covariance.fit_button.setEnabled(not running)
        for action in (self.open_job_action, self.save_job_action):
            action.setEnabled(not running)
        self.examples_button.setEnabled(not running)
        self.cancel_button.setEnabled(running)
        self.progress.setValue(0)
        self._running.setVisible(running)
        if running:
            self.message.hide()

    def show_message(self, text: str, severity: Severity = Severity.NEWS) -> None:
        self.message.set_message(text, severity)
        self._size_message()
        self.message.show()

    def _toolbar(self) -> QToolBar:
        bar, self.examples_menu, opening = QToolBar(), QMenu(self), QMenu(self)
        self.examples_button = _menu_button(tr("Examples"), self.examples_menu)
        self.examples_button.setToolTip(tr("Open a ready project to try"))
        bar.addWidget(self.examples_button)
        bar.addWidget(_menu_button(tr("Open"), opening))
        self.open_job_action = opening.addAction(tr("Job…"))
        self.open_job_action.setToolTip(tr("Fill in the dock from a job file, and add its layers"))
        self.open_results_action = opening.addAction(tr("Results…"))
        self.open_results_action.setToolTip(tr("Show the output folder of an earlier run"))
        self.save_job_action = bar.addAction(tr("Save job…"))
        self.save_job_action.setToolTip(tr("Write a job file, for the command line or Processing"))
        self.help_action = bar.addAction(tr("Help"))
        self.help_action.setToolTip(tr("Open the manual, which needs no network"))
        return bar

    def _size_message(self) -> None:
        """Below the results, which leave more room than the job, a long summary gets more lines."""
        metrics, (usual, most) = self.fontMetrics(), MESSAGE_LINES
        room, wrapping = QRect(0, 0, self.width() - 40, 0), Qt.TextFlag.TextWordWrap
        needed = metrics.boundingRect(room, wrapping, self.message.toPlainText()).height()
        lines = min(round(needed / metrics.lineSpacing()), most) * bool(self.tabs.currentIndex())
        self.message.setFixedHeight(max(lines, usual) * (metrics.lineSpacing() + 1) + 10)

    def _job_tab(self) -> QWidget:
        self.scroll.setMinimumWidth(44 * self.fontMetrics().averageCharWidth() + 60)
        tab, running = QWidget(), QHBoxLayout()
        for button in (self.run_button, self.resume_button):
            running.addWidget(button)
        running.addWidget(self.estimate, 1)
        running.addWidget(self.problems_button)
        layout = _column(tab, self.scroll, self.ensemble)
        layout.setContentsMargins(2, 2, 2, 2)
        layout.setStretch(0, 1)
        layout.addLayout(self._run_extras)
        layout.addLayout(running)
        return tab

    def _arranged(self) -> QWidget:
        self.tabs.addTab(self._job_tab(), tr("Job"))
        self.tabs.addTab(self._results, tr("Results"))
        self.tabs.addTab(_scrolling(self.validation), tr("Validation"))
        _column(self._results)
        self._running, content = QWidget(), QWidget()
        bar = side_by_side(self.progress)
        bar.layout().addWidget(self.cancel_button)
        _column(self._running, bar, self.activity)
        layout = _column(content, self._toolbar(), self.tabs, self._running, self.message)
        layout.setContentsMargins(2, 0, 2, 2)
        layout.setStretch(1, 1)
        return content


def _column(parent: QWidget, *widgets: QWidget) -> QVBoxLayout:
    layout = QVBoxLayout(parent)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(3)
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def _scrolling(widget: QWidget) -> QgsScrollArea:
    scroll = QgsScrollArea()  # in which the wheel scrolls past fields without changing them
    scroll.setWidgetResizable(True)
    scroll.setFrameShape(QFrame.Shape.NoFrame)
    scroll.setWidget(widget)
    return scroll


def _menu_button(text: str, menu: QMenu) -> QToolButton:
    button = QToolButton(text=text, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
    button.setMenu(menu)
    menu.setToolTipsVisible(True)
    return button


def _button(text: str, icon: str) -> QPushButton:
    return QPushButton(QgsApplication.getThemeIcon(icon), text)
