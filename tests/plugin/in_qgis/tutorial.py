"""The steps of ``docs/tutorial.md``, each with a picture, and then a site of one's own."""

import os
from importlib.util import find_spec

import pyplugin_installer
from own_site import own_site
from qgis.core import QgsRectangle
from qgis.PyQt.QtCore import QRect
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QToolBar
from qgis.utils import iface, plugins
from sketching import at, sketch

import user
from user import (
    FOLDER,
    at_rest,
    choose,
    click,
    click_on_map,
    feature,
    open_dock,
    open_example,
    play,
    press_run,
    seen,
    settled,
    type_into,
)

WINDOW = QRect(0, 0, 1280, 700)
TOOLBARS = ("mFileToolBar", "mMapNavToolBar", "mPluginToolBar")
user.PATIENCE = 400


def tidy():
    window = iface.mainWindow()
    window.findChild(QDockWidget, "Browser").hide()
    for bar in (bar for bar in window.findChildren(QToolBar) if bar.parent() is window):
        bar.setVisible(bar.objectName() in TOOLBARS)
    window.setGeometry(WINDOW)
    yield at_rest


def picture(name):
    iface.messageBar().clearWidgets()
    yield at_rest
    yield lambda: not iface.mapCanvas().isDrawing()
    whole = iface.mainWindow().screen().grabWindow(0)
    whole.copy(WINDOW).save(str(FOLDER / f"{name}.png"))


def run(dock):
    seen["tutorial"] = yield from press_run(dock)
    dock.show_results_page()
    return feature("ResultsController").page


def plot_cell(page, x, y):
    click(page.plots.cell_button)
    yield at_rest
    click_on_map(x, y)
    yield at_rest
    yield lambda: not feature("ResultsController").busy


def form_beside_map(preview):
    QApplication.activeWindow().setGeometry(0, 420, 490, 250)
    yield lambda: preview.status.text().startswith("Realisation")
    yield from picture("tutorial_block")


def first_map(dock):
    yield from open_example(dock, "blocks")
    yield from settled(dock)
    yield from picture("tutorial_example")
    preview = feature("LivePreview").switch
    click(preview.box, at_left=True)
    yield lambda: preview.status.text().startswith("Realisation")
    iface.mapCanvas().setExtent(QgsRectangle(*at(-30, 20), *at(165, 195)))
    circle = [at(125, 75), at(143, 75)]
    seen["form"] = yield from sketch(
        "blocks", "circle", circle, filled=form_beside_map(preview), target=0.4, tolerance=0.05
    )
    yield from settled(dock)
    page = yield from run(dock)
    yield from picture("tutorial_realisation")
    choose(page.maps, "probability of 2")
    yield from plot_cell(page, *at(125, 75))
    yield from picture("tutorial_probability")
    dock.tabs.setCurrentIndex(0)
    type_into(dock.ensemble.fields["realisations"].lineEdit(), 14)
    yield dock.resume_button.isVisible
    seen["resumed"] = yield from press_run(dock, dock.resume_button)


def front_page(dock):
    yield from open_example(dock, "gap_filling")
    yield from press_run(dock)
    yield from settled(dock)
    yield from picture("screenshot")


def install():
    seen["numba_at_start"] = find_spec("numba") is not None
    pyplugin_installer.instance().installFromZipFile(str(FOLDER / "terraloom.zip"))
    yield lambda: "terraloom" in plugins
    dock = yield from open_dock()
    yield from tidy()
    iface.newProject()
    readiness = plugins["terraloom"].controller.readiness
    yield readiness.banner.install_button.isVisible
    yield from picture("tutorial_install")
    click(readiness.banner.install_button)
    yield lambda: readiness.ready and readiness.banner.close_button.isVisible()
    yield click(readiness.banner.close_button)
    return dock


def scenario():
    dock = yield from install()
    yield from first_map(dock)
    for layer in iface.editableLayers():
        layer.rollBack()  # or QGIS asks about them, as the project is not saved
    if "WITH_FRONT_PAGE" in os.environ:
        yield from front_page(dock)
    if (FOLDER / "site").is_dir():
        yield from own_site(dock)


play(scenario())
