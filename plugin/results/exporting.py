"""Saving chosen results in a folder and a format of the user's."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QMessageBox

from ...engine.errors import listing
from ...engine.files.export.choices import Taken
from ...ui.results.export_dialog import ExportDialog
from ...ui.results.results_page import ResultsPage
from ...ui.translation import counted, tr
from ...ui.widgets import plain_message
from ..background.runner import Request, Runner
from . import result_maps

if TYPE_CHECKING:
    from ...engine.files.output.results import Results

Button = QMessageBox.StandardButton


def export_results(results: "Results", page: ResultsPage, runner: Runner) -> None:
    """Ask which of a run's rasters to save, and save them in the background."""
    dialog = ExportDialog(_offered(results), page)
    accepted, kind = dialog.exec(), dialog.format.currentData()
    rasters = {f"{path.parent.name}_{path.stem}": path for path in dialog.chosen}
    home = Path(QgsProject.instance().homePath() or Path.home())
    folder = home / (dialog.folder.value() or "")
    dialog.deleteLater()

    def start(replace: bool) -> None:
        work = partial(_export, rasters, folder, kind, results.folder.name, replace)
        runner.start(work, conclude, f"export {id(work)}", tr("Exporting"), folder, listed=True)

    def conclude(outcome: list[Path] | Taken) -> None:
        if not isinstance(outcome, Taken):
            files = counted(len(outcome), "{} file", "{} files")
            saved = outcome[0].name if len(outcome) == 1 else files
            page.say(tr("Saved {} in {}").format(saved, folder))
        elif _may_replace(page, outcome.names):
            start(replace=True)

    if accepted:
        page.say("")
        start(replace=False)


def _offered(results: "Results") -> dict[str, dict[Path, str]]:
    offered = {}
    for name, ensemble in results.ensembles.items():
        for heading, paths in (
            (tr("{}: maps"), result_maps.in_order(ensemble.maps())),
            (tr("{}: realisations"), list(map(ensemble.path, ensemble.numbers))),
        ):
            if paths:
                offered[heading.format(name)] = {path: result_maps.title(path) for path in paths}
    return offered


def _export(
    rasters: dict[str, Path], folder: Path, kind: str, name: str, replace: bool, request: Request
) -> list[Path] | Taken:
    from ...engine.files.export.writing import export

    try:
        return export(rasters, folder, kind, name, replace, request.progress)
    except Taken as taken:
        return taken


def _may_replace(page: ResultsPage, names: list[str]) -> bool:
    question = tr("The folder already holds {}. Replace them?").format(listing(names, 3))
    box = plain_message(QMessageBox.Icon.Question, tr("Export"), question, page)
    box.setStandardButtons(Button.Yes | Button.No)
    box.setDefaultButton(Button.No)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return bool(box.exec() == Button.Yes)
