"""Runs that are killed, cancelled or out of disk, and the runs that complete them."""

import errno
import json
import os
import shutil
import subprocess
import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import pytest

from support.generated import generated_job
from support.project import SOUTH, WEST, refusal, write_tiff
from support.runs import FACIES, JOBS, contents, joint_job, ray_job, wait_until
from terraloom.__main__ import main
from terraloom.engine import Cancelled, Grid, Job, Variable, load_job, run
from terraloom.engine.files.output.digests import changes, digests
from terraloom.engine.files.output.saved_job import save_job
from terraloom.engine.simulation.plan import Plan

SMALL = {"top": "realisations = 2", "tables": "[grid]\nsize = [10, 8]"}


def assert_resumes_as_if_never_stopped(job, folder, original=None):
    kept = {path: path.stat().st_ino for path in folder.glob("*/realisation_0001.tif")}
    run(job, folder, 2, resume=True)
    run(original or job, folder.with_name("straight"), 1)
    assert contents(folder) == contents(folder.with_name("straight"))
    assert kept and kept == {path: path.stat().st_ino for path in kept}


@pytest.mark.parametrize("name", JOBS)
def test_a_cancelled_run_is_completed(tmp_path, name):
    job, out = JOBS[name](8), tmp_path / "out"
    with pytest.raises(Cancelled):
        run(job, out, 1, cancelled=lambda: any(out.glob("*/realisation_0002.tif")))
    assert not any(out.glob("*/realisation_0008.tif"))
    assert_resumes_as_if_never_stopped(job, out)


@pytest.mark.parametrize("name", JOBS)
def test_an_ensemble_is_extended(tmp_path, name):
    run(JOBS[name](4), tmp_path / "out")
    assert_resumes_as_if_never_stopped(JOBS[name](5), tmp_path / "out")


def test_a_live_run_holds_its_folder_and_a_killed_one_is_completed(project, capsys):
    path, out = project.write(top="realisations = 60"), project / "out"
    command = ["run", str(path), "--out", str(out), "--threads", "1"]
    with subprocess.Popen([sys.executable, "-m", "terraloom", *command]) as process:
        try:
            wait_until((out / "head/realisation_0002.tif").exists)
            assert [main(command), main([*command, "--resume"])] == [2, 2]
        finally:
            process.kill()
    assert capsys.readouterr().err.count("another run is writing to this folder") == 2
    assert (out / ".lock").exists() and not (out / "report.json").exists()
    assert_resumes_as_if_never_stopped(load_job(path), out)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_leaves_no_part_of_a_joint_realisation(tmp_path):
    job, out = joint_job(6), tmp_path / "out"
    doomed = out / "rock/..realisation_0005.tif.partial.partial"

    def fill_the_disk(_, activity):
        if activity == "Realisation 2 of 6" and not doomed.is_symlink():
            doomed.symlink_to("/dev/full")

    with pytest.raises(OSError, match="No space left"):
        run(job, out, 1, progress=fill_the_disk)
    report = json.loads((out / "report.json").read_text())
    assert (report["status"], report["realisations"][:4]) == ("failed", [1, 2, 3, 4])
    assert not list(out.glob("*/*0005*"))
    assert_resumes_as_if_never_stopped(job, out)


SMALL_JOBS = {"joint": joint_job, "rays": ray_job}


@pytest.mark.parametrize("name", SMALL_JOBS)
def test_a_disk_that_fills_at_any_write_leaves_a_run_to_resume(tmp_path, monkeypatch, name):
    job, room, writes = SMALL_JOBS[name](2), [], []

    def filling(descriptor):
        writes.append(descriptor)
        if room and len(writes) > room[0]:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", filling)
    run(job, tmp_path / "straight", 1)
    assert len(writes) > 10
    for count in range(len(writes)):
        room[:], writes[:] = [count], []
        with pytest.raises(OSError, match="No space left"):
            run(job, out := tmp_path / str(count), 1)
        room.clear()
        run(job, out, 1, resume=True)
        assert contents(out) == contents(tmp_path / "straight"), count


@pytest.mark.parametrize("course", ["a new run", "an extension", "a cancel before any result"])
def test_a_kill_at_any_change_to_the_folder_leaves_a_run_to_resume(tmp_path, monkeypatch, course):
    """A copy of the folder, from just before a file is named or deleted, is what a kill leaves."""
    job, out, left = joint_job(2), tmp_path / "out", []

    def watched(change):
        def changing(path, *arguments, **options):
            if path.is_relative_to(out) and path.exists() and arguments != (path,):
                left.append(shutil.copytree(out, tmp_path / str(len(left))))
            return change(path, *arguments, **options)

        return changing

    monkeypatch.setattr(os, "fsync", lambda _: None)
    run(job, tmp_path / "straight", 1)
    if course == "an extension":
        run(joint_job(1), out, 1)
    with monkeypatch.context() as patch:
        for change in ("replace", "unlink", "rmdir"):
            patch.setattr(Path, change, watched(getattr(Path, change)))
        stop = (out / "job.toml").exists if "cancel" in course else None
        with pytest.raises(Cancelled) if stop else nullcontext():
            run(job, out, 1, resume=True, cancelled=stop)
    assert len(left) > 10
    for folder in left:
        run(job, folder, 1, resume=True)
        assert contents(folder) == contents(tmp_path / "straight"), folder.name


@pytest.mark.parametrize("recorded", [True, False], ids=["recorded", "only in the report"])
def test_the_report_keeps_the_names_of_soft_data(tmp_path, recorded):
    write_tiff(tmp_path / "ti.tif", FACIES)
    rows = [("Well A", 15, 0.8), ("Well B", 35, 0.3), ("Well C", 36, 0.4)]
    lines = [f"{name},{WEST + x},{SOUTH + 15},{share}" for name, x, share in rows]
    (tmp_path / "s.csv").write_text("\n".join(["name,x,y,p4", *lines]))
    variable = '[[variable]]\nname = "v"\ntraining_image = "ti.tif"\nsoft = "s.csv"'
    (tmp_path / "job.toml").write_text(f"realisations = 1\n{variable}")
    run(load_job(tmp_path / "job.toml"), out := tmp_path / "out")
    if not recorded:
        record = json.loads((path := out / "inputs/digests.json").read_text())
        path.write_text(json.dumps({key: record[key] for key in record.keys() - {"names"}}))
    for _ in range(2):
        (out / "v/realisation_0001.tif").unlink()
        report = run(load_job(out / "job.toml"), out, resume=True)
        assert [datum["name"] for datum in report["variables"]["v"]["soft"]["data"]] == [
            "s.csv, row 2 (Well A)",
            "s.csv, row 3 (Well B); s.csv, row 4 (Well C)",
        ]
        (out / "report.json").unlink()


@pytest.mark.parametrize(
    ("name", "gained"),
    [
        ("[sampling] p_ineq", {"tables": "[sampling]\np_ineq = 0.5"}),
        ("[sampling] soft_radius", {"tables": "[sampling]\nsoft_radius = 4"}),
        ("search_rotation of 'head'", {"variable": "search_rotation = 30"}),
        ("lower of 'head'", {"variable": "lower = 90"}),
    ],
)
def test_a_key_that_the_run_did_not_know_counts_once_it_is_set(project, name, gained):
    old = digests(project.load())
    del old[name]
    assert changes(old, project.load()) == []
    assert name in changes(old, project.load(**gained))


def test_missing_damaged_and_half_written_files_are_made_again(tmp_path):
    run(joint_job(4), out := tmp_path / "out")
    (out / "rock/realisation_0002.tif").rename(out / "rock/.realisation_0002.tif.partial")
    (out / "head/realisation_0003.tif").write_bytes(b"II*\0")
    (out / "head/.mean.tif.partial").touch()
    (out / "job.toml").unlink()
    assert_resumes_as_if_never_stopped(joint_job(4), out)


def test_resuming_starts_an_empty_folder_and_leaves_a_complete_one_alone(tmp_path):
    report = run(joint_job(2), tmp_path, resume=True)
    assert run(joint_job(2), tmp_path, resume=True) == report


def test_a_cancelled_extension_keeps_no_map_of_the_smaller_ensemble(tmp_path):
    run(joint_job(2), tmp_path)
    with pytest.raises(Cancelled):
        stop = (tmp_path / "rock/realisation_0003.tif").exists
        run(joint_job(50), tmp_path, 1, resume=True, cancelled=stop)
    assert {path.stem[:11] for path in tmp_path.glob("*/*.tif")} == {"realisation", "sources_000"}


def test_resuming_never_overwrites_what_no_run_wrote(project):
    job = project.load(**SMALL)
    assert "never overwritten" in refusal(run, job, project.folder, resume=True)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"top": "realisations = 3\nseed = 1"}, "(seed)"),
        ({"variable": "neighbours = 9"}, "(neighbours of 'head')"),
        ({"variable": "lower = 90"}, "(lower of 'head')"),
        ({"tables": "[grid]\nsize = [10, 9]"}, "([grid] size"),
        ({"top": "realisations = 1"}, "holds realisation 2, and the job asks for 1"),
    ],
)
def test_a_changed_job_is_refused_by_name_and_changes_nothing(project, change, named):
    run(project.load(**SMALL), out := project / "out")
    before = contents(out)
    assert named in refusal(run, project.load(**SMALL | change), out, resume=True)
    assert contents(out) == before


def test_input_files_count_by_their_content(project):
    def resume(wells):
        (project / "wells.csv").write_text(wells)
        return run(project.load('hard = "wells.csv"', **SMALL), project / "out", resume=True)

    resume(f"x,y,head\n{WEST + 5},{SOUTH + 5},101\n")
    resume(f"head;x;y\n101.0;{WEST + 5};{SOUTH + 5}\n")
    assert "(hard of 'head')" in refusal(resume, f"x,y,head\n{WEST + 5},{SOUTH + 5},102\n")
    project.image[7, 7] += 1e-9
    write_tiff(project / "ti.tif", project.image)
    assert "(training_image of" in refusal(resume, f"x,y,head\n{WEST + 5},{SOUTH + 5},101\n")


@pytest.mark.parametrize("name", JOBS)
def test_the_folders_own_job_extends_it(tmp_path, name):
    run(JOBS[name](1), out := tmp_path / "out")
    own = replace(load_job(out / "job.toml"), realisations=2)
    assert_resumes_as_if_never_stopped(own, out, original=JOBS[name](2))


@pytest.mark.parametrize("seed", range(25))
def test_a_saved_job_has_the_digests_of_its_original(tmp_path, seed):
    save_job(job := Plan(generated_job(seed)).filled_job(), tmp_path)
    assert digests(Plan(load_job(tmp_path / "job.toml")).filled_job()) == digests(job)


def test_other_measurements_are_another_job():
    job = ray_job(1)
    assert digests(replace(job, indirect=replace(job.indirect, sd=2))) != digests(job)


@pytest.mark.parametrize("name", ["report.json", "inputs/digests.json"])
def test_a_folder_of_a_newer_format_is_refused_with_advice_to_upgrade(tmp_path, name):
    run(job := joint_job(1), tmp_path)
    (tmp_path / name).write_text('{"format": 2}')
    assert "reads format 1. Upgrade Terraloom" in refusal(run, job, tmp_path, resume=True)


def test_resuming_with_another_version_is_warned_of(tmp_path):
    run(joint_job(1), tmp_path)
    path = tmp_path / "inputs/digests.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": "0.0.1"}))
    warnings = run(joint_job(2), tmp_path, resume=True)["warnings"]
    assert any("Terraloom 0.0.1 began this run" in warning for warning in warnings)


def test_a_run_that_made_nothing_leaves_no_folder(tmp_path):
    job = Job(Variable("v", [[0.1, 0.2], [0.3, 0.4]]), Grid((2, 2)))
    with pytest.raises(Cancelled):
        run(job, tmp_path / "new/out", cancelled=lambda: True)
    assert not list(tmp_path.iterdir())
