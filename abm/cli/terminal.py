"""What commands show: tables, JSON, and progress while a person is watching."""

import contextlib
import json
import re
import sys
import textwrap
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from itertools import count
from pathlib import Path
from typing import Any, TextIO

from tqdm import tqdm

from abm.errors import StoreError, one_line
from abm.files.readings import read_so_far, recording
from abm.progress import COMPILING, watching

_WIDTH = 100
_AS_JSON = ContextVar("as_json", default=False)

# tqdm's own lock is a semaphore, which Python would report as leaked after Ctrl-C.
tqdm.set_lock(threading.RLock())


def print_json(value: Any) -> None:
    """Print strict JSON. Under `read`, it says how the command read its tables."""
    if isinstance(value, dict) and (lines := _newly_read()):
        value = value | {"read": lines}
    print_text(json.dumps(value, indent=2, allow_nan=False) + "\n")


@contextlib.contextmanager
def telling(as_json: bool) -> Iterator[None]:
    """Record how a command reads its tables, for `working` or `print_json` to tell."""
    token = _AS_JSON.set(as_json)
    try:
        with recording():
            yield
    finally:
        _AS_JSON.reset(token)


def print_wrapped(line: str) -> None:
    """Print a long sentence, without breaking a file's name or a flag."""
    print(
        textwrap.fill(
            line, _WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
        )
    )


def _newly_read() -> list[str]:
    lines = read_so_far().lines
    read_so_far().clear()
    return lines


def print_text(text: str) -> None:
    """Print a file's whole text, and say so if the file that it is sent to does not take it."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        with contextlib.suppress(OSError):
            sys.stdout.close()  # or Python would try again on its way out
        raise StoreError(
            f"cannot write to standard output ({one_line(error)}); send it to another file"
        ) from None


def records(table: Any) -> list[dict[str, Any]]:
    """Return a DataFrame's rows for JSON, with null where it has no value."""
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))


def print_table(rows: Iterable[Sequence[object]], right: Sequence[int] = ()) -> None:
    """Print aligned columns, those in `right` flush right."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (
            cell.rjust(width) if at in right else cell.ljust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        print(("  " + "  ".join(padded)).rstrip())


@contextlib.contextmanager
def working() -> Iterator[Callable[[str], None]]:
    """Show solvers' progress on a terminal, and keep users' own prints off standard output.

    It yields what shows a line of progress. At its end, it says how any tables were read.
    """
    line = tqdm(bar_format="{desc}", disable=None, leave=False)
    compiling = False

    def show(words: str) -> None:
        nonlocal compiling
        line.set_description_str(words)
        # A log hears of it too, or the first run would seem to hang.
        if words == COMPILING and line.disable and not compiling:
            compiling = True
            print(f"abm: {words.lower()}", file=sys.stderr)

    stream: Any = sys.stderr if line.disable else _Above(line, sys.stderr)
    with (
        line,
        watching(show),
        contextlib.redirect_stdout(stream),
        contextlib.redirect_stderr(stream),
    ):
        yield show
    if not _AS_JSON.get() and (lines := _newly_read()):
        for each in lines:
            print_wrapped(each)
        print()


class _Above:
    """A stream whose prints and warnings do not run on from the line of progress."""

    def __init__(self, line: Any, stream: TextIO) -> None:
        self._line, self._stream = line, stream

    def write(self, text: str) -> int:
        if self._line.desc:
            self._line.clear()
            self._line.desc = ""
        return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def new_folder(name: str) -> Path:
    """Return a folder in runs/ that does not exist yet."""
    stem = re.sub(r"[^\w-]+", "-", name)[:100]
    folders = (Path("runs", stem + (f"-{n}" if n > 1 else "")) for n in count(1))
    return next(folder for folder in folders if not folder.exists())
