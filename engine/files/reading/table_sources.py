"""Opening a source that is a table, in a text file or a spreadsheet."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..formats.features import Features
from ..formats.tables import read_table

SHEET_SUFFIXES = (".xlsx", ".xls", ".ods")


def table_of(
    lines: list[str], label: str, options: Mapping[str, Any], header: Sequence[str]
) -> Features:
    """Return the table in some lines of text."""
    return read_table(lines, label, options.get("x"), header)


def sheet_of(path: Path, label: str, options: Mapping[str, Any], header: Sequence[str]) -> Features:
    """Refuse a spreadsheet."""
    raise InputError.about(
        label,
        "job files cannot use this format. Save it as a GeoPackage, GeoJSON or "
        "CSV, or choose the layer in the QGIS dock.",
    )
