"""A QGIS without the engine's packages gets them from the dock, with the real pip."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import rasterio

from real_qgis import BASE
from support.project import CRS, Project
from support.scenarios import Profile


def has(module):
    """Return whether QGIS came with a module. Debian's has more than conda-forge's."""
    return any(BASE.glob(f"lib/python3*/*-packages/{module}"))


def first_names(folders):
    return {name.split("-")[0] for name in folders}


OPTIONAL = {module for module in ("matplotlib", "gstools") if not has(module)}


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install") / "José's profile"
    Project(folder.mkdir() or folder)
    # As on Windows and macOS, where QGIS names its own database of coordinate systems.
    return Profile(folder, bare=True, PROJ_LIB="/usr/share/proj")


@pytest.fixture(scope="module")
def seen(profile):
    if has("numba"):
        pytest.skip("this QGIS has Numba")
    return profile.play("without_numba")


def test_the_dock_names_what_is_missing_and_installs_nothing_unasked(seen):
    scipy, matplotlib = (
        "" if has(name.lower()) else f", {name}" for name in ("SciPy", "Matplotlib")
    )
    lacking = f"Numba, rasterio{scipy}, tomli-w{matplotlib} and GSTools"
    assert f"lacks: {lacking}." in seen["offer"]["text"]
    assert seen["offer"]["folders"] == []
    assert "Press Install" in seen["run_without"]


def test_a_failure_leaves_nothing_and_shows_the_command(seen, profile):
    assert "pip found no rasterio" in seen["failed"]["text"]
    assert seen["failed"]["folders"] == []
    assert not seen["failed"]["way_out"]  # another Python cannot stand in for rasterio
    python, *arguments = shlex.split(seen["command"])
    assert Path(python).is_file()
    assert arguments[:3] == ["-m", "pip", "install"]
    assert arguments[arguments.index("--target") + 1].startswith(str(profile.folder))


def test_a_cancel_leaves_nothing(seen):
    assert "cancelled" in seen["cancelled"]["text"]
    assert seen["cancelled"]["folders"] == []


def test_with_no_numba_to_be_had_the_rest_is_installed_and_another_python_is_offered(seen):
    found = seen["no_wheel"]
    assert found["text"].startswith("Numba could not be installed")
    assert first_names(found["folders"]) == {"rasterio", *OPTIONAL}
    assert found["reads"] and found["way_out"]


def test_a_run_follows_the_install_without_a_restart(seen, profile):
    assert "ready to run" in seen["installed"]["text"]
    assert first_names(seen["installed"]["folders"]) == {"numba", "rasterio", *OPTIONAL}
    assert all(file.startswith(str(profile.folder)) for file in seen["files"].values())
    with rasterio.open(profile.folder / "results/run_001/ti/realisation_0010.tif") as file:
        assert file.crs == CRS


def test_the_packages_that_qgis_has_are_neither_copied_nor_shadowed(seen, profile):
    assert not seen["numpy"].startswith(str(profile.folder))
    private = [entry for entry in seen["path"] if "terraloom_packages" in entry]
    assert seen["path"].index(str(Path(seen["numpy"]).parents[1])) < seen["path"].index(private[0])
    installed = {path.name for entry in private for path in Path(entry).iterdir()}
    assert has("numpy") and {"numba", "rasterio"} <= installed
    assert [name for name in installed - {"__pycache__"} if has(name)] == []


def test_the_next_session_finds_the_packages(seen, profile):
    job = profile.folder / "results" / "run_001" / "job.toml"
    done = profile.process("run", "terraloom:run_job", "--", f"JOB={job}", "OUTPUT=again")
    assert done.returncode == 0, done.stdout
    assert (profile.folder / "again" / "report.json").is_file()


def test_a_broken_package_is_named_and_a_missing_one_gets_its_command(tmp_path):
    profile = Profile(tmp_path, bare=True)
    (broken := tmp_path / "packages" / "numba").mkdir(parents=True)
    (broken / "__init__.py").write_text("raise SystemError('initialization of _internal failed')")
    profile.environment["PYTHONPATH"] = str(broken.parent)
    job = Project(tmp_path).write()
    done = profile.process("run", "terraloom:run_job", "--", f"JOB={job}", "OUTPUT=out")
    assert done.returncode != 0
    assert "Numba: it cannot be loaded (SystemError" in done.stdout
    assert "-m pip install" in done.stdout
    assert "Traceback" not in done.stdout


@pytest.mark.skipif(sys.version_info >= (3, 13), reason="Numba 0.60 has no wheel for this Python")
def test_another_plugins_numba_0_60_is_refused_before_any_kernel_runs(tmp_path):
    profile, old = Profile(tmp_path), tmp_path / "packages"
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile", "--only-binary=:all:"]
    subprocess.run(
        [*pip, "--target", old, "numba==0.60.0", "--no-deps", "llvmlite==0.43.0"], check=True
    )
    profile.environment["PYTHONPATH"] = f"{old}:{profile.environment['PYTHONPATH']}"
    job = Project(tmp_path).write()
    done = profile.process("run", "terraloom:run_job", "--", f"JOB={job}", "OUTPUT=out")
    # Beside a NumPy that is newer than it knows, it does not even load.
    assert re.search("Numba: it (is version 0.60.0|cannot be loaded .*NumPy)", done.stdout)
    assert "name another Python under Output" in done.stdout
    assert "Traceback" not in done.stdout
    assert done.returncode != 0 and not (tmp_path / "out").exists()
