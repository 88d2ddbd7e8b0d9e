"""Looking through one run: the page of results and the run's layers, kept in step."""

from pathlib import Path
from typing import TYPE_CHECKING

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...engine.errors import InputError, number
from ...ui.results.results_page import ResultsPage, fill, place
from ...ui.translation import tr
from ..background.runner import Runner, Work
from . import result_maps
from .reviewing import reviewing
from .run_layers import VariableLayers

if TYPE_CHECKING:
    from ...engine.files.output.results import Results


class Browser(QObject):
    """The choice of a variable, a map, a realisation and a depth."""

    stepped = pyqtSignal()  # the user has chosen a realisation
    variable_chosen = pyqtSignal()
    depth_chosen = pyqtSignal()

    def __init__(self, page: ResultsPage, runner: Runner, parent: QObject) -> None:
        super().__init__(parent)
        self.results: Results | None = None
        self._page, self._runner, self._variable = page, runner, ""
        for signal, slot in (
            (page.variables.activated, self._choose_variable),
            (page.maps.activated, self._choose_map),
            (page.realisation.valueChanged, self._step),
            (page.depth.valueChanged, self._choose_depth),
            (page.add_button.clicked, self._add_map),
            (page.value.returnPressed, self._add_map),
        ):
            signal.connect(slot)

    def layers(self) -> VariableLayers | None:
        """Return the chosen variable's layers, or the first one's if this run lacks it."""
        if self.results is None:
            return None
        ensembles = self.results.ensembles
        return VariableLayers(ensembles.get(self._variable) or self.results.ensemble())

    def refresh(self) -> None:
        """Make the page agree with the project's layers."""
        page, layers = self._page, self.layers()
        page.body.setVisible(layers is not None)
        page.export_button.setEnabled(layers is not None)
        if layers is None or self.results is None:
            return
        ensemble, shown = layers.ensemble, layers.shown()
        fill(page.variables, [(name, name) for name in self.results.ensembles], ensemble.name)
        paths = (
            result_maps.in_order(ensemble.maps()) + ensemble.patch_maps() + ensemble.source_maps()
        )
        maps = [(result_maps.title(path), str(path)) for path in paths]
        fill(page.maps, [(tr("realisations"), ""), *maps], str(shown or ""))
        page.meaning.setText(result_maps.meaning(shown or ensemble.path(1)))
        low, high = (f"{limit:.4g}" for limit in ensemble.limits)
        page.value.setToolTip(tr("The values run from {} to {}.").format(low, high))
        page.form.show_row("variable", len(self.results.ensembles) > 1)
        page.form.show_row("question", not ensemble.categories)
        self._place_sliders(layers)

    def _place_sliders(self, layers: VariableLayers) -> None:
        page, numbers, now = self._page, layers.ensemble.numbers, layers.number()
        place(page.realisation, len(numbers), numbers.index(now) if now in numbers else 0)
        page.realisation_label.setText(tr("{} of {}").format(now or "–", numbers[-1]))
        grid, band = layers.ensemble.grid, layers.band()
        if in_depth := grid.volume[0] > 1:
            place(page.depth, grid.volume[0], band - 1)
            page.depth_label.setText(f"z = {number(grid.origin[2] + (band - 0.5) * grid.cell[2])}")
        page.form.show_row("depth", in_depth)

    def _choose_variable(self) -> None:
        self._variable = self._page.variables.currentData()
        self.variable_chosen.emit()
        self._show_map(None)

    def _choose_map(self) -> None:
        path, layers = Path(key) if (key := self._page.maps.currentData()) else None, self.layers()
        if layers and path and path in layers.ensemble.patch_maps() + layers.ensemble.source_maps():
            self._step_to(layers, int(result_maps.parts(path)[1]))
        if layers and path and path in layers.ensemble.patch_maps() and not path.is_file():
            self._make_map(layers, reviewing("write_patch_map", layers.ensemble, path))
        else:
            self._show_map(path)

    def _show_map(self, path: Path | None) -> None:
        if layers := self.layers():
            layers.show(path)
            self.refresh()

    def _step(self, position: int) -> None:
        if (layers := self.layers()) and self._step_to(layers, layers.ensemble.numbers[position]):
            self._show_map(None)

    def _step_to(self, layers: VariableLayers, chosen: int) -> bool:
        """Put a realisation into the layer of every variable, and return whether it is there."""
        self.stepped.emit()
        if not (path := layers.ensemble.path(chosen)).is_file():
            gone = tr("{}: it is no longer there. Find the run again under Open, Results.")
            self._page.show_problem(gone.format(path))
            return False
        layers.raster(None)
        for each in map(VariableLayers, self.results.ensembles.values() if self.results else ()):
            if each.find(None):
                each.step_to(chosen)
        return True

    def _choose_depth(self, position: int) -> None:
        if layers := self.layers():
            layers.raster(None)  # which remembers the depth
            layers.show_band(position + 1)
            self.depth_chosen.emit()
            self.refresh()

    def _add_map(self) -> None:
        if layers := self.layers():
            self._page.say("")
            try:
                self._make_map(layers, reviewing("write_map", layers.ensemble, *self._page.asked()))
            except InputError as error:
                self._page.show_problem(str(error))

    def _make_map(self, layers: VariableLayers, work: Work) -> None:
        def made(path: Path) -> None:
            layers.show(path)
            self.refresh()

        self._runner.start(work, made, "map", tr("Making the map"), layers.ensemble.folder)
