"""Reading and preparing a job as a run would, and then timing a little of it."""

import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...engine.errors import Cancelled
from ...ui.translation import tr
from ..background.launching import job_of
from ..background.shutdown import Unloading
from ..background.tasks import problem_in_words
from ..packages.dependencies import why_no_kernels


class Trial(threading.Thread):
    """A thread, since QGIS 3.22 announces the end of every slow task and asks before it quits."""

    def __init__(self, description: dict[str, Any]) -> None:
        super().__init__(name="terraloom-checking", daemon=True)
        self._description = description
        self.warnings: list[str] | None = None  # a list, once the job has proved good
        self.problem: str | None = None
        self.traceback = ""  # of a fault that is not the user's
        self.filled_job: Any = None  # with its automatic settings filled in
        self.estimate: Any = None
        self.is_partial = False  # with no Numba here, the job is read but not prepared or timed
        self.is_stale = False  # which stops it

    def run(self) -> None:
        try:
            with suppress(Cancelled, Unloading):
                self._try()
        except Exception as error:
            self.problem = problem_in_words(error, Path())
            if self.problem is None:
                fault = tr("Checking failed: {!r}. The Log Messages panel has the details.")
                self.problem, self.traceback = fault.format(error), traceback.format_exc()

    def _try(self) -> None:
        start = time.thread_time()
        job = job_of(self._description)
        if self.is_stale:
            return
        if why_no_kernels():
            from ...engine.job.defaults import with_defaults

            self.is_partial, self.filled_job = True, with_defaults(job)
            self.warnings = list(job._warnings)
            return
        from ...engine.estimates import estimate
        from ...engine.simulation.plan import Plan

        plan = Plan(job)
        self.filled_job = plan.filled_job()
        self.warnings = list(plan.warnings)
        preparing = time.thread_time() - start  # which a run does again
        rest = estimate(plan, cancelled=lambda: self.is_stale)
        self.estimate = rest._replace(seconds=preparing + rest.seconds)
