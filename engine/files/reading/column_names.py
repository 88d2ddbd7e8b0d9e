"""What a column's name says that it holds: an end of an interval, a depth or a bound."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

from ...errors import InputError, listing
from ..formats.features import Features
from ..formats.text import plain_name, positions

ENDS = {
    "top": r"z?top(z|elev|elevation)?|elevtop|roof|zmax|maxz|zupper|upperz|oberkante|toit",
    "bottom": r"z?(bottom|bot|bott|btm|base)(z|elev|elevation)?|elev(bot|base)|floor|zmin|minz"
    r"|zlower|lowerz|unterkante|basis",
}
HEIGHT_WORDS = ("z", "elev", "elevation", "alt", "altitude", "height", "level", "rl")
FILLING = ("m", "ft", "masl", "asl", "amsl", "msl", "of", "interval", "layer", "unit")
DEPTH = re.compile(r"\w*(depth|tiefe|teufe|profondeur)\w*|dept|md|tvd\w*|m?bg[ls]|[dmz]?(from|to)")
BOUNDS = {
    "lower": r"(lower|low|lo|lwr|min|minimum)(bound|bnd|limit|lim|value|val)?|lb|lbound|vmin",
    "upper": r"(upper|up|high|hi|upr|max|maximum)(bound|bnd|limit|lim|value|val)?|ub|ubound|vmax",
    "allowed": r"(allowed|permitted)(values|codes|categories|facies)?",
}


def words_of(name: str) -> list[str]:
    """Return the words of a name such as "TopElev (m)" or "top_elev"."""
    return re.findall(r"[^\W_]+", plain_name(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name)))


def is_end(name: str, key: str) -> bool:
    """Return whether a name is that of an interval's "top" or "bottom", as an elevation."""
    words = [word for word in words_of(name) if word not in FILLING]
    rest = [word for word in words if word not in HEIGHT_WORDS]
    return bool(re.fullmatch(ENDS[key], "z" * (rest != words) + "".join(rest)))


def is_depth(name: str) -> bool:
    """Return whether a name is that of a distance down a hole, such as "depth" or "from"."""
    words = [word for word in words_of(name) if word not in (*FILLING, *HEIGHT_WORDS)]
    if {"from", "to"} & set(words) and len(words) > 1:  # as in "distance to river"
        words = [word for word in words if word not in ("from", "to")]
    return words in (["von"], ["bis"]) or any(map(DEPTH.fullmatch, words))


def is_vertical(name: str) -> bool:
    """Return whether a name is that of an interval's end or of a depth."""
    return is_depth(name) or any(is_end(name, key) for key in ENDS)


def is_bound(name: str, key: str, variable: str) -> bool:
    """Return whether a name means "lower", "upper" or "allowed", as "head_min" does for head."""
    words = [word for word in words_of(name) if word not in ("value", *words_of(variable))]
    return any(re.fullmatch(BOUNDS[key], "".join(form)) for form in (words, words_of(name)))


def own_name(features: Features, *names: Any) -> str | None:
    """Return what the features call the first of these columns that they have."""
    own = [name for name, _ in features.columns]
    for name in names:
        if isinstance(name, str) and (found := positions(name, own)):
            return own[found[0]]
        if isinstance(name, str) and (cells := features.find(name)) is not None:  # by its number
            return next(title for title, column in features.columns if column is cells)
    return None


def column_for(
    features: Features,
    options: Mapping[str, Any],
    key: str,
    fits: Callable[[str], bool],
    taken: Collection[str] = (),
) -> Any:
    """Return a source's option for a key, or else the one column that fits the key, or None."""
    if options.get(key) is not None:
        return options[key]
    if name := own_name(features, key):
        return name
    used = {own_name(features, name) for name in (*options.values(), *taken)}
    found = [name for name, _ in features.columns if name not in used and fits(name)]
    if len(found) > 1:
        raise InputError.about(
            features.label,
            f"each of the columns {listing(found)} may be its {key}. Pick one with "
            f'{{ path = "…", {key} = "{found[0]}" }}.',
        )
    return found[0] if found else None
