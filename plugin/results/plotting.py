"""Plots of a run: at a cell, along a line, and against the training image."""

import re
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox

from ...engine.errors import InputError
from ...engine.statistics.plot import Plot
from ...ui.results.plot_view import HEIGHT
from ...ui.results.results_page import ResultsPage
from ...ui.translation import tr
from .. import styles
from ..background.runner import Request, Runner, Work
from ..packages.dependencies import missing_packages
from .place_tool import PlaceTool
from .reviewing import reviewing
from .run_layers import VariableLayers

if TYPE_CHECKING:
    from ...engine.files.output.results import Ensemble

DOCK_DPI = 72  # at which a figure's text is small enough for a dock
WINDOW = (900, 540, 100)  # width, height and dpi
FILTERS = {"PNG (*.png)": ".png", "SVG (*.svg)": ".svg", "CSV (*.csv)": ".csv"}


class Plotter(QObject):
    """Makes the Results tab's plots in the background, and shows or saves them."""

    lacking = pyqtSignal()  # Matplotlib is not there

    def __init__(
        self,
        canvas: Any,
        page: ResultsPage,
        runner: Runner,
        layers: Callable[[], VariableLayers | None],
    ) -> None:
        super().__init__(page)
        self._canvas, self._page, self._runner, self._layers = canvas, page, runner, layers
        self._view = view = page.plots
        self._plots: list[Plot] = []
        self._place: list[tuple[float, float]] = []  # of the plot, in the grid's CRS
        self._tools = {
            view.cell_button: PlaceTool(canvas, lines=False),
            view.line_button: PlaceTool(canvas, lines=True),
        }
        for button, tool in self._tools.items():
            button.clicked.connect(partial(self._toggle, button))
            tool.deactivated.connect(partial(button.setChecked, False))
            tool.picked.connect(self._plot_place)
        view.review_button.clicked.connect(lambda: self._review())
        view.choice.activated.connect(lambda: self._draw())
        view.enlarge_button.clicked.connect(lambda: self._enlarge())
        view.save_button.clicked.connect(lambda: self._save())

    def clear(self) -> None:
        self._runner.cancel("plot")
        self._plots, self._place = [], []
        self._view.show_figure(None)
        for tool in self._tools.values():
            tool.clear()
            self._canvas.unsetMapTool(tool)

    def close(self) -> None:
        self.clear()
        for tool in self._tools.values():
            tool.deleteLater()

    def repeat(self) -> None:
        """Plot the chosen cell or line, at the depth that is on the map."""
        if self._place and (layers := self._layers()):
            cell = len(self._place) == 1
            name, where = ("cell_plot", self._place[0]) if cell else ("profile_plot", self._place)
            colours = styles.category_colours(layers.find(None))
            work = reviewing(name, layers.ensemble, where, layers.band() - 1, colours)
            self._start(lambda request: [work(request)])

    def _toggle(self, button: Any, wanted: bool) -> None:
        self.clear()
        if wanted:
            self._canvas.setMapTool(self._tools[button])
            button.setChecked(True)
            advice = tr("Click points along a line on the map, and right-click to finish.")
            cell = button is self._view.cell_button
            self._view.show_figure(None, tr("Click a cell on the map.") if cell else advice)

    def _plot_place(self, points: list[Any]) -> None:
        if (layers := self._layers()) is None:
            return
        if len(points) == 1 and self._view.line_button.isChecked():
            points = points * 2  # which is refused with advice
        into_grid = partial(self._canvas.mapSettings().mapToLayerCoordinates, layers.raster(None))
        self._place = [(point.x(), point.y()) for point in map(into_grid, points)]
        self.repeat()

    def _review(self) -> None:
        self.clear()
        if layers := self._layers():
            self._start(partial(_review, layers.ensemble))

    def _start(self, work: Work) -> None:
        size = self._size()

        def prepared(request: Request) -> tuple[list[Plot], Any, str]:
            if missing := missing_packages("matplotlib"):
                return [], None, missing
            try:
                plots = work(request)
            except InputError as error:
                return [], None, str(error)  # in place of the last plot, which is not of this place
            return plots, _laid_out(plots[0], *size), plots[0].advice

        self._page.say("")
        self._prepare("plot", prepared, self._list)

    def _list(self, outcome: tuple[list[Plot], Any, str]) -> None:
        self._plots, figure, advice = outcome
        self._view.list_plots([plot.title for plot in self._plots])
        self._view.show_figure(figure, advice)
        if "matplotlib" not in sys.modules:
            self.lacking.emit()

    @property
    def _plot(self) -> Plot:
        return self._plots[self._view.choice.currentIndex()]

    def _draw(self) -> None:
        plot, size = self._plot, self._size()
        show = partial(self._view.show_figure, advice=plot.advice)
        self._prepare("plot", lambda _: _laid_out(plot, *size), show)

    def _enlarge(self) -> None:
        plot = self._plot
        show = partial(self._view.enlarge, title=plot.title)
        self._prepare("window", lambda _: _laid_out(plot, *WINDOW), show)

    def _prepare(self, key: str, work: Work, then: Callable[[Any], None]) -> None:
        self._runner.start(work, then, key, tr("Preparing the plot"))

    def _size(self) -> tuple[int, int, int]:
        return max(self._view.width(), HEIGHT), HEIGHT, DOCK_DPI

    def _save(self) -> None:
        plot = self._plot
        stem = re.sub(r"\W+", "_", plot.title).lower()
        start = Path(QgsProject.instance().homePath() or Path.home()) / stem
        name, chosen = QFileDialog.getSaveFileName(
            self._page, tr("Save the plot"), str(start), ";;".join(FILTERS)
        )
        if not name:
            return
        if (path := Path(name)).suffix.lower() not in FILTERS.values():
            path = Path(name + FILTERS.get(chosen, ".png"))
            if path.exists() and not self._may_replace(path):  # the dialog asked of another name
                return
        work = partial(_save, plot, path)
        self._runner.start(work, self._page.say, f"save {path}", tr("Saving the plot"), path.parent)

    def _may_replace(self, path: Path) -> bool:
        question = tr("There is already a {} file of that name. Replace it?").format(path.suffix)
        answer = QMessageBox.question(self._page, tr("Save the plot"), question)
        return bool(answer == QMessageBox.StandardButton.Yes)


def _laid_out(plot: Plot, width: int, height: int, dpi: int) -> Any:
    """Return a plot's figure. Arranging many panels is too slow for the main thread."""
    figure = plot.draw()
    figure.set_dpi(dpi)
    figure.set_size_inches(width / dpi, height / dpi)
    if len(figure.axes) > 1:
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
    return figure


def _review(ensemble: "Ensemble", request: Request) -> list[Plot]:
    from ...engine.files.output.results import read_results
    from ...engine.reviewing import review_plots

    return review_plots(read_results(ensemble.folder.parent), ensemble.name, request.progress)


def _save(plot: Plot, path: Path, _: Request) -> str:
    from ...engine.reviewing import save_plot

    save_plot(plot, path)
    return tr("Saved {}").format(path)
