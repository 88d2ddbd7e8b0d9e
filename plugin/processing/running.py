"""What the two algorithms that simulate share: the output folder, and its results."""

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingOutputFile,
    QgsProcessingOutputMultipleLayers,
    QgsProcessingOutputRasterLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
    QgsProject,
)
from qgis.PyQt.QtCore import QThread

from ... import engine
from ...engine.errors import InputError
from ...ui.translation import tr
from .algorithm import Algorithm, Progress, Values


class RunningAlgorithm(Algorithm):
    def __init__(self) -> None:
        super().__init__()
        self.options: dict[str, Any] = {}  # for the engine's ``run``
        self._load, self._results = False, None

    def job(self) -> Any:
        raise NotImplementedError

    def add_run_parameters(self) -> None:
        whole = QgsProcessingParameterNumber.Type.Integer
        self.add(
            QgsProcessingParameterNumber("THREADS", tr("Threads"), whole, None, True, 1),
            tr("By default one for each processor. They change the speed, and never the values."),
            advanced=True,
        )
        load = QgsProcessingParameterBoolean("LOAD_RESULTS", tr("Add the results as layers"), False)
        load.setGuiDefaultValueOverride(True)
        self.add(load, tr("Adds a group of layers to the open project, as the dock does."))
        self.add(
            QgsProcessingParameterFolderDestination("OUTPUT", tr("Output folder")),
            tr("A new or empty folder. Results are never overwritten."),
        )
        self.addOutput(QgsProcessingOutputFile("REPORT", tr("Report")))
        self.addOutput(QgsProcessingOutputRasterLayer("FIRST_REALISATION", tr("First realisation")))
        self.addOutput(QgsProcessingOutputMultipleLayers("ALL_REALISATIONS", tr("Realisations")))

    def prepare_work(self, values: Values, context: Any) -> None:
        if not (folder := self.parameterAsFileOutput(values, "OUTPUT", context)):
            raise InputError(tr("OUTPUT: it names no folder. Choose a new or empty one."))
        self.destination = Path(folder).absolute()
        self.options["threads"] = self.parameterAsInt(values, "THREADS", context) or None
        self._load = self.parameterAsBoolean(values, "LOAD_RESULTS", context)

    def work(self, progress: Progress) -> Values:
        from ...engine.files.results import read_results
        from ...engine.reviewing import open_results
        from ..run_summary import summary_of

        job, folder = progress.awaited(self.job, tr("Reading the data")), self.destination
        report = engine.run(job, folder, progress=progress.report, **self.options)
        for line in summary_of(report | {"warnings": []}, folder).splitlines():
            progress.feedback.pushInfo(line)
        for warning in report["warnings"]:
            progress.feedback.pushWarning(warning)
        results: Any = open_results(folder)[0] if self._load else read_results(folder)
        self._results, first = results, results.ensemble()
        paths = [str(first.path(number)) for number in first.numbers]
        return {
            "OUTPUT": str(folder),
            "REPORT": str(folder / "report.json"),
            "FIRST_REALISATION": paths[0],
            "ALL_REALISATIONS": paths,
        }

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> Values:
        from qgis.utils import iface

        # Inside a model this is not the main thread, and the model decides what is loaded.
        on_main_thread = QThread.currentThread() == QgsApplication.instance().thread()
        in_the_open_project = iface is not None and context.project() == QgsProject.instance()
        if self._load and self._results and on_main_thread and in_the_open_project:
            from ..run_layers import add_run

            add_run(self._results)
        return {}

    def cancelled_message(self) -> str:
        return tr("Cancelled. Any finished realisations are in {}.").format(self.destination)
