"""The bands of an open raster: which of them to read, and their values."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.enums import ColorInterp, MaskFlags

from ...arrays import Floats
from ...errors import InputError, listing
from ..reading.layer_options import NodataRule, in_ranges
from .sizes import check_cells
from .text import positions

BARE_FORMATS = ("ENVI", "EHdr")  # values with no structure, which GDAL pads with zeros
PICTURE_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "BIGGIF", "WEBP", "PNM")
EXACT = 2**53  # float64 holds every whole number up to here


class Bands:
    """A raster's bands of data, without any that only marks its holes."""

    def __init__(self, file: Any, label: str) -> None:
        self.file, self.label = file, label
        if not file.count or any(kind.startswith("complex") for kind in file.dtypes):
            raise InputError.about(label, "it has no band of real numbers. Save one as a GeoTIFF.")
        check_cells(label, file.width, file.height, 1)
        self._check_whole()
        self.has_alpha = self._has_alpha()
        self.names = tuple(name or "" for name in file.descriptions[: file.count - self.has_alpha])

    def chosen(self, band: int | str | None, variable: str) -> list[int]:
        """Return the band with a number or a name; or else the variable's; or else all."""
        name = band if isinstance(band, str) else variable
        found = positions(name, self.names) if name and not isinstance(band, int) else []
        if len(found) == 1:
            return [found[0] + 1]
        if isinstance(band, str):
            raise InputError.about(
                self.label,
                f"it has {'more than one' if found else 'no'} band named '{band}' "
                f"(it has {listing(filter(None, self.names)) or 'no names'}). Give its number.",
            )
        if band is not None and not 1 <= band <= self.file.count:
            raise InputError.about(
                self.label, f"it has no band {band}. Choose one from 1 to {self.file.count}."
            )
        return [band] if band else list(range(1, len(self.names) + 1))

    def read(
        self,
        bands: list[int],
        unpacking: Callable[[Floats], Floats] | None,
        rules: Sequence[NodataRule] = (),
    ) -> Floats:
        """Return scaled values. ``unpacking`` sees those of a scaled band as they are stored."""
        file = self.file
        check_cells(self.label, file.width, file.height, len(bands))
        values = np.empty((len(bands), file.height, file.width))
        flags, scales, offsets = file.mask_flag_enums, file.scales, file.offsets
        for layer, band in zip(values, bands, strict=True):
            is_masked = self.has_alpha or MaskFlags.alpha not in flags[band - 1]
            if rules and not rules[band - 1]["own"] and MaskFlags.nodata in flags[band - 1]:
                is_masked = False
            stored = file.read(band, masked=is_masked)
            check_exact(stored, self.label)
            layer[:] = stored
            layer[np.ma.getmaskarray(stored)] = np.nan
            if (scales[band - 1], offsets[band - 1]) != (1, 0):
                unpacked = unpacking(layer) if unpacking else layer
                layer[:] = unpacked * scales[band - 1] + offsets[band - 1]
            if rules:
                layer[in_ranges(layer, rules[band - 1])] = np.nan
        return values

    def _has_alpha(self) -> bool:
        """Return whether the last band holds transparency.

        GDAL calls the last of any four bands of bytes alpha, so its values decide.
        """
        file = self.file
        if file.count == 1 or file.colorinterp[-1] != ColorInterp.alpha:
            return False
        if file.driver in PICTURE_FORMATS:
            return True
        alpha = file.read(file.count)
        opaque = alpha == (65535 if alpha.dtype == np.uint16 else 255)
        return bool(opaque.any() and (opaque | (alpha == 0)).all())

    def _check_whole(self) -> None:
        file = self.file
        if file.driver not in BARE_FORMATS or "file_compression" in file.tags(ns="ENVI"):
            return
        bits = int(file.tags(1, ns="IMAGE_STRUCTURE").get("NBITS", 0))
        bits = bits or 8 * np.dtype(file.dtypes[0]).itemsize
        offset = file.tags(ns="ENVI").get("header_offset", "")
        promised = file.width * file.height * file.count * bits // 8
        promised += int(offset) if offset.isdecimal() else 0
        with suppress(OSError):  # GDAL also opens names that are no file's
            if (held := Path(file.name).stat().st_size) < promised:
                raise InputError.about(
                    self.label,
                    f"its header promises {promised:,} bytes, and it holds "
                    f"{held:,}. Correct the header, or get a whole copy of the file.",
                )


def check_exact(stored: Any, label: str) -> None:
    """Refuse whole numbers that float64 cannot tell apart."""
    if stored.dtype.kind in "iu" and stored.dtype.itemsize == 8:
        known = np.ma.compressed(stored)
        if known.size and max(int(known.max()), -int(known.min())) > EXACT:
            raise InputError.about(
                label,
                f"it holds whole numbers beyond ±{EXACT:,}, which would be "
                "rounded. Declare them as nodata, or use smaller codes.",
            )
