"""In a QGIS with no Numba or rasterio: installs that fail, are cancelled, and work."""

import os
import sys
import time

import numpy as np
from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QApplication
from qgis.utils import plugins

import user
from user import FOLDER, add_raster, at_rest, click, open_dock, photograph, play, press_run, seen

user.PATIENCE = 400


def private_folders():
    root = FOLDER / "profiles" / "default" / "python" / "terraloom_packages"
    return sorted(path.name for path in root.glob("*/*"))


def use_pip_settings(**variables):
    """Replace pip's environment variables, and return the old ones."""
    old = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("PIP_")}
    os.environ.update(variables)
    return old


def press_install(readiness):
    click(readiness.banner.install_button)
    yield readiness.banner.cancel_button.isVisible


def outcome(readiness, name):
    yield lambda: not readiness.busy
    yield at_rest
    photograph(name)
    seen[name] = {"text": readiness.banner.text.text(), "folders": private_folders()}
    seen[name] |= {"reads": readiness.ready, "way_out": readiness.banner.python_button.isVisible()}


def scenario():
    dock = yield from open_dock()
    readiness = plugins["terraloom"].controller.readiness
    yield from outcome(readiness, "offer")
    dock.form.variables[0].image.layers.setLayer(add_raster(FOLDER / "ti.tif"))
    dock.folder.set_value(str(FOLDER / "results"))
    seen["run_without"] = yield from press_run(dock)

    (empty := FOLDER / "empty index").mkdir()
    configured = use_pip_settings(PIP_CONFIG_FILE=os.devnull, PIP_INDEX_URL=empty.as_uri())
    yield from press_install(readiness)
    yield from outcome(readiness, "failed")
    use_pip_settings(**configured)
    yield click(readiness.banner.copy_button)
    seen["command"] = QApplication.clipboard().text()

    yield from press_install(readiness)
    yield lambda: not readiness.busy or "Downloading" in readiness.banner.text.text()
    photograph("installing")
    click(readiness.banner.cancel_button)
    yield from outcome(readiness, "cancelled")

    (limit := FOLDER / "no_numba.txt").write_text("numba<0.1\n")  # as on an Intel Mac
    use_pip_settings(**configured | {"PIP_CONSTRAINT": limit.as_uri()})
    yield from press_install(readiness)
    yield from outcome(readiness, "no_wheel")
    use_pip_settings(**configured)

    start = time.monotonic()
    yield from press_install(readiness)
    yield from outcome(readiness, "installed")
    seen["install_seconds"] = time.monotonic() - start
    seen["run_with"] = yield from press_run(dock)
    yield lambda: not QgsApplication.taskManager().countActiveTasks()
    photograph("first_run")
    seen["files"] = {name: sys.modules[name].__file__ for name in ("numba", "rasterio")}
    seen["numpy"], seen["path"] = np.__file__, sys.path


play(scenario())
