"""Faults in a table that need not stop its reading, so that all can be told at once."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from abm.errors import InputError

_MOST_PROBLEMS = 200
_FOUND: ContextVar[list[InputError] | None] = ContextVar("problems", default=None)


class RowError(InputError):
    """Some rows of a table cannot be used. `lines` are their numbers in the file."""

    def __init__(self, sentence: str, table: str = "", lines: Sequence[int] = ()) -> None:
        super().__init__(sentence)
        self.table = table
        self.lines = lines


def report(error: InputError) -> None:
    """Raise an error; but while problems are being gathered, keep it and let the reader go on."""
    if (found := _FOUND.get()) is None or len(found) >= _MOST_PROBLEMS:
        raise error
    if str(error) not in map(str, found):
        found.append(error)


@contextmanager
def gathering() -> Iterator[list[InputError]]:
    """Collect a block's problems, with the error that ends it, and raise none of them."""
    found: list[InputError] = []
    token = _FOUND.set(found)
    try:
        yield found
    except InputError as error:
        if str(error) not in map(str, found):
            found.append(error)
    except (ValueError, LookupError, ArithmeticError):
        if not found:  # otherwise it is what came of going on past a problem
            raise
    finally:
        _FOUND.reset(token)


@contextmanager
def all_problems() -> Iterator[None]:
    """Go on past a block's problems, and then raise one error that lists them all."""
    with gathering() as found:
        yield
    if len(found) > 1 and _FOUND.get() is None:
        numbered = (f"({number}) {error}." for number, error in enumerate(found, 1))
        raise InputError(f"there are {len(found)} problems: {' '.join(numbered)}"[:-1])
    for error in found[:-1]:
        report(error)
    if found:
        raise found[-1]
