"""Finding QGIS's Python and a pip for it, and what macOS lets it do."""

import subprocess
import sys
import venv

import pytest

from support import macos as mac
from support.images import ROOT
from terraloom.plugin.packages import hardening, interpreter


@pytest.mark.parametrize(
    ("platform", "executable", "prefix", "python"),
    [
        ("win32", "Q/bin/qgis-bin.exe", "Q/apps/Python312", "Q/apps/Python312/python.exe"),
        ("darwin", "Contents/MacOS/QGIS", "Contents/MacOS", "Contents/MacOS/bin/python3"),
        ("darwin", "Contents/MacOS/QGIS", "Contents/Frameworks", "Contents/MacOS/python"),
        ("linux", "usr/bin/python3", "usr", "usr/bin/python3"),
    ],
)
def test_python_is_looked_for_where_qgis_keeps_it(platform, executable, prefix, python):
    found = interpreter.candidates(platform, ROOT / executable, ROOT / prefix)
    assert ROOT / python in found
    assert all(path.name.startswith("python") for path in found)


@pytest.mark.skipif(sys.platform == "win32", reason="a venv has another layout")
def test_a_python_without_pip_uses_the_wheel_that_it_ships(tmp_path):
    venv.create(tmp_path, symlinks=True)
    python = interpreter.Python(tmp_path / "bin" / "python", (), {})
    pip = interpreter.find_pip(python, interpreter.shipped_pips(), lambda _: False)
    assert ".whl" in pip[0]
    assert subprocess.check_output([python.program, *pip, "--version"]).startswith(b"pip ")


@pytest.mark.parametrize(
    ("flags", "entitlements", "is_forbidden"),
    [
        (mac.NOTARISED, {mac.ANY_LIBRARY: True}, True),  # the official QGIS
        (mac.NOTARISED, None, True),  # the Python inside it
        (mac.NOTARISED, {"com.apple.security.cs.allow-jit": True}, True),
        (mac.NOTARISED, {mac.UNSIGNED_MEMORY: False}, True),
        (mac.NOTARISED, b"<?xml version='1.0'?><plist><dict><key>", True),
        (None, None, True),
        (mac.NOTARISED, {mac.ANY_LIBRARY: True, mac.UNSIGNED_MEMORY: True}, False),
        (mac.NOTARISED, {"com.apple.security.cs.disable-executable-page-protection": True}, False),
        (mac.AD_HOC, None, False),
        (0, None, False),  # a program for Intel that is not signed
    ],
)
def test_compiling_is_forbidden_by_a_hardened_runtime_without_the_entitlement(
    flags, entitlements, is_forbidden
):
    assert (
        hardening.signature_from(mac.csops(flags, entitlements)).forbids_compiling is is_forbidden
    )
