"""Installing, and errors in words, under the rules of macOS and Windows."""

import errno
import os
import shlex
import sys
import zipfile
from importlib.util import find_spec
from pathlib import Path

import pytest

pytest.importorskip("qgis")

from support import macos as mac
from terraloom.plugin.background.failures import failure_of
from terraloom.plugin.packages import by_hand, folders, hardening, installer
from terraloom.plugin.packages.fetching import InstallError
from terraloom.plugin.packages.needs import NUMBA, Package

pytestmark = pytest.mark.usefixtures("qgis_app")
ONLY_HERE = f"import os\nif os.getpid() != {os.getpid()}:\n    raise ImportError('other Team ID')\n"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Install a module of some source with the real pip, from a folder that holds its wheel."""
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    monkeypatch.setattr(folders, "packages_folder", lambda: tmp_path / "profile")
    monkeypatch.setattr(sys, "path", list(sys.path))

    def installing(source, watch=lambda _: False):
        with zipfile.ZipFile(tmp_path / "parcel-1-py3-none-any.whl", "w") as wheel:
            wheel.writestr("parcel.py", source)
            about = "Metadata-Version: 2.1\nName: parcel\nVersion: 1\n"
            wheel.writestr("parcel-1.dist-info/METADATA", about)
            wheel.writestr(
                "parcel-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n"
            )
            wheel.writestr("parcel-1.dist-info/RECORD", "")
        installer.install([Package("parcel", "Parcel", "parcel")], watch)

    yield installing
    sys.modules.pop("parcel", None)


@pytest.fixture
def hardened(monkeypatch):
    signature = hardening.signature_from(mac.csops(mac.NOTARISED, {mac.ANY_LIBRARY: True}))
    monkeypatch.setattr(hardening, "own_signature", lambda: signature)


def test_as_a_rule_packages_must_load_in_a_process_of_their_own(install):
    with pytest.raises(InstallError, match="other Team ID"):
        install(ONLY_HERE)
    assert not list(folders.private_root().iterdir())


def test_in_a_hardened_app_they_need_only_load_in_qgis(install, hardened):
    install(ONLY_HERE)
    assert Path(sys.modules["parcel"].__file__).is_relative_to(folders.private_root())


def test_in_a_hardened_app_what_does_not_load_is_removed(install, hardened):
    with pytest.raises(InstallError, match=r"does not work in this QGIS \(OSError: no good"):
        install("raise OSError('no good')")
    assert not list(folders.private_root().iterdir())
    assert find_spec("parcel") is None


def test_packages_never_pass_through_a_folder_that_is_its_owners_alone(install):
    """On Windows, the mode 700 gives a list of rights that all within inherits and keeps."""
    modes, usual = set(), os.umask(0o022)

    def watch(_):
        modes.update(path.stat().st_mode & 0o777 for path in folders.private_root().glob(".*"))

    try:
        install("", watch)
    finally:
        os.umask(usual)
    assert modes == {0o755}


@pytest.mark.parametrize("running", ["QGIS", "python3.12"])
def test_the_command_for_the_macos_app_names_its_wrapper(tmp_path, monkeypatch, running):
    (programs := tmp_path / "QGIS LTR.app/Contents/MacOS").mkdir(parents=True)
    for name in ("QGIS", "python", "python3.12", f"python3.{sys.version_info.minor}"):
        (programs / name).touch()
    monkeypatch.setattr(sys, "executable", str(programs / running))
    monkeypatch.setattr(sys, "prefix", str(programs.with_name("Frameworks")))
    assert shlex.split(by_hand.command_for([NUMBA], "darwin"))[0] == str(programs / "python")


@pytest.mark.parametrize(
    ("number", "advice"),
    [
        (errno.ENOSPC, "Free some space"),
        (errno.EACCES, "Close any program that has the file open"),
        (errno.EIO, "Check the disk and the path"),
    ],
)
def test_a_fault_of_the_disk_names_its_file_and_gets_its_own_advice(number, advice):
    error = OSError(number, "The cause", ".mean.partial", None, "mean.tif")
    text = failure_of(error, Path("run_001")).text
    assert text.startswith("mean.tif: The cause. ") and advice in text
    assert ("Free some space" in text) == (number == errno.ENOSPC)
