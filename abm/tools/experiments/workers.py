"""Where tasks run: in this process, in local processes, or on a Dask cluster."""

import contextlib
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from typing import Any

import numba
import psutil

from abm.core.scenario import whole_number
from abm.errors import AbmError, InputError, RunError, one_line
from abm.interrupts import tidied
from abm.progress import progress

_MOST_WORKERS = 1024
_TRIES = 3
_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_LOOKS = 2.0


class WorkerLost(RunError):
    """Every worker that tried a task died."""

    def __init__(self) -> None:
        super().__init__(
            "its worker died on every try, perhaps for lack of memory; try fewer workers or agents"
        )


@dataclass
class Outcome:
    """What a task returned or raised, and the warnings that it gave."""

    value: Any = None
    error: AbmError | MemoryError | None = None
    warned: list[Warning] = field(default_factory=list)

    def result(self) -> Any:
        """Return the value, or raise the error."""
        if self.error:
            raise self.error
        return self.value


@dataclass
class _Task:
    label: Any
    call: tuple[Any, ...]
    tries: int = 1


class Workers:
    """Runs each task as it is submitted, in this process. Subclasses send them elsewhere."""

    travelling = False

    def __init__(self) -> None:
        self._running: dict[Future[Outcome], _Task] = {}
        self._warned: set[str] = set()

    @property
    def busy(self) -> bool:
        """Whether any task has yet to be collected."""
        return bool(self._running)

    @property
    def has_room(self) -> bool:
        """Whether another task is wanted. Holding the rest back keeps memory flat."""
        return not self._running

    def submit(self, label: Any, function: Callable[..., Any], *arguments: Any) -> None:
        """Start `function(*arguments)`."""
        task = _Task(label, (function, *arguments))
        self._running[self._send(task)] = task

    def finished(self) -> Iterator[tuple[Any, Outcome]]:
        """Wait a little, and yield the label and outcome of each task that has ended."""
        done, _ = wait(self._running, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED)
        for future in done:
            task = self._running.pop(future)
            if outcome := self._collect(future, task):
                for warning in outcome.warned:
                    if str(warning) not in self._warned:
                        self._warned.add(str(warning))
                        warnings.warn(warning, stacklevel=1)
                yield task.label, outcome

    def mapped(
        self, function: Callable[..., Any], calls: Iterator[tuple[Any, ...]]
    ) -> Iterator[tuple[Any, Outcome]]:
        """Yield outcomes as they arrive. Each call is a label and then the arguments."""
        while True:
            while self.has_room and (call := next(calls, None)):
                self.submit(call[0], function, *call[1:])
            if not self.busy:
                return
            yield from self.finished()

    def close(self) -> None:
        """Stop whatever still runs."""

    def _send(self, task: _Task) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        future.set_result(_attempt(*task.call))
        return future

    def _collect(self, future: Future[Outcome], task: _Task) -> Outcome | None:
        return future.result()


class _Processes(Workers):
    """Each process has an executor to itself, so a death is put down to the right task."""

    travelling = True

    def __init__(self, count: int) -> None:
        super().__init__()
        self._count = count
        self._idle: list[Any] = []
        self._executors: dict[Future[Outcome], Any] = {}

    @property
    def has_room(self) -> bool:
        return len(self._running) < self._count

    def close(self) -> None:
        while self._idle or self._executors:
            executor = self._idle.pop() if self._idle else self._executors.popitem()[1]
            executor.shutdown(wait=True, kill_workers=True)

    def _send(self, task: _Task) -> Future[Outcome]:
        import loky  # unlike multiprocessing, it needs no `__main__` guard in users' scripts

        while True:
            executor = self._idle.pop() if self._idle else None
            executor = executor or loky.ProcessPoolExecutor(
                1, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD
            )
            with contextlib.suppress(loky.BrokenProcessPool):  # it died while idle
                future: Future[Outcome] = executor.submit(_attempt_alone, *task.call)
                self._executors[future] = executor
                return future

    def _collect(self, future: Future[Outcome], task: _Task) -> Outcome | None:
        from loky import BrokenProcessPool

        executor = self._executors.pop(future)
        if not isinstance(future.exception(), BrokenProcessPool):
            self._idle.append(executor)
            return future.result()
        executor.shutdown(wait=True, kill_workers=True)
        if task.tries == _TRIES:
            return Outcome(error=WorkerLost())
        task.tries += 1
        self._running[self._send(task)] = task
        return None


class _Cluster(Workers):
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
        self._address, self._threads, self._looked = address, 0, 0.0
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
        if time.monotonic() - self._looked > _SECONDS_BETWEEN_LOOKS:
            with self._connected():
                self._threads = sum(self._client.nthreads().values())
            self._looked = time.monotonic()
            if not self._threads:
                progress(f"Waiting for workers to join {self._address}")
        return len(self._running) < 2 * max(self._threads, 1)

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._client.close(timeout=_SECONDS_BETWEEN_LOOKS)

    def _send(self, task: _Task) -> Future[Outcome]:
        with self._connected():
            future: Future[Outcome] = self._executor.submit(_attempt_alone, *task.call)
        return future

    def _collect(self, future: Future[Outcome], task: _Task) -> Outcome | None:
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


@contextlib.contextmanager
def hired(workers: object, scheduler: str | None, tasks: int) -> Iterator[Workers]:
    """Yield a cluster's workers, or local ones: by default, one for each core."""
    if scheduler is not None and workers is not None:
        raise InputError("a cluster has its own workers; give workers or a scheduler, not both")
    if workers is None:
        import loky

        workers = loky.cpu_count()  # it heeds a container's or a batch job's share
    count = min(whole_number("workers", workers, 1, _MOST_WORKERS), tasks)
    if scheduler is not None and tasks:
        chosen: Workers = _Cluster(scheduler)
    else:
        chosen = _Processes(count) if count > 1 else Workers()
    with tidied(chosen.close):
        yield chosen


_ONE_THREAD = dict.fromkeys(("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and die with it, however it goes."""

    def watch() -> None:
        with contextlib.suppress(psutil.Error):
            while psutil.Process(parent).status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)  # a behaviour's prints stay off standard output
    threading.Thread(target=watch, daemon=True).start()


def _attempt(function: Callable[..., Any], *arguments: Any) -> Outcome:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        try:
            outcome = Outcome(function(*arguments))
        except (AbmError, MemoryError) as error:
            outcome = Outcome(error=error)
        except Exception as error:  # one point's fault must not end a night's work
            outcome = Outcome(error=RunError(f"{one_line(error)}; run it alone to see where"))
    outcome.warned = [each.message for each in caught if isinstance(each.message, Warning)]
    return outcome


def _attempt_alone(function: Callable[..., Any], *arguments: Any) -> Outcome:
    numba.set_num_threads(1)  # the other cores have their own workers
    outcome = _attempt(function, *arguments)
    if outcome.error:
        outcome.error.__cause__ = None  # a user's own exception may not survive the journey
    return outcome
