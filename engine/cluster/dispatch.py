"""Handing realisations out to workers, and taking them in as they finish.

Only a few are out per worker thread, so a slow disk here holds the workers back rather than
filling their memory. A chain has one out at a time, and stays on the worker that has its state.
"""

import math
import queue
import time
import uuid
import warnings
from collections import Counter, deque
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from ..errors import Cancelled, counted
from ..monitor import POLL_SECONDS, Monitor, awaited, in_background
from ..simulation.ensemble import chain_of
from ..simulation.plan import Plan, Result
from . import worker
from .versions import versions

OUT_PER_THREAD = 2  # one to work on while the other travels
COUNT_SECONDS = 1.0  # between two counts of the workers
PATIENCE_SECONDS = 600.0  # without any worker; a batch system may be starting some


class Dispatch:
    """One run's traffic."""

    def __init__(
        self,
        client: Any,
        address: str,
        plan: Plan,
        indices: Sequence[int],
        finish: Callable[[int, Result], None],
    ) -> None:
        self._client, self._plan, self._finish = client, plan, finish
        self._source, self._run = f"scheduler {address}", uuid.uuid4().hex
        self._left, self._chains = len(indices), dict[int, deque[int]]()
        for index in indices:
            self._chains.setdefault(chain_of(plan.job, index), deque()).append(index)
        self._ready = deque(self._chains)
        self._homes: dict[int, str] = {}  # by chain, the worker that made its last realisation
        self._out: dict[int, tuple[Any, str]] = {}  # by index, the future and its worker
        self._load: Counter[str] = Counter()
        self._stopped = False
        self._threads: dict[str, int] = {}
        self._counted, self._staffed = -math.inf, time.monotonic()
        self._arrived: queue.SimpleQueue[tuple[int, Future[str] | None]] = queue.SimpleQueue()

    def complete(self, threads: int, monitor: Monitor) -> None:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        pool = ThreadPoolExecutor(threads, thread_name_prefix="terraloom")
        try:
            parcel = self._send_job() if self._left else None
            while self._left:
                self._count_workers(monitor)
                self._report(monitor)
                self._hand_out(parcel)
                with suppress(queue.Empty):
                    self._take_in(pool, *self._arrived.get(timeout=POLL_SECONDS))
        except KilledWorker as error:
            raise ConnectionError(
                f"{self._source}: worker after worker died on one realisation, the last being "
                f"{error.last_worker.address}. Give the workers more memory or fewer threads."
            ) from None
        except Exception as error:
            is_cut = isinstance(error, CancelledError | CommClosedError)
            if is_cut or self._client.status != "running":
                raise self._lost() from error
            raise
        finally:
            self._stop()
            pool.shutdown(cancel_futures=True)

    def _send_job(self) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # as meant, and only once
            parcel = worker.Parcel(self._plan.job)
            return self._client.submit(worker.delivered, parcel, key=f"job-{self._run}")

    def _report(self, monitor: Monitor) -> None:
        count = self._plan.job.realisations
        done, workers = count - self._left, counted(len(self._threads), "worker")
        activity = f"Realisation {done + 1} of {count}, on {workers}"
        idle = "Waiting for workers" if self._counted > -math.inf else "Starting"
        monitor.report(done / count, activity if self._threads else idle)

    def _count_workers(self, monitor: Monitor) -> None:
        if self._client.status != "running":
            raise self._lost()
        if time.monotonic() - self._counted < COUNT_SECONDS:
            return
        try:
            counting = in_background(self._client.nthreads)
            self._threads = awaited(counting, lambda: self._report(monitor))
        except OSError as error:
            raise self._lost() from error
        self._counted = time.monotonic()
        if self._threads:
            self._staffed = self._counted
        elif self._counted - self._staffed > PATIENCE_SECONDS:
            raise ConnectionError(
                f"{self._source}: it has had no worker for {PATIENCE_SECONDS / 60:.0f} minutes. "
                "Start some."
            )

    def _hand_out(self, parcel: Any) -> None:
        while self._ready and self._threads:
            address = self._homes.get(self._ready[0], "")
            if address not in self._threads:
                address = min(self._threads, key=lambda a: self._load[a] / self._threads[a])
                if self._load[address] >= OUT_PER_THREAD * self._threads[address]:
                    return
            index = self._chains[self._ready.popleft()].popleft()
            future = self._client.submit(
                *(worker.realise, self._run, versions(), parcel, index),
                key=(f"realisation-{self._run}", index),
                workers=[address],
                allow_other_workers=True,  # if that one dies
            )
            self._out[index] = future, address
            self._load[address] += 1
            future.add_done_callback(lambda _, index=index: self._arrived.put((index, None)))

    def _take_in(self, pool: ThreadPoolExecutor, index: int, saved: "Future[str] | None") -> None:
        """Start to save a realisation that is ready, or free the worker of one that is saved."""
        if saved is None:
            saving = pool.submit(self._save, index, self._out[index][0])
            saving.add_done_callback(lambda done: self._arrived.put((index, done)))
            return
        chain, home = chain_of(self._plan.job, index), saved.result()
        future, address = self._out.pop(index)
        future.release()
        self._load[address] -= 1
        self._left -= 1
        if self._chains[chain]:
            self._homes[chain] = home
            self._ready.appendleft(chain)

    def _save(self, index: int, future: Any) -> str:
        delivery: worker.Delivery = awaited(in_background(future.result), self._check_going)
        self._finish(index, delivery.result)
        return delivery.worker

    def _check_going(self) -> None:
        if self._stopped:
            raise Cancelled

    def _stop(self) -> None:
        def tell() -> None:
            self._client.cancel([future for future, _ in self._out.values()])
            self._client.run(worker.forget, self._run, on_error="ignore")

        self._stopped = True
        if self._client.status == "running":
            with suppress(Exception):
                in_background(tell).result(timeout=3)

    def _lost(self) -> ConnectionError:
        return lost(self._source)


def lost(source: str) -> ConnectionError:
    """Return the error for a scheduler that no longer answers."""
    return ConnectionError(f"{source}: the connection was lost. Check that it still runs.")
