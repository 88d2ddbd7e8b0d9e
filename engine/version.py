"""Which Terraloom this is."""

import configparser
from functools import cache
from pathlib import Path


@cache
def version() -> str:
    """Return the release's number. A plugin folder has no package metadata to ask."""
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(Path(__file__).parents[1] / "metadata.txt", encoding="utf-8")
    return metadata.get("general", "version", fallback="unknown")
