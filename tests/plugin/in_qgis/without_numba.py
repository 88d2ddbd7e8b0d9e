"""Open the dock and press Run, in a QGIS whose numba is missing or broken."""

from user import FOLDER, add_raster, open_dock, photograph, play, press_run, seen


def scenario():
    dock = yield from open_dock()
    yield dock.message.isVisible
    seen["on_opening"] = dock.message.toPlainText()
    photograph("without_numba")
    dock.form.variables[0].image.layers.setLayer(add_raster(FOLDER / "elevation.tif"))
    dock.folder.set_value(str(FOLDER / "results"))
    seen["on_running"] = yield from press_run(dock)


play(scenario())
