"""Long work on its own thread, so that the page stays alive and shows how far it has come."""

import threading
import time
from collections.abc import Callable

from abm.errors import AbmError, one_line
from abm.progress import watching

_QUICK_SECONDS = 0.3
_SECONDS_BETWEEN_DRAWINGS = 1.0
_BUSY = "Wait for the work in hand to end, and try again."


class Worker:
    """One piece of work at a time. `on_change` is called, with no lock held, to draw again."""

    def __init__(self) -> None:
        self.progress = ""
        self.error = ""
        self.on_change: Callable[[], None] = lambda: None
        self._lock = threading.Lock()
        self._then: Callable[[], object] | None = None  # what was asked for in the meantime

    def _start(self, work: Callable[[], None]) -> None:
        with self._lock:
            busy = self.progress
            self.progress = self.progress or "Working"
            self.error = _BUSY if busy else ""
        if not busy:
            thread = threading.Thread(target=self._work, args=(work,), daemon=True)
            thread.start()
            thread.join(_QUICK_SECONDS)  # what is quick shows no progress bar at all
        self.on_change()

    def _work(self, work: Callable[[], None]) -> None:
        due = 0.0

        def show(progress: str) -> None:
            nonlocal due
            self.progress = progress
            if time.monotonic() >= due:  # drawing holds up the work
                self.on_change()
                due = time.monotonic() + _SECONDS_BETWEEN_DRAWINGS

        try:
            with watching(show):
                work()
        except Exception as error:
            self.error = f"Nothing was changed: {reason(error)}."
            self._then = None
        with self._lock:
            self.progress = ""
            then = self._then
            self._then = None
            self.error = "" if self.error == _BUSY else self.error
        if then:
            then()
        self.on_change()


def reason(error: Exception) -> str:
    """Return what went wrong, as part of a sentence."""
    return (str(error) if isinstance(error, AbmError) else one_line(error)).rstrip(".")
