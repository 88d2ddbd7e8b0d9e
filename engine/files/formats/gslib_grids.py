"""GSLIB grids: classic, with a geometry in the title or the second line, and GslibIO's."""

import math
import re
from collections.abc import Sequence
from itertools import islice, takewhile
from typing import Any, NamedTuple

from ...arrays import Floats
from ...errors import InputError, about, counted, listing
from .features import AXES
from .picking import Pick, position_of, whole
from .rasters import Raster, header_grid
from .text import parse_number, parse_numbers, plain_name
from .text_grids import gslib_names

NAMED_SIZE = re.compile(r"\(\s*(\d+)\s*[x×]\s*(\d+)\s*(?:[x×]\s*(\d+))?\s*\)", re.IGNORECASE)
COORDINATES = {"x": r"x[ _-]?(loc|coo|pos|utm)|east", "y": r"y[ _-]?(loc|coo|pos|utm)|north"}


class Geometry(NamedTuple):
    """What a header says of its grid."""

    size: Sequence[float]
    cell: Sequence[float] = ()
    origin: Sequence[float] = ()  # the south-west bottom corner
    realisations: float | None = None
    unused: Sequence[float] = ()


class Header(NamedTuple):
    """The start of a GSLIB file."""

    names: list[str]
    length: int  # in lines
    geometries: list[Geometry]  # the ways to read its numbers, likeliest first


def gslib_header(lines: Sequence[str]) -> Header | None:
    """Return the header with which the lines start, if they do."""
    if extended := _extended_header(lines):
        return extended
    if not (names := gslib_names(lines)):
        return None
    geometries = [*title_geometry(lines[0]), *_second_line(_numbers(lines[1])[1:])]
    return Header(names, 2 + len(names), sorted(geometries, key=lambda found: not found.cell))


def title_geometry(title: str) -> list[Geometry]:
    """Return the geometry, if any, in "nx ny nz [sx sy sz [ox oy oz]]" or "name (NXxNYxNZ)"."""
    if named := NAMED_SIZE.search(title):
        return [Geometry([float(count or 1) for count in named.groups()])]
    if len(numbers := _numbers(title)) < 2:
        return []
    used = min(max(len(numbers) // 3 * 3, 3), 9)
    numbers, unused = numbers[:used], numbers[used:]
    return [Geometry(numbers[:3], numbers[3:6], numbers[6:], unused=unused)]


def has_coordinates(names: Sequence[str]) -> bool:
    """Return whether some columns are an x and a y."""
    return all(
        any(name in AXES[axis][:-1] or re.match(pattern, name) for name in map(plain_name, names))
        for axis, pattern in COORDINATES.items()
    )


def is_gslib_grid(header: Header, lines: Sequence[str]) -> bool:
    """Return whether a file is a grid, and not points whose header has numbers in it."""
    if not header.geometries:
        return False
    count = sum(len(line.split()) for line in islice(lines, header.length, None))
    width, size = len(header.names), _fitting(header, count).size
    if has_coordinates(header.names):  # "n 1 1" is how some programs count points
        return count == width * math.prod(size) and math.prod(size[1:]) > 1
    return width < 3 or len(size) == 3 or _repeats(count, width, size) > 0


def read_gslib_grid(header: Header, lines: Sequence[str], label: str, pick: Pick) -> Raster:
    """Return one variable of one realisation. The source's size counts before the header's."""
    numbers = parse_numbers(lines[header.length :], header.length + 1, label)
    names, notes = header.names, []
    if not header.geometries and not pick.size:
        raise _without_size(len(numbers) // len(names), label)
    geometry = _fitting(header, len(numbers)) if header.geometries else Geometry(())
    if pick.size:
        if geometry.size and [*pick.size, 1, 1][:3] != [*geometry.size, 1][:3]:
            notes.append(f"size is used in place of its header's {listing(geometry.size, 3, '×')}.")
            geometry = geometry._replace(realisations=None)
        geometry = geometry._replace(size=pick.size)
    if geometry.unused:
        notes.append(
            f"its header's numbers {listing(geometry.unused)} are not used. To place the grid, "
            "make its first line nx ny nz, the cell sizes and the south-west bottom corner."
        )
    grid = header_grid(label, geometry.size, geometry.origin or 0.0, geometry.cell or 1.0)
    held = _repeats(len(numbers), len(names), grid.size)
    count = int(geometry.realisations or held or 1)
    whole(numbers, grid, count * len(names), label, "size" if pick.size else "header")
    values = _picked(numbers.reshape(count, -1, len(names)), names, label, pick, notes)
    located = bool(geometry.cell)
    return Raster(
        *(label, values.reshape(grid.volume)[:, ::-1], grid, located, located),
        names=tuple(_band_names(names, count)),
        notes=tuple(about(label, note) for note in notes),
    )


def _picked(values: Floats, names: list[str], label: str, pick: Pick, notes: list[str]) -> Floats:
    """Return a column of a realisation. A band alone counts through the columns of them all."""
    count, asked, chosen = len(values), pick.asked, pick.layer
    if chosen is None and count > 1 and pick.band is not None:
        if pick.value is not None:
            chosen = pick.band
        else:
            band = position_of(_band_names(names, count), pick.band, "", label)
            chosen, asked = str(band // len(names) + 1), band % len(names) + 1
            if len(names) > 1:
                notes.append(f"band {pick.band} is {names[asked - 1]} of realisation {chosen}.")
    if (chosen is not None or count > 1) and str(chosen) not in map(str, range(1, count + 1)):
        how = f'value = "{names[0]}", layer = "1"' if len(names) > 1 else "band = 1"
        raise InputError.about(
            label,
            f"it holds {counted(count, 'realisation')} of {values.shape[1]:,} cells"
            f"{'' if chosen is None else f', and none is number {chosen}'}. "
            f'Pick one with {{ path = "…", {how} }}.',
        )
    return values[int(chosen or 1) - 1, :, position_of(names, asked, pick.variable, label)]


def _band_names(names: list[str], count: int) -> list[str]:
    return names if count == 1 else [f"{name} {n + 1}" for n in range(count) for name in names]


def _without_size(cells: int, label: str) -> InputError:
    side = math.isqrt(cells)
    example = f"{side}, {side}" if side * side == cells else "nx, ny"
    return InputError.about(
        label,
        f"it seems to be a GSLIB grid of {cells:,} cells, and its header gives no size. Give "
        f'the cells along x, y and any z, as in {{ path = "…", size = [{example}] }}, or make '
        "its first line nx ny nz.",
    )


def _fitting(header: Header, count: int) -> Geometry:
    """Return the first geometry that so many values fill, or else the likeliest."""
    fitting = (g for g in header.geometries if _repeats(count, len(header.names), g.size))
    return next(fitting, header.geometries[0])


def _repeats(count: int, width: int, size: Sequence[float]) -> int:
    """Return how often so many values fill a grid, or 0 if some are left over."""
    if any(length < 1 or length % 1 for length in size):
        return 0
    times, rest = divmod(count, width * math.prod(map(int, size)))
    return 0 if rest else times


def _second_line(numbers: list[float]) -> list[Geometry]:
    """Return the readings of "nx ny nz xmn ymn zmn xsiz ysiz zsiz nreal", or of it axis by axis."""
    if len(numbers) < 2:
        return []
    used = 9 if len(numbers) >= 9 else 3
    rest = numbers[used:]
    count = rest.pop() if len(rest) == 1 and rest[0] >= 1 and rest[0].is_integer() else None
    if used == 3:
        return [Geometry(numbers[:3], realisations=count, unused=rest)]
    orders = [(numbers[:3], numbers[3:6], numbers[6:9]), [numbers[n:9:3] for n in range(3)]]
    return [
        Geometry(size, cell, _corner(centre, cell), count, rest)
        for size, centre, cell in orders
        if size is orders[0][0] or min(*size, *cell) > 0
    ]


def _corner(centre: Sequence[float], cell: Sequence[float]) -> list[float]:
    return [middle - side / 2 for middle, side in zip(centre, cell, strict=True)]


def _extended_header(lines: Sequence[str]) -> Header | None:
    """Return GslibIO's header: comments, then lines of size, origin, spacing and names."""
    filled = ((n, line) for n, line in enumerate(lines, 1) if line.strip()[:1] not in "#")
    if len(head := list(islice(filled, 4))) < 4:
        return None
    size, origin, cell, names = (line.split() for _, line in head)
    numbers: list[Any] = [_numbers(line) for _, line in head[:3]]
    lengths = set(map(len, (size, origin, cell, *numbers)))
    if lengths not in ({2}, {3}) or not "".join(size).isdecimal():
        return None
    if any(parse_number(name) is not None for name in names):
        return None
    return Header(names, head[3][0], [Geometry(numbers[0], numbers[2], numbers[1])])


def _numbers(line: str) -> list[float]:
    """Return the numbers with which a line starts."""
    parsed: Any = map(parse_number, line.split())
    return list(takewhile(lambda value: value is not None and not math.isnan(value), parsed))
