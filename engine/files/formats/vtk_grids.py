"""Structured points in VTK's legacy format, as text or binary."""

import math
import re
from urllib.parse import unquote

import numpy as np

from ...arrays import Floats
from ...errors import InputError, about
from .picking import Pick, position_of
from .rasters import Raster, header_grid

VTK_MARK = b"# vtk DataFile"
OWN_TITLE = "Terraloom"
TYPES = {
    **{"char": "i1", "signed_char": "i1", "unsigned_char": "u1", "short": "i2"},
    **{"unsigned_short": "u2", "int": "i4", "unsigned_int": "u4", "long": "i8"},
    **{"unsigned_long": "u8", "vtktypeint64": "i8", "float": "f4", "double": "f8"},
}
ADVICE = "Save it whole as legacy VTK with STRUCTURED_POINTS, or use a GeoTIFF or a GSLIB grid."
WORD, LINE = re.compile(rb"\S+"), re.compile(rb"\s*([^\n]*)\n?")


def read_vtk(content: bytes, label: str, pick: Pick) -> Raster:
    """Return one array of values. Those at points become cells around the points."""
    try:
        file = _File(content)
    except (ValueError, IndexError, KeyError, OverflowError) as error:
        cause = error if type(error) is ValueError else "a line is incomplete or not known"
        raise InputError.about(label, f"it cannot be read as VTK ({cause}). {ADVICE}") from None
    names = [name for name, _, _ in file.arrays]
    _, values, at_points = file.arrays[position_of(names, pick.asked, pick.variable, label)]
    size, step = np.array(file.size(at_points)), np.array(file.geometry["SPACING"])
    step[(step == 0) & (size == 1)] = 1
    first = np.array(file.geometry["ORIGIN"]) - step / 2 * at_points
    origin = np.minimum(first, first + size * step)
    grid = header_grid(label, size.tolist(), origin.tolist(), np.abs(step).tolist())
    backwards = [axis for axis in range(3) if (step[2 - axis] < 0) != (axis == 1)]
    return Raster(
        *(label, np.flip(values.reshape(grid.volume), backwards), grid),
        layered=True,
        own=file.title == OWN_TITLE,
        names=tuple(names),
        notes=tuple(about(label, f"its {part} is not used.") for part in file.unused),
    )


class _File:
    """The geometry and the arrays of a file. A fault in it raises ValueError."""

    def __init__(self, content: bytes) -> None:
        _, title, form = (line.strip().decode("latin-1") for line in content.split(b"\n", 3)[:3])
        self.title, self._is_binary = title, form.upper() == "BINARY"
        self._content, self._at = content, sum(len(s) + 1 for s in content.split(b"\n", 3)[:3])
        self.geometry = {"ORIGIN": [0.0] * 3, "SPACING": [1.0] * 3}
        self.arrays: list[tuple[str, Floats, bool]] = []
        self.unused: list[str] = []
        self._at_points = False
        while words := self._line():
            self._section(words[0].upper(), words[1:])
        if not self.arrays:
            raise ValueError("it has no array with one value for each cell or point")

    def size(self, at_points: bool) -> list[int]:
        """Return the number of points or cells along each axis."""
        return [max(int(count) - (not at_points), 1) for count in self.geometry["DIMENSIONS"]]

    def _section(self, key: str, words: list[str]) -> None:
        if key == "DATASET":
            if words[0].upper() != "STRUCTURED_POINTS":
                raise ValueError(f"it holds {words[0]}, and no regular grid")
        elif key in ("DIMENSIONS", "ORIGIN", "SPACING", "ASPECT_RATIO"):
            self.geometry[key.replace("ASPECT_RATIO", "SPACING")] = [
                float(words[axis]) for axis in range(3)
            ]
        elif key in ("CELL_DATA", "POINT_DATA"):
            self._at_points = key == "POINT_DATA"
        elif key in ("SCALARS", "VECTORS", "NORMALS"):
            parts = int([*words, "1"][2]) if key == "SCALARS" else 3
            if self._content[self._at : self._at + 20].lstrip().startswith(b"LOOKUP_TABLE"):
                self._line()
            self._array(words[0], parts * math.prod(self.size(self._at_points)), words[1])
        elif key == "FIELD":
            for _ in range(int(words[1])):
                while (array := self._line())[0] == "METADATA":
                    self._skip_metadata()
                self._array(array[0], int(array[1]) * int(array[2]), array[3])
        elif key == "METADATA":
            self._skip_metadata()
        elif key == "LOOKUP_TABLE":
            self._numbers(4 * int(words[1]), "unsigned_char")
        else:
            raise ValueError(f"it has a section {key[:30]!r}")

    def _array(self, name: str, count: int, kind: str) -> None:
        values = self._numbers(count, kind.lower())
        if "DIMENSIONS" in self.geometry and count == math.prod(self.size(self._at_points)):
            self.arrays.append((unquote(name), values, self._at_points))
        else:
            self.unused.append(f"array '{unquote(name)}', which has not one value to a cell,")

    def _numbers(self, count: int, kind: str) -> Floats:
        stored = np.dtype(">" + TYPES[kind])
        if not 0 <= count * (stored.itemsize if self._is_binary else 1) <= self._left:
            raise ValueError(f"it ends before the {count:,} values that it promises")
        if self._is_binary:
            values = np.frombuffer(self._content, stored, count, self._at)
            self._at += values.nbytes
            return values.astype(np.float64)
        words = self._content[self._at :].split(None, count)
        if len(words) < count:
            raise ValueError(f"it ends before the {count:,} values that it promises")
        self._at = len(self._content) - sum(map(len, words[count:]))
        return np.array(words[:count], np.float64)

    @property
    def _left(self) -> int:
        return len(self._content) - self._at

    def _skip_metadata(self) -> None:
        end = re.compile(rb"\n\s*\n|\Z").search(self._content, self._at - 1)
        self._at = end.end() if end else self._at

    def _line(self) -> list[str]:
        found = LINE.match(self._content, self._at)
        if not found:
            return []
        self._at = found.end()
        return [word.decode(errors="replace") for word in WORD.findall(found[1])]
