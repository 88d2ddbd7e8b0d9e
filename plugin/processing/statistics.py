"""The algorithm ``terraloom:ensemble_statistics``: one map that sums up a run."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterString,
)

from ...engine.errors import InputError, listing, number
from ...ui.translation import tr
from .algorithm import Progress, RasterAlgorithm, Values

if TYPE_CHECKING:
    from ...engine.arrays import Floats
    from ...engine.files.output.results import Ensemble

CONTINUOUS = ("mean", "std", "quantile", "exceedance")
CATEGORICAL = ("mode", "entropy", "probability")


class EnsembleStatistics(RasterAlgorithm):
    ID = "ensemble_statistics"

    def displayName(self) -> str:
        return tr("Ensemble statistics")

    def paragraphs(self) -> list[str]:
        return [
            tr("Maps one statistic of a run's realisations, cell by cell."),
            tr(
                "A continuous variable has a mean, a standard deviation (std), any quantile, and "
                "the probability of being above a value (exceedance)."
            ),
            tr(
                "Categories have the most likely one (mode), how uncertain that is (entropy), and "
                "the probability of one of them."
            ),
            tr("A cancelled run will do: the realisations that it finished count."),
        ]

    def initAlgorithm(self, _: Any = None) -> None:
        folder = QgsProcessingParameterFile.Behavior.Folder
        real, words = QgsProcessingParameterNumber.Type.Double, [*CONTINUOUS, *CATEGORICAL]
        self.add(
            QgsProcessingParameterFile("INPUT", tr("Output folder of a run"), folder),
            tr("The folder that holds job.toml and report.json."),
        )
        self.add(
            QgsProcessingParameterString("VARIABLE", tr("Variable"), optional=True),
            tr("By default the run's first."),
        )
        self.add(
            QgsProcessingParameterEnum(
                "STATISTIC", tr("Statistic"), words, defaultValue="mean", usesStaticStrings=True
            ),
            tr("The first four are for a continuous variable, and the others for categories."),
        )
        self.add(
            QgsProcessingParameterNumber(
                "QUANTILE", tr("Quantile (0 to 1)"), real, 0.5, False, 0, 1
            ),
            tr("The share of the realisations that lie below the result. 0.5 is the median."),
        )
        self.add(
            QgsProcessingParameterNumber(
                "VALUE", tr("Value to exceed, or category"), real, None, True
            ),
            tr("For exceedance, the value. For probability, the category's code."),
        )
        self.add(
            QgsProcessingParameterRasterDestination("OUTPUT", tr("Ensemble map")),
            tr("A GeoTIFF. In 3D, band 1 is the lowest layer."),
        )

    def prepare_work(self, values: Values, context: Any) -> None:
        self._folder = Path(self.parameterAsFile(values, "INPUT", context))
        self._variable = self.parameterAsString(values, "VARIABLE", context)
        self._statistic = self.choice(values, "STATISTIC", context)
        self._quantile = self.parameterAsDouble(values, "QUANTILE", context)
        self._value = self.parameterAsDouble(values, "VALUE", context)
        if self._statistic in ("exceedance", "probability") and not self.is_given(values, "VALUE"):
            message = tr("VALUE: it is not set, and {} needs it. Give a value or a category.")
            raise InputError(message.format(self._statistic))

    def work(self, progress: Progress) -> Values:
        from ...engine.files.formats.rasters import storage_for, write_raster
        from ...engine.files.output.results import read_results

        ensemble = read_results(self._folder).ensemble(self._variable)
        values = self._map(ensemble, progress)
        storage = storage_for(values, True) if self._statistic == "mode" else "float64"
        write_raster(self.destination, values, ensemble.grid, storage)
        return {"OUTPUT": str(self.destination)}

    def _map(self, ensemble: "Ensemble", progress: Progress) -> "Floats":
        from ...engine.reviewing import exceedance_map, quantile_map, standard_maps

        name, offered = self._statistic, CATEGORICAL if ensemble.categories else CONTINUOUS
        if name not in offered:
            message = tr("{}: this kind of variable has no {}. Choose one of: {}.")
            raise InputError(message.format(ensemble.name, name, listing(offered)))
        if name == "quantile":
            return quantile_map(ensemble, self._quantile, progress.report)
        if name == "exceedance":
            return exceedance_map(ensemble, self._value, progress.report)
        if name == "probability":
            from ...engine.job.codes import code_named

            if (code := code_named(self._value, ensemble.categories)) is None:
                message = tr("{}: it has no category {}. Choose one of: {}.")
                codes = listing(map(str, ensemble.categories))
                raise InputError(message.format(ensemble.name, number(self._value), codes))
            name = f"probability_{code}"
        return standard_maps(ensemble, progress.report)[name]
