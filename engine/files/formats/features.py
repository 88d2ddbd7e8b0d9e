"""Points or shapes with attributes, whether from a table, a GeoJSON file or a QGIS layer."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import InputError, Located, Place, in_row, listing
from .coordinates import AXES as AXES
from .grouping import ungrouped
from .text import doubtful_mark, parse_number, positions

COLUMN_NUMBER = re.compile(r"(col(?:umn)?[ _]?)?([1-9]\d*)", re.IGNORECASE)
MAYBE_NEGATIVE = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")  # as accountants write it
FULL_NAME = "report_name"  # the column in which a run's inputs keep their rows' full names
PLACED = re.compile(
    r".*?, (?:(?:unsaved )?feature|row|block|band|datum) \d+[^(]*(?:\((.*)\))?", re.S
)


@dataclass(frozen=True)
class Features:
    """Rows of attributes. A table has no geometries: its columns hold coordinates."""

    label: str
    rows: list[str]  # what messages call each one, such as "row 14"
    columns: list[tuple[str, list[Any]]]
    geometries: list[Any] | None = None  # as in GeoJSON
    crs: str | None = None
    crs_is_assumed: bool = False
    notes: tuple[str, ...] = ()  # warnings from reading it
    by_number: bool = False  # whether "3" means the third column

    @property
    def titles(self) -> list[str]:
        """Each row with any name that it has, such as "row 14 (Well B)"."""
        names = self.find("name") or [None] * len(self.rows)
        pairs = zip(self.rows, names, strict=True)
        return [Located(f"{row} ({name})", Place(row=row)) if name else row for row, name in pairs]

    @property
    def full_names(self) -> list[str]:
        """What messages and the report call each row, such as "wells.csv, row 14 (Well B)"."""
        kept = self.find(FULL_NAME) or [None] * len(self.rows)
        pairs = zip(kept, (in_row(self.label, title) for title in self.titles), strict=True)
        return [Located(str(name), own.place) if name else own for name, own in pairs]

    def find(self, *names: str) -> list[Any] | None:
        """Return the values of the first of these columns that there is.

        "column 3" is the third, unless one has that name.
        """
        titles = [own for own, _ in self.columns]
        for name in names:
            found = positions(name, titles) or self._numbered(name)
            if len(found) > 1:
                raise InputError.about(self.label, f"two columns are named '{name}'. Rename one.")
            if found:
                return self.columns[found[0]][1]
        return None

    def _numbered(self, name: str) -> list[int]:
        found = COLUMN_NUMBER.fullmatch(name.strip())
        if not found or not (found[1] or self.by_number) or self.geometries is not None:
            return []
        return [int(found[2]) - 1] if int(found[2]) <= len(self.columns) else []

    def _cells(self) -> Iterator[Any]:
        return (cell for _, cells in self.columns for cell in cells)

    def numbers(self, *names: str) -> Floats:
        """Return the first of these columns as numbers. Blanks, or no such column, give NaN."""
        values = ungrouped(self.find(*names) or [None] * len(self.rows), self._cells())
        parsed = [parse_number(value) for value in values]
        if None in parsed:
            row = parsed.index(None)
            advice = "Correct it, with no unit and no thousands separator."
            if signed := MAYBE_NEGATIVE.fullmatch(str(values[row])):
                size = signed[1] or signed[2]
                advice = f"It may mean -{size} or {size}: write one of those."
            raise InputError.about(
                in_row(self.label, self.rows[row]),
                f"{names[0]} is {str(values[row])[:40]!r}, which is not a number. {advice}",
            )
        if (doubtful := doubtful_mark(values, self._cells())) is not None:
            whole, part = re.split("[.,]", word := values[doubtful].strip())
            raise InputError.about(
                in_row(self.label, self.rows[doubtful]),
                f"{names[0]} is {word!r}, which may be "
                f"{whole}{part} or {whole}.{part}. Write the column with decimal points, and no "
                "thousands separator.",
            )
        return np.array(parsed, np.float64)

    def code_lists(self, name: str) -> list[list[float] | None]:
        """Return a column of lists such as "1,3", with None for a blank."""
        lists: list[list[float] | None] = []
        for row, value in zip(self.rows, self.find(name) or [None] * len(self.rows), strict=True):
            words = re.findall(r"[^\s,;|\[\]]+", "" if value is None else str(value))
            codes = [code for code in map(parse_number, words) if code is not None]
            if len(codes) < len(words):
                raise InputError.about(
                    in_row(self.label, row), f'{name} is {value!r}. List codes as in "1,3".'
                )
            lists.append([code for code in codes if not np.isnan(code)] or None)
        return lists

    def require(self, key: str, *names: str) -> None:
        """Refuse features that have none of these columns, and name the key that picks another."""
        if self.rows and self.find(*names) is None:
            have = listing(name for name, _ in self.columns) or "none"
            wanted = " or ".join(f"'{name}'" for name in dict.fromkeys(names[:3]))
            raise InputError.about(
                self.label,
                f"it has no column {wanted} (it has {have}). Add one, or pick "
                f'another with {{ path = "…", {key} = "…" }}.',
            )


def name_columns(full_name: str) -> dict[str, str]:
    """Return the columns from which a row gets its full name again, and a layer its own name."""
    name = full_name
    while found := PLACED.fullmatch(name):
        name = found[1] or ""
    return {"name": name, FULL_NAME: full_name}
