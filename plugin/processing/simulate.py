"""The algorithm ``terraloom:simulate``: one variable, from layers and settings."""

from typing import Any

from qgis.core import (
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ...engine.errors import InputError
from ...ui.translation import tr
from .algorithm import Values
from .data import add_data, chosen_layer, read_data
from .proportions import add_proportions, read_proportions
from .running import RunningAlgorithm
from .settings import add_settings, read_settings


class Simulate(RunningAlgorithm):
    ID = "simulate"

    def displayName(self) -> str:
        return tr("Simulate from layers")

    def paragraphs(self) -> list[str]:
        return [
            tr("Makes equally likely maps that look like a training image and honour your data."),
            tr(
                "A training image is a raster with the structures that you expect. It is all that "
                "is needed. Data may be in any coordinate system. A layer's filter and unsaved "
                "edits apply, and its selection does not."
            ),
            tr(
                "The output folder gets the realisations, uncertainty maps, and a report on how "
                "well the data were met. Cancel keeps the finished realisations."
            ),
            tr("For several variables or indirect data, save a job in the dock and run that file."),
        ]

    def initAlgorithm(self, _: Any = None) -> None:
        self._add_image()
        self.add(
            QgsProcessingParameterRasterLayer(
                "GRID", tr("Raster whose cells to fill"), optional=True
            ),
            tr("The raster whose extent and cells the results take. By default the image's."),
        )
        self.add(
            QgsProcessingParameterMapLayer("MASK", tr("Mask"), optional=True),
            tr("Polygons or a raster. Cells outside stay empty."),
            advanced=True,
        )
        add_settings(self)
        add_data(self)
        add_proportions(self)
        real = QgsProcessingParameterNumber.Type.Double
        self.add(
            QgsProcessingParameterNumber("ROTATION", tr("Rotation"), real, 0.0),
            tr("Turns the training image's structures, in degrees clockwise on the map."),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterNumber("SCALE", tr("Scale"), real, 1.0),
            tr("Above 1, structures come out larger."),
            advanced=True,
        )
        self.add_run_parameters()

    def prepare_work(self, values: Values, context: Any) -> None:
        from ...ui.fields.pickers import LayerChoice
        from ..job.snapshot import without_layers

        super().prepare_work(values, context)
        if (image := chosen_layer(self, values, "TRAINING_IMAGE", context)) is None:
            raise InputError(tr("TRAINING_IMAGE: none is chosen. Choose a raster."))
        band = {"band": self.parameterAsInt(values, "BAND", context) or 1}
        layered = self.parameterAsBoolean(values, "BANDS_AS_LAYERS", context)
        tables = read_settings(self, values, context)
        variable = tables.pop("variable") | read_data(self, values, context)
        variable |= read_proportions(self, values, context)
        variable["name"] = self.parameterAsString(values, "VARIABLE", context)
        variable["training_image"] = LayerChoice(image, {} if layered else band)
        like, mask = (chosen_layer(self, values, name, context) for name in ("GRID", "MASK"))
        grid = {"crs": (image if like is None else like).crs()}
        for key, layer in (("like", like), ("mask", mask)):
            if layer is not None:
                grid[key] = LayerChoice(layer, {})
        transform = {
            key: self.parameterAsDouble(values, key.upper(), context)
            for key in ("rotation", "scale")
        }
        top = tables.pop("") | {"variable": [variable], "grid": grid, "transform": transform}
        self.job = without_layers(top | tables)

    def _add_image(self) -> None:
        self.add(
            QgsProcessingParameterRasterLayer("TRAINING_IMAGE", tr("Training image")),
            tr("A raster with the structures that realisations are to have. It may lie anywhere."),
        )
        self.add(
            QgsProcessingParameterBand("BAND", tr("Band"), 1, "TRAINING_IMAGE", optional=True),
            tr("The training image's band."),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterBoolean(
                "BANDS_AS_LAYERS", tr("All bands, as layers in 3D"), False
            ),
            tr("Band 1 is the lowest layer."),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterString("VARIABLE", tr("Name of the variable"), "value"),
            tr("It names the results' folder and layers."),
        )
