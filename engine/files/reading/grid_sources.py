"""Opening a source that is a grid in a text file, and saying what a file is if it is no raster."""

from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError, listing
from ..formats import bare_grids, gslib_grids, text_grids
from ..formats.features import Features
from ..formats.picking import Pick
from ..formats.rasters import Raster, read_crs

RASTERS = "a GeoTIFF, an ASCII or GSLIB grid, rows of bare numbers, a .npy array or a VTK grid"


def starts_grid(lines: Sequence[str]) -> bool:
    """Return whether the lines start with the header of a grid, or of GSLIB points."""
    is_grid = text_grids.is_ascii_grid(lines) or text_grids.is_geone_grid(lines)
    return is_grid or gslib_grids.gslib_header(lines) is not None


def text_grid(
    lines: Sequence[str], path: Path, label: str, pick: Pick, needed: bool | None
) -> Raster | None:
    """Return the grid in some lines, or None if they hold something else.

    Args:
        needed: True if only a raster will do, False if the source is known to ask for a table.
            It settles what a file is whose header does not say.
    """
    needed = True if pick.size else needed
    if text_grids.is_ascii_grid(lines):
        refuse_layer(pick.layer, label)
        return text_grids.read_ascii_grid(lines, label, read_crs(path))
    if text_grids.is_geone_grid(lines):
        refuse_layer(pick.layer, label)
        return text_grids.read_geone_grid(lines, label, pick)
    if header := gslib_grids.gslib_header(lines):
        is_lone = len(header.names) == 1 and needed is None
        may_be = needed and not gslib_grids.has_coordinates(header.names)
        if pick.size or is_lone or may_be or gslib_grids.is_gslib_grid(header, lines):
            return gslib_grids.read_gslib_grid(header, lines, label, pick)
    elif needed is not False and (layout := bare_grids.matrix_layout(lines)):
        is_wide = layout.width > bare_grids.WIDEST_TABLE and pick.value is None
        if needed or is_wide or (layout.width == 1 and not layout.labels):
            refuse_layer(pick.layer, label)
            return bare_grids.read_matrix_grid(layout, lines, label, pick)
    return None


def refuse_layer(layer: str | None, label: str) -> None:
    """Refuse a layer of a file that has none."""
    if layer is not None:
        raise InputError.about(label, f"a text file has no layer '{layer}'. Leave layer out.")


def no_raster(label: str, found: Features | Sequence[str]) -> InputError:
    """Return the error for features, or for lines of text, where a raster is needed."""
    if isinstance(found, Features):
        seems = "it holds points or shapes" if found.geometries is not None else "it is a table"
    elif names := text_grids.gslib_names(found):
        seems = f"it seems to be GSLIB points (with {listing(names)})"
    else:
        first = next((line.strip() for line in found if line.strip()[:1] not in "#"), "")
        seems = f"it seems to be a table or other text (it starts with {first[:40]!r})"
    return InputError.about(
        label,
        f"{seems}, where a raster is needed. Rasterise it, for instance with QGIS's Rasterize "
        f"(Vector to Raster), or use {RASTERS}.",
    )
