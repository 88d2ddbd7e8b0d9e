"""QGIS is started with the dock as it was left, and is left with the dock the other way."""

import json

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QTimer
from qgis.utils import iface, plugins

from user import FOLDER, at_rest, open_dock, play, seen


def scenario():
    yield at_rest
    controller = plugins["terraloom"].controller
    seen["open_at_start"] = controller is not None and controller.dock.isVisible()
    if seen["open_at_start"]:
        controller.dock.close()
    else:
        yield from open_dock()
    yield lambda: not QgsApplication.taskManager().countActiveTasks()
    (FOLDER / "seen.json").write_text(json.dumps(seen))
    QTimer.singleShot(0, iface.actionExit().trigger)
    yield lambda: False


play(scenario())
