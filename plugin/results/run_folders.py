"""The numbered folders into which the dock's runs write."""

import json
import re
from pathlib import Path
from typing import Any


def next_run_folder(parent: Path, word: str = "run") -> Path:
    """Return a folder whose number is above that of every earlier one with the same word."""
    return parent / f"{word}_{max(_by_number(parent, word), default=0) + 1:03d}"


def run_folders(parent: Path) -> list[Path]:
    """Return the numbered folders, the newest first."""
    return [folder for _, folder in sorted(_by_number(parent).items(), reverse=True)]


def report_of(folder: Path) -> dict[str, Any] | None:
    """Return a run's report, or None if it has none that can be read."""
    try:
        return dict(json.loads((folder / "report.json").read_bytes()))
    except (OSError, TypeError, ValueError):  # opening the results says what is wrong with it
        return None


def _by_number(parent: Path, word: str = "run") -> dict[int, Path]:
    found = (re.fullmatch(rf"{word}_([0-9]+)", path.name) for path in parent.glob(f"{word}_*"))
    return {int(match[1]): parent / match[0] for match in found if match}
