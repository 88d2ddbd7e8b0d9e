"""A dock with a training image, and short ways to give it layers."""

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from terraloom.engine.files.job_file import build_job
from terraloom.engine.files.reading.sources import Source
from terraloom.plugin.job.snapshot import Snapshot, replaced, without_layers
from terraloom.ui.dock import Dock
from terraloom.ui.fields.pickers import LayerChoice

from .project import CRS, write_tiff


class Desk:
    def __init__(self, project, canvas):
        self.project, self.dock = project, Dock(canvas)
        self.form, self.page = self.dock.form, self.dock.form.variables[0]
        self.image = self.raster("ti")
        self.page.set_value({"training_image": LayerChoice(self.image, {}), "name": "head"})

    def raster(self, name, values=None, **profile):
        if values is not None:
            write_tiff(self.project / f"{name}.tif", values, **profile)
        layer = QgsRasterLayer(str(self.project / f"{name}.tif"), name)
        return QgsProject.instance().addMapLayer(layer)

    def shapes(self, kind, fields, *rows, crs=CRS):
        layer = QgsVectorLayer(
            f"{kind}?crs={crs}&field={'&field='.join(fields)}", "shapes", "memory"
        )
        moving = QgsCoordinateTransform(
            QgsCoordinateReferenceSystem(CRS), layer.crs(), QgsProject.instance()
        )
        for text, *attributes in rows:
            feature, geometry = QgsFeature(layer.fields()), QgsGeometry.fromWkt(text)
            geometry.transform(moving)
            feature.setGeometry(geometry)
            feature.setAttributes(attributes)
            layer.dataProvider().addFeatures([feature])
        return QgsProject.instance().addMapLayer(layer)

    def choose(self, key, layer, **options):
        self.page.fields[key].include(LayerChoice(layer, options))

    def job(self):
        description = without_layers(self.dock.description())
        return build_job(replaced(description, Snapshot, lambda s: Source(*s)), self.project.folder)
