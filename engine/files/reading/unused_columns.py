"""Warnings for columns that look meaningful, and that no part of a job has read."""

import difflib
import re
from collections.abc import Hashable, Iterable
from typing import Any

from ...errors import about, listing
from ..formats.features import AXES, Features
from ..formats.text import plain_name
from .column_names import BOUNDS, is_bound, is_vertical, own_name, words_of
from .heights import filled_columns
from .sources import Source

MEANINGFUL = re.compile(
    r"lower|upper|min(imum)?|max(imum)?|bounds?|limits?|allowed|target|tol(erance)?|value|active"
    r"|sd|std|stdev|stddev|sigma|err(or)?|uncertainty|variance|weights?|wt|prob(ability)?"
)
KEYS = ("lower", "upper", "allowed", "target", "tolerance", "bottom")  # whose misspellings count


class ColumnLedger:
    """Notes the columns that each file's roles have read, since one file may serve several."""

    def __init__(self) -> None:
        self._used: set[tuple[Hashable, str | None]] = set()
        self._suspects: dict[tuple[Hashable, str], str] = {}  # with their sources' labels

    def use(self, source: Source, features: Features, names: Iterable[Any]) -> None:
        """Note that some columns are read."""
        self._used |= {(_file(source), own_name(features, name)) for name in names}

    def suspect(
        self, source: Source, features: Features, key: str, variable: str, in_depth: bool
    ) -> None:
        """Note the columns that a user may expect to count under a job's key."""
        self.use(source, features, source.options.values())
        columns = dict(features.columns)
        for name in filled_columns(features):
            if is_vertical(name) or plain_name(name) in AXES["z"]:
                varies = len(set(map(str, columns[name]))) > 1
                counts = in_depth or (varies and key != "mask" and plain_name(name) != "elevation")
            else:
                counts = key not in ("mask", "soft") and _is_meaningful(name, variable)
            if counts:
                self._suspects.setdefault((_file(source), name), source.label)

    def warnings(self) -> list[str]:
        """Return a warning for each source that has such columns left."""
        unused: dict[str, list[str]] = {}
        for (file, name), label in self._suspects.items():
            if (file, name) not in self._used:
                unused.setdefault(label, []).append(name)
        return [
            about(
                label,
                f"the column{'s' * (len(names) > 1)} {listing(names)} "
                f"{'are' if len(names) > 1 else 'is'} not used. If that is wrong, check the "
                "source's key and options; elevations count on a 3D grid only.",
            )
            for label, names in unused.items()
        ]


def _file(source: Source) -> Hashable:
    content = source.content
    return source.label if isinstance(content, Features) else content, source.options.get("layer")


def _is_meaningful(name: str, variable: str) -> bool:
    return (
        any(map(MEANINGFUL.fullmatch, words_of(name)))
        or any(is_bound(name, key, variable) for key in BOUNDS)
        or bool(difflib.get_close_matches(plain_name(name), KEYS, cutoff=0.85))
    )
