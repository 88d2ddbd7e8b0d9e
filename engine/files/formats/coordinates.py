"""What the columns of coordinates may be called, the likeliest first."""

from itertools import product

LETTERS = {"x": "xe", "y": "yn", "z": "z"}
WORDS = {
    "x": ("easting", "east", "eastings", "rechtswert", "ostwert", "rechts", "ost", "este", "est"),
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
QUALIFIERS = (
    *("coord", "coords", "coordinate", "koord", "koordinate", "location", "loc", "pos"),
    *("position", "point", "utm", "gps", "map", "proj", "lv95", "lv03", "gk", "rd", "l93"),
    *("bng", "mga", "wgs84"),
)
LENGTHS = ("m", "km", "ft", "metres", "meters", "feet")
ANGLES = ("dd", "deg", "degrees", "dec", "decimal", "wgs84", "gps")


def _names(axis: str) -> tuple[str, ...]:
    """Return an axis's names. The last is a lone letter, which is the least telling."""
    words, letters = WORDS[axis], LETTERS[axis]
    names = [*FIRST[axis], *words]
    names += [f"{word}_{unit}" for word, unit in product((axis, *words[:2]), LENGTHS)]
    placed = (*letters, *words[:2]) if axis != "z" else ("z",)
    for one, other in (*product(placed, QUALIFIERS), *product(DEGREES[axis][:3], ANGLES)):
        names += [f"{one}_{other}", f"{other}_{one}", one + other, other + one]
    names = [name for name in names if name not in ("loce", "pose", "mape", "pointe", "mgae")]
    return tuple(dict.fromkeys([*names, *letters[1:]]))


AXES = {axis: _names(axis) for axis in "xyz"}
