"""A run's layers. They are found by their files, so a reopened or moved project needs no record."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsProject,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...ui.layers.legend_order import ROLE, above_rasters
from ...ui.layers.loading import raster_layer, vector_layer
from ...ui.translation import tr
from .. import styles
from . import result_maps
from .ray_layers import TABLE_RAYS, residual_layer

if TYPE_CHECKING:
    from ...engine.files.output.results import Ensemble, Results

RESULT, RESIDUALS, BLOCK_FIT = "result", "residuals", "block fit"
MOST_SHOWN_BLOCKS = 50  # more would hide the realisation, so their layer starts unticked


class _Toolbox(QObject):
    added = pyqtSignal(object)  # the results of a run by Processing, once they have layers


toolbox = _Toolbox()


def file_of(layer: Any) -> Path:
    source = layer.source()
    return Path(source.partition("|")[0] if layer.providerType() == "ogr" else source)


def set_file(layer: Any, path: Path, name: str) -> None:
    """Have a layer show another file, with the style, the filter and the CRS that it has."""
    crs, options = layer.crs(), layer.source()[len(str(file_of(layer))) :]
    layer.setDataSource(f"{path}{options}", name, layer.providerType())
    layer.setCrs(crs)
    layer.triggerRepaint()


def drop_maps(folder: Path) -> None:
    """Remove the layers that a run is about to outdate. Windows replaces no file that is open."""
    for layer in runs_in_project().get(folder, []):
        if _key(layer) is not None:
            QgsProject.instance().removeMapLayer(layer.id())


def map_files(folder: Path) -> list[Path]:
    """Return the files behind a run's layers, but for its realisations."""
    return [path for layer in runs_in_project().get(folder, []) if (path := _key(layer))]


def present_file(ensemble: "Ensemble", path: Path) -> Path:
    """Return where a map or a block fit belongs now, which changes as its run grows."""
    stem = path.stem.partition("_of_")[0]
    if stem == "blocks":
        return ensemble.derived(stem, path.suffix)
    is_single = stem.startswith(("sources_", "patches_", "residuals"))
    return path if is_single else ensemble.map_path(stem)


def runs_in_project() -> dict[Path, list[Any]]:
    """Return the layers of each output folder."""
    runs: dict[Path, list[Any]] = {}
    for layer in QgsProject.instance().mapLayers().values():
        if layer.customProperty(ROLE) in (RESULT, RESIDUALS, BLOCK_FIT):
            runs.setdefault(file_of(layer).parent.parent, []).append(layer)
    return runs


def add_run(results: "Results", colours: dict[str, Any] | None = None, maps: bool = True) -> Any:
    """Add the layers that a run lacks, drop those of outdated maps, and return their group.

    ``colours`` are each variable's, from ``styles.colours_of``.
    """
    for ensemble in results.ensembles.values():
        layers = VariableLayers(ensemble, (colours or {}).get(ensemble.name))
        layers.raster(None)
        if maps:
            layers.add_maps()
    first = VariableLayers(results.ensemble())
    root, added = QgsProject.instance().layerTreeRoot(), runs_in_project()[results.folder]
    nodes = (root.findLayer(x.id()) for x in added if x.customProperty(ROLE) == RESULT)
    if not any(node and node.itemVisibilityChecked() for node in nodes):
        first.show(None)
    return first.group()


class VariableLayers:
    """The layers of one variable. One of them shows whichever realisation is chosen."""

    def __init__(self, ensemble: "Ensemble", colours: Any = None) -> None:
        self.ensemble, self._colours, self._project = ensemble, colours, QgsProject.instance()

    def find(self, path: Path | None) -> Any:
        """Return the layer of a file, or for None that of the realisations, if it is there."""
        return next((layer for layer in self._layers() if _key(layer) == path), None)

    def raster(self, path: Path | None) -> Any:
        """Return the layer of a file or of the realisations, after adding it if need be."""
        if (layer := self.find(path)) is not None:
            return layer
        source = path or self.ensemble.path(self.ensemble.numbers[0])
        layer = raster_layer(source, self._name(source))
        if layer.isValid():
            model = self.find(None)
            colours = self._colours if model is None else styles.colours_of(model)
            result_maps.colour(layer, self.ensemble, colours)
            _show_band(layer, self.band())
        nodes = self.group().children() if self._in_run() else []
        place = len(nodes)
        if path is not None:  # above the realisations, so that ticking it shows it
            place = [*(_steps(node) for node in nodes), True].index(True)
        self._insert(layer, RESULT, place, shown=False)
        return layer

    def add_maps(self) -> None:
        ensemble, maps = self.ensemble, result_maps.in_order(self.ensemble.maps())
        blocks, rays = ensemble.derived("blocks", ".geojson"), ensemble.folder / "residuals.geojson"
        on_request = ensemble.patch_maps() + ensemble.source_maps()
        for layer in self._layers():
            if _key(layer) not in (None, *maps, *on_request, blocks, rays):
                self._project.removeMapLayer(layer.id())
            elif _key(layer) is not None:
                layer.reload()  # a run that was extended has written it again
        for path in maps:
            self.raster(path)
        if blocks.is_file() and self.find(blocks) is None:
            self._add_blocks(blocks)
        if ensemble.complete and rays.is_file() and self.find(rays) is None:
            self._add_residuals(rays)

    def renew_maps(self) -> None:
        """Point the layers of outdated maps at the present ones, or else remove them."""
        for layer in self._layers():
            if (old := _key(layer)) is None or (new := present_file(self.ensemble, old)) == old:
                continue
            if new.is_file() and self.find(new) is None:
                set_file(layer, new, layer.name())
            else:
                self._project.removeMapLayer(layer.id())

    def show(self, path: Path | None) -> None:
        """Show a map or the realisations, and hide the other results, which could cover it."""
        chosen, root = self.raster(path), self._project.layerTreeRoot()
        for folder, layers in runs_in_project().items():
            for node in filter(None, (root.findLayer(layer.id()) for layer in layers)):
                if folder != self.ensemble.folder.parent:
                    whole = node.parent().name() == _group_name(folder)
                    (node.parent() if whole else node).setItemVisibilityChecked(False)
                elif node.layer().customProperty(ROLE) == RESULT:
                    node.setItemVisibilityChecked(node.layerId() == chosen.id())
                    node.setExpanded(node.layerId() == chosen.id())
        if node := root.findLayer(chosen.id()):
            node.setItemVisibilityCheckedParentRecursive(True)

    def shown(self) -> Path | None:
        """Return the topmost map that is ticked, or else None."""
        own = {layer.id() for layer in self._layers() if layer.customProperty(ROLE) == RESULT}
        nodes = (n for n in self._project.layerTreeRoot().findLayers() if n.layerId() in own)
        return next((_key(n.layer()) for n in nodes if n.itemVisibilityChecked()), None)

    def number(self) -> int | None:
        """Return the realisation that its layer shows."""
        layer = self.find(None)
        return None if layer is None else int(result_maps.parts(file_of(layer))[1])

    def step_to(self, number: int) -> None:
        """Put another realisation into its layer. That keeps its style, and a name it was given."""
        layer, path = self.raster(None), self.ensemble.path(number)
        if file_of(layer) != path:
            own_name = layer.name() == self._name(file_of(layer))
            set_file(layer, path, self._name(path) if own_name else layer.name())

    def band(self) -> int:
        layer = self.find(None)
        return int([*(layer.renderer().usesBands() if layer and layer.renderer() else ()), 1][0])

    def show_band(self, band: int) -> None:
        """Show one depth in every raster of the run."""
        for layer in self._in_run():
            if layer.customProperty(ROLE) == RESULT:
                _show_band(layer, band)

    def group(self) -> Any:
        """Return the run's group. A new one goes above the rasters and below the shapes."""
        root = self._project.layerTreeRoot()
        if node := next(filter(None, (root.findLayer(x.id()) for x in self._in_run())), None):
            return node.parent()
        name = _group_name(self.ensemble.folder.parent)
        if (emptied := root.findGroup(name)) is not None and not emptied.children():
            return emptied
        group = QgsLayerTreeGroup(name)
        group.setExpanded(False)  # the legend only follows a change
        root.insertChildNode(above_rasters(), group)
        return group

    def _add_blocks(self, path: Path) -> None:
        name = tr("{} blocks: how well met").format(self.ensemble.name)
        layer = vector_layer(path, name)
        layer.setCrs(self.raster(None).crs())  # GeoJSON without one would count as WGS 84
        layer.setReadOnly(True)
        styles.colour_by_fit(layer)
        self._insert(layer, BLOCK_FIT, 0, shown=layer.featureCount() <= MOST_SHOWN_BLOCKS)

    def _add_residuals(self, path: Path) -> None:
        for node in self._project.layerTreeRoot().findLayers():  # other rays would hide these
            if node.layer() and node.layer().customProperty(ROLE) in (TABLE_RAYS, RESIDUALS):
                node.setItemVisibilityChecked(False)
        name = f"{self.ensemble.name} residual / sd"
        self._insert(residual_layer(path, name, self.raster(None).crs()), RESIDUALS, 0, shown=True)

    def _insert(self, layer: Any, role: str, place: int, shown: bool) -> None:
        group = self.group()
        layer.setCustomProperty(ROLE, role)
        self._project.addMapLayer(layer, False)
        node = group.insertLayer(place, layer)
        node.setItemVisibilityChecked(shown)
        node.setExpanded(shown)
        group.setExpanded(True)

    def _name(self, path: Path) -> str:
        return f"{self.ensemble.name} {result_maps.title(path)}"

    def _in_run(self) -> list[Any]:
        return runs_in_project().get(self.ensemble.folder.parent, [])

    def _layers(self) -> list[Any]:
        return [x for x in self._in_run() if file_of(x).parent == self.ensemble.folder]


def _group_name(folder: Path) -> str:
    return f"Terraloom {folder.name}"


def _key(layer: Any) -> Path | None:
    return None if file_of(layer).name.startswith("realisation_") else file_of(layer)


def _steps(node: Any) -> bool:
    return isinstance(node, QgsLayerTreeLayer) and bool(node.layer()) and not _key(node.layer())


def _show_band(layer: Any, band: int) -> None:
    colours = styles.colours_of(layer, band)
    if colours is not None and layer.renderer().usesBands() != [band]:
        styles.colour_like(layer, colours)
        layer.triggerRepaint()
