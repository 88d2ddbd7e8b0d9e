"""A picture's colours as categories."""

from typing import Any

import numpy as np
from rasterio.enums import ColorInterp

from ...arrays import Floats
from ...errors import InputError, about, listing
from ...job.variable import MOST_DETECTED
from .bands import PICTURE_FORMATS

RGB = (ColorInterp.red, ColorInterp.green, ColorInterp.blue)
BRIGHT = 128  # GDAL calls any three bands of bytes colours, but codes stay below this
FLAT = "For categories, save it as a PNG in flat colours, without smoothing or dithering."


def as_picture(file: Any, values: Floats, label: str) -> tuple[Floats, str] | None:
    """Return red, green and blue as one band with a note, or None if the bands are no picture.

    A colour's code is 0xRRGGBB, so that it is the same in every picture of a job.
    """
    is_certain = file.driver in PICTURE_FORMATS
    if len(values) != 3 or tuple(file.colorinterp[:3]) != RGB:
        return None
    if not is_certain and (file.dtypes[0] != "uint8" or not (values >= BRIGHT).any()):
        return None
    known = ~np.isnan(values).all(axis=0)
    filled = np.where(np.isnan(values), file.nodata or 0, values)  # nodata may be part of a colour
    if (filled == filled[0]).all():
        return values[:1], about(label, "it is a picture in greys, which are read as one band.")
    red, green, blue = filled // 256 if file.dtypes[0] == "uint16" else filled
    codes = np.where(known, red * 65536 + green * 256 + blue, np.nan)[None]
    colours = np.unique(codes[0][known]).astype(np.int64).tolist()
    if len(colours) <= MOST_DETECTED:
        legend = listing((f"#{code:06x} is {code}" for code in colours), MOST_DETECTED)
        return codes, about(label, f"it is a picture, and each colour is a category: {legend}.")
    if not is_certain:
        return None
    raise InputError.about(
        label,
        f"it has {len(colours):,} colours, as a photograph has, and a picture of categories may "
        f"have {MOST_DETECTED}. {FLAT} For a continuous variable, take one channel with "
        '{ path = "…", band = 1 }; for all three, give each its own [[variable]].',
    )


def from_palette(file: Any, values: Floats, label: str) -> tuple[Floats, str] | None:
    """Return a picture's places in its palette, with one for each colour, and a note."""
    if file.driver not in PICTURE_FORMATS or file.colorinterp[0] != ColorInterp.palette:
        return None
    palette, used = file.colormap(1), np.unique(values[~np.isnan(values)]).astype(np.int64).tolist()
    colours = {code: palette.get(code, (0, 0, 0))[:3] for code in used}
    first = {colour: code for code, colour in reversed(colours.items())}
    is_grey = len(first) > MOST_DETECTED and all(len(set(colour)) == 1 for colour in first)
    result = values.copy()
    for code, colour in colours.items():
        result[values == code] = colour[0] if is_grey else first[colour]
    if is_grey:
        return result, about(label, "it is a picture in greys, which are read as one band.")
    if len(first) > MOST_DETECTED:
        fact = f"its {len(first)} colours are read as places in its palette, which have no order."
        return result, about(label, f"{fact} {FLAT} For a continuous variable, save it in greys.")
    pairs = sorted((code, bytes(colour).hex()) for colour, code in first.items())
    legend = listing((f"#{colour} is {code}" for code, colour in pairs), MOST_DETECTED)
    return result, about(label, f"it is a picture, and each colour is a category: {legend}.")
