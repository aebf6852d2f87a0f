"""Workers on a Dask cluster."""

import contextlib
import logging
import time
from collections.abc import Iterator
from concurrent.futures import Future

from abm.errors import InputError, RunError, one_line
from abm.progress import progress
from abm.tools.experiments.workers import (
    SECONDS_BETWEEN_LOOKS,
    Outcome,
    Task,
    WorkerLost,
    Workers,
    attempt_alone,
)

_SECONDS_TO_CONNECT = 10


class Cluster(Workers):
    """Dask itself moves a dead worker's tasks to another."""

    travelling = True

    def __init__(self, address: str) -> None:
        super().__init__()
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "a scheduler needs Dask; install this package with its dask extra, or run "
                "`pip install distributed`"
            ) from None
        self._address = address
        self._threads = 0
        self._looked = 0.0
        try:
            self._client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except Exception as error:
            raise InputError(
                f"no Dask scheduler answers at {address} ({one_line(error)}); give the address "
                "that `dask scheduler` printed"
            ) from None
        self._executor = self._client.get_executor(pure=False)

    @property
    def has_room(self) -> bool:
        if time.monotonic() - self._looked > SECONDS_BETWEEN_LOOKS:
            with self._connected():
                self._threads = sum(self._client.nthreads().values())
            self._looked = time.monotonic()
            if not self._threads:
                progress(f"Waiting for workers to join {self._address}")
        return len(self._running) < 2 * max(self._threads, 1)

    def close(self) -> None:
        # A client that has lost its scheduler logs a traceback, which would bury our sentence.
        (log := logging.getLogger("distributed.client")).addFilter(quiet := lambda _: False)
        with contextlib.suppress(Exception):
            self._client.close(timeout=SECONDS_BETWEEN_LOOKS)
        log.removeFilter(quiet)

    def _send(self, task: Task) -> Future[Outcome]:
        with self._connected():
            future: Future[Outcome] = self._executor.submit(attempt_alone, *task.call)
        return future

    def _collect(self, future: Future[Outcome], task: Task) -> Outcome | None:
        from distributed import KilledWorker

        with self._connected():
            try:
                return future.result()
            except KilledWorker:
                return Outcome(error=WorkerLost())

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        from asyncio import CancelledError

        try:
            yield
        except (Exception, CancelledError) as error:
            raise RunError(
                f"the cluster at {self._address} failed ({one_line(error):.200}); check that it "
                "runs and has this version of banking-abm, and give the command again"
            ) from error
