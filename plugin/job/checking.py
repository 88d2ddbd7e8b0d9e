"""Checking the job as the user edits it, and estimating its run."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QObject, QTimer

from ...engine.errors import InputError, place_of
from ...ui.dock import Dock
from ...ui.job.notes import Notes
from ...ui.job.problems import Problem, located, unreadable_fields
from ...ui.translation import tr
from ..background.failures import Failure
from ..background.runner import Runner
from ..feature import FeatureHost
from .job_check import CheckedJob, check_job
from .snapshot import row_names, without_layers

if TYPE_CHECKING:
    from ...engine.job.job import Job

PAUSE_MS = 500
MOST_FEATURES, MOST_CELLS = 20_000, 20_000_000  # beyond these, typing or memory would suffer
NO_ESTIMATE = "No estimate without Numba inside QGIS. Run checks the rest."
ESTIMATE_HELP = "From a sample of this job on this computer. Compiling, once, is extra."


class Checks(QObject):
    """Checks the job after each edit, but not during a run, and shows problems at their fields."""

    def __init__(self, iface: QgisInterface, dock: Dock, controller: FeatureHost) -> None:
        super().__init__(dock)
        self._canvas, self._dock, self._controller = iface.mapCanvas(), dock, controller
        self.notes = Notes(dock)
        self._runner = Runner()
        self._is_due = True
        self._timer = QTimer(self, singleShot=True, interval=PAUSE_MS)
        self._timer.timeout.connect(self._check)
        self._runner.failed.connect(self._show_failure)
        self.notes.zoom_requested.connect(self._zoom)
        dock.estimate.setToolTip(f"<p>{tr(ESTIMATE_HELP)}</p>")
        controller.job_edited.connect(self._schedule)
        controller.readiness.became_ready.connect(self._schedule)
        controller.run_started.connect(self._give_way)
        controller.became_idle.connect(self._catch_up)
        controller.refused.connect(self._show_refusal)
        self._check()

    @property
    def is_settled(self) -> bool:
        return not self._runner.busy and not self._timer.isActive()

    def close(self) -> None:
        self._timer.stop()
        self._is_due = False
        self._runner.cancel()

    def _schedule(self) -> None:
        self._is_due = True
        self._give_way()
        self._timer.start()

    def _give_way(self) -> None:
        if self._runner.busy:
            self._is_due = True
            self._runner.cancel()

    def _catch_up(self) -> None:
        if self._is_due:
            self._timer.start()

    def _check(self) -> None:
        dock = self._dock
        self._is_due = self._controller.task is not None
        if problems := unreadable_fields(dock):
            self._show(problems)
        elif len(dock.form.variables) == 1 and dock.form.variables[0].image.is_free:
            self._show([], tr("Choose a training image, or open an example."))
        elif not self._is_due:
            try:
                self._start(dock.description())
            except InputError as error:
                self._show([located(dock, str(error), error.place)])

    def _start(self, description: dict[str, Any]) -> None:
        if not self._controller.readiness.ready:
            self._show([])
        elif self._is_too_large(description["grid"]["size"]):
            self._show([], tr("Too large to check or estimate as you edit. Run checks it."))
        else:
            self._runner.start(partial(check_job, without_layers(description)), self._show_checked)
            self._dock.estimate.setText(tr("Checking…"))

    def _is_too_large(self, size: list[float]) -> bool:
        layers = self._dock.form.layers
        counts = (x.featureCount() for x in layers if isinstance(x, QgsVectorLayer))
        return sum(counts) > MOST_FEATURES or math.prod(size) > MOST_CELLS

    def _show_checked(self, checked: CheckedJob) -> None:
        warnings = [located(self._dock, text, place_of(text), False) for text in checked.warnings]
        estimate = _estimate_in_words(*checked.estimate) if checked.estimate else tr("Estimating…")
        self._show(
            warnings, tr(NO_ESTIMATE) if checked.is_partial else estimate, checked.filled_job
        )

    def _show_failure(self, failure: Failure) -> None:
        self._show([located(self._dock, failure.text, failure.place)])

    def _show(self, problems: list[Problem], estimate: str = "", job: "Job | None" = None) -> None:
        self._dock.form.show_automatic(job)
        self.notes.show(problems)
        self._controller.stale_errors.drop_unless_among(problems)
        self._dock.estimate.setText(estimate)

    def _show_refusal(self, failure: Failure) -> None:
        """Go to the field for which Run was refused, if the message is about one."""
        problems = unreadable_fields(self._dock) or [
            located(self._dock, failure.text, failure.place)
        ]
        if problems[0].form_row is not None:
            self._show(problems)
            self.notes.reveal()

    def _zoom(self, layer_id: str, feature: str) -> None:
        if (layer := QgsProject.instance().mapLayer(layer_id)) is not None:
            found = [
                key for key, name in row_names(layer.allFeatureIds()).items() if name == feature
            ]
            layer.selectByIds(found)
            self._canvas.zoomToFeatureIds(layer, found)
            self._canvas.zoomByFactor(2)
            self._canvas.flashFeatureIds(layer, found)


def _estimate_in_words(seconds: float, size: float) -> str:
    """Return an estimate with no more digits than it deserves."""
    units = ((172_800, 86_400, tr("days")), (7200, 3600, tr("h")), (90, 60, tr("min")))
    length, unit = next(((n, word) for least, n, word in units if seconds >= least), (1, tr("s")))
    scale, prefix = (1e9, "GB") if size >= 1e9 else (1e6, "MB")
    duration, space = (
        float(f"{x:.2g}") for x in (max(seconds / length, 1), max(size / scale, 0.1))
    )
    return tr("About {:,.0f} {}, {:g} {} on disk").format(duration, unit, round(space, 1), prefix)
