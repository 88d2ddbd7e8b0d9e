"""The algorithm ``terraloom:validate``: a job file, scored against its own hard data."""

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputFile,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
)

from ...engine.errors import InputError
from ...engine.validation import settings
from ...ui.translation import tr
from .algorithm import Progress, Values
from .running import FolderAlgorithm

COUNTS = (settings.FOLDS, settings.REALISATIONS)
FIGURES = {
    "score": "Score",
    "baseline": "Kriging's score",
    "spread": "Spread",
    "coverage": "Coverage",
}


class Validate(FolderAlgorithm):
    ID = "validate"

    def __init__(self) -> None:
        super().__init__()
        self._report: dict[str, Any] | None = None

    def displayName(self) -> str:
        return tr("Validate a job file")

    def paragraphs(self) -> list[str]:
        return [
            tr("Tells whether a job's uncertainty can be trusted, and ranks training images."),
            tr(
                "It hides some of the hard data, simulates without them, and compares. Wells are "
                "hidden by folds, and boreholes whole. To test the filling of holes, copies of "
                "them are cut from known ground."
            ),
            tr(
                "The log gives the verdict, and the score beside kriging's. The output folder gets "
                "a report, a reliability plot, and a map of how surprising each well was."
            ),
        ]

    def initAlgorithm(self, _: Any = None) -> None:
        self.add_job_file()
        rasters, title = QgsProcessing.SourceType.TypeRaster, tr("Other training images")
        self.add(
            QgsProcessingParameterMultipleLayers("IMAGES", title, rasters, optional=True),
            tr(settings.IMAGES_HELP),
        )
        whole = QgsProcessingParameterNumber.Type.Integer
        for count in COUNTS:
            name, label = count.name.upper(), tr(count.label)
            self.add(
                QgsProcessingParameterNumber(
                    name, label, whole, count.default, False, *count.limits
                ),
                tr(count.help),
            )
        self.add_folder_parameters(tr("Adds the map of surprises to the open project."))
        self.addOutput(QgsProcessingOutputFile("REPORT", tr("Report")))
        self.addOutput(QgsProcessingOutputVectorLayer("SURPRISE", tr("Surprises")))
        self.addOutput(QgsProcessingOutputString("VERDICT", tr("Verdict")))
        for key, label in FIGURES.items():
            self.addOutput(QgsProcessingOutputNumber(key.upper(), tr(label)))

    def prepare_work(self, values: Values, context: Any) -> None:
        from ...ui.fields.pickers import LayerChoice
        from ..job.snapshot import snapshot_of

        super().prepare_work(values, context)
        self.job = Path(self.parameterAsFile(values, "JOB", context))
        for count in COUNTS:
            self.options[count.name] = self.parameterAsInt(values, count.name.upper(), context)
        layers, given = self.parameterAsLayerList(values, "IMAGES", context), values.get("IMAGES")
        if len(layers) < (
            len(given) if isinstance(given, list) else self.is_given(values, "IMAGES")
        ):
            raise InputError(tr("IMAGES: QGIS cannot open one of them. Check the paths."))
        self.options["images"] = [snapshot_of(LayerChoice(layer, {})) for layer in layers]

    def work(self, progress: Progress) -> Values:
        from ...engine.files.output.folder import read_json
        from ...engine.monitor import Monitor
        from ...engine.validation.summary import summary_lines
        from ..background.launching import launch

        folder = self.destination
        launch(self.job, folder, Monitor(progress.report), "validate", **self.options)
        self._report = report = read_json(folder / settings.REPORT)
        for line in summary_lines(report):
            progress.feedback.pushInfo(line)
        for warning in report["warnings"]:
            progress.feedback.pushWarning(warning)
        name, first = next(iter(report["variables"].items()))
        return {
            "OUTPUT": str(folder),
            "REPORT": str(folder / settings.REPORT),
            "SURPRISE": str(folder / settings.surprise_file(name)),
            **{key.upper(): first[key] for key in ("verdict", *FIGURES)},
        }

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> Values:
        if self.load and self._report:
            from ..validation.surprise_layers import add_surprises
            from .loading import may_touch_layers

            if may_touch_layers(context):
                add_surprises(self._report, self.destination)
        return {}
