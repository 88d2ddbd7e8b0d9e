"""The Validation tab at work."""

from functools import partial

from qgis.core import QgsProject
from qgis.gui import QgisInterface

from ...engine.errors import InputError
from ...ui.dock import Dock
from ...ui.fields.pickers import LayerChoice
from ...ui.message_box import Severity
from ...ui.translation import tr
from ..feature import FeatureHost
from ..job.snapshot import replaced, snapshot_of, without_layers
from ..results.run_folders import next_run_folder
from .surprise_layers import add_surprises
from .task import ValidationTask


class ValidationController:
    """Validates the dock's job at the press of a button, and shows the result."""

    def __init__(self, _: QgisInterface, dock: Dock, host: FeatureHost) -> None:
        self._dock, self._page, self._host = dock, dock.validation, host
        self._page.button.clicked.connect(self.validate)
        QgsProject.instance().cleared.connect(self._page.clear)

    def close(self) -> None:
        QgsProject.instance().cleared.disconnect(self._page.clear)

    def validate(self) -> None:
        try:
            description = without_layers(self._dock.description())
            options = replaced(self._page.form.value(), LayerChoice, snapshot_of)
        except InputError as error:
            self._host.refuse(error)
            return
        folder = next_run_folder(self._host.parent_folder(), "validation")
        task = ValidationTask(description, folder, options)
        self._page.clear()
        self._host.begin(task, partial(self._show, task))

    def _show(self, task: ValidationTask) -> None:
        if (report := task.report) is None:
            if task.failure is None:
                self._dock.show_message(tr("The validation was cancelled."))
            return
        from ...engine.validation.summary import figure_lines, ranking_lines

        page, is_joint = self._page, len(self._dock.form.variables) > 1
        for name, found in report["variables"].items():
            page.add_verdict(f"{name}: " * is_joint + found["sentence"], found["verdict"])
            page.add_lines(figure_lines(found))
            if name in task.figures:
                page.add_figure(task.figures[name])
        page.add_lines(ranking_lines(report))
        page.add_lines(report["notes"])
        if not task.figures:
            page.add_lines([tr("The reliability plot needs Matplotlib.")])
            self._host.readiness.offer_optional()
        add_surprises(report, task.folder)
        said = tr("The map shows how surprising the hidden data were. The files are in {}")
        severity = Severity.WARNING if report["warnings"] else Severity.NEWS
        self._dock.show_message(
            "\n".join([*report["warnings"], said.format(task.folder)]), severity
        )
