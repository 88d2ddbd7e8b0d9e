"""Noticing Python's errors, and our code's warnings, wherever in QGIS they end up."""

import re
import sys
import threading
import traceback

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDockWidget, QPlainTextEdit, QTabWidget
from qgis.utils import iface

OUR_WARNING = re.compile(r"warning:\S.*?/terraloom/(engine|plugin|resources|ui)/\S+:\d+: \w+")


def watch_for_faults(faults, log):
    """Keep adding to a list of faults, and to one of the message log's tags and texts."""

    def note(text, tag, level=None):
        log.append([tag, text])
        is_caught = tag == "Terraloom" and re.search(r'File ".*/terraloom/.*", line', text)
        if tag == "Python error" or is_caught or OUR_WARNING.search(text):
            faults.append(text)

    def note_error(*error):
        faults.append("".join(traceback.format_exception(*error)))

    tabs = iface.mainWindow().findChild(QDockWidget, "MessageLog").findChild(QTabWidget)
    for index in range(tabs.count()):  # the plugin was loaded before this script
        if isinstance(page := tabs.widget(index), QPlainTextEdit) and page.toPlainText():
            note(page.toPlainText(), tabs.tabText(index))
    received = QgsApplication.messageLog().messageReceived
    received.connect(note, Qt.ConnectionType.QueuedConnection)
    sys.excepthook = note_error
    threading.excepthook = sys.unraisablehook = lambda event: note_error(
        event.exc_type, event.exc_value, event.exc_traceback
    )
