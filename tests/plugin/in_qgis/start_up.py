"""Time the loading of the plugin, in a QGIS that started without it."""

import time

from qgis.utils import loadPlugin, startPlugin

from user import pause, play, seen


def scenario():
    yield pause(2)
    start = time.perf_counter()
    assert loadPlugin("terraloom") and startPlugin("terraloom")
    seen["seconds"] = time.perf_counter() - start


play(scenario())
