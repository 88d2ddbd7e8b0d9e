"""GeoPackages, Shapefiles and their like. QGIS hands over its own layers, and needs no pyogrio."""

import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...errors import InputError, in_row, listing
from .features import Features
from .rasters import parse_crs
from .text import positions
from .wkb import from_wkb

SUFFIXES = (".gpkg", ".shp", ".fgb")
STYLES = "layer_styles"  # the table in which QGIS keeps a GeoPackage's styles


def read_vectors(path: Path, label: str, layer: str | None) -> Features:
    """Return the features of a layer, which needs no name if it is the only one with shapes."""
    with _pyogrio(label) as pyogrio, plainly_named(path) as file:
        name = _chosen(dict(pyogrio.list_layers(file).tolist()), label, layer)
        about, ids, shapes, fields = pyogrio.raw.read(file, layer=name, return_fids=True)
    rows = [f"feature {number}" for number in ids.tolist()]
    columns = [(own, field.tolist()) for own, field in zip(about["fields"], fields, strict=True)]
    if shapes is None:
        return Features(label, rows, columns)
    geometries = [_geometry(*pair, label) for pair in zip(shapes, rows, strict=True)]
    undefined = '["undefined ' in str(about["crs"])[:30].lower()  # a GeoPackage's word for none
    return Features(
        label, rows, columns, geometries, None if undefined else parse_crs(about["crs"], label)
    )


def layers_with_shapes(path: Path, label: str) -> list[str]:
    """Return their names. There are none in a file that cannot be read as points or shapes."""
    try:
        with _pyogrio(label) as pyogrio, plainly_named(path) as file:
            return [name for name, kind in pyogrio.list_layers(file).tolist() if kind]
    except InputError:
        return []


def _chosen(layers: dict[str, str | None], label: str, wanted: str | None) -> str:
    names = [name for name in layers if name != STYLES]
    found = [name for name in names if layers[name]] or names
    if wanted is not None:
        found = [names[position] for position in positions(wanted, names)]
    if len(found) != 1:
        fact = f"{len(found)} layers" if wanted is None else f"no layer '{wanted}'"
        raise InputError.about(
            label,
            f"it has {fact} (it has {listing(names) or 'none'}). "
            'Pick one with { path = "…", layer = "…" }.',
        )
    return found[0]


def _geometry(shape: bytes | None, row: str, label: str) -> Any:
    try:
        return shape and from_wkb(shape)
    except ValueError:
        raise InputError.about(
            in_row(label, row), "its geometry is not a point, line or polygon. Convert it to one."
        ) from None


@contextmanager
def plainly_named(path: Path) -> Iterator[str]:
    """Give a path that pyogrio will not take for a URL, which may be that of a temporary copy."""
    if not set(name := str(path.absolute())) & set("!;?#"):
        yield name
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for part in path.parent.iterdir():
            if part.stem == path.stem and part.is_file():
                shutil.copyfile(part, Path(folder, "layer" + part.suffix))
        yield str(Path(folder, "layer" + path.suffix))


def quiet_pyogrio() -> Any:
    """Import pyogrio, without the warnings of pyproj and others that it loads if they are there."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import pyogrio.raw
    return pyogrio


@contextmanager
def _pyogrio(label: str) -> Iterator[Any]:
    try:
        pyogrio = quiet_pyogrio()
    except ImportError as error:
        raise InputError.about(
            label,
            f"reading it takes the package pyogrio ({error}). Install that, save the "
            "layer as GeoJSON, or choose it in the QGIS dock.",
        ) from None
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Measured")  # measures have no use here
            yield pyogrio
    except (InputError, MemoryError):
        raise
    except Exception as error:  # GDAL's own errors share no public base class
        raise InputError.about(
            label,
            f"it cannot be read as points or shapes ({error}). Get a whole copy; a "
            "Shapefile needs its .shx and .dbf files beside it.",
        ) from None
