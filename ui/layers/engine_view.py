"""What the engine makes of a layer whose bands are not its layers, such as a picture."""

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .project_files import file_of

if TYPE_CHECKING:
    from ...engine.files.formats.rasters import Raster


def engine_view(layer: Any) -> "Raster | None":
    """Return the whole of a raster layer as a run will read it, unless that is just its bands."""
    if layer is None or not layer.isValid() or layer.providerType() != "gdal":
        return None
    path, inner = file_of(layer)
    try:
        return _view(path, inner, path.stat().st_mtime_ns)
    except (ImportError, OSError):  # it is no file, or the dock is about to offer the packages
        return None


def is_picture(layer: Any) -> bool:
    """Return whether a layer's bands are colours, which together give one map of categories."""
    view = engine_view(layer)
    return view is not None and len(view.values) == 1 and layer.bandCount() >= 3


def needs_copy(path: Path, inner: str | None) -> bool:
    """Return whether QGIS would show a file's raster otherwise, or elsewhere, than a run has it."""
    try:
        from ...engine.files.reading.layer_views import unlike_its_bands
    except ImportError:
        return False
    return unlike_its_bands(path, {"layer": inner} if inner else {}, placed=True) is not None


@lru_cache(maxsize=4)
def _view(path: Path, inner: str | None, _changed: int) -> "Raster | None":
    from ...engine.files.reading.layer_views import unlike_its_bands

    return unlike_its_bands(path, {"layer": inner} if inner else {})
