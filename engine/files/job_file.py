"""The job file: from its text to a description (``job_description``), and on to a ``Job``."""

import json
import os
import re
import sys
from pathlib import Path
from typing import Any

from ..errors import InputError, Located
from ..job.job import Job
from .formats.text import read_text
from .job_description import Description, describe
from .job_loader import load_description

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib


def load_job(path: str | Path) -> Job:
    """Return the job that a TOML file describes, with its data read and checked."""
    return read_job(Path(path))[1]


def read_job(path: Path) -> tuple[Description, Job]:
    """Return a job file's description, which tells where the data came from, and its job."""
    tables = _parsed(path)
    try:
        description = describe(tables, path.parent)
        return description, load_description(description)
    except InputError as error:
        if error.place.table is None or error.place.source is not None:
            raise  # it names a file already
        rest = str(error).removeprefix("job") if error.place.table == "job" else f", {error}"
        raise InputError(Located(path.name + rest, error.place)) from None


def build_job(tables: dict[str, Any], folder: Path) -> Job:
    """Return the job that some tables describe, with paths relative to a folder."""
    return load_description(describe(tables, folder))


def _parsed(path: Path) -> dict[str, Any]:
    text = read_text(path, path.name)
    try:
        tables = tomllib.loads(text)
        _check_integers(tables)
    except (ValueError, RecursionError) as error:
        raise InputError.about(
            path.name,
            f"it is not valid TOML. {error}. Put text in quotation marks, and write "
            "paths with forward slashes and decimals with a point.",
        ) from None
    _check_backslashes(tables, path)
    return tables


def _check_backslashes(entry: Any, job_file: Path) -> None:
    """Refuse a Windows path in which TOML took a backslash and a letter for a tab or the like."""
    if isinstance(entry, dict | list):
        for part in entry.values() if isinstance(entry, dict) else entry:
            _check_backslashes(part, job_file)
    elif (
        isinstance(entry, str)
        and re.search(r"(?s)[\b\t\n\f\r].*\.\w+$", entry)
        and not os.path.lexists(job_file.parent / entry)
    ):
        raise InputError.about(
            job_file.name,
            f"the path {json.dumps(entry, ensure_ascii=False)} has a backslash "
            "between double quotation marks, where it starts an escape. Write forward slashes, or "
            "use single quotation marks.",
        )


def _check_integers(entry: Any) -> None:
    """Refuse whole numbers that no float can hold, which Python's TOML reader takes."""
    if isinstance(entry, dict | list):
        for part in entry.values() if isinstance(entry, dict) else entry:
            _check_integers(part)
    elif isinstance(entry, int) and abs(entry) > sys.float_info.max:
        raise ValueError("A whole number has too many digits")
