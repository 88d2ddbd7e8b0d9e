"""A QGIS without the engine's packages gets them from the dock, with the real pip."""

import shlex
from pathlib import Path

import pytest
import rasterio

from support.project import CRS, Project
from support.scenarios import Profile


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install") / "José's profile"
    Project(folder.mkdir() or folder)
    # As on Windows and macOS, where QGIS names its own database of coordinate systems.
    return Profile(folder, bare=True, PROJ_LIB="/usr/share/proj")


@pytest.fixture(scope="module")
def seen(profile):
    if list(Path("/usr/lib/python3/dist-packages").glob("numba")):
        pytest.skip("this QGIS has Numba")
    return profile.play("without_numba")


def test_the_dock_names_what_is_missing_and_installs_nothing_unasked(seen):
    assert "lacks: Numba, rasterio, tomli-w and GSTools" in seen["offer"]["text"]
    assert seen["offer"]["folders"] == []
    assert "Press Install" in seen["run_without"]


def test_a_failure_leaves_nothing_and_shows_the_command(seen, profile):
    assert "pip found no numba" in seen["failed"]["text"]
    assert seen["failed"]["folders"] == []
    python, *arguments = shlex.split(seen["command"])
    assert Path(python).is_file()
    assert arguments[:3] == ["-m", "pip", "install"]
    assert arguments[arguments.index("--target") + 1].startswith(str(profile.folder))


def test_a_cancel_leaves_nothing(seen):
    assert "cancelled" in seen["cancelled"]["text"]
    assert seen["cancelled"]["folders"] == []


def test_a_run_follows_the_install_without_a_restart(seen, profile):
    assert "ready to run" in seen["installed"]["text"]
    assert [name.split("-")[0] for name in seen["installed"]["folders"]] == ["gstools", "numba"]
    assert all(file.startswith(str(profile.folder)) for file in seen["files"].values())
    with rasterio.open(profile.folder / "results/run_001/ti/realisation_0010.tif") as file:
        assert file.crs == CRS


def test_the_packages_that_qgis_has_are_neither_copied_nor_shadowed(seen, profile):
    assert not seen["numpy"].startswith(str(profile.folder))
    private = [entry for entry in seen["path"] if "terraloom_packages" in entry]
    assert seen["path"].index(str(Path(seen["numpy"]).parents[1])) < seen["path"].index(private[0])
    installed = {path.name for entry in private for path in Path(entry).iterdir()}
    assert not installed & {"numpy", "scipy", "matplotlib", "attr", "certifi"}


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
    assert "Numba: it is installed but broken (SystemError" in done.stdout
    assert "-m pip install" in done.stdout
    assert "Traceback" not in done.stdout
