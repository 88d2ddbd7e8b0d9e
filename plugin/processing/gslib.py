"""``terraloom:import_gslib`` and ``terraloom:export_gslib``."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterString,
)

from ...engine.errors import InputError
from ...ui.translation import tr
from .algorithm import Algorithm, Progress, RasterAlgorithm, Values

if TYPE_CHECKING:
    from ...engine.files.formats.rasters import Raster


class ImportGslib(RasterAlgorithm):
    ID = "import_gslib"

    def displayName(self) -> str:
        return tr("Import a GSLIB grid")

    def paragraphs(self) -> list[str]:
        return [
            tr("Turns one variable of a GSLIB, SGeMS or geone text grid into a GeoTIFF."),
            tr(
                "The file's first line gives the grid: nx ny nz, and then any cell sizes and "
                "origin. So may its second line, after the count of columns. If neither does, "
                "type those numbers under Grid."
            ),
            tr("The layers of a 3D grid become bands, the lowest first."),
        ]

    def initAlgorithm(self, _: Any = None) -> None:
        files = tr("Text grids (*.gslib *.sgems *.dat *.out *.txt);;All files (*.*)")
        real = QgsProcessingParameterNumber.Type.Double
        self.add(
            QgsProcessingParameterFile("INPUT", tr("GSLIB file"), fileFilter=files),
            tr("Its values run east, then north, then up."),
        )
        self.add(
            QgsProcessingParameterString("VARIABLE", tr("Variable"), optional=True),
            tr("A column's name, or its number from 1. It is needed if there are several."),
        )
        self.add(
            QgsProcessingParameterString("GEOMETRY", tr("Grid"), optional=True),
            tr(
                "In place of the file's own: nx ny nz, then any cell sizes, then any south-west "
                "bottom corner, as in 250 250 1 10 10 1 2600000 1200000 0."
            ),
        )
        self.add(
            QgsProcessingParameterNumber(
                "REALISATION", tr("Realisation"), optional=True, minValue=1
            ),
            tr("Its number from 1. It is needed if the file holds several, one after another."),
        )
        self.add(
            QgsProcessingParameterCrs("CRS", tr("Coordinate system"), optional=True),
            tr("GSLIB files name none."),
        )
        self.add(
            QgsProcessingParameterNumber("NODATA", tr("Code for no value"), real, None, True),
            tr("By default the usual codes, such as -999 and -9999."),
        )
        self.add(
            QgsProcessingParameterRasterDestination("OUTPUT", tr("Imported")), tr("A GeoTIFF.")
        )

    def prepare_work(self, values: Values, context: Any) -> None:
        from ...ui.layers.loading import crs_text

        self._path = Path(self.parameterAsFile(values, "INPUT", context))
        self._geometry = self.parameterAsString(values, "GEOMETRY", context).strip()
        self._crs = crs_text(self.parameterAsCrs(values, "CRS", context))
        column = self.parameterAsString(values, "VARIABLE", context).strip()
        self._column = int(column) if column.isdecimal() else column or None
        chosen = self.is_given(values, "REALISATION")
        number = self.parameterAsInt(values, "REALISATION", context)
        self._realisation = str(number) if chosen else None
        given = self.is_given(values, "NODATA")
        self._nodata = self.parameterAsDouble(values, "NODATA", context) if given else None

    def work(self, progress: Progress) -> Values:
        from ...engine.files.formats.missing import without_codes
        from ...engine.files.formats.rasters import parse_crs, storage_for, write_raster

        raster = progress.awaited(self._read, tr("Reading the file"))
        for note in raster.notes:
            progress.feedback.pushWarning(note)
        warnings: list[str] = []
        values = without_codes(raster.values, self._nodata, raster.label, warnings)
        for warning in warnings:
            fact = warning.partition(" If that is wrong")[0]
            progress.feedback.pushWarning(f"{fact} {tr('If that is wrong, give another code.')}")
        progress.report(0.8, tr("Writing the raster"))
        grid = replace(raster.grid, crs=parse_crs(self._crs, "CRS"))
        write_raster(self.destination, values, grid, storage_for(values, categorical=False))
        return {"OUTPUT": str(self.destination)}

    def _read(self) -> "Raster":
        from ...engine.files.formats import gslib_grids, text_grids
        from ...engine.files.formats.picking import Pick
        from ...engine.files.formats.text import read_text

        label, pick = self._path.name, Pick("value", self._column, layer=self._realisation)
        lines = read_text(self._path, label).split("\n")
        if text_grids.is_geone_grid(lines) and not self._geometry:
            return _picked(text_grids.read_geone_grid, lines, label, pick)
        if not (header := gslib_grids.gslib_header(lines)):
            message = tr(
                "{}: it does not start with a title, a count of columns and their names. Choose a "
                "GSLIB file."
            )
            raise InputError(message.format(label))
        if self._geometry:
            header = header._replace(geometries=gslib_grids.title_geometry(self._geometry))
        if not header.geometries:
            message = tr(
                "{}: the size of its grid is not known. Give 3, 6 or 9 numbers under Grid."
            )
            raise InputError(message.format(label))
        return _picked(gslib_grids.read_gslib_grid, header, lines, label, pick)


class ExportGslib(Algorithm):
    ID = "export_gslib"

    def displayName(self) -> str:
        return tr("Export rasters to GSLIB")

    def paragraphs(self) -> list[str]:
        return [
            tr("Writes rasters on one grid into a GSLIB file, with a column for each."),
            tr(
                "The first line gives nx ny nz, the cell sizes and the south-west bottom corner. "
                "Values run east, then north, then up. A raster's bands are its layers in 3D."
            ),
        ]

    def initAlgorithm(self, _: Any = None) -> None:
        rasters, files = QgsProcessing.SourceType.TypeRaster, tr("GSLIB files (*.gslib)")
        self.add(
            QgsProcessingParameterMultipleLayers("INPUT", tr("Rasters"), rasters),
            tr("They must have the same cells. Their names head the columns."),
        )
        self.add(
            QgsProcessingParameterFileDestination("OUTPUT", tr("GSLIB file"), files),
            tr("Cells with no value get -9999, or a lower code if there are values near that."),
        )

    def prepare_work(self, values: Values, context: Any) -> None:
        from ...ui.fields.pickers import LayerChoice
        from ..job.snapshot import snapshot_of

        self._rasters: dict[str, Any] = {}
        for position, layer in enumerate(self.parameterAsLayerList(values, "INPUT", context), 1):
            name, taken = layer.name(), snapshot_of(LayerChoice(layer, {}))
            self._rasters[f"{name}_{position}" if name in self._rasters else name] = taken
        if not self._rasters:
            raise InputError(tr("INPUT: it has no raster that QGIS can open. Choose one or more."))
        self.destination = Path(self.parameterAsFileOutput(values, "OUTPUT", context))

    def work(self, progress: Progress) -> Values:
        from ...engine.files.atomic import replacing
        from ...engine.files.export.text_exports import write_gslib

        rasters = self._read(progress)
        first = next(rasters)
        volumes = (raster.values for raster in chain([first], rasters))
        with replacing(self.destination) as partial:
            write_gslib(
                partial,
                list(self._rasters),
                volumes,
                first.grid,
                lambda done: progress.report(0.2 + 0.8 * done),
            )
        return {"OUTPUT": str(self.destination)}

    def _read(self, progress: Progress) -> Iterator["Raster"]:
        """Yield each raster as a run would read it, with its layer's settings for no data."""
        from ...engine.files.formats.rasters import crs_differs
        from ...engine.files.reading.sources import Source

        first = None
        for done, taken in enumerate(self._rasters.values()):
            progress.report(0.2 * done / len(self._rasters))
            warnings: list[str] = []
            raster = Source(*taken).raster("", warnings)
            for warning in warnings:
                progress.feedback.pushWarning(warning.partition(" If that is wrong")[0])
            own, first = raster.grid, first or raster.grid
            is_elsewhere = (own.size, own.extent) != (first.size, first.extent)
            if is_elsewhere or crs_differs(own.crs, first.crs):
                message = tr(
                    "{}: its cells or its CRS differ from the first raster's. Export it by itself."
                )
                raise InputError(message.format(raster.label))
            yield raster


def _picked(read: Callable[..., "Raster"], *arguments: Any) -> "Raster":
    """Read a grid, with advice for this form in place of that for a job file."""
    try:
        return read(*arguments)
    except InputError as error:
        fact, found, how = str(error).partition("Pick one with")
        advice = (
            tr("Give one under Realisation.")
            if re.search("band|layer", how)
            else tr("Give one under Variable.")
        )
        raise InputError(fact + advice * bool(found)) from None
