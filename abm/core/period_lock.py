"""Keeps everyone but the timeline away from an economy in the middle of a period."""

import contextlib
import threading
from collections.abc import Iterator

from abm.core.memory import needing_memory
from abm.errors import RunError


class PeriodLock:
    """Other threads wait for the period to end. A hook, on the stepping thread, gets an error."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._stepper: int | None = None  # the thread that is in the middle of a period

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return PeriodLock, ()

    @contextlib.contextmanager
    def __call__(self, action: str) -> Iterator[None]:
        """Hold the economy between two periods, in order to take `action`."""
        with self._lock, needing_memory(action):
            if self._stepper is not None:
                raise RunError(f"cannot {action} in the middle of a period")
            yield

    @contextlib.contextmanager
    def stepping(self) -> Iterator[None]:
        """Hold the economy for one period."""
        with self("step"):
            self._stepper = threading.get_ident()
            try:
                yield
            finally:
                self._stepper = None

    def is_stepping_here(self) -> bool:
        """Say whether this thread is the one in the middle of a period."""
        return self._stepper == threading.get_ident()
