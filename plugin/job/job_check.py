"""Reading and preparing a job as a run would, and then timing a little of it."""

import time
from typing import TYPE_CHECKING, Any, NamedTuple

from ..background.launching import job_of
from ..background.runner import Request
from ..packages.dependencies import why_no_kernels

if TYPE_CHECKING:
    from ...engine.estimates import Estimate
    from ...engine.job.job import Job


class CheckedJob(NamedTuple):
    """What is known of a job that has proved good."""

    filled_job: "Job"  # with its automatic settings filled in
    warnings: list[str]
    estimate: "Estimate | None" = None
    is_partial: bool = False  # with no Numba here, the job is read but not prepared or timed


def check_job(description: dict[str, Any], request: Request) -> CheckedJob:
    """Answer as soon as the job has proved good, and return the same with its estimate."""
    start = time.thread_time()
    job = job_of(description)
    request.check()
    if why_no_kernels():
        from ...engine.job.defaults import with_defaults

        return CheckedJob(with_defaults(job), list(job._warnings), is_partial=True)
    from ...engine.estimates import estimate
    from ...engine.simulation.plan import Plan

    plan = Plan(job)
    request.answer(checked := CheckedJob(plan.filled_job(), list(plan.warnings)))
    preparing = time.thread_time() - start  # which a run does again
    rest = estimate(plan, cancelled=lambda: request.is_cancelled)
    return checked._replace(estimate=rest._replace(seconds=preparing + rest.seconds))
