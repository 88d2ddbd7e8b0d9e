"""What the dock's buttons do."""

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsMessageLog, QgsProject
from qgis.PyQt.QtCore import QObject, QStandardPaths, Qt, pyqtSignal

from ..engine.errors import InputError
from ..ui.dock import ERROR, NEWS, WARNING, Dock
from ..ui.pickers import LayerChoice
from ..ui.variable_page import VariablePage
from . import drawing, example, results, styles
from .edits import Edits
from .exporting import export_results
from .indirect_summary import model_in_words
from .ray_layers import TableRays
from .results_controller import ResultsController
from .snapshot import without_layers
from .stored_shapes import ROLE
from .tasks import EngineTask, ExampleTask, FitTask, ImportTask, RunTask

RESULTS = "terraloom_results"
DRAWING_HELP = "Click {} on the map, and right-click to finish. A form then asks for the numbers."
FEATURES: tuple[Any, ...] = (ResultsController,)
_unfinished: set[Any] = set()  # QGIS would run on in a task that Python had collected


class Controller(QObject):
    """Runs the dock's job. Each of its features follows these signals, and has a ``close``."""

    job_edited = pyqtSignal()
    run_started = pyqtSignal(Path)
    run_advanced = pyqtSignal(Path)  # often, and whenever a realisation has been written
    run_ended = pyqtSignal(Path)  # in any way, unless its project has gone

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self.iface, self.dock = iface, Dock(iface.mapCanvas())
        self.task: EngineTask | None = None
        self._table_rays = TableRays(self.dock.form)
        self._colours: dict[str, Any] = {}
        self._keep_results = True
        self.dock.run_button.clicked.connect(self.run)
        self.dock.cancel_button.clicked.connect(self.cancel)
        Edits(self.dock).made.connect(self.job_edited)
        self.dock.form.draw_requested.connect(self.draw)
        self.dock.form.indirect.covariance.fit_button.clicked.connect(self.fit)
        QgsProject.instance().homePathChanged.connect(self._suggest_folder)
        QgsProject.instance().cleared.connect(self._abandon)
        self._suggest_folder()
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self._imports = ImportTask()
        self._imports.ended.connect(self._show_missing_packages)
        _start(self._imports)
        self.features = [feature(iface, self.dock, self) for feature in FEATURES]

    def close(self) -> None:
        self._abandon()
        for feature in self.features:
            feature.close()
        self.iface.removeDockWidget(self.dock)
        self.dock.deleteLater()
        self.deleteLater()

    def draw(self, page: VariablePage, key: str) -> None:
        """Start digitising a variable's ``blocks``, ``inequalities``, ``rays`` or ``averages``."""
        if page.image.layer is None:
            self.dock.show_message("Choose a training image first.", ERROR)
            return
        sources = (page.fields | self.dock.form.indirect.fields)[key]
        layer = next((x for x in sources.chosen if x.customProperty(ROLE) == key), None)
        if layer is None:
            layer = drawing.drawn_layer(key, page.name, self.dock.form.grid.crs)
            sources.include(LayerChoice(layer, {}))
        hidden = set() if self.dock.form.in_depth else set(drawing.IN_DEPTH)
        if page.fields["kind"].value() == "continuous":
            hidden.add("allowed")
        drawing.start_drawing(self.iface, layer, hidden)
        places = "the source and then the receiver" if key == "rays" else "the corners"
        self.dock.show_message(DRAWING_HELP.format(places))

    def run(self) -> None:
        if (description := self._description()) is None:
            return
        self._table_rays.refresh()
        pages = self.dock.form.variables
        self._colours = {page.name: styles.colours_of(page.image.layer) for page in pages}
        folder = results.next_run_folder(self._parent_folder())
        task = RunTask(description, folder)
        task.activity_changed.connect(lambda: self.run_advanced.emit(folder))
        self._begin(task)
        self.run_started.emit(folder)

    def fit(self) -> None:
        """Fit the covariance model of the indirect data, and show it."""
        if (description := self._description()) is not None:
            self._begin(FitTask(description))

    def open_example(self) -> None:
        if self.task is None:
            self._begin(ExampleTask(self._parent_folder() / example.FOLDER))

    def cancel(self) -> None:
        if self.task is not None:
            self.task.cancel()

    def export(self) -> None:
        try:
            if done := export_results(self.dock):
                self.dock.show_message(done)
        except InputError as error:
            self.dock.show_message(str(error), ERROR)

    def _parent_folder(self) -> Path:
        return _home() / (self.dock.folder.value() or RESULTS)

    def _description(self) -> dict[str, Any] | None:
        """Return the job for a task, or None if one is running or the dock's input is bad."""
        try:
            return without_layers(self.dock.description()) if self.task is None else None
        except InputError as error:
            self.dock.show_message(str(error), ERROR)
            return None

    def _begin(self, task: EngineTask) -> None:
        self.task, self._keep_results = task, True
        task.progressChanged.connect(self._show_progress)
        task.activity_changed.connect(self.dock.activity.setText)
        task.ended.connect(self._conclude)
        self.dock.activity.setText("Starting")
        self.dock.show_running(True)
        _start(task)

    def _conclude(self) -> None:
        task, self.task = self.task, None
        assert task is not None
        self.dock.show_running(False)
        if task.traceback:
            QgsMessageLog.logMessage(task.traceback, "Terraloom")
        if isinstance(task, RunTask):
            self._show_run(task)
            if self._keep_results:
                self.run_ended.emit(task.folder)
        elif task.problem:
            self.dock.show_message(task.problem, ERROR)
        elif isinstance(task, FitTask) and task.model:
            self.dock.form.indirect.covariance.show_fitted(task.model)
            self.dock.show_message(model_in_words(task.model))
        elif isinstance(task, ExampleTask) and task.written and self._keep_results:
            example.open_example(task.folder, self.dock.form, self.iface.mapCanvas())
            self.dock.show_message(example.STORY)

    def _show_run(self, task: RunTask) -> None:
        lines, colour = ([task.problem], ERROR) if task.problem else ([], NEWS)
        if report := results.read_report(task.folder):
            if self._keep_results:
                results.load_results(task.folder, report, self._colours)
            lines.append(results.summary_of(report, task.folder))
            colour = WARNING if report["warnings"] and not task.problem else colour
            if fit := report.get("indirect"):
                self.dock.form.indirect.covariance.show_fitted(fit["covariance"])
                colour = ERROR if fit["poor_fit"] else colour
        self.dock.show_message("\n".join(lines) or "Cancelled before any realisation.", colour)

    def _abandon(self) -> None:
        """Stop a run whose project is gone. What it finished stays in its folder."""
        self._keep_results = False
        self.cancel()

    def _show_progress(self, percent: float) -> None:
        self.dock.progress.setValue(int(percent))

    def _show_missing_packages(self) -> None:
        if self._imports.problem:
            self.dock.show_message(self._imports.problem, ERROR)

    def _suggest_folder(self) -> None:
        self.dock.suggest_folder(_home() / RESULTS)


def _home() -> Path:
    """Return the project's folder or, until it is saved, the user's documents."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(QgsProject.instance().homePath() or documents)


def _start(task: Any) -> None:
    _unfinished.add(task)
    task.destroyed.connect(lambda: _unfinished.discard(task))
    QgsApplication.taskManager().addTask(task)
