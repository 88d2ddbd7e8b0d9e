"""A user's hands inside the real QGIS. A scenario is a generator that yields what it waits for."""

import faulthandler
import json
import os
import sys
import time
import traceback
from pathlib import Path

from log_watch import watch_for_faults
from qgis.core import QgsApplication, QgsPointXY, QgsProject, QgsRasterLayer, QgsSettings
from qgis.gui import QgsEditorWidgetWrapper
from qgis.PyQt.QtCore import QAbstractEventDispatcher, QEvent, QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox, QFileDialog, QLineEdit
from qgis.utils import iface, plugins

FOLDER = Path(os.environ["SCENARIO_FOLDER"])
PATIENCE, FROZEN = 120, 30  # seconds: for a step, and without a turn of the event loop
LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
SETTLING_MS = 500  # a timer that is due sooner belongs to what was just done
seen = {"python_errors": [], "qgis_log": []}  # what the tests get to judge


def play(scenario):
    """Run a scenario in QGIS's event loop, write down what it saw, and leave."""
    faulthandler.enable(sys.__stderr__)
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    watch_for_faults(seen["python_errors"], seen["qgis_log"])

    def resume(ready=lambda: True, since=None):
        faulthandler.dump_traceback_later(FROZEN, exit=True, file=sys.__stderr__)
        try:
            if not ready():
                if time.monotonic() - since > PATIENCE:
                    scenario.throw(TimeoutError(_what_goes_on()))
                QTimer.singleShot(20, lambda: resume(ready, since))
                return
            ready, since = next(scenario) or (lambda: True), time.monotonic()
            QTimer.singleShot(20, lambda: resume(ready, since))
        except BaseException as error:
            if not isinstance(error, StopIteration):
                seen["crash"] = traceback.format_exc()
                photograph("crash")
            (FOLDER / "seen.json").write_text(json.dumps(seen, indent=1))
            os._exit(0)

    QTimer.singleShot(0, resume)


def at_rest():
    """Return whether the map is drawn, and nothing has been put off for a moment."""
    controller = getattr(plugins.get("terraloom"), "controller", None)
    features = getattr(controller, "features", ())
    owners = [iface.mainWindow(), *(f for f in features if hasattr(f, "findChildren"))]
    timers = [t for owner in owners for t in owner.findChildren(QTimer) if t.isSingleShot()]
    events = QAbstractEventDispatcher.instance()  # which owns those of QTimer.singleShot
    due = (t.interval for o in (*timers, *events.children()) for t in events.registeredTimers(o))
    return not iface.mapCanvas().isDrawing() and all(interval > SETTLING_MS for interval in due)


def photograph(name):
    iface.mainWindow().screen().grabWindow(0).save(str(FOLDER / f"{name}.png"))


def click(widget, at_left=False):
    """Press a button from the event loop, so that a dialog does not hold up the scenario.

    Return the condition that it has been pressed.
    """
    pressed, place = [], QPoint(8, widget.height() // 2) if at_left else QPoint()
    QTimer.singleShot(0, lambda: pressed.append(True) or QTest.mouseClick(widget, LEFT, pos=place))
    return lambda: bool(pressed)


def type_into(edit, text):
    edit.selectAll()
    QTest.keyClicks(edit, str(text))


def choose(box, title):
    box.setCurrentIndex(box.findText(title))
    box.activated.emit(box.currentIndex())


def modal(kind):
    yield lambda: isinstance(QApplication.activeModalWidget(), kind)
    return QApplication.activeModalWidget()


def name_file(path):
    dialog = yield from modal(QFileDialog)
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
    QTimer.singleShot(0, dialog.accept)
    yield lambda: QApplication.activeModalWidget() is not dialog


def add_raster(path):
    return QgsProject.instance().addMapLayer(QgsRasterLayer(str(path), path.stem))


def open_dock():
    iface.mainWindow().setGeometry(0, 0, 1440, 900)
    click(iface.pluginToolBar().widgetForAction(plugins["terraloom"].action))
    yield lambda: plugins["terraloom"].controller is not None
    return plugins["terraloom"].controller.dock


def click_on_map(x, y, button=LEFT):
    canvas = iface.mapCanvas()
    pixel = canvas.getCoordinateTransform().transform(QgsPointXY(x, y))
    place, keys = QPointF(round(pixel.x()), round(pixel.y())), Qt.KeyboardModifier.NoModifier
    for kind in (
        QEvent.Type.MouseMove,
        QEvent.Type.MouseButtonPress,
        QEvent.Type.MouseButtonRelease,
    ):
        used = Qt.MouseButton.NoButton if kind == QEvent.Type.MouseMove else button
        QApplication.postEvent(canvas.viewport(), QMouseEvent(kind, place, used, used, keys))


def draw(button, corners, **answers):
    """Digitise a shape and fill in its form. Return whether OK was on offer before that."""
    yield click(button)
    yield at_rest
    for corner in corners:
        click_on_map(*corner)
    click_on_map(*corners[-1], RIGHT)
    yield lambda: _feature_form() is not None
    dialog = _feature_form()
    accept = dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok)
    offered = accept.isEnabled()
    for edit in dialog.findChildren(QLineEdit):
        wrapper = QgsEditorWidgetWrapper.fromWidget(edit)
        if wrapper and wrapper.field().name() in answers:
            type_into(edit, answers[wrapper.field().name()])
    yield accept.isEnabled
    photograph(f"form_{next(iter(answers))}")
    click(accept)
    yield lambda: _feature_form() is None
    return offered


def press_run(dock, button=None):
    yield click(button or dock.run_button)
    yield dock.run_button.isEnabled
    yield lambda: not feature("ResultsController").busy
    dock.tabs.setCurrentIndex(0)
    return dock.message.toPlainText()


def feature(name):
    """Return the controller's feature of the class with this name."""
    return next(f for f in plugins["terraloom"].controller.features if type(f).__name__ == name)


def open_example(dock, name):
    QgsSettings().setValue("app/askToSaveMemoryLayers", False)  # or about any in a temporary folder
    dock.folder.set_value(dock.folder.value() or str(FOLDER / "results"))
    next(a for a in dock.examples_menu.actions() if a.objectName() == name).trigger()
    yield dock.run_button.isEnabled
    yield at_rest


def settled(dock):
    """Wait until the dock has checked the last edit, and return the checks."""
    yield at_rest
    yield lambda: plugins["terraloom"].controller.readiness.ready and feature("Checks").is_settled
    return feature("Checks")


def _what_goes_on():
    tasks = [f"{t.description()}: {t.status()}" for t in QgsApplication.taskManager().tasks()]
    stacks = ["".join(traceback.format_stack(frame)) for frame in sys._current_frames().values()]
    return "\n".join(tasks + stacks)


def _feature_form():
    shown = (widget for widget in QApplication.topLevelWidgets() if widget.isVisible())
    return next((widget for widget in shown if widget.inherits("QgsAttributeDialog")), None)
