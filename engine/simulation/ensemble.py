"""Running a job's realisations on threads, with progress and a way to stop."""

import os
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from ..errors import Cancelled, InputError, InputWarning
from ..jit.compiling import is_cached, rare_collections
from ..jit.numba_versions import blaming_numba
from ..job.capacity import threads_that_fit
from ..job.data import Block
from ..job.grid import Grid
from ..job.indirect import Indirect
from ..job.job import Job
from ..job.methods import loop_methods
from ..job.settings import Sampling
from ..job.variable import Variable
from ..monitor import Monitor, awaited, in_background
from .plan import Plan, Realisation, Result

Finished = TypeVar("Finished")
_WARM_UPS: dict[tuple[str, str | None], "Future[Any]"] = {}
_STARTING = threading.Lock()


def simulate(
    job: Job,
    threads: int | None = None,
    *,
    progress: Callable[[float, str], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Iterator[Realisation]:
    """Return an iterator over a job's realisations, each a dictionary of arrays by variable.

    Bad input raises ``InputError`` here, before any realisation, and doubtful input gives an
    ``InputWarning``.

    Args:
        job: what to simulate.
        threads: how many to use; by default one per processor. Each makes a realisation, or
            several share one if there are few. It has no effect on their values.
        progress: called often with the fraction done and a few words on the activity.
        cancelled: polled as often; when it returns true, the iterator raises ``Cancelled``.
    """
    threads, plan = thread_count(threads), Plan(job)
    for message in plan.warnings:
        warnings.warn(message, InputWarning, stacklevel=2)
    return in_order(plan, threads, Monitor(progress, cancelled), lambda _, result: result.values)


def thread_count(threads: int | None) -> int:
    """Return the number of threads to use."""
    if threads is None:
        return (
            len(os.sched_getaffinity(0))
            if hasattr(os, "sched_getaffinity")
            else os.cpu_count() or 1
        )
    if not isinstance(threads, int | np.integer) or threads < 1:
        raise InputError(f"threads is {threads!r}. Give a whole number of 1 or more.")
    return int(threads)


def threads_for(plan: Plan, threads: int) -> int:
    """Return as many of some threads as fit the memory, and as the method can keep busy."""
    return min(threads, plan.simulator.most_threads, threads_that_fit(plan.job))


def chain_of(job: Job, index: int) -> int:
    """Return a number that realisations share if each is quickest made after the one before."""
    return index % job.metropolis.chains if job.sampling.method == "metropolis" else index


def in_order(
    plan: Plan,
    threads: int,
    monitor: Monitor,
    finish: Callable[[int, Result], Finished],
    indices: Sequence[int] | None = None,
) -> Iterator[Finished]:
    """Yield what ``finish`` makes of some realisations, or all. It is called on their threads."""
    compile_kernels(plan.job, monitor)
    count, stop = plan.job.realisations, threading.Event()
    indices = range(count) if indices is None else indices
    offered, threads = threads, threads_for(plan, threads)
    each = offered // max(min(threads, len(indices)), 1)  # those left over share a realisation
    cells = [(count - len(indices)) * plan.cells_per_realisation]
    total, waiting = max(count * plan.cells_per_realisation, 1), iter(indices)
    running: deque[tuple[int, Future[Finished]]] = deque()
    pool = ThreadPoolExecutor(threads, thread_name_prefix="terraloom")

    def tick(more: int) -> None:
        cells[0] += more
        if stop.is_set():
            raise Cancelled

    def work(index: int, earlier: "list[Future[Finished]]") -> Finished:
        wait(earlier)
        return finish(index, plan.result(index, tick, threads=each))

    def start(more: int) -> None:
        for index in islice(waiting, more):
            chain = chain_of(plan.job, index)
            earlier = [future for other, future in running if chain_of(plan.job, other) == chain]
            running.append((index, pool.submit(work, index, earlier)))

    try:
        start(threads + 1)
        while running:
            index, future = running.popleft()
            activity = f"Realisation {index + 1} of {count}"
            result = awaited(future, lambda a=activity: monitor.report(min(cells[0] / total, 1), a))
            start(1)
            yield result
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def compile_kernels(job: Job, monitor: Monitor) -> None:
    """Compile what a job runs, or load it from the cache, while the caller can still cancel."""
    for method in _loops(job):
        activity = "Starting" if is_cached(method) else "Compiling the engine (first run only)"
        physics = job.indirect.physics if job.indirect and method == "quick" else None
        awaited(_compilation(method, physics), partial(monitor.report, 0.0, activity))


def _loops(job: Job) -> list[str]:
    """Return the names of a job's compiled loops: its methods, and "facies" for patch's other."""
    if loop_methods(job)[0] == "patch":
        return sorted({"facies" if own.categorical else "patch" for own in job.variables})
    return list(dict.fromkeys(loop_methods(job)))


def _compilation(method: str, physics: str | None) -> "Future[Any]":
    """Return the warm-up that all runs of a method share. One that has failed is tried again."""
    with _STARTING:
        known = _WARM_UPS.get((method, physics))
        if known is None or (known.done() and known.exception() is not None):
            known = _WARM_UPS[method, physics] = in_background(partial(_warm_up, method, physics))
        return known


def _warm_up(method: str, physics: str | None) -> None:
    """Run the smallest of jobs. All jobs of a method call its kernels with the same types."""
    indirect = physics and Indirect(
        values=[3],
        sd=1,
        physics="bent_rays" if physics == "bent_rays" else "straight_rays",
        rays=[[(0, 0.5), (2, 0.5)]],
        covariance_sd=1,
        covariance_lengths=(1, 1),
        covariance_rotation=0,
        covariance_shape=1,
    )
    job = Job(
        Variable("first", 1 + np.eye(2)), sampling=Sampling("quick"), indirect=indirect or None
    )
    if method == "patch":  # which needs room for patches
        image, block = np.random.default_rng(0).random((20, 20)), Block([0, 1], 0.5, 0.1)
        job = Job(Variable("first", image, blocks=[block]), Grid((4, 4)))
    if method == "facies":  # which mends a regular image, and must settle a block against it
        image, block = np.indices((40, 40))[0] // 4 % 2, Block(range(16), 0.3125, 0.01)
        job, method = Job(Variable("first", image, blocks=[block]), Grid((16, 16))), "patch"
    job = replace(job, sampling=Sampling(method))
    with rare_collections(), blaming_numba():
        Plan(job).realise(0)
