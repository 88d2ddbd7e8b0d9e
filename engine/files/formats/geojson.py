"""GeoJSON files."""

import json
from collections.abc import Iterable
from typing import Any

from ...errors import InputError
from .features import Features
from .rasters import parse_crs

WGS84 = "EPSG:4326"


def read_geojson(text: str, label: str) -> Features:
    """Return the features of a collection, or a lone feature or geometry."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError.about(
            label, f"it is not valid JSON ({error}). Correct the file."
        ) from None
    try:
        lone = document if document["type"] == "Feature" else {"geometry": document}
        features = document["features"] if document["type"] == "FeatureCollection" else [lone]
        properties = [dict(feature.get("properties") or {}) for feature in features]
        geometries = [feature["geometry"] for feature in features]
        crs = _crs(document.get("crs"))
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError.about(
            label, "it is JSON, but not GeoJSON features. Save it again as GeoJSON."
        ) from None
    names = dict.fromkeys(name for row in properties for name in row)
    return Features(
        label=label,
        rows=[f"feature {number}" for number in range(1, len(features) + 1)],
        columns=[(name, [row.get(name) for row in properties]) for name in names],
        geometries=geometries,
        crs=parse_crs(crs, label) or WGS84,
        crs_is_assumed=not crs,
    )


def as_geojson(features: Iterable[tuple[Any, dict[str, Any]]], crs: str | None) -> str:
    """Return the text of a collection of (geometry, properties), one feature to a line."""
    lines = (
        json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})
        for geometry, properties in features
    )
    named = json.dumps({"type": "name", "properties": {"name": crs}})
    head = '{"type": "FeatureCollection", ' + (f'"crs": {named}, ' if crs else "")
    return head + '"features": [\n' + ",\n".join(lines) + "\n]}\n"


def _crs(member: Any) -> str | None:
    if member is None or isinstance(member, str):
        return member
    properties = member["properties"]
    name = f"EPSG:{properties['code']}" if "code" in properties else str(properties["name"])
    return WGS84 if name.upper().endswith("CRS84") else name
