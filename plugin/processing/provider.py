"""The provider ``terraloom``."""

from pathlib import Path

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .gslib import ExportGslib, ImportGslib
from .run_job import RunJob
from .simulate import Simulate
from .statistics import EnsembleStatistics
from .validate import Validate

ICON = Path(__file__).parents[2] / "resources" / "icon.svg"


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "terraloom"

    def name(self) -> str:
        return "Terraloom"

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def svgIconPath(self) -> str:
        return str(ICON)

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif"]

    def supportsNonFileBasedOutput(self) -> bool:
        return False

    def loadAlgorithms(self) -> None:
        for algorithm in (RunJob, Simulate, Validate, EnsembleStatistics, ImportGslib, ExportGslib):
            self.addAlgorithm(algorithm())
