"""Keep each browser tab's session for a while after it closes, in case it was only reloaded."""

import secrets
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

Session = TypeVar("Session")

_SECONDS_KEPT = 60.0


class Tabs(Generic[Session]):
    """Sessions by ticket. A ticket is a secret that the server gave to one tab."""

    def __init__(self) -> None:
        self._sessions: dict[str, Session] = {}
        self._lock = threading.Lock()

    def admit(self, ticket: object, new: Callable[[], Session]) -> tuple[str, Session]:
        """Return a fresh ticket, with the old one's session or else a new one."""
        with self._lock:
            session = self._sessions.pop(ticket, None) if isinstance(ticket, str) else None
        fresh = secrets.token_hex(16)
        self._sessions[fresh] = new() if session is None else session
        return fresh, self._sessions[fresh]

    def leave(self, ticket: str) -> None:
        """Let a closed tab's session go, unless the tab is soon back."""
        timer = threading.Timer(_SECONDS_KEPT, self._forget, [ticket])
        timer.daemon = True
        timer.start()

    def _forget(self, ticket: str) -> None:
        with self._lock:
            self._sessions.pop(ticket, None)
