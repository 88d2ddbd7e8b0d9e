"""Writing the description of a job as a job file."""

import os
from pathlib import Path
from typing import Any

import tomli_w

from .atomic import write_text
from .job_description import FORMAT, Description
from .reading.sources import Source


def write_job(description: Description, path: Path) -> None:
    """Write a job file, with paths relative to it and no key that is None or an empty list.

    Each ``Source`` must be a file, with only such options as a job file has. To write tables that
    name files by their paths, pass them through ``describe`` first.
    """
    tables: Description = {"format": FORMAT}
    for name, entry in description.items():
        if isinstance(entry, list):
            entry = [_table(table, path.parent) for table in entry]
        tables[name] = _table(entry, path.parent) if isinstance(entry, dict) else entry
    write_text(path, as_toml(tables))


def as_toml(tables: dict[str, Any]) -> str:
    """Return tables of plain values as TOML, without the keys whose value is None."""
    top = {key: value for key, value in tables.items() if not isinstance(value, dict | list)}
    parts = [_lines(top)]
    for name, entry in tables.items():
        if isinstance(entry, dict):
            parts.append(f"[{name}]\n{_lines(entry)}")
        elif isinstance(entry, list):
            parts += [f"[[{name}]]\n{_lines(table)}" for table in entry]
    return "\n".join(parts)


def _table(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Return a table as people would write it, with no brackets around a lone source."""
    written = {}
    for key, entry in table.items():
        if isinstance(entry, list):
            lone = len(entry) == 1 and isinstance(entry[0], Source)
            entry = entry[0] if lone and key != "scale" else entry or None  # [scale] is x alone
        written[key] = _with_paths(entry, folder)
    return written


def _with_paths(entry: Any, folder: Path) -> Any:
    """Return an entry with each source as its path, or as a table of its path and options."""
    if isinstance(entry, list):
        return [_with_paths(part, folder) for part in entry]
    if isinstance(entry, dict):
        return {key: _with_paths(part, folder) for key, part in entry.items()}
    if not isinstance(entry, Source):
        return entry
    if not isinstance(entry.content, Path):
        raise TypeError(f"{entry.label} is not a file, so a job file cannot name it")
    path = _relative(entry.content, folder)
    options = {key: value for key, value in entry.options.items() if value is not None}
    return {"path": path, **_with_paths(options, folder)} if options else path


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # it is on another drive
        return path.as_posix()


def _lines(table: dict[str, Any]) -> str:
    return "".join(
        f"{key} = {_inline(value)}\n" for key, value in table.items() if value is not None
    )


def _inline(value: Any) -> str:
    """Keep lists and tables on one line, as people write them; tomli-w would spread them out."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, dict):
        return f"{{ {_lines(value).strip().replace(chr(10), ', ')} }}"
    return tomli_w.dumps({"key": value}).removeprefix("key = ").strip()
