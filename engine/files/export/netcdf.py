"""Writing NetCDF's classic format with 64-bit offsets, by the CF conventions.

SciPy's writer would hold every variable in memory, and rasterio's wheels may lack the driver.
"""

import math
import re
import struct
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from rasterio.crs import CRS

from ...arrays import Floats
from ...job.grid import Grid
from .grid_mappings import grid_mapping

TEXT, DOUBLE = 2, 6  # the format's types
DIMENSIONS, VARIABLES, ATTRIBUTES = 10, 11, 12  # and the tags of its lists


class _Variable(NamedTuple):
    name: str
    axes: str
    attributes: dict[str, Any]


def write_netcdf(path: Path, names: Sequence[str], volumes: Iterable[Floats], grid: Grid) -> None:
    """Write a variable for each volume, over rising coordinates of the cells' centres."""
    lengths = dict(zip("zyx"[-len(grid.shape) :], grid.shape, strict=True))
    crs = CRS.from_user_input(grid.crs) if grid.crs else None
    variables = [_Variable(axis, axis, _axis(axis, crs)) for axis in lengths]
    shared: dict[str, Any] = {"_FillValue": math.nan}
    if crs:
        variables.append(_Variable("crs", "", grid_mapping(crs)))
        shared["grid_mapping"] = "crs"
    for name in names:
        word = _identifier(name, [variable.name for variable in variables])
        variables.append(_Variable(word, "".join(lengths), {"long_name": name} | shared))
    with path.open("wb") as file:
        file.write(_header(lengths, variables, len(_header(lengths, variables, 0))))
        for axis, count in lengths.items():
            start, step = (part["xyz".index(axis)] for part in (grid.origin, grid.cell))
            file.write((start + step * (np.arange(count) + 0.5)).astype(">f8").tobytes())
        file.write(bytes(8 if crs else 0))
        for values in volumes:
            file.write(values[:, ::-1].astype(">f8").tobytes())


def _axis(axis: str, crs: Any) -> dict[str, str]:
    if axis == "z":
        return {"axis": "Z", "positive": "up"}
    if crs and crs.is_geographic:
        name, side = ("longitude", "east") if axis == "x" else ("latitude", "north")
        return {"axis": axis.upper(), "standard_name": name, "units": f"degrees_{side}"}
    metres = {"units": "m"} if crs and crs.linear_units == "metre" else {}
    return {"axis": axis.upper(), "standard_name": f"projection_{axis}_coordinate"} | metres


def _identifier(name: str, taken: list[str]) -> str:
    """Return a name that every reader accepts. The attribute ``long_name`` keeps the given one."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    word = re.sub(r"\W", "_", letters if letters[:1].isalpha() else f"v{letters}")
    while word in taken:
        word += "_"
    return word


def _header(lengths: dict[str, int], variables: list[_Variable], offset: int) -> bytes:
    entries = []
    for name, axes, attributes in variables:
        size = 8 * math.prod(lengths[axis] for axis in axes)
        places = _integers(len(axes), *map(list(lengths).index, axes))
        where = struct.pack(">iIq", DOUBLE, size, offset)
        entries.append(_text(name) + places + _attributes(attributes) + where)
        offset += size
    return b"".join(
        [
            b"CDF\x02" + _integers(0, DIMENSIONS, len(lengths)),
            *(_text(axis) + _integers(count) for axis, count in lengths.items()),
            _attributes({"Conventions": "CF-1.8", "source": "Terraloom"}),
            _integers(VARIABLES, len(entries)),
            *entries,
        ]
    )


def _attributes(table: dict[str, Any]) -> bytes:
    parts = [_integers(ATTRIBUTES, len(table))]
    for name, value in table.items():
        if isinstance(value, str):
            parts.append(_text(name) + _integers(TEXT) + _text(value))
        else:
            numbers = np.array(value, ">f8")
            parts.append(_text(name) + _integers(DOUBLE, numbers.size) + numbers.tobytes())
    return b"".join(parts)


def _text(text: str) -> bytes:
    encoded = text.encode()
    return _integers(len(encoded)) + encoded + bytes(-len(encoded) % 4)


def _integers(*numbers: int) -> bytes:
    return struct.pack(f">{len(numbers)}i", *numbers)
