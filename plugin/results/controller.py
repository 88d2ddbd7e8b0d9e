"""Which run the page of results shows: following one as it goes on, or opening an earlier one."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QObject, QTimer
from qgis.PyQt.QtWidgets import QFileDialog

from ...ui.dock import Dock
from ...ui.layers.legend_order import lift_above
from ...ui.message_box import Severity
from ...ui.results.results_page import ResultsPage, fill
from ...ui.translation import tr
from .. import styles
from ..background.runner import Request, Runner
from ..feature import FeatureHost
from . import new_realisations, temporary_results
from .browsing import Browser
from .exporting import export_results
from .plotting import Plotter
from .renewing import outgrown_runs
from .reviewing import reviewing
from .run_layers import VariableLayers, add_run, drop_maps, map_files, runs_in_project, toolbox
from .run_summary import summary_of

if TYPE_CHECKING:
    from ...engine.files.output.results import Results

POLL_MILLISECONDS = 400


class ResultsController(QObject):
    """Keeps the Results tab on one of the project's runs, and adds each run's layers."""

    def __init__(self, iface: QgisInterface, dock: Dock, controller: FeatureHost) -> None:
        super().__init__()
        self.page, self._runner, self._iface = ResultsPage(), Runner(), iface
        self._browser = Browser(self.page, self._runner, self)
        self._plotter = Plotter(iface.mapCanvas(), self.page, self._runner, self._browser.layers)
        self._chosen: Path | None = None  # the run on the page, which may not be read yet
        self._running: Path | None = None
        self._colours: dict[str, Any] = {}
        self._leading: Path | None = None  # the run whose newest realisation is kept on the map
        self._awaiting_first = False
        self._known: set[Path] = set()  # the runs whose layers have been compared with their folder
        self._poll = QTimer(self, interval=POLL_MILLISECONDS, timeout=self._look_for_more)
        self._settling = QTimer(self, singleShot=True, interval=0, timeout=self._follow_project)
        self._dock, self._said = dock, ""
        dock.set_results_page(self.page)
        self._connect(controller)
        self._follow_project()

    @property
    def busy(self) -> bool:
        return self._runner.busy

    @property
    def results(self) -> "Results | None":
        return self._browser.results

    def follow(self, folder: Path) -> None:
        """Show the realisations of a run as they finish."""
        pages = self._dock.form.variables
        self._colours = {p.name: styles.colours_of(p.image.layer) for p in pages if p.image.layer}
        self._running, self._leading, self._awaiting_first = folder, folder, True
        drop_maps(folder)
        self._renew()  # without this run, if that was under way
        self._poll.start()

    def conclude(self, folder: Path) -> None:
        """Show what a run has left, however it ended."""
        self._poll.stop()
        self._running = None
        if new_realisations.has_realisation(folder):
            self._open(folder, self._colours, tell=False)

    def open(self, folder: Path) -> None:
        """Add the layers of an earlier run."""
        self._open(folder, {}, tell=True)

    def export(self) -> None:
        if self.results is not None:
            export_results(self.results, self.page, self._runner)

    def abandon(self) -> None:
        """Forget every run, as when the project closes. An export goes on."""
        self._poll.stop()
        self._runner.cancel("read", "open", "map", "renew")
        self._known = set()
        self._running = self._chosen = None
        self._show(None)
        self.page.say("")

    def close(self) -> None:
        self.abandon()
        self._runner.cancel()
        self._plotter.close()
        for signal, slot in self._watched:
            signal.disconnect(slot)
        self._settling.stop()
        self.deleteLater()

    def _connect(self, controller: FeatureHost) -> None:
        page, project = self.page, QgsProject.instance()
        self._watched = [
            (project.layersAdded, self._settle),
            (project.layersRemoved, self._settle),
            (project.readProject, self._settle),
            (project.layerTreeRoot().visibilityChanged, self._settle),
            (temporary_results.moves.moved, self._settle),
            (toolbox.added, self._take_from_toolbox),
            (project.cleared, self.abandon),
            (controller.run_started, self.follow),
            (controller.run_ended, self.conclude),
        ]
        for signal, slot in (
            *self._watched,
            (self._runner.failed, lambda failure: page.show_problem(failure.text)),
            (self._runner.progressed, page.show_progress),
            (page.stop_button.clicked, lambda: self._runner.cancel()),
            (self._dock.open_results_action.triggered, self._ask_for_folder),
            (page.said, self._say),
            (self._plotter.lacking, lambda: controller.readiness.offer_optional()),
            (page.export_button.clicked, self.export),
            (page.keep_button.clicked, self._keep),
            (page.runs.activated, self._choose_run),
            (self._browser.stepped, self._stop_leading),
            (self._browser.variable_chosen, self._plotter.clear),
            (self._browser.depth_chosen, self._plotter.repeat),
        ):
            signal.connect(slot)

    def _say(self, text: str, severity: Severity) -> None:
        if text:
            self._dock.show_message(text, severity)
        elif self._dock.message.toPlainText() == self._said:
            self._dock.message.hide()
        self._said = text

    def _ask_for_folder(self) -> None:
        start = self._chosen.parent if self._chosen else QgsProject.instance().homePath()
        title = tr("Choose the folder of a run, such as run_001")
        if folder := QFileDialog.getExistingDirectory(self.page, title, str(start)):
            self.open(Path(folder))

    def _open(self, folder: Path, colours: dict[str, Any], tell: bool) -> None:
        def opened(outcome: tuple["Results", list[str]]) -> None:
            results, warnings = outcome
            self._add(results, colours, maps=True)
            self._show(results, on_top=tell)
            if tell:
                self._dock.show_results_page()
                self.page.say(_story(results))
            if warnings:
                self.page.say("\n".join(warnings), Severity.WARNING)

        if folder == self._running:
            self._read(folder, True)
            return
        self._runner.cancel("read")
        work = reviewing("open_results", folder)
        self._runner.start(work, opened, "open", tr("Opening the results"), folder)

    def _read(self, folder: Path, on_top: bool = False) -> None:
        def read(results: "Results") -> None:
            if folder == self._running and folder not in runs_in_project():
                self._add(results, self._colours, maps=False)
            self._show(results, on_top)

        self._chosen = folder
        self._runner.start(partial(_read, folder), read, "read", tr("Reading the results"), folder)

    def _choose_run(self) -> None:
        self._read(Path(self.page.runs.currentData()), True)
        self._renew()

    def _renew(self) -> None:
        """Bring the layers of every run up to its folder, in which it may have been resumed."""

        def renew(outgrown: list["Results"]) -> None:
            for results in outgrown:
                for ensemble in results.ensembles.values():
                    VariableLayers(ensemble).renew_maps()
                if results.folder == self._chosen:
                    self._show(results)

        self._known = set(runs_in_project())
        self._runner.cancel("renew")
        if shown := {f: paths for f in self._known - {self._running} if (paths := map_files(f))}:
            self._runner.start(
                partial(outgrown_runs, shown), renew, "renew", tr("Reading the results")
            )

    def _take_from_toolbox(self, results: "Results") -> None:
        if self._running is None:  # or the dock's own run keeps the page
            self._runner.cancel("read")
            self._show(results, on_top=True)
            self._dock.show_results_page()

    def _look_for_more(self) -> None:
        if self._running is None:
            return
        if self._awaiting_first:
            if new_realisations.has_realisation(self._running):
                self._awaiting_first = False
                self._read(self._running)
        elif self.results and self.results.folder == self._running:
            known, self._browser.results = self.results, new_realisations.grown(self.results)
            if self.results is not known:
                self._step_to_newest()
                self._refresh()

    def _settle(self) -> None:
        self._settling.start()  # layers must not be looked at inside their own signals

    def _follow_project(self) -> None:
        if _is_being_read(QgsProject.instance()):
            return
        runs = runs_in_project()
        if self._chosen not in runs and not self._runner.has("read", "open"):
            self._chosen = None
            self._show(None)
            if runs:
                self._read(max(runs))
        if runs.keys() - self._known:
            self._renew()
        self._refresh()

    def _show(self, results: "Results | None", on_top: bool = False) -> None:
        self._browser.results = results
        self._plotter.clear()
        if results is not None:
            self._chosen = results.folder
            self._step_to_newest()
            if on_top and (layers := self._browser.layers()):
                layers.show(layers.shown())
        self._refresh()

    def _step_to_newest(self) -> None:
        if self.results and self.results.folder == self._leading:
            for ensemble in self.results.ensembles.values():
                if (layers := VariableLayers(ensemble)).find(None):
                    layers.step_to(ensemble.numbers[-1])
            self._leading = self._running

    def _stop_leading(self) -> None:
        self._leading = None

    def _refresh(self) -> None:
        """List the project's runs, and show the chosen one."""
        page, runs = self.page, sorted(runs_in_project(), reverse=True)
        names = [folder.name for folder in runs]
        titles = [f.name if names.count(f.name) == 1 else str(f) for f in runs]
        fill(page.runs, list(zip(titles, map(str, runs), strict=True)), str(self._chosen))
        page.empty.setVisible(not runs)
        if self.results is not None:
            folder = self.results.folder
            page.temporary.setVisible(
                folder != self._running and temporary_results.is_temporary(folder)
            )
        self._browser.refresh()

    def _keep(self) -> None:
        if self.results and (
            saved := temporary_results.save_elsewhere([self.results.folder], self.page)
        ):
            self.page.say(tr("Saved in {}").format(saved[0]))

    def _add(self, results: "Results", colours: dict[str, Any], maps: bool) -> None:
        """Add a run's layers, and bring a new run into sight."""
        new, canvas = results.folder not in runs_in_project(), self._iface.mapCanvas()
        group = add_run(results, colours, maps)
        if new:
            lift_above(group, self._dock.form.layers)
            self._dock.show_results_page()
            layer = VariableLayers(results.ensemble()).raster(None)
            extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
            if not canvas.extent().intersects(extent):
                canvas.zoomToFeatureExtent(extent)


def _is_being_read(project: Any) -> bool:
    """Return whether the legend awaits its layers. Newer QGIS runs timers while it opens them."""
    nodes = project.layerTreeRoot().findLayers()
    return any(node.layer() is None and project.mapLayer(node.layerId()) for node in nodes)


def _story(results: "Results") -> str:
    if results.report:
        return summary_of(results.report, results.folder)
    story = tr("{} has no report, so its run was cut short or is still going. Realisations: {}.")
    return story.format(results.folder.name, len(results.ensemble().numbers))


def _read(folder: Path, _: Request) -> "Results":
    from ...engine.files.output.results import read_results

    return read_results(folder)
