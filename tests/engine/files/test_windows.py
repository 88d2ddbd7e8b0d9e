"""Windows' rules for files: an open one stays, paths have backslashes, and folders have owners."""

import errno
import os
import shutil
import stat
import threading

import pytest
import rasterio

from support.images import ROOT
from support.project import refusal
from support.runs import JOBS, contents, joint_job
from support.windows import open_files, open_files_are_held
from terraloom.__main__ import main
from terraloom.engine import load_job, run
from terraloom.engine.errors import way_out
from terraloom.engine.files.atomic import write_text
from terraloom.engine.files.export.choices import FORMATS
from terraloom.engine.files.export.writing import export
from terraloom.engine.files.output.digests import digests
from terraloom.engine.reviewing import open_results
from terraloom.resources.examples import write_example

SMALL = "[grid]\nsize = [10, 8]"


@pytest.fixture(autouse=True)
def windows(tmp_path):
    with open_files_are_held(tmp_path):
        yield


def held(path):
    return rasterio.open(path) if path.suffix == ".tif" else path.open("rb")


def test_the_emulation_refuses_what_windows_refuses(project):
    (other := project / "other").touch()
    with rasterio.open(path := project / "ti.tif"):
        for change in (
            path.unlink,
            lambda: other.replace(path),
            lambda: path.rename(other),
            lambda: project.folder.rename(f"{project.folder}_moved"),
        ):
            with pytest.raises(PermissionError):
                change()
        shutil.rmtree(project.folder, ignore_errors=True)
        assert path.exists() and not other.exists()
    path.unlink()


@pytest.mark.parametrize("name", JOBS)
def test_the_engine_holds_no_file_against_itself(tmp_path, name):
    run(JOBS[name](2), out := tmp_path / "out")
    open_results(out)
    run(JOBS[name](3), out, resume=True)
    rasters = {path.stem: path for path in sorted(out.glob("*/realisation_*.tif"))}
    for kind in [*FORMATS, *FORMATS]:
        assert export(rasters, tmp_path / "exports", kind, replace=True)
    assert [path for path in tmp_path.rglob(".*") if path.is_file()] == []
    assert [path for path in open_files() if path.is_relative_to(tmp_path)] == []


@pytest.mark.parametrize("name", ["head/mean.tif", "rock/entropy.tif", "report.json", "job.toml"])
def test_a_resume_that_meets_an_open_file_names_it_and_changes_nothing(tmp_path, name):
    run(joint_job(2), out := tmp_path / "out")
    before = contents(out)
    with held(out / name):
        message = refusal(run, joint_job(3), out, resume=True)
    assert message.startswith(f"{out / name}: ") and "Remove its layer from QGIS" in message
    assert contents(out) == before
    assert run(joint_job(3), out, resume=True)["realisations"] == [1, 2, 3]


def test_open_realisations_and_inputs_do_not_stop_a_resume(tmp_path):
    run(joint_job(2), out := tmp_path / "out")
    with held(out / "head/realisation_0001.tif"), held(out / "inputs/head/training_image.tif"):
        run(joint_job(3), out, resume=True)
    run(joint_job(3), tmp_path / "straight")
    assert contents(out) == contents(tmp_path / "straight")


def test_the_shell_names_every_open_map_and_blames_no_disk(project, capsys):
    command = ["run", str(project / "job.toml"), "--out", str(project / "out"), "--resume"]
    project.write(top="realisations = 2", tables=SMALL)
    assert main(command) == 0
    project.write(top="realisations = 3", tables=SMALL)
    with held(project / "out/head/mean.tif"), held(project / "out/head/p95.tif"):
        assert main(command) == 1
    last = capsys.readouterr().err.splitlines()[-1]
    assert "mean.tif: " in last and "p95.tif" in last and "Free some space" not in last


def test_an_export_replaces_no_file_if_one_is_open(project):
    run(project.load(top="realisations = 2", tables=SMALL), project / "out")
    first, second = sorted((project / "out/head").glob("realisation_*.tif"))
    files = export({"a": first, "b": second}, project / "exports", "geotiff")
    with held(files[1]):
        swapped = {"a": second, "b": first}
        message = refusal(export, swapped, project / "exports", "geotiff", replace=True)
    assert message.startswith(f"{files[1]}: ")
    assert [file.read_bytes() for file in files] == [first.read_bytes(), second.read_bytes()]


def test_an_example_is_written_again_over_its_open_layers(tmp_path):
    job = write_example("channels", tmp_path)
    with held(tmp_path / "channels.tif"), held(job):
        assert write_example("channels", tmp_path) == job


def test_a_file_that_is_held_for_a_moment_is_waited_for(tmp_path):
    write_text(path := tmp_path / "report.json", "old")
    threading.Timer(0.05, path.open().close).start()
    write_text(path, "new")
    assert path.read_text() == "new"


def test_only_a_full_disk_gets_advice_on_space():
    codes = (errno.ENOSPC, errno.EACCES, errno.EROFS, errno.EIO)
    assert ["space" in way_out(OSError(code, "")) for code in codes] == [True, False, False, False]


def test_every_path_of_a_job_may_have_backslashes(tmp_path):
    shutil.copytree(ROOT / "tests/fixtures/format_1/data", tmp_path / "data")
    for name in ("job.toml", "indirect.toml"):
        text = (ROOT / "tests/fixtures/format_1" / name).read_text()
        (tmp_path / "forward.toml").write_text(text)
        (tmp_path / "back.toml").write_text(text.replace("data/", ".\\\\data\\\\"))
        forward, back = (load_job(tmp_path / f"{way}.toml") for way in ("forward", "back"))
        assert "data/" in text and digests(back) == digests(forward)


def test_a_backslash_that_toml_takes_for_an_escape_is_explained(project):
    message = refusal(project.load, image=r'"data\terrain.tif"')
    assert message.startswith(r'job.toml: the path "data\terrain.tif" has a backslash')
    assert "forward slashes" in refusal(project.load, image=r'"C:\Users\ti.tif"')


def test_nothing_that_is_written_is_its_owners_alone(tmp_path):
    """A temporary file or folder is, and would stay so if it were renamed into place."""
    usual = os.umask(0o022)
    try:
        run(joint_job(2), out := tmp_path / "out")
        for kind in FORMATS:
            export({"mean": out / "head/mean.tif"}, out / "exports", kind, kind)
    finally:
        os.umask(usual)
    assert {stat.S_IMODE(path.stat().st_mode) for path in out.rglob("*")} == {0o644, 0o755}
