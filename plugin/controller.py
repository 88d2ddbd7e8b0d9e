"""Running the dock's job, and holding the features that work around it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsSettings
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QObject, QStandardPaths, Qt, QTimer, pyqtSignal

from ..engine.errors import InputError
from ..ui.dock import Dock
from ..ui.message_box import Severity
from ..ui.translation import tr
from .background.failures import Failure, failure_of
from .background.tasks import EngineTask, FitTask, RunTask, start
from .drawing.controller import DrawingController
from .feature import Feature, FeatureHost
from .help import Help
from .job.checking import Checks
from .job.edits import Edits
from .job.files import JobFiles
from .job.snapshot import without_layers
from .job.stale_errors import StaleErrors
from .job.stored_settings import StoredSettings
from .other_python.field import PythonField
from .packages.readiness import Readiness
from .preview.controller import LivePreview
from .results.controller import ResultsController
from .results.indirect_summary import model_in_words
from .results.own_runs import OwnRuns
from .results.ray_layers import TableRays
from .results.run_folders import next_run_folder, report_of
from .results.run_summary import summary_of
from .validation.controller import ValidationController

RESULTS, SCHEDULER = "terraloom_results", "terraloom/scheduler"
# Those that note the blank dock come before the settings that fill it in.
FEATURES: tuple[Callable[[QgisInterface, Dock, FeatureHost], Feature], ...] = (
    JobFiles,
    StoredSettings,
    Checks,
    ResultsController,
    ValidationController,
    DrawingController,
    LivePreview,
    Help,
)


class Controller(QObject):
    """Owns the dock and its features, and runs one task at a time. It is their ``FeatureHost``."""

    job_edited = pyqtSignal()
    refused = pyqtSignal(Failure)
    run_started = pyqtSignal(Path)
    run_ended = pyqtSignal(Path)
    became_idle = pyqtSignal()

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__()
        self.iface, self.dock = iface, Dock(iface.mapCanvas())
        self.readiness = Readiness()
        self.task: EngineTask | None = None
        self._then: Callable[[], None] | None = None
        self.python_field, self._own_runs = PythonField(self.dock), OwnRuns()
        self._table_rays, self.edits = TableRays(self.dock.form), Edits(self.dock)
        self.stale_errors = StaleErrors(self.dock, self.edits)
        self.dock.add_notice(self.readiness.banner)
        self.dock.scheduler.setText(QgsSettings().value(SCHEDULER, "", str))
        self._resume_timer = QTimer(self, singleShot=True, interval=0, timeout=self._offer_resume)
        self._connect()
        self._suggest_folder()
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.features = [feature(iface, self.dock, self) for feature in FEATURES]

    def close(self) -> None:
        self._abandon()
        for signal, slot in self._project_links():
            signal.disconnect(slot)
        self._resume_timer.stop()
        for part in (*self.features, self.readiness, self._own_runs):
            part.close()
        self.iface.removeDockWidget(self.dock)
        self.dock.deleteLater()
        self.deleteLater()

    def run(self) -> None:
        self._run(next_run_folder(self.parent_folder()), resume=False)

    def resume(self) -> None:
        """Complete or extend the project's last run. With an empty dock, its own job serves."""
        if folder := self._own_runs.last_in(self.parent_folder()):
            self._run(folder, resume=True)

    def fit(self) -> None:
        """Fit the covariance model of the indirect data, and show it."""
        if (description := self._description()) is not None:
            self.begin(task := FitTask(description), lambda: self._show_model(task.model))

    def cancel(self) -> None:
        if self.task is not None:
            self.task.cancel()

    def begin(self, task: EngineTask, then: Callable[[], None]) -> None:
        """Start a task unless one is going on. ``then`` follows it, while its project is open."""
        if self.task is not None:
            return
        self.task, self._then = task, then
        task.progressChanged.connect(self._show_progress)
        task.activity_changed.connect(self.dock.activity.setText)
        task.ended.connect(partial(self._conclude, task))
        self.dock.activity.setText(tr("Starting"))
        self.dock.show_running(True)
        start(task)

    def refuse(self, error: InputError) -> None:
        """Say why the job cannot be used."""
        self.dock.show_message(str(error), Severity.ERROR)
        self.refused.emit(failure_of(error))

    def parent_folder(self) -> Path:
        return _home() / (self.dock.folder.value() or RESULTS)

    def _connect(self) -> None:
        dock = self.dock
        for signal, slot in (
            (dock.run_button.clicked, self.run),
            (dock.resume_button.clicked, self.resume),
            (dock.cancel_button.clicked, self.cancel),
            (dock.form.indirect.covariance.fit_button.clicked, self.fit),
            (dock.scheduler.textEdited, lambda text: QgsSettings().setValue(SCHEDULER, text)),
            (self.readiness.banner.install_button.clicked, dock.message.hide),
            (self.edits.made, self.job_edited),
            (self.job_edited, self._offer_resume),
            (self.readiness.banner.python_button.clicked, self.python_field.reveal),
            (self.readiness.installing, self.python_field.setDisabled),
            (self.python_field.chosen, self.readiness.change_python),
            (self.python_field.chosen, self.stale_errors.note_edit),
            *self._project_links(),
        ):
            signal.connect(slot)

    def _project_links(self) -> list[tuple[Any, Any]]:
        project = QgsProject.instance()
        changes = (project.cleared, project.readProject, project.layersAdded, project.layersRemoved)
        return [
            (project.homePathChanged, self._suggest_folder),
            (project.cleared, self._abandon),
            *((signal, self._offer_resume_soon) for signal in changes),
        ]

    def _description(self) -> dict[str, Any] | None:
        """Return the job for a task, or None if one is running or the dock's input is bad."""
        try:
            return without_layers(self.dock.description()) if self.task is None else None
        except InputError as error:
            self.refuse(error)
            return None

    def _run(self, folder: Path, resume: bool) -> None:
        description = None
        is_own_job = resume and self.task is None and self.dock.form.variables[0].image.is_free
        if not is_own_job and (description := self._description()) is None:
            return
        self._table_rays.refresh()
        self.python_field.commit()  # on macOS, a button does not take the focus from it
        self._own_runs.add(folder)
        task = RunTask(description, folder, resume, self.dock.scheduler.text().strip())
        self.begin(task, partial(self._show_run, task))
        self.run_started.emit(folder)

    def _conclude(self, task: EngineTask) -> None:
        then, self.task = self._then, None
        self.dock.show_running(False)
        if task.failure:
            task.failure.log()
        if then is not None:
            if task.failure:
                self.dock.show_message(task.failure.text, Severity.ERROR)
            then()
        self._offer_resume()
        self.became_idle.emit()

    def _show_model(self, model: dict[str, Any] | None) -> None:
        if model:
            self.dock.form.indirect.covariance.show_fitted(model)
            self.dock.show_message(model_in_words(model))

    def _show_run(self, task: RunTask) -> None:
        failure, severity = task.failure, Severity.NEWS
        lines = [failure.text] if failure else []
        if report := report_of(task.folder):
            lines.append(summary_of(report, task.folder))
            severity = Severity.WARNING if report["warnings"] else severity
            if fit := report.get("indirect"):
                self.dock.form.indirect.covariance.show_fitted(fit["covariance"])
                severity = Severity.POOR_RESULT if fit["poor_fit"] else severity
        elif failure:
            self.refused.emit(failure)
        text = "\n".join(lines) or tr("Cancelled before any realisation.")
        self.dock.show_message(text, Severity.ERROR if failure else severity)
        self.run_ended.emit(task.folder)

    def _offer_resume(self) -> None:
        """Show Resume while the project's last run is unfinished, or short of realisations."""
        folder = self._own_runs.last_in(self.parent_folder())
        wanted = self.dock.ensemble.fields["realisations"].value()
        report = (folder and report_of(folder)) or {}
        is_done = report.get("status") == "complete" and len(report["realisations"]) >= wanted
        self.dock.resume_button.setVisible(folder is not None and not is_done)

    def _offer_resume_soon(self) -> None:
        self._resume_timer.start()  # layers must not be looked at inside their own signals

    def _abandon(self) -> None:
        """Stop a task whose project is gone. What a run finished stays in its folder."""
        self._then = None
        self.cancel()

    def _show_progress(self, percent: float) -> None:
        self.dock.progress.setValue(int(percent))

    def _suggest_folder(self) -> None:
        self.dock.suggest_folder(_home() / RESULTS)
        self._offer_resume()


def _home() -> Path:
    """Return the project's folder or, until it is saved, the user's documents."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(QgsProject.instance().homePath() or documents)
