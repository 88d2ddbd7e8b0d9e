"""Limits on memory that are not the machine's: control groups, and a Dask worker's own."""

import dask
import pytest
from distributed import Client

from support.images import smooth_field
from support.jobs import job_of
from support.project import refusal
from terraloom.engine import control_groups, memory
from terraloom.engine.cluster import worker
from terraloom.engine.cluster.versions import versions
from terraloom.engine.job import capacity

JOB = "slurm/uid_1000/job_7"
NO_LIMIT = 9223372036854771712  # as version 1 writes it
# The process's groups; each mount's root, folder, type and options; the files that hold limits.
SYSTEMS = {
    "SLURM, version 2": (
        f"0::/{JOB}/step_0/task_0",
        [("/", "fs", "cgroup2", "rw,nsdelegate")],
        {
            f"fs/{JOB}/step_0/task_0/memory.max": "max",
            f"fs/{JOB}/step_0/memory.max": 9_000_000,
            f"fs/{JOB}/memory.max": 7_000_000,
            "fs/slurm/uid_1000/job_8/memory.max": 1000,
        },
    ),
    "SLURM, version 1 beside 2": (
        f"5:cpu,cpuacct:/other\n4:memory:/{JOB}/step_0\n1:name=systemd:/other\n0::/other",
        [
            ("/", "cpu", "cgroup", "rw,cpu,cpuacct"),
            ("/", "memory", "cgroup", "rw,memory"),
            ("/", "unified", "cgroup2", "rw"),
        ],
        {
            f"memory/{JOB}/step_0/memory.limit_in_bytes": NO_LIMIT,
            f"memory/{JOB}/memory.limit_in_bytes": 7_000_000,
            "memory/memory.limit_in_bytes": NO_LIMIT,
            "memory/other/memory.limit_in_bytes": 1000,
        },
    ),
    "a container with its own names": (
        "0::/",
        [("/", "with space", "cgroup2", "rw")],
        {"with space/memory.max": 7_000_000},
    ),
    "a container with the host's names": (
        "3:hugetlb,memory:/docker/ab:c/inner",
        [("/docker/ab:c", "fs", "cgroup", "rw,hugetlb,memory")],
        {"fs/memory.limit_in_bytes": 8_000_000, "fs/inner/memory.limit_in_bytes": 7_000_000},
    ),
    "a group outside what is mounted": (
        "0::/../other",
        [("/", "fs", "cgroup2", "rw")],
        {"fs/memory.max": 7_000_000, "other/memory.max": 1000},
    ),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_lowest_limit_on_the_way_to_the_root_counts(tmp_path, monkeypatch, name):
    groups, mounts, limits = SYSTEMS[name]
    lines = ["22 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw"]
    for root, folder, kind, options in mounts:
        place = str(tmp_path / folder).replace(" ", "\\040")
        lines.append(f"30 22 0:26 {root} {place} rw,nosuid shared:9 - {kind} cgroup {options}")
    for path, content in (limits | {"cgroup": groups, "mountinfo": "\n".join(lines)}).items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(f"{content}\n")
    monkeypatch.setattr(control_groups, "PROCESS", tmp_path)
    assert memory.total_bytes() == 7_000_000


def test_a_system_without_control_groups_has_no_such_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(control_groups, "PROCESS", tmp_path)
    assert list(control_groups.memory_limits()) == []


def threads_on_a_worker(folder, job, limit):
    # The worker lives in this process, which is far larger than its limit.
    unwatched = {f"distributed.worker.memory.{key}": False for key in ("target", "spill", "pause")}
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set(unwatched | {"temporary-directory": str(folder)}),
        Client(processes=False, n_workers=1, memory_limit=limit, **local) as client,
    ):
        client.submit(worker.realise, str(folder), versions(), worker.Parcel(job), 0).result()
    room = worker._runs.pop(str(folder)).room
    return sum(room.acquire(blocking=False) for _ in range(20))


@pytest.mark.parametrize(("room_for", "threads"), [(2.5, 2), (None, 8)])
def test_a_worker_keeps_to_its_memory_limit(tmp_path, monkeypatch, room_for, threads):
    monkeypatch.setattr(capacity, "PROGRAM_BYTES", 0)
    needed = capacity.footprint(job := job_of(smooth_field((30, 30)), count=8))
    limit = room_for and round(2 * (needed.images + needed.shared + room_for * needed.per_thread))
    assert threads_on_a_worker(tmp_path, job, limit) == threads
    assert memory.total_bytes() > 1e8


def test_a_worker_with_too_little_for_one_thread_refuses_by_name(tmp_path):
    message = refusal(threads_on_a_worker, tmp_path, job_of(smooth_field((30, 30))), "200MB")
    assert message.startswith("worker tcp://127.0.0.1:") and "can have 200 MB" in message
    assert "--memory-limit" in message
