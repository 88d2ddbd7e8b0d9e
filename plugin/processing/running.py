"""What the algorithms that simulate share: the output folder, and its results."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputFile,
    QgsProcessingOutputMultipleLayers,
    QgsProcessingOutputRasterLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
    QgsProcessingUtils,
)

from ...engine.errors import InputError
from ...ui.translation import tr
from .algorithm import Algorithm, Progress, Values

if TYPE_CHECKING:
    from ...engine.files.output.results import Results
    from .loading import ClosedMaps

TEMPORARY = "toolbox_"


class FolderAlgorithm(Algorithm):
    """An algorithm that hands a job to the engine, which writes into an output folder."""

    def __init__(self) -> None:
        super().__init__()
        self.options: dict[str, Any] = {}  # for the engine's ``run`` or ``validate``
        self.job: dict[str, Any] | Path = {}  # tables whose layers have been copied, or a file
        self.load = False

    def add_job_file(self) -> None:
        files = tr("Job files (*.toml);;All files (*.*)")
        self.add(
            QgsProcessingParameterFile("JOB", tr("Job file"), fileFilter=files),
            tr("A TOML file. The paths in it are relative to its folder."),
        )

    def add_folder_parameters(self, loading_help: str) -> None:
        whole = QgsProcessingParameterNumber.Type.Integer
        self.add(
            QgsProcessingParameterNumber("THREADS", tr("Threads"), whole, None, True, 1),
            tr("By default one for each processor. They change the speed, and never the values."),
            advanced=True,
        )
        load = QgsProcessingParameterBoolean("LOAD_RESULTS", tr("Add the results as layers"), False)
        load.setGuiDefaultValueOverride(True)
        self.add(load, loading_help)
        self.add(
            QgsProcessingParameterFolderDestination("OUTPUT", tr("Output folder")),
            tr("A new or empty folder. Results are never overwritten."),
        )

    def prepare_work(self, values: Values, context: Any) -> None:
        if not (folder := self.parameterAsFileOutput(values, "OUTPUT", context)):
            raise InputError(tr("OUTPUT: it names no folder. Choose a new or empty one."))
        self.destination = Path(folder).absolute()
        if _is_temporary(values.get("OUTPUT") or QgsProcessing.TEMPORARY_OUTPUT):
            self.destination = self.destination.with_name(_temporary_name())
        self.options["threads"] = self.parameterAsInt(values, "THREADS", context) or None
        self.load = self.parameterAsBoolean(values, "LOAD_RESULTS", context)

    def obstacle(self) -> str | None:
        from ..packages.dependencies import why_no_run

        return why_no_run(by_hand=True)


class RunningAlgorithm(FolderAlgorithm):
    """An algorithm that runs a job into an output folder."""

    def __init__(self) -> None:
        super().__init__()
        self._results: Results | None = None
        self._closed_maps: ClosedMaps | None = None

    def add_run_parameters(self) -> None:
        self.add_folder_parameters(
            tr("Adds a group of layers to the open project, as the dock does.")
        )
        self.addOutput(QgsProcessingOutputFile("REPORT", tr("Report")))
        self.addOutput(QgsProcessingOutputRasterLayer("FIRST_REALISATION", tr("First realisation")))
        self.addOutput(QgsProcessingOutputMultipleLayers("ALL_REALISATIONS", tr("Realisations")))

    def close_maps(self, context: Any) -> None:
        """Let go of the maps that the run is to replace. Windows replaces no file that is open."""
        from ..results.run_layers import runs_in_project
        from .loading import ClosedMaps, may_touch_layers

        if may_touch_layers(context) and self.destination in runs_in_project():
            self._closed_maps = ClosedMaps(self.destination)

    def work(self, progress: Progress) -> Values:
        from ...engine.files.output.folder import read_json
        from ...engine.files.output.results import read_results
        from ...engine.monitor import Monitor
        from ...engine.reviewing import open_results
        from ..background.launching import launch
        from ..results.run_summary import summary_of

        folder = self.destination
        launch(self.job, folder, Monitor(progress.report), **self.options)
        report = read_json(folder / "report.json")
        for line in summary_of(report | {"warnings": []}, folder).splitlines():
            progress.feedback.pushInfo(line)
        for warning in report["warnings"]:
            progress.feedback.pushWarning(warning)
        results = open_results(folder)[0] if self.load else read_results(folder)
        self._results, first = results, results.ensemble()
        paths = [str(first.path(number)) for number in first.numbers]
        return {
            "OUTPUT": str(folder),
            "REPORT": str(folder / "report.json"),
            "FIRST_REALISATION": paths[0],
            "ALL_REALISATIONS": paths,
        }

    def processAlgorithm(self, values: Values, context: Any, feedback: Any) -> Values:
        try:
            return super().processAlgorithm(values, context, feedback)
        finally:
            if self._closed_maps is not None:
                self._closed_maps.reopen()

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> Values:
        if self.load and self._results:
            from .loading import may_touch_layers, show_run

            if may_touch_layers(context):
                show_run(self._results)
        return {}

    def cancelled_message(self) -> str:
        return tr("Cancelled. Any finished realisations are in {}.").format(self.destination)


def _is_temporary(output: Any) -> bool:
    given = output.sink.staticValue() if hasattr(output, "sink") else output
    return bool(given == QgsProcessing.TEMPORARY_OUTPUT)


def _temporary_name() -> str:
    """Return a name for a run's folder, and so for its layers' group. QGIS calls each OUTPUT."""
    earlier = Path(QgsProcessingUtils.tempFolder()).glob(f"*/{TEMPORARY}*")
    numbers = (path.name.removeprefix(TEMPORARY) for path in earlier)
    return f"{TEMPORARY}{max(map(int, filter(str.isdecimal, numbers)), default=0) + 1:03d}"
