"""A run watched, stepped through, questioned, plotted, exported, saved and opened again."""

import shutil
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QMessageBox,
)
from qgis.utils import iface, plugins
from reading_help import read_help

from user import (
    FOLDER,
    RIGHT,
    at_rest,
    choose,
    click,
    click_on_map,
    feature,
    modal,
    name_file,
    open_dock,
    photograph,
    play,
    seen,
    type_into,
)

project = QgsProject.instance()


def legend():
    return {node.name(): node.isVisible() for node in project.layerTreeRoot().findLayers()}


def source(name):
    return project.mapLayersByName(name)[0].source()


class Viewer:
    def __init__(self, dock):
        self.dock, self.results = dock, feature("ResultsController")
        self.page, self.plots = self.results.page, self.results.page.plots

    def settled(self, picture=None):
        yield at_rest
        yield lambda: not self.results.busy
        if picture:
            yield at_rest
            photograph(picture)
        return self.dock.message.toPlainText()

    def open(self, folder, picture=None):
        QTimer.singleShot(0, self.dock.open_results_action.trigger)
        yield from name_file(folder)
        return (yield from self.settled(picture))

    def save_plot(self, name):
        click(self.plots.save_button)
        yield from name_file(FOLDER / name)
        yield from self.settled()

    def watch_a_run(self):
        """Put a run's files in place one by one, so that each step can be looked at."""
        controller, made, growing = plugins["terraloom"].controller, FOLDER / "made", FOLDER / "run"
        waiting = sorted(made.glob("facies/realisation_*"))
        shutil.copytree(made, growing, ignore=shutil.ignore_patterns("report.json", "facies"))
        shutil.copytree(made / "inputs", growing / "inputs", dirs_exist_ok=True)
        (growing / "facies").mkdir()
        controller.run_started.emit(growing)
        seen["while_running"] = []
        for count, path in enumerate(waiting, 1):
            path.rename(growing / "facies" / path.name)
            yield lambda n=count: self.page.realisation_label.text().endswith(f"of {n}")
            seen["while_running"].append(legend())
            if count == 2:
                QTest.keyClick(self.page.realisation, Qt.Key.Key_Home)
        controller.run_ended.emit(growing)
        yield from self.settled()
        seen["cut_short"] = legend()
        choose(self.page.maps, "probability of 5")
        click(self.plots.line_button)
        yield at_rest
        for arguments in ((2, 5), (28, 20), (28, 20, RIGHT)):
            click_on_map(*arguments)
        yield from self.settled("categories")
        yield from self.save_plot("categories.csv")

    def question_an_earlier_run(self):
        project.clear()
        seen["not_a_run"] = yield from self.open(FOLDER / "profiles")
        seen["opened"] = yield from self.open(FOLDER / "scratch" / "earlier", "opened")
        seen["legend"] = legend()
        for slider in (self.page.realisation, self.page.realisation, self.page.depth):
            QTest.keyClick(slider, Qt.Key.Key_Right)
        seen["stepped"] = source("head realisation 3"), self.page.depth_label.text()
        for question, value in (
            ("Quantile (%)", 250),
            ("Quantile (%)", 25),
            ("Probability above", 100.5),
        ):
            choose(self.page.question, question)
            type_into(self.page.value, value)
            click(self.page.add_button)
            seen.setdefault("refused", (yield from self.settled()))
        seen["asked"] = [source(f"head {n}") for n in ("25% quantile", "probability above 100.5")]
        seen["shown"] = [name for name, visible in legend().items() if visible]

    def plot(self):
        project.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
        layer = project.mapLayersByName("head mean")[0]
        iface.mapCanvas().zoomToFullExtent()
        yield at_rest

        def on_map(x, y):
            point = QgsPointXY(2600000 + x, 1200000 + y)
            return iface.mapCanvas().mapSettings().layerToMapCoordinates(layer, point)

        click(self.plots.cell_button)
        yield at_rest
        click_on_map(*on_map(35, 125))
        yield from self.settled("cell")
        canvas = self.plots.canvas
        seen["plot_in_view"] = canvas.visibleRegion().boundingRect().height() / canvas.height()
        yield from self.save_plot("cell.csv")
        click(self.plots.line_button)
        yield at_rest
        for arguments in (on_map(5, 55), on_map(195, 55), (*on_map(195, 55), RIGHT)):
            click_on_map(*arguments)
        yield from self.settled("line")
        yield from self.save_plot("line.csv")
        click(self.plots.review_button)
        yield from self.settled("fit")
        seen["plots"] = list(map(self.plots.choice.itemText, range(self.plots.choice.count())))
        choose(self.plots.choice, "Training image: variogram along x")
        yield from self.save_plot("variogram")
        click(self.plots.enlarge_button)
        yield from self.settled("enlarged")
        (window,) = (w for w in self.plots.findChildren(QDialog) if w.isVisible())
        seen["enlarged"] = window.windowTitle()
        window.close()

    def export(self):
        click(self.page.export_button)
        yield QApplication.activeModalWidget
        dialog = QApplication.activeModalWidget()
        for path, item in dialog.items.items():
            if path.stem in ("mean", "realisation_0002"):
                item.setCheckState(0, Qt.CheckState.Checked)
        choose(dialog.format, "NetCDF")
        dialog.folder.set_value(str(FOLDER / "exported"))
        yield at_rest
        photograph("export")
        click(dialog.buttons.button(QDialogButtonBox.StandardButton.Save))
        yield at_rest
        seen["exported"] = yield from self.settled()

    def keep(self):
        (site := FOLDER / "site").mkdir()
        seen["warned"] = self.page.temporary.isVisible()
        project.write(str(site / "site.qgz"))
        seen["reminded"] = [item.text() for item in iface.messageBar().items()]
        QTimer.singleShot(0, iface.actionExit().trigger)
        box = yield from modal(QMessageBox)
        if box.windowTitle() != "Terraloom":  # QGIS has a warning of its own, with no offer
            click(box.button(QMessageBox.StandardButton.Yes))
            yield lambda first=box: QApplication.activeModalWidget() is not first
            box = yield from modal(QMessageBox)
        seen["asked_at_exit"] = box.text()
        photograph("exit")
        click(box.button(QMessageBox.StandardButton.Cancel))
        yield lambda: QApplication.activeModalWidget() is None
        click(self.page.keep_button)
        yield from name_file(site)
        yield lambda: Path(source("head mean")).is_relative_to(site)
        yield from self.settled()
        seen["warned_after_saving"] = self.page.temporary.isVisible()
        project.write()
        project.clear()
        shutil.move(site, FOLDER / "moved")
        project.read(str(FOLDER / "moved" / "site.qgz"))
        yield from self.settled("reopened")
        seen["reopened"] = self.page.realisation_label.text(), self.page.depth_label.text()
        QTest.keyClick(self.page.realisation, Qt.Key.Key_End)
        seen["last"] = source("head realisation 6")

    def trace_copies(self):
        project.clear()
        seen["copied"] = yield from self.open(FOLDER / "copied")
        seen["offered"] = list(map(self.page.maps.itemText, range(self.page.maps.count())))
        for title in ("source cells", "copied patches"):
            choose(self.page.maps, f"{title} of realisation 2")
            yield from self.settled()
            iface.mapCanvas().zoomToFullExtent()
            yield from self.settled(title.replace(" ", "_"))
        seen["traced"] = self.page.realisation_label.text()
        yield from self.open(FOLDER / "copied")
        seen["sources"] = source("wall source cells of realisation 2")
        (shown,) = (name for name, visible in legend().items() if visible)
        (layer,) = project.mapLayersByName(shown)
        block = layer.renderer().block(1, layer.extent(), layer.width(), layer.height())
        rows, columns = range(layer.height()), range(layer.width())
        seen["patches"] = [[QColor(block.color(y, x)).lightness() for x in columns] for y in rows]


def scenario():
    viewer = Viewer((yield from open_dock()))
    iface.mainWindow().resize(1366, 700)
    yield from viewer.watch_a_run()
    yield from viewer.question_an_earlier_run()
    yield from viewer.plot()
    yield from viewer.export()
    yield from viewer.keep()
    yield from viewer.trace_copies()
    yield from read_help(viewer.dock)


play(scenario())
