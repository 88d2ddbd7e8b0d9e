"""Opening examples and job files in the dock, and saving a job file from it."""

from functools import partial
from pathlib import Path

from qgis.core import QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QObject, QTimer
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox

from ...engine.errors import InputError
from ...ui.dock import Dock
from ...ui.job.settings import Restorer, settings_of
from ...ui.message_box import Severity
from ...ui.translation import tr
from ..feature import FeatureHost
from .examples import EXAMPLES, present
from .layers import JobLayers
from .reading import OpenedJob, ReadJobTask
from .saving import SaveJobTask, tables_to_save

JOB_FILES = "Job files (*.toml)"


class JobFiles(QObject):
    """What the dock's Examples, Open job and Save job do."""

    def __init__(self, iface: QgisInterface, dock: Dock, controller: FeatureHost) -> None:
        super().__init__(dock)
        self._iface, self._dock, self._controller = iface, dock, controller
        self._blank, self._folder = settings_of(dock), ""  # the folder of the last job file
        for name, example in EXAMPLES.items():
            action = dock.examples_menu.addAction(tr(example.title))
            action.setObjectName(name)
            action.setToolTip(f"<p>{tr(example.story)}</p>")
            action.triggered.connect(lambda _=False, name=name: self.open_example(name))
        dock.open_job_action.triggered.connect(self._ask_to_open)
        dock.save_job_action.triggered.connect(self._ask_to_save)

    def close(self) -> None:
        """Do nothing: the controller itself cancels a job that is being opened or saved."""

    def open_example(self, name: str) -> None:
        """Write an example's files unless they are there, and open them as a new project."""
        parent = self._controller.parent_folder()
        task = ReadJobTask(parent / f"{name}_example" / "job.toml", name)
        self._controller.begin(task, partial(self._show_example, task, name))

    def open_job(self, path: Path) -> None:
        task = ReadJobTask(path)
        self._controller.begin(task, partial(self._show_job, task))

    def save_job(self, path: Path) -> None:
        try:
            task = SaveJobTask(tables_to_save(self._dock), path)
        except InputError as error:
            self._controller.refuse(error)
        else:
            self._controller.begin(task, partial(self._show_saved, task))

    def _ask_to_open(self) -> None:
        name, _ = QFileDialog.getOpenFileName(
            self._dock, tr("Open job"), self._start(), tr(JOB_FILES)
        )
        if name and self._may_replace_job():
            self._folder = str(Path(name).parent)
            self.open_job(Path(name))

    def _ask_to_save(self) -> None:
        dialog = QFileDialog(self._dock, tr("Save job"), self._start(), tr(JOB_FILES))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("toml")
        dialog.selectFile("job.toml")
        if dialog.exec():
            path = Path(dialog.selectedFiles()[0])
            self._folder = str(path.parent)
            self.save_job(path)

    def _start(self) -> str:
        return self._folder or str(QgsProject.instance().homePath())

    def _may_replace_job(self) -> bool:
        if self._dock.form.variables[0].image.is_free:
            return True
        question = tr("Replace the settings in the dock? The project keeps its layers.")
        answer = QMessageBox.question(self._dock, tr("Open job"), question)
        return bool(answer == QMessageBox.StandardButton.Yes)

    def _show_example(self, task: ReadJobTask, name: str) -> None:
        folder = self._dock.folder.value() and str(self._controller.parent_folder())
        if task.opened is None or not self._iface.newProject(True):  # QGIS asks about unsaved work
            return
        self._dock.folder.set_value(folder)
        if self._fill(task.opened, name):
            self._dock.show_message(tr(EXAMPLES[name].story))
            QTimer.singleShot(0, lambda: QTimer.singleShot(0, self._mark_clean))  # after the zoom

    def _mark_clean(self) -> None:
        """An example that is as it came holds no work to ask about."""
        self._controller.edits.look()  # or filling in the dock could count as an edit later
        QgsProject.instance().setDirty(False)

    def _show_job(self, task: ReadJobTask) -> None:
        if task.opened is not None and self._fill(task.opened, None):
            self._dock.show_message(tr("Opened {}.").format(task.path))

    def _fill(self, opened: OpenedJob, example: str | None) -> bool:
        dock, layers = self._dock, JobLayers(self._dock, opened)
        before, folder = settings_of(dock), dock.folder.value()
        Restorer().fill(dock, self._blank)
        dock.folder.set_value(folder)
        try:
            layers.fill()
        except InputError as error:
            Restorer().fill(dock, before)
            dock.show_message(str(error), Severity.ERROR)
            return False
        present(layers.added, opened.job, dock, self._iface.mapCanvas(), example)
        dock.tabs.setCurrentIndex(0)
        return True

    def _show_saved(self, task: SaveJobTask) -> None:
        if task.saved:
            lines = [tr("Saved {}.").format(task.path)]
            if task.copies:
                remark = tr("Layers that are not plain files were copied to {}.")
                lines.append(remark.format(task.copies[0].parent))
            self._dock.show_message("\n".join(lines))
