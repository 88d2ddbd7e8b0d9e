"""Geometries in well-known binary, as pyogrio gives them, in GeoJSON's form."""

import io
import struct
from typing import Any

KINDS = (
    *("Point", "LineString", "Polygon"),
    *("MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection"),
)
Z_FLAG, M_FLAG = 1 << 31, 1 << 30  # the older way to say what ISO adds 1000 and 2000 for


def from_wkb(content: bytes) -> dict[str, Any]:
    """Return a geometry without its measures. Raise ValueError for any but the simple kinds."""
    try:
        return _geometry(io.BytesIO(content))
    except (struct.error, KeyError, RecursionError) as error:
        raise ValueError("it is not well-known binary") from error


def _geometry(stream: io.BytesIO) -> dict[str, Any]:
    order = "<" if stream.read(1) == b"\1" else ">"

    def take(form: str) -> tuple[Any, ...]:
        return struct.unpack(order + form, stream.read(struct.calcsize(order + form)))

    (code,) = take("I")
    extra, number = divmod(code & ~(Z_FLAG | M_FLAG), 1000)
    if extra > 3 or not 1 <= number <= len(KINDS):
        raise ValueError("it is not made of points, lines or polygons")
    axes = 2 + bool(code & Z_FLAG or extra & 1)
    vertex = "d" * (axes + bool(code & M_FLAG or extra & 2))

    def vertices(depth: int) -> list[Any]:
        if not depth:
            return list(take(vertex)[:axes])
        return [vertices(depth - 1) for _ in range(*take("I"))]

    kind = KINDS[number - 1]
    if number <= 3:
        return {"type": kind, "coordinates": vertices(number - 1)}
    parts = [_geometry(stream) for _ in range(*take("I"))]
    if kind == "GeometryCollection":
        return {"type": kind, "geometries": parts}
    return {"type": kind, "coordinates": [part["coordinates"] for part in parts]}
