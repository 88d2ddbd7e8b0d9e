"""The columns of probabilities in a source, and which category each belongs to by default."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Floats
from ...errors import InputError, listing
from ...job.codes import as_codes, code_named
from ...job.soft import is_enough
from ..formats.features import AXES, Features
from ..formats.text import parse_number, plain_name, positions
from .column_names import is_end, own_name

if TYPE_CHECKING:  # the dock loads this module without rasterio
    from ..formats.rasters import Raster

NUMBERED = re.compile(r"(\D*?)(-?)(\d+(?:\.\d+)?)(\D*)")
PROBABILITY = re.compile(r"(p|pr|prob\w*|pct|percent\w*)([\W\d_]|$)", re.IGNORECASE)
PLACING = ("x", "y", "z", "top", "bottom")
COUNTING = ("b", "band", "col", "column", "field", "layer", "v", "var", "variable")
LABELS = ("id", "fid", "no", "nr", "number", "index", "name", "label", "well", "borehole", "site")


def default_columns(names: Sequence[str], codes: Floats) -> dict[int, int] | None:
    """Return the position of each category's column by its code, or None if that is not clear.

    Names that carry the codes decide. Otherwise the lowest code comes first, and a lone column
    is the higher of two.
    """
    known = as_codes(codes)
    families = _families(names, known)
    named = [found for found in families if sorted(code for code, _ in found) == known]
    if len(named) == 1:
        return dict(named[0])
    likely = [n for n, name in enumerate(names) if PROBABILITY.match(name.strip())]
    chosen = likely if len(likely) == len(known) else list(range(len(names)))
    if not is_enough(len(chosen), codes):
        return None
    if len(names) == 1 and families and families[0][0][0] in known:
        return dict(families[0])
    return dict(zip(known[-len(chosen) :], chosen, strict=True))


def code_in(name: str, codes: Sequence[Any]) -> Any:
    """Return the one number in a name such as ``p_3``, unless it only counts columns."""
    match = NUMBERED.fullmatch(name.strip())
    if match is None or plain_name(match[1]).strip("_") in COUNTING:
        return None
    signed = float(match[2] + match[3])
    if not signed.is_integer():
        return code_named(signed, sorted(codes)) or code_named(abs(signed), sorted(codes))
    signed = int(signed)
    return signed if signed in codes else abs(signed)


def candidate_fields(features: Features, options: Mapping[str, Any], wanted: int) -> list[str]:
    """Return the columns that may hold probabilities: not places, labels, text or spare blanks."""
    picks = {key: options.get(key, key) for key in PLACING}
    picks |= {key: f"column {picks[key]}" for key in "xy" if type(picks[key]) is int}
    placing = {plain_name(own_name(features, pick) or pick) for pick in picks.values()}
    placing = placing.union(*AXES.values())
    columns = [
        (name, [parse_number(_without_sign(cell)) for cell in cells])
        for name, cells in features.columns
        if plain_name(name) not in placing
        and not _is_label(name)
        and not is_end(name, "top")
        and not is_end(name, "bottom")
    ]
    numeric = [(name, cells) for name, cells in columns if not _is_text(cells)]
    filled = [name for name, cells in numeric if any(cell == cell for cell in cells)]
    return filled if filled and len(numeric) > wanted else [name for name, _ in numeric]


def shares(features: Features, name: Any) -> Floats:
    """Return a column as numbers, with 0.7 for a spreadsheet's 70%."""
    if not isinstance(name, str) or (cells := features.find(name)) is None:
        raise InputError.about(
            features.label,
            f"it has no column {name!r} (it has "
            f"{listing(own for own, _ in features.columns) or 'none'}). Name one of those.",
        )
    plain = [_without_sign(cell) for cell in cells]
    columns = [(own, plain if other is cells else other) for own, other in features.columns]
    signed = [before is not after for before, after in zip(cells, plain, strict=True)]
    return replace(features, columns=columns).numbers(name) / np.where(signed, 100, 1)


def band_number(raster: "Raster", entry: Any) -> int:
    """Return the number of the band that a number or a name stands for."""
    if type(entry) is int:
        return entry
    if len(found := positions(str(entry), raster.names)) != 1:
        raise InputError.about(
            raster.label,
            f"it has {'more than one' if found else 'no'} band named '{entry}' "
            f"(it has {listing(filter(None, raster.names)) or 'no names'}). Give its number.",
        )
    return found[0] + 1


def _without_sign(cell: Any) -> Any:
    return cell.rstrip()[:-1] if isinstance(cell, str) and cell.rstrip().endswith("%") else cell


def _is_text(numbers: list[float | None]) -> bool:
    return 2 * numbers.count(None) > sum(number == number for number in numbers)


def _is_label(name: str) -> bool:
    return plain_name(name).rpartition("_")[2] in ("", *LABELS)


def _families(names: Sequence[str], codes: Sequence[int]) -> list[list[tuple[int, int]]]:
    """Return the code and position of numbered names, in groups that differ in that alone."""
    families: dict[str, list[tuple[int, int]]] = {}
    for position, name in enumerate(names):
        if (code := code_in(name, codes)) is not None:
            stem = re.sub(r"[\W\d_]+", "", name.casefold())
            families.setdefault(stem, []).append((code, position))
    return list(families.values())
