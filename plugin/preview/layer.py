"""The one layer that shows the live preview, and that no saved project holds."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...ui.layers.legend_order import ROLE, above_rasters, reveal
from ...ui.layers.loading import raster_layer
from .. import styles

PREVIEW = "preview"


@contextmanager
def _without_changing_the_project() -> Iterator[None]:
    """Keep a saved project from asking to be saved again for a layer that it does not hold."""
    was_dirty = QgsProject.instance().isDirty()
    try:
        yield
    finally:
        QgsProject.instance().setDirty(was_dirty)


class PreviewLayer(QObject):
    """The preview's layer, which leaves the project for as long as that is being saved."""

    removed = pyqtSignal()  # by the user, or with the project

    def __init__(self) -> None:
        super().__init__()
        self._id, self._colours, self._hidden = "", "", False
        self._away: Any = None  # the layer, while the project is being saved
        QgsProject.instance().writeProject.connect(self._step_out)
        QgsProject.instance().projectSaved.connect(self._step_in)
        QgsProject.instance().layerRemoved.connect(self._notice)

    @property
    def layer(self) -> Any:
        return QgsProject.instance().mapLayer(self._id)

    @_without_changing_the_project()
    def show(self, path: Path, title: str, image: Any, limits: tuple[float, float]) -> None:
        """Show another file, in the training image's colours, and delete the last one."""
        if (layer := self.layer) is None:
            layer = self._add(path, title)
        else:
            last = Path(layer.source())
            layer.setDataSource(str(path), title, "gdal")
            with suppress(OSError):  # Windows keeps it while the map is being drawn
                for file in last.parent.glob(f"{last.name}*"):  # with GDAL's statistics
                    file.unlink()
        colours = styles.colours_of(image)
        if (wanted := colours.toString() if colours else str(limits)) != self._colours:
            self._colours = wanted
            if colours:
                styles.colour_like(layer, colours)
            else:
                styles.colour_by_ramp(layer, styles.VALUES, *limits)
        if self._hidden:
            self._hidden = False
            reveal(layer)
        layer.triggerRepaint()

    @_without_changing_the_project()
    def hide(self) -> None:
        """Take the picture off the map until there is a new one."""
        if node := QgsProject.instance().layerTreeRoot().findLayer(self._id):
            self._hidden = True
            node.setItemVisibilityChecked(False)

    def remove(self) -> None:
        if layer := self.layer:
            self._id = ""
            QgsProject.instance().removeMapLayer(layer)

    def close(self) -> None:
        self.remove()
        QgsProject.instance().writeProject.disconnect(self._step_out)
        QgsProject.instance().projectSaved.disconnect(self._step_in)
        QgsProject.instance().layerRemoved.disconnect(self._notice)

    def _add(self, path: Path, title: str) -> Any:
        layer = raster_layer(path, title)
        layer.setCustomProperty(ROLE, PREVIEW)
        self._colours, self._hidden = "", False
        self._enter(layer)
        return layer

    def _enter(self, layer: Any) -> None:
        self._id, project = layer.id(), QgsProject.instance()
        project.addMapLayer(layer, False)
        node = project.layerTreeRoot().insertLayer(above_rasters(), layer)
        node.setExpanded(False)
        node.setItemVisibilityChecked(not self._hidden)

    def _notice(self, layer_id: str) -> None:
        if layer_id == self._id:
            self._id = ""
            self.removed.emit()

    def _step_out(self, document: Any) -> None:
        """Leave the project while it is saved. QGIS has written the legend, but no layer yet."""
        if (layer := self.layer) is not None:
            for element in _mentions(document.documentElement(), self._id):
                element.parentNode().removeChild(element)
            self._id, self._away = "", layer
            QgsProject.instance().takeMapLayer(layer)
            QTimer.singleShot(0, self._step_in)  # in case the saving fails

    def _step_in(self) -> None:
        if (layer := self._away) is not None:
            self._away = None
            with _without_changing_the_project():
                self._enter(layer)


def _mentions(parent: Any, layer_id: str) -> list[Any]:
    """Return the elements of a project's XML that exist only for a layer's sake."""
    found, element = [], parent.firstChildElement()
    while not element.isNull():
        file = element.firstChildElement("filegroup").firstChildElement("legendlayerfile")
        names = (element.attribute("id"), element.firstChild().nodeValue())
        if layer_id in (*names, element.firstChildElement("id").text(), file.attribute("layerid")):
            found.append(element)
        elif element.tagName() != "maplayer":
            found += _mentions(element, layer_id)
        element = element.nextSiblingElement()
    return found
