"""Reaching a Dask scheduler, and making sure that its machines can run the job."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from ..errors import InputError
from ..monitor import Monitor, awaited, in_background
from ..simulation.plan import Plan, Result
from .dispatch import Dispatch, lost
from .versions import check_versions, versions

CONNECT_SECONDS = 10
CLOSE_SECONDS = 3


class Cluster:
    """A connection to a scheduler."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address

    def simulate(
        self,
        plan: Plan,
        indices: Sequence[int],
        threads: int,
        monitor: Monitor,
        finish: Callable[[int, Result], None],
    ) -> None:
        """Have the workers make some realisations, and ``finish`` each on one of some threads."""
        Dispatch(self._client, self._address, plan, indices, finish).complete(threads, monitor)


@contextmanager
def connected(address: str, monitor: Monitor) -> Iterator[Cluster]:
    """Give a checked cluster. A cancel does not wait for the network."""
    connecting = in_background(partial(_connect, address))
    try:
        client = awaited(connecting, partial(monitor.report, 0.0, "Connecting to the cluster"))
        yield Cluster(client, address)
    finally:
        connecting.add_done_callback(_close)


def _close(connecting: "Future[Any]") -> None:
    with suppress(Exception):
        connecting.result().close(CLOSE_SECONDS)


def _connect(address: str) -> Any:
    source = f"scheduler {address}"
    try:
        from distributed import Client
        from distributed.versions import VersionMismatchWarning
    except ImportError as error:
        raise InputError(
            f"{source}: a cluster needs the Python package distributed ({error}). Install it with "
            "pip, or run without a scheduler."
        ) from None
    warnings.filterwarnings("ignore", category=VersionMismatchWarning)  # ours are checked below
    # A client that fails to start must be closed too, or it holds up Python's exit.
    client = Client.__new__(Client)
    try:
        _start(client, address, source)
        _check_machines(client, source)
    except BaseException as error:
        with suppress(Exception):
            client.close(CLOSE_SECONDS)
        if isinstance(error, OSError):
            raise lost(source) from error
        raise
    return client


def _start(client: Any, address: str, source: str) -> None:
    try:
        client.__init__(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        advice = "the address is the one that it prints, such as tcp://host:8786"
        if address.startswith("tls:"):
            advice = "Dask's configuration here names your certificates"
        raise InputError(
            f"{source}: it cannot be reached ({error.__cause__ or error}). Check that it runs, and "
            f"that {advice}."
        ) from None


def _check_machines(client: Any, source: str) -> None:
    """Check the workers, and the scheduler, which must be able to read their tasks."""
    try:
        client.run_on_scheduler(versions)
    except OSError:  # the connection's fault
        raise
    except Exception as error:
        raise _without_terraloom(source, error) from None
    for address, found in client.run(versions, on_error="return").items():
        if isinstance(found, dict):
            check_versions(f"worker {address}", found, versions())
        elif not isinstance(found, OSError):  # one that has just died does no harm
            raise _without_terraloom(f"worker {address}", found)


def _without_terraloom(machine: str, error: Exception) -> InputError:
    return InputError(
        f"{machine}: it cannot load Terraloom {versions()['Terraloom']} ({error}). Install the "
        "same version on every machine, and restart the cluster."
    )
