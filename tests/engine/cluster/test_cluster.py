"""Runs on a real Dask cluster. The tests share one, and the last ones take it apart."""

import json
import shutil
import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest

from support.cluster import LoopbackCluster
from support.images import ROOT
from support.project import refusal
from support.runs import JOBS, contents, joint_job, wait_until
from terraloom.__main__ import main
from terraloom.engine import Cancelled, load_job, run
from terraloom.engine.cluster import client, dispatch, worker
from terraloom.engine.cluster.versions import versions


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    cluster = LoopbackCluster(tmp_path_factory.mktemp("cluster"))
    try:
        cluster.workers = [cluster.add_worker(), cluster.add_worker()]
        yield cluster
    finally:
        cluster.close()


def assert_as_a_local_run(job, folder):
    run(job, folder.with_name("local"))
    assert contents(folder) == contents(folder.with_name("local"))


def once(path, action):
    """Return a function for ``progress`` that acts when a file has appeared."""
    actions = [action]
    return lambda *_: actions and path.exists() and actions.pop()()


@pytest.mark.parametrize("name", JOBS)
def test_a_clusters_folder_equals_a_local_runs(cluster, tmp_path, name):
    job, activities = JOBS[name](7), set()
    run(job, tmp_path / "out", scheduler=cluster.address, progress=lambda _, a: activities.add(a))
    assert "Realisation 1 of 7, on 2 workers" in activities
    assert_as_a_local_run(job, tmp_path / "out")


def test_the_command_line_extends_a_local_run_on_the_cluster(cluster, project):
    command = ["run", str(project.write(top="realisations = 2")), "--out", str(project / "out")]
    assert main(command) == 0
    project.write(top="realisations = 5")
    assert main([*command, "--resume", "--scheduler", cluster.address]) == 0
    assert_as_a_local_run(load_job(project / "job.toml"), project / "out")


def test_a_cancel_keeps_what_has_arrived(cluster, tmp_path):
    stop = (tmp_path / "rock/realisation_0002.tif").exists
    with pytest.raises(Cancelled):
        run(joint_job(5000), tmp_path, scheduler=cluster.address, cancelled=stop)
    report = json.loads((tmp_path / "report.json").read_text())
    assert report["status"] == "cancelled" and 2 in report["realisations"]


def test_a_worker_drops_a_run_that_is_cancelled_while_it_compiles(monkeypatch):
    monkeypatch.setattr(
        "distributed.get_worker",
        lambda: SimpleNamespace(address="here", memory_manager=SimpleNamespace(memory_limit=None)),
    )
    compiling = "terraloom.engine.simulation.ensemble.compile_kernels"
    monkeypatch.setattr(compiling, lambda *_: worker.forget("cancelled"))
    with pytest.raises(Cancelled):
        worker.realise("cancelled", versions(), worker.Parcel(joint_job(1)), 0)
    assert not worker._runs


def test_an_unreachable_scheduler_is_named_and_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.setattr(client, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        message = refusal(run, joint_job(1), tmp_path / "out", scheduler=address)
    assert message.startswith(f"scheduler {address}: it cannot be reached")
    assert not (tmp_path / "out").exists()


def test_without_dask_the_package_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    message = refusal(run, joint_job(1), tmp_path, scheduler="pigeon://127.0.0.1")
    assert "needs the Python package distributed" in message


@pytest.mark.parametrize(
    ("absent", "words"), [("nothing", "has Terraloom 0.0.1"), ("cluster", "cannot load Terraloom")]
)
def test_a_worker_with_another_version_is_named(cluster, tmp_path, absent, words):
    other = tmp_path / "old/terraloom"
    shutil.copytree(
        ROOT / "engine", other / "engine", ignore=shutil.ignore_patterns("__pycache__", absent)
    )
    (other / "__init__.py").touch()
    (other / "metadata.txt").write_text("[general]\nversion=0.0.1\n")
    stranger = cluster.add_worker(PYTHONPATH=str(other.parent))
    try:
        message = refusal(run, joint_job(1), tmp_path / "out", scheduler=cluster.address)
    finally:
        stranger.kill()
        stranger.wait()
    assert message.startswith("worker tcp://127.0.0.1:") and words in message


def test_a_worker_killed_midway_changes_nothing(cluster, tmp_path):
    job, out = JOBS["chains"](24), tmp_path / "out"
    kill = once(out / "v/realisation_0005.tif", cluster.workers[0].kill)
    run(job, out, scheduler=cluster.address, progress=kill)
    assert cluster.workers[0].wait(10) < 0
    assert_as_a_local_run(job, out)


def test_losing_every_worker_or_the_scheduler_leaves_a_run_to_resume(
    cluster, tmp_path, monkeypatch
):
    job, out = joint_job(30), tmp_path / "out"
    monkeypatch.setattr(dispatch, "PATIENCE_SECONDS", 1)
    with pytest.raises(ConnectionError, match="it has had no worker"):
        kill = once(out / "rock/realisation_0002.tif", cluster.workers[1].kill)
        run(job, out, scheduler=cluster.address, progress=kill)
    monkeypatch.undo()
    with pytest.raises(ConnectionError, match="the connection was lost"):

        def kill(_, activity):
            if activity == "Waiting for workers":
                cluster.scheduler.kill()

        run(job, out, resume=True, scheduler=cluster.address, progress=kill)
    run(job, out, resume=True)
    assert_as_a_local_run(job, out)


def test_the_command_line_tells_of_a_lost_scheduler_in_one_line(project):
    (project / "cluster").mkdir()
    own, out = LoopbackCluster(project / "cluster"), project / "out"
    command = ["run", project.write(top="realisations = 5000"), "--out", out]
    command = [sys.executable, "-m", "terraloom", *command, "--scheduler", own.address]
    try:
        own.add_worker()
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            wait_until(lambda: process.poll() or (out / "head/realisation_0002.tif").exists())
            own.scheduler.kill()
            lines = process.communicate()[1].splitlines()
    finally:
        own.close()
    assert process.returncode == 1
    assert [line for line in lines if line.strip() and not line.strip().endswith(" left")] == [
        f"terraloom: error: scheduler {own.address}: the connection was lost. Check that it still "
        f"runs. Any finished realisations are in {out}; --resume adds the rest."
    ]
