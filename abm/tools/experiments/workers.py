"""Tasks and their outcomes, and the plainest way to run them: in this process."""

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from typing import Any

import numba

from abm.core.memory import lacked_memory
from abm.errors import AbmError, RunError, one_line

SECONDS_BETWEEN_LOOKS = 2.0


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
    lacked_memory: bool = False  # so the same task may succeed later

    def result(self) -> Any:
        """Return the value, or raise the error."""
        if self.error:
            raise self.error
        return self.value


@dataclass
class Task:
    """A function and its arguments, and what the sender calls them."""

    label: Any
    call: tuple[Any, ...]
    tries: int = 1


class Workers:
    """Runs each task as it is submitted, in this process. Subclasses send them elsewhere."""

    travelling = False

    def __init__(self) -> None:
        self._running: dict[Future[Outcome], Task] = {}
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
        task = Task(label, (function, *arguments))
        self._running[self._send(task)] = task

    def finished(self) -> Iterator[tuple[Any, Outcome]]:
        """Wait a little, and yield the label and outcome of each task that has ended."""
        done, _ = wait(self._running, SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED)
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

    def _send(self, task: Task) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        future.set_result(_attempt(*task.call))
        return future

    def _collect(self, future: Future[Outcome], task: Task) -> Outcome | None:
        return future.result()


def _attempt(function: Callable[..., Any], *arguments: Any) -> Outcome:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        try:
            outcome = Outcome(function(*arguments))
        except (AbmError, MemoryError) as error:
            outcome = Outcome(error=error, lacked_memory=lacked_memory(error))
        except Exception as error:  # one point's fault must not end a night's work
            fault = RunError(f"{one_line(error)}; run it alone to see where")
            outcome = Outcome(error=fault, lacked_memory=lacked_memory(error))
    outcome.warned = [each.message for each in caught if isinstance(each.message, Warning)]
    return outcome


def attempt_alone(function: Callable[..., Any], *arguments: Any) -> Outcome:
    """Run a task on one thread of a worker."""
    numba.set_num_threads(1)  # the other cores have their own workers
    outcome = _attempt(function, *arguments)
    if outcome.error:
        outcome.error.__cause__ = None  # a user's own exception may not survive the journey
    return outcome
