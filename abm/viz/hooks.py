"""Solara hooks that several pages share."""

from collections.abc import Callable, MutableMapping
from typing import Any, TypeVar

import solara

Value = TypeVar("Value")
Kept = MutableMapping[str, Any]


def use_kept(kept: Kept | None, name: str, default: Value) -> "solara.Reactive[Value]":
    """Return a reactive value that outlasts its page, and a reload, in `kept`."""
    store = {} if kept is None else kept
    first = solara.use_memo(lambda: store.get(name, default), [id(kept)])
    value: solara.Reactive[Value] = solara.use_reactive(first)
    store[name] = value.value
    return value


def use_background(work: Callable[[], object], needed: bool, key: object) -> None:
    """If it is `needed`, do some work on a thread, and draw the component again once it is done."""
    result = solara.use_thread(
        lambda: work() if needed else None, [needed and key], intrusive_cancel=False
    )
    if result.error:
        raise result.error
