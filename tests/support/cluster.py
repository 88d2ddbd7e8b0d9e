"""A real ``dask scheduler`` and ``dask worker`` processes, on loopback only."""

import json
import os
import subprocess
import sys

from .runs import wait_until

QUIET = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class LoopbackCluster:
    """Each process has a folder of its own, and none is told of the job's or the results'."""

    def __init__(self, folder, *options):
        self._folder, self._options, self._processes = folder, options, []
        card = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", card)
        wait_until(lambda: card.exists() and card.read_text().endswith("}"))
        self.address = json.loads(card.read_text())["address"]

    def add_worker(self, **environment):
        """Start a worker, and return its process once the scheduler knows of it."""
        process = self._start(
            "worker", self.address, "--nthreads", "1", "--no-nanny", **environment
        )
        wait_until(lambda: "Registered to" in process.log.read_text())
        return process

    def close(self):
        for process in self._processes:
            process.kill()
            process.wait()

    def _start(self, *arguments, **environment):
        (home := self._folder / str(len(self._processes))).mkdir()
        with (home / "log").open("w") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *QUIET, *self._options],
                cwd=home,
                env=os.environ | {"DASK_TEMPORARY_DIRECTORY": str(home)} | environment,
                stdout=log,
                stderr=log,
            )
        process.log = home / "log"
        self._processes.append(process)
        return process
