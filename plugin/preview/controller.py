"""The live preview: after each edit, one realisation, shown coarse level first."""

from functools import partial
from pathlib import Path
from time import monotonic
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QObject, QTemporaryDir, QTimer, pyqtSignal

from ...engine.errors import InputError
from ...ui.dock import Dock
from ...ui.fields.pickers import LayerChoice
from ...ui.job.preview_switch import PreviewSwitch
from ...ui.layers.legend_order import lift_above
from ...ui.translation import tr
from ..background.runner import Runner
from ..feature import FeatureHost
from ..job.snapshot import replaced, without_layers
from ..other_python.choice import chosen_python
from .frames import Frame, make_frames
from .layer import PreviewLayer

SETTLING_MS = 60  # the signals of one edit, and fast typing, make one run
NOT_ELSEWHERE = "No preview while runs go to another Python."


class LivePreview(QObject):
    """Makes the first realisation again after each edit, while the dock's switch is on."""

    shown = pyqtSignal(object)  # each Frame, once the layer has it

    def __init__(self, iface: QgisInterface, dock: Dock, controller: FeatureHost) -> None:
        super().__init__()
        self.switch, self.picture = PreviewSwitch(), PreviewLayer()
        self._canvas, self._dock, self._runner = iface.mapCanvas(), dock, Runner()
        self._folder, self._paused, self._since = QTemporaryDir(), False, 0.0
        self._timer = QTimer(self, singleShot=True, interval=SETTLING_MS, timeout=self._start)
        self._runner.failed.connect(lambda failure: self._show_problem(failure.text))
        self.switch.box.toggled.connect(self._toggle)
        self.picture.removed.connect(self._turn_off)
        dock.form.tabs.currentChanged.connect(self.refresh)
        controller.job_edited.connect(self.refresh)
        controller.readiness.became_ready.connect(self.refresh)
        controller.run_started.connect(self._pause)
        controller.run_ended.connect(self._resume)
        QgsProject.instance().cleared.connect(self._start_afresh)
        dock.add_beside_run(self.switch)

    def refresh(self) -> None:
        """Cancel the realisation under way, and start another once the edit has settled."""
        self._stop()
        if self.switch.box.isChecked() and chosen_python():
            self.picture.hide()
            self.switch.say(tr(NOT_ELSEWHERE))
        elif self.switch.box.isChecked() and not self._paused:
            self._since = monotonic()
            self._timer.start()
            self.switch.say(tr("Simulating…"))

    def close(self) -> None:
        self._turn_off()
        QgsProject.instance().cleared.disconnect(self._start_afresh)
        self._runner.close()
        self.picture.close()
        self._folder.remove()
        self.deleteLater()

    def _pause(self) -> None:
        """Leave the processors to a real run, and the map to its results."""
        self._paused = True
        self._stop()
        self.picture.hide()
        if self.switch.box.isChecked() and not chosen_python():
            self.switch.say(tr("Paused during the run."))

    def _resume(self) -> None:
        self._paused = False
        if self.switch.box.isChecked() and not chosen_python():
            self.switch.say(tr("Hidden until the next edit."))

    def _start_afresh(self) -> None:
        self._paused = False
        self._turn_off()

    def _stop(self) -> None:
        self._timer.stop()
        self._runner.cancel()

    def _turn_off(self) -> None:
        self.switch.box.setChecked(False)

    def _toggle(self, on: bool) -> None:
        self.switch.say(tr("Paused during the run.") if on and self._paused else "")
        self.refresh()
        if not on:
            self.picture.remove()
            self._canvas.refresh()

    def _start(self) -> None:
        try:
            description, layers = self._dock.description(), list[Any]()
            replaced(description, LayerChoice, lambda choice: layers.append(choice.layer))
            if self.picture.layer in layers:
                raise InputError(
                    tr("{}: the preview cannot be its own input. Choose another layer.").format(
                        self.picture.layer.name()
                    )
                )
            name, folder = self._dock.form.tabs.currentWidget().name, Path(self._folder.path())
            work = partial(make_frames, without_layers(description), name, folder)
            self._runner.start(work, self._show)
        except InputError as error:
            self._show_problem(str(error))

    def _show(self, frame: Frame | str) -> None:
        if isinstance(frame, str):
            self.switch.say(frame)
            return
        page = self._dock.form.tabs.currentWidget()
        if page.image.layer is None:
            return
        title = tr("Preview: {}, top layer") if self._dock.form.in_depth else tr("Preview: {}")
        is_new = self.picture.layer is None
        self.picture.show(frame.path, title.format(page.name), page.image.layer, frame.limits)
        if is_new:
            node = QgsProject.instance().layerTreeRoot().findLayer(self.picture.layer)
            lift_above(node, self._dock.form.layers)
        if frame.final:
            done = tr("Realisation 1, in {:.1f} s.").format(monotonic() - self._since)
            self.switch.say(done, frame.warnings)
        else:
            self.switch.say(tr("Adding detail…"))
        self.shown.emit(frame)

    def _show_problem(self, problem: str) -> None:
        self.picture.hide()  # or the last picture would pass for this job's
        self.switch.show_problem(problem)
