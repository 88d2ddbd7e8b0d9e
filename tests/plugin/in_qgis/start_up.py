"""Time the loading of the plugin, in a QGIS that started without it."""

import time

from qgis.utils import loadPlugin, startPlugin

from user import at_rest, play, seen


def scenario():
    yield at_rest
    start = time.perf_counter()
    assert loadPlugin("terraloom") and startPlugin("terraloom")
    seen["seconds"] = time.perf_counter() - start


play(scenario())
