"""Every example from the menu, on a laptop's screen, in a light and then a dark theme."""

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtWidgets import QToolBar
from qgis.utils import iface

from user import open_example, photograph, seen, settled


def tour(dock):
    iface.mainWindow().setGeometry(0, 0, 1366, 700)  # what a title bar and a task bar leave
    found = seen["examples"] = {}
    for action in dock.examples_menu.actions():
        if action.objectName() == "boreholes":  # the rest of the session is in the dark
            QgsApplication.setUITheme("Night Mapping")
        yield from open_example(dock, action.objectName())
        checks = yield from settled(dock)
        found[action.objectName()] = {
            "layers": sorted(layer.name() for layer in QgsProject.instance().mapLayers().values()),
            "story": dock.message.toPlainText(),
            "problems": [problem.text for problem in checks.notes.problems],
            "estimate": dock.estimate.text(),
            "dirty": QgsProject.instance().isDirty(),
            "window": [iface.mainWindow().width(), iface.mainWindow().height()],
            "sideways": dock.scroll.horizontalScrollBar().maximum(),
            "help_in_view": dock.findChild(QToolBar).widgetForAction(dock.help_action).isVisible(),
        }
        photograph(f"example_{action.objectName()}")
