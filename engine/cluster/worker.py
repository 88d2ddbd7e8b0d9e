"""What a worker does. The scheduler imports this too, so the engine itself loads late."""

import threading
from typing import Any, NamedTuple

from ..errors import Cancelled, InputError
from ..jit.numba_versions import UnusableNumba
from ..memory import limited_to
from ..monitor import Monitor
from .versions import Versions, check_versions, versions

RUNS_KEPT = 2  # a client that was killed cannot say that its run is over


class Delivery(NamedTuple):
    """A plan's ``Result``, and the address of the worker that made it."""

    result: Any
    worker: str


class Parcel:
    """A job on its way. Dask searches a task's lists and dataclasses, but not this."""

    def __init__(self, job: Any) -> None:
        self.job = job


class _Prepared:
    """A run's plan, which is made once and shared by the worker's threads."""

    def __init__(self, job: Any, memory_limit: int | None) -> None:
        from ..simulation.ensemble import compile_kernels, threads_for
        from ..simulation.plan import Plan

        with limited_to(memory_limit):
            self.plan = Plan(job)
            self.room = threading.Semaphore(threads_for(self.plan, job.realisations))
        compile_kernels(job, Monitor())


_runs: dict[str, _Prepared] = {}
_over: set[str] = set()  # a run may end while it is being prepared, before ``_runs`` has it
_preparing = threading.Lock()


def delivered(parcel: Parcel) -> Parcel:
    """Return the job as a task's result, which Dask passes on, and makes again if it is lost."""
    return parcel


def realise(run: str, wanted: Versions, parcel: Parcel, index: int) -> Delivery:
    """Return one realisation. Versions are checked again, as workers may join at any time."""
    from distributed import get_worker

    address, memory_limit = get_worker().address, get_worker().memory_manager.memory_limit
    check_versions(f"worker {address}", versions(), wanted)
    try:
        prepared = _prepared(run, parcel.job, memory_limit)
    except UnusableNumba as error:
        raise UnusableNumba(f"worker {address}: {error}") from error
    except InputError as error:  # the client has prepared the same job, so it is about memory
        raise InputError(
            f"worker {address}: {error} Or give the worker more memory (--memory-limit)."
        ) from None
    with prepared.room:
        return Delivery(prepared.plan.result(index, lambda _: _check_going(run)), address)


def forget(run: str) -> None:
    """Stop a run's realisations, and free its memory."""
    _over.add(run)
    _runs.pop(run, None)


def _prepared(run: str, job: Any, memory_limit: int | None) -> _Prepared:
    with _preparing:
        _check_going(run)
        earlier = _runs.pop(run, None)
        prepared = _runs[run] = earlier or _Prepared(job, memory_limit)
        for old in list(_runs)[:-RUNS_KEPT]:
            _runs.pop(old, None)
    _check_going(run)
    return prepared


def _check_going(run: str) -> None:
    if run in _over:
        _runs.pop(run, None)
        raise Cancelled
