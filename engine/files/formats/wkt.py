"""Geometries in well-known text, in GeoJSON's form."""

import json
import re
from dataclasses import replace
from typing import Any

from ...errors import InputError, about, in_row
from .features import Features
from .text import BLANKS
from .wkb import KINDS

NAMES = {kind.upper(): kind for kind in KINDS}
OTHERS = (
    r"CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|MULTICURVE|MULTISURFACE|TIN|TRIANGLE"
    r"|POLYHEDRALSURFACE"
)
START = re.compile(
    rf"\s*(?:SRID=(\d+);\s*)?({'|'.join(NAMES)}|{OTHERS})\s*(ZM|Z|M)?\s*"
    r"(?=[(\s]+[-+.\de]+\s+[-+.\d]|\(\s*[a-z\s]+\(|EMPTY\b)",
    re.IGNORECASE,
)
DEPTHS = {"Point": 0, "LineString": 1, "Polygon": 2}


def is_wkt(cell: Any) -> bool:
    """Return whether a cell starts as a geometry does."""
    return isinstance(cell, str) and bool(START.match(cell))


def from_wkt(text: str) -> dict[str, Any] | None:
    """Return a geometry without its measures, or None if it is empty. Raise ValueError if bad."""
    if not (start := START.match(text)) or start[2].upper() not in NAMES:
        raise ValueError("it is not a point, line or polygon")
    kind, body = NAMES[start[2].upper()], text[start.end() :].strip()
    if body.upper() == "EMPTY":
        return None
    if not body.endswith(")"):
        raise ValueError("its brackets are not closed")
    if kind == "GeometryCollection":
        parts = map(from_wkt, re.split(r",\s*(?=[A-Za-z])", body[1:-1]))
        return {"type": kind, "geometries": [part for part in parts if part]}
    if kind == "MultiPoint":  # its points may each have brackets, or not
        body = f"({re.sub('[()]', ' ', body)})"
    axes = 2 if (start[3] or "").upper() == "M" else 3
    listed = re.sub(r"[^(),\s][^(),]*", lambda found: _vertex(found[0], axes), body)
    nested = json.loads(listed.replace("(", "[").replace(")", "]"))
    if kind == "Point":
        (nested,) = nested
    if _depth(nested) != DEPTHS[kind.removeprefix("Multi")] + kind.startswith("Multi"):
        raise ValueError("its brackets do not fit its kind")
    return {"type": kind, "coordinates": nested}


def with_geometries(table: Features, has_points: bool) -> Features:
    """Return a table with the shapes of its column of WKT, if it has one and no x and y."""
    found = [n for n, (_, cells) in enumerate(table.columns) if is_wkt(_first_given(cells))]
    if not found:
        return table
    name, cells = table.columns[found[0]]
    if has_points:
        if all(not is_wkt(cell) or re.search(r"(?i)\bpoint", cell[:30]) for cell in cells):
            return table
        fact = f"coordinates place its rows, and not the shapes in '{name}'. Delete either."
        return replace(table, notes=(*table.notes, about(table.label, fact)))
    if len(found) > 1:
        raise InputError.about(
            table.label,
            f"both '{name}' and '{table.columns[found[1]][0]}' hold geometries. Delete one.",
        )
    codes = {start[1] for cell in cells if (start := START.match(cell))} - {None, "0"}
    if len(codes) > 1:
        raise InputError.about(table.label, "its geometries differ in SRID. Save them in one CRS.")
    pairs = zip(cells, table.rows, strict=True)
    return replace(
        table,
        columns=[column for n, column in enumerate(table.columns) if n != found[0]],
        geometries=[_geometry(cell, in_row(table.label, row)) for cell, row in pairs],
        crs=f"EPSG:{codes.pop()}" if codes else None,
    )


def _first_given(cells: list[str]) -> str:
    return next((cell for cell in cells if cell.strip().lower() not in BLANKS), "")


def _geometry(cell: str, source: str) -> dict[str, Any] | None:
    try:
        return None if cell.strip().lower() in BLANKS else from_wkt(cell)
    except (ValueError, IndexError, RecursionError):
        raise InputError.about(
            source,
            f"{cell[:40]!r} is not a whole point, line or polygon in WKT. "
            "Write it as in LINESTRING (0 0, 10 5), and convert curves to lines.",
        ) from None


def _vertex(text: str, axes: int) -> str:
    numbers = [float(word) for word in text.split()]
    if not 2 <= len(numbers) <= 4:
        raise ValueError("a vertex has two to four numbers")
    return json.dumps(numbers[:axes], allow_nan=False)


def _depth(nested: Any) -> int:
    return 1 + _depth(nested[0]) if isinstance(nested[0], list) else 0
