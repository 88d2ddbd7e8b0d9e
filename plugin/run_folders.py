"""The numbered folders into which the dock's runs write."""

import json
import re
from pathlib import Path
from typing import Any


def next_run_folder(parent: Path) -> Path:
    """Return a folder whose number is above that of every earlier run."""
    return _numbered(parent, _last_number(parent) + 1)


def last_run_folder(parent: Path) -> Path | None:
    """Return the folder with the highest number, if it holds a job."""
    folder = _numbered(parent, _last_number(parent))
    return folder if (folder / "job.toml").is_file() else None


def report_of(folder: Path) -> dict[str, Any] | None:
    """Return a run's report, or None if it has none that can be read."""
    try:
        return dict(json.loads((folder / "report.json").read_bytes()))
    except (OSError, TypeError, ValueError):  # opening the results says what is wrong with it
        return None


def _last_number(parent: Path) -> int:
    found = (re.fullmatch(r"run_([0-9]+)", path.name) for path in parent.glob("run_*"))
    return max((int(match[1]) for match in found if match), default=0)


def _numbered(parent: Path, number: int) -> Path:
    return parent / f"run_{number:03d}"
