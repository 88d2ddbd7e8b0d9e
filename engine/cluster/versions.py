"""What must be the same on every machine for realisations to be the same."""

import hashlib
import sys
from functools import cache
from pathlib import Path

import numpy as np
import scipy

from ..errors import InputError
from ..version import version

Versions = dict[str, str]
SIMULATING = ("cluster", "conditioning", "job", "methods", "physics", "search", "simulation")


@cache
def versions() -> Versions:
    """Return this process's versions. Two checkouts of one release differ by their source."""
    digest, engine = hashlib.sha256(), Path(__file__).parents[1]
    for part in SIMULATING:
        for path in sorted((engine / part).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return {
        "Terraloom": f"{version()} (source {digest.hexdigest()[:8]})",
        "Python": "{}.{}".format(*sys.version_info),
        "NumPy": ".".join(np.__version__.split(".")[:2]),
        "SciPy": ".".join(scipy.__version__.split(".")[:2]),
    }


def check_versions(machine: str, found: Versions, wanted: Versions) -> None:
    """Refuse a machine whose versions are not the client's."""
    for name, own in wanted.items():
        if found.get(name) != own:
            raise InputError(
                f"{machine}: it has {name} {found.get(name)}, and the run was started with {own}. "
                "Install the same version on every machine, and restart the cluster."
            )
