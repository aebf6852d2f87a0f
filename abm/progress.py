"""Lines of progress from deep inside long work, for whoever is watching."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

COMPILING = "Compiling, once for this installation"

_listener: ContextVar[Callable[[str], None]] = ContextVar("listener", default=lambda _: None)


@contextlib.contextmanager
def watching(listener: Callable[[str], None]) -> Iterator[None]:
    """Pass each line of progress inside this block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def progress(line: str) -> None:
    """Say what is being done."""
    _listener.get()(line)
