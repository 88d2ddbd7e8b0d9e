"""What a wheel would hold. ``make installs`` builds a real one, which needs a package index."""

import subprocess
import sys

from support.images import ROOT
from terraloom.engine.files.job_file import tomllib
from terraloom.engine.version import version

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
SETUP = PROJECT["tool"]["setuptools"]


def test_every_file_of_the_product_is_in_the_wheel():
    packed = set()
    for package in SETUP["packages"]:
        folder = ROOT.joinpath(*package.split(".")[1:])
        assert (folder / "__init__.py").is_file()
        for pattern in ("*.py", *SETUP["package-data"].get(package, ())):
            packed |= set(folder.glob(pattern))
    product = {ROOT / name for name in ("__init__.py", "__main__.py", "metadata.txt")}
    for part in ("engine", "plugin", "resources", "ui"):
        paths = (ROOT / part).rglob("*")
        product |= {path for path in paths if path.is_file() and "__pycache__" not in path.parts}
    assert packed == product


def test_the_wheel_and_the_plugin_have_one_version():
    assert version() == PROJECT["project"]["version"]


def test_python_starts_inside_the_checkout_and_loads_neither_qt_nor_dask():
    assert not {path.stem for path in ROOT.glob("[!_]*")} & sys.stdlib_module_names
    script = "import sys; from terraloom.engine import run; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, encoding="utf-8")
    assert not {"PyQt5", "PyQt6", "qgis", "dask", "distributed"} & set(loaded.split())
