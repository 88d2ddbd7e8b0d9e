"""A coordinate system in the words of the CF conventions (appendix F)."""

import re
from typing import Any

from rasterio.crs import CRS

_ORIGIN = {"latitude_of_projection_origin": "lat_0"}
_CENTRE = _ORIGIN | {"longitude_of_projection_origin": "lon_0"}
_MERIDIAN = {"longitude_of_central_meridian": "lon_0"}
_SCALE = {"scale_factor_at_projection_origin": "k_0"}

# By PROJ's name: CF's, and PROJ's parameter for each of its attributes.
PROJECTIONS = {
    "aea": ("albers_conical_equal_area", _ORIGIN | _MERIDIAN),
    "aeqd": ("azimuthal_equidistant", _CENTRE),
    "cea": ("lambert_cylindrical_equal_area", _MERIDIAN | _SCALE),
    "laea": ("lambert_azimuthal_equal_area", _CENTRE),
    "lcc": ("lambert_conformal_conic", _ORIGIN | _MERIDIAN),
    "merc": ("mercator", {"longitude_of_projection_origin": "lon_0"} | _SCALE),
    "omerc": ("oblique_mercator", _CENTRE | _SCALE | {"azimuth_of_central_line": "alpha"}),
    "ortho": ("orthographic", _CENTRE),
    "polar": (
        "polar_stereographic",
        _ORIGIN | _SCALE | {"straight_vertical_longitude_from_pole": "lon_0"},
    ),
    "sinu": ("sinusoidal", {"longitude_of_projection_origin": "lon_0"}),
    "stere": ("stereographic", _CENTRE | _SCALE),
    "tmerc": (
        "transverse_mercator",
        _ORIGIN | _MERIDIAN | {"scale_factor_at_central_meridian": "k_0"},
    ),
}


def grid_mapping(crs: CRS) -> dict[str, Any]:
    """Return the attributes of a grid mapping. One that CF cannot express has its WKT alone."""
    wkt, given = crs.to_wkt(), _parameters(crs)
    if crs.is_geographic:
        mapping: dict[str, Any] = {"grid_mapping_name": "latitude_longitude"}
    else:
        mapping = _projection(given, crs)
    if mapping and "a" in given and given["a"] == given.get("b"):
        mapping["earth_radius"] = given["a"]
    elif mapping and (found := re.search(r'SPHEROID\["[^"]*",([^,]+),([^,\]]+)', wkt)):
        radius, flattening = map(float, found.groups())
        ellipsoid = {"semi_major_axis": radius, "inverse_flattening": flattening}
        mapping |= ellipsoid if flattening else {"earth_radius": radius}
    return mapping | {"crs_wkt": wkt, "spatial_ref": wkt}


def _parameters(crs: CRS) -> dict[str, Any]:
    """Return PROJ's parameters, with special cases in the terms of the general projection."""
    given = dict(crs.to_dict())
    given.setdefault("k_0", given.get("k", 1.0))
    name = given.get("proj")
    if name == "utm":
        origin = {"lon_0": 6 * given["zone"] - 183, "x_0": 5e5, "y_0": 1e7 * ("south" in given)}
        return given | origin | {"proj": "tmerc", "k_0": 0.9996}
    if name == "somerc":
        return given | {"proj": "omerc", "alpha": 90.0}
    if name == "omerc":
        return given | {"lon_0": given.get("lonc", 0.0)}
    if name == "stere" and abs(given.get("lat_0", 0)) == 90:
        return given | {"proj": "polar"}
    return given


def _projection(given: dict[str, Any], crs: CRS) -> dict[str, Any]:
    is_scaled_cone = given.get("proj") == "lcc" and given["k_0"] != 1
    is_skewed = "no_uoff" in given or given.get("gamma") not in (None, given.get("alpha"))
    is_displaced = given.keys() & {"pm", "axis"}
    if given.get("proj") not in PROJECTIONS or is_scaled_cone or is_skewed or is_displaced:
        return {}
    name, attributes = PROJECTIONS[given["proj"]]
    mapping: dict[str, Any] = {key: given.get(own, 0.0) for key, own in attributes.items()}
    parallels = [given[key] for key in ("lat_ts", "lat_1", "lat_2") if key in given]
    if parallels:
        mapping.pop("scale_factor_at_projection_origin", None)
        mapping["standard_parallel"] = parallels
    metres = crs.linear_units_factor[1]
    mapping["false_easting"] = given.get("x_0", 0.0) / metres
    mapping["false_northing"] = given.get("y_0", 0.0) / metres
    return {"grid_mapping_name": name} | mapping
