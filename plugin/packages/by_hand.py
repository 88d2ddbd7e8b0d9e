"""The command with which a user installs packages where the plugin looks for them."""

import shlex
import sys
from collections.abc import Sequence
from importlib.util import find_spec

import numpy as np

from ...ui.translation import tr
from .folders import private_root
from .interpreter import installed_pythons
from .needs import LIMITS, Package


def command_for(packages: Sequence[Package], platform: str = sys.platform) -> str:
    """Return the command. The NumPy that it fetches only steers pip: QGIS's own comes first."""
    wanted = [package.requirement for package in packages] + [f"numpy=={np.__version__}"]
    if any(package.module == "rasterio" for package in packages):
        wanted += [name + limit for name, limit in LIMITS.items() if not find_spec(name)]
    target = str(private_root() / f"{packages[0].module}-by-hand")
    if platform == "win32":
        quoted = " ".join(f'"{word}"' for word in (target, *wanted))
        return f"python -m pip install --only-binary=:all: --target {quoted}"
    python = str(next(iter(installed_pythons(platform)), "python3"))
    options = ("-m", "pip", "install", "--only-binary=:all:", "--target", target)
    return shlex.join([python, *options, *wanted])


def where_to_type(platform: str = sys.platform) -> str:
    shell = tr("the OSGeo4W Shell") if platform == "win32" else tr("a terminal")
    return tr("To install by hand, run this in {} and restart QGIS:").format(shell)
