"""What the columns of coordinates may be called, the likeliest first."""

from collections.abc import Sequence
from itertools import product

from ...errors import about
from .text import plain_name

LETTERS = {"x": "xe", "y": "yn", "z": "z"}
WORDS = {
    "x": ("easting", "east", "eastings", "rechtswert", "ostwert", "rechts", "ost", "este"),
    "y": (
        *("northing", "north", "northings", "hochwert", "nordwert"),
        *("hoch", "nord", "norte"),
    ),
    "z": ("elevation", "elev"),
}
DEGREES = {
    "x": ("longitude", "lon", "long", "lng", "longitud"),
    "y": ("latitude", "lat", "latitud"),
    "z": (),
}
FIRST = {
    "x": ("x", "easting", "east", *DEGREES["x"], "x_coord", "xcoord", "utm_x", "utmx"),
    "y": ("y", "northing", "north", *DEGREES["y"], "y_coord", "ycoord", "utm_y", "utmy"),
    "z": ("z", "z_coord", "zcoord", "utm_z", "utmz", "elevation"),
}
SYSTEMS = (
    "coord",
    "koord",
    "utm",
    "lv95",
    "lv03",
    "gk",
    "bng",
    "mga",
)  # which also go with E and N
QUALIFIERS = (
    *SYSTEMS,
    *("coords", "coordinate", "koordinate", "location", "loc", "pos", "position", "point"),
    *("gps", "map", "proj", "l93", "wgs84", "collar", "well"),
)
LENGTHS = ("m", "km", "ft", "metres", "meters", "feet")
ANGLES = ("dd", "deg", "degrees", "dec", "decimal", "wgs84", "gps")


def _names(axis: str) -> tuple[str, ...]:
    """Return an axis's names. The last is a lone letter, which is the least telling."""
    words, letters = WORDS[axis], LETTERS[axis]
    names = [*FIRST[axis], *words]
    names += [f"{word}_{unit}" for word, unit in product((axis, *words[:2]), LENGTHS)]
    pairs = [*product((axis, *words[:2]), QUALIFIERS), *product(letters[1:], SYSTEMS)]
    for one, other in (*pairs, *product(DEGREES[axis][:3], ANGLES)):
        if one not in WORDS["z"] and (axis != "z" or other not in ("collar", "well")):
            names += [f"{one}_{other}", f"{other}_{one}", one + other, other + one]
    return tuple(dict.fromkeys([*names, *letters[1:]]))


AXES = {axis: _names(axis) for axis in "xyz"}


def choice_notes(label: str, names: Sequence[str]) -> list[str]:
    """Return a warning that says which is taken, if a table has several pairs and no plain x."""
    plain = {plain_name(name): name.strip() for name in names}
    x, y = ([plain[name] for name in AXES[axis] if name in plain] for axis in "xy")
    if min(len(x), len(y)) < 2 or "x" in plain:
        return []
    advice = f'To use those, give the source x = "{x[1]}", y = "{y[1]}".'
    return [about(label, f"{x[0]} and {y[0]} place its rows, and not {x[1]} and {y[1]}. {advice}")]
