"""Ctrl-C and termination, without half-written files.

A KeyboardInterrupt raised inside numba's compiler can be swallowed, or crash the process as
it exits. So the command line raises none: it removes what is unfinished and exits at once.
"""

import contextlib
import os
import shutil
import signal
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_scratch_folders: set[Path] = set()


def exit_on_interrupt(status: int, message: str) -> None:
    """From now on, answer Ctrl-C or termination by tidying up and exiting."""

    def leave(*_: object) -> NoReturn:
        for folder in list(_scratch_folders):
            shutil.rmtree(folder, ignore_errors=True)
        with contextlib.suppress(OSError):
            os.write(2, f"{message}\n".encode())
        os._exit(status)

    for number in _SIGNALS:
        signal.signal(number, leave)


@contextlib.contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a new, hidden folder that is removed however the block ends."""
    folder = parent.absolute() / f".abm-{os.urandom(4).hex()}"
    _scratch_folders.add(folder)
    try:
        folder.mkdir(parents=True)
        yield folder
    finally:
        with uninterrupted():
            shutil.rmtree(folder, ignore_errors=True)
            _scratch_folders.discard(folder)


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and termination until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield  # only the main thread is ever interrupted
        return
    held: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: held.append(number))
        for number in _SIGNALS
        if signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in reversed(handlers.items()):  # Ctrl-C last, as it raises
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])
