"""Holding pip to the packages that are present, so that it replaces none."""

import re
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

from .needs import LIMITS

NAME, VERSION = r"[A-Za-z0-9]([\w.-]*[A-Za-z0-9])?", r"[\w.!+-]+"
# Debian builds some packages, such as mpmath, without their version. Pip would find them too old.
UNKNOWN, RECENT = "0.0.0", "9999"


def write_pins(folder: Path, present: Mapping[str, str]) -> Path:
    """Return a new constraints file in a folder, which must come first on pip's Python path."""
    folder.mkdir()
    pins = dict(LIMITS)
    for name, version in present.items():
        if version == UNKNOWN:
            version = RECENT
            (record := folder / f"{name.replace('-', '_')}-{version}.dist-info").mkdir()
            text = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
            (record / "METADATA").write_text(text, "utf-8")
        plain = re.fullmatch(r"[0-9]+(\.[0-9]+)*", version)
        pins[name] = ("==" if plain else "===") + version  # the latter takes any form
    path = folder / "constraints.txt"
    path.write_text("".join(f"{name}{pin}\n" for name, pin in pins.items()), "utf-8")
    return path


def present_versions() -> dict[str, str]:
    """Return the version of each package that this Python has."""
    versions: dict[str, str] = {}
    for found in metadata.distributions():  # in the order of the path, where the first one wins
        fields = found.metadata
        name, version = (
            fields[key] if key in (fields or ()) else "" for key in ("Name", "Version")
        )
        if re.fullmatch(NAME, name) and re.fullmatch(VERSION, version):
            versions.setdefault(re.sub(r"[-_.]+", "-", name).lower(), version)
    return versions
