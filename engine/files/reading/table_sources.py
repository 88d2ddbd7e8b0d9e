"""Opening a source that is a table, in a text file or a spreadsheet."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import InputError, about, listing
from ..formats.features import Features
from ..formats.sheets import read_sheets
from ..formats.tables import has_header, read_table
from ..formats.text import decoded, positions, read_bytes, read_text

SHEET_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
PICK = 'with { path = "…", layer = "…" }'


def table_of(
    lines: list[str], label: str, options: Mapping[str, Any], header: Sequence[str]
) -> Features:
    """Return the table in some lines of text."""
    return read_table(lines, label, options, header)


def sheet_of(path: Path, label: str, options: Mapping[str, Any], header: Sequence[str]) -> Features:
    """Return the table in a workbook's sheet, which needs no name if no other has one."""
    head, wanted = read_bytes(path, label, 2000), options.get("layer")
    if not head.strip():
        raise InputError.about(label, "the file is empty. Check that it was saved whole.")
    if wanted is None and not head.startswith(b"PK") and "\0" not in decoded(head):
        # Some programs give text this suffix, so that Excel opens it.
        return table_of(read_text(path, label).split("\n"), label, options, header)
    sheets = read_sheets(path, label)
    names = list(sheets)
    chosen = names if wanted is None else [names[n] for n in positions(wanted, names)]
    if len(chosen) == 1:
        return read_table(sheets[chosen[0]], label, options, header, "\t")
    tables = {name: sheets[name] for name in chosen if has_header(sheets[name], options, header)}
    if len(tables) != 1:
        fact = f"{len(names)} sheets with content" if wanted is None else f"no sheet '{wanted}'"
        raise InputError.about(
            label, f"it has {fact} (it has {listing(names) or 'none'}). Pick one {PICK}."
        )
    ((name, lines),) = tables.items()
    table = read_table(lines, label, options, header, "\t")
    others = listing(other for other in names if other != name)
    note = about(label, f"the sheet '{name}' is read, and not {others}. Pick another {PICK}.")
    return replace(table, notes=(note, *table.notes))
