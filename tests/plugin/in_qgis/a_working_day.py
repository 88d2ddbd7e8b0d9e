"""From QGIS's start to its exit: reloads at bad moments, the dock, Processing, and a last run."""

import faulthandler
import json
import sys
import threading
import time

from algorithms import use_processing
from own_runs import change_projects
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QEvent, QTimer
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QMessageBox
from qgis.utils import iface, plugins, reloadPlugin

from user import FOLDER, add_raster, at_rest, click, open_dock, play, press_run, seen


def our_threads():
    return [thread.name for thread in threading.enumerate() if thread.name.startswith("terraloom")]


def is_compiling():
    lock = getattr(sys.modules.get("numba.core.compiler_lock"), "global_compiler_lock", None)
    if lock is None or not lock._lock.acquire(blocking=False):
        return lock is not None
    lock._lock.release()
    return False


def reload(moment):
    old, start = {n: m for n, m in sys.modules.copy().items() if "terraloom" in n}, time.monotonic()
    reloadPlugin("terraloom")
    seen[moment] = {
        "gave_up": time.monotonic() - start
        > old["terraloom.plugin.background.shutdown"].PATIENCE_SECONDS,
        "threads": our_threads(),
        "slow_task_ended": "slow_task_ended" in seen,
        "stale": [name for name, module in old.items() if sys.modules.get(name) is module],
    }
    yield at_rest
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    seen[moment]["docks"] = len(iface.mainWindow().findChildren(QDockWidget, "TerraloomDock"))
    seen[moment]["tasks"] = QgsApplication.taskManager().countActiveTasks()


def add_layers():
    wells = QgsVectorLayer(str(FOLDER / "wells.geojson"), "wells")
    return add_raster(FOLDER / "ti.tif"), QgsProject.instance().addMapLayer(wells)


def dock_with(image, wells, results, realisations):
    from terraloom.ui.fields.pickers import LayerChoice

    dock = yield from open_dock()
    hard = [LayerChoice(wells, {"value": "head"})]
    dock.form.variables[0].set_value({"training_image": LayerChoice(image, {}), "hard": hard})
    dock.ensemble.set_value({"realisations": realisations})
    dock.folder.set_value(str(FOLDER / results))
    return dock


def start_long_run(image, wells, results):
    dock = yield from dock_with(image, wells, results, 5000)
    click(dock.run_button)
    yield (FOLDER / results / "run_001" / "ti" / "realisation_0003.tif").exists


def start_slow_task():
    """Start work that takes a while to stop, as a run does on a busy machine."""
    from terraloom.plugin.background.tasks import EngineTask, start

    class Slow(EngineTask):
        __module__ = EngineTask.__module__

        def _work(self):
            begun.set()
            while not self.isCanceled():
                time.sleep(0.01)
            time.sleep(0.5)
            seen["slow_task_ended"] = True

    begun = threading.Event()
    start(Slow("slow", FOLDER))
    yield begun.is_set


def leave():
    """Choose Exit, and agree to whatever is asked. QGIS first cancels its tasks, and stays."""
    if isinstance(question := QApplication.activeModalWidget(), QMessageBox):
        buttons = QMessageBox.StandardButton
        (question.button(buttons.Yes) or question.button(buttons.Discard)).click()
    else:
        QTimer.singleShot(0, iface.actionExit().trigger)
    (FOLDER / "seen.json").write_text(json.dumps(seen))


def scenario():
    seen["at_start"] = list(sys.modules)
    yield from open_dock()
    yield lambda: "terraloom.engine.simulation.plan" in sys.modules and is_compiling()
    yield from reload("while_compiling")

    yield from open_dock()
    readiness = plugins["terraloom"].controller.readiness
    yield lambda: readiness.ready and not readiness.runner.has("warm up")
    seen["cached"] = [path.name for path in (FOLDER / "cache").rglob("*.nbc")]
    seen["banner"] = readiness.banner.isVisible()
    yield from change_projects((yield from dock_with(*add_layers(), "shared", 10)))
    image, wells = add_layers()
    yield from start_long_run(image, wells, "reloaded")
    yield from reload("while_running")
    yield from start_slow_task()
    yield from reload("while_slow_to_stop")

    yield from press_run((yield from dock_with(image, wells, "dock", 10)))
    yield lambda: not QgsApplication.taskManager().countActiveTasks()
    yield from use_processing(image, wells)

    yield from start_long_run(image, wells, "closed")
    exits = QTimer(iface.mainWindow(), timeout=leave)
    exits.start(300)
    faulthandler.cancel_dump_traceback_later()
    yield lambda: False


play(scenario())
