"""Go on with a stored run, as if never stopped or with another policy."""

import ast
import contextlib
import os
import random
import sys
import warnings
from collections import deque
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import MemberDescriptorType
from typing import Any

import numpy as np

from abm.caching import PARSING
from abm.core.behaviour import BankBehaviour
from abm.core.behaviour_state import restore_state, stored_state
from abm.core.economy import Economy
from abm.core.memory import needing_memory
from abm.core.output_folder import claimed, stored_file
from abm.core.plugins import (
    FILE_MODULE,
    Behaviours,
    BehaviourSpec,
    NamedBehaviour,
    copied,
    economy_type,
    find_behaviour,
    is_file_behaviour,
)
from abm.core.result_files import MANIFEST
from abm.core.scenario import whole_number
from abm.core.shock_files import MOST_PERIODS
from abm.core.shocks import ShockSpec
from abm.core.state import State
from abm.core.storage import read_state
from abm.core.tape import Conduct
from abm.errors import InputError, one_line
from abm.tools.checkpoints import checked_interval, is_retry, live_on


def resume(
    folder: str | os.PathLike[str],
    /,
    periods: int | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    checkpoint_every: int | None = None,
    behaviour: BehaviourSpec | None = None,
    shocks: ShockSpec | None = None,
    **parameters: Any,
) -> Economy:
    """Run a stored run for more periods, store it again and return its economy.

    With no `periods`, it finishes a run that was cut off. With `out`, the original is left as it
    is. Parameters, `shocks` and a `behaviour` other than the stored one come as a surprise.
    """
    return resumed(
        Path(folder), periods, out, force, checkpoint_every, behaviour, shocks, parameters
    )


@needing_memory("resume the run")
def resumed(
    folder: Path,
    periods: int | None,
    out: str | os.PathLike[str] | None,
    force: bool,
    checkpoint_every: int | None,
    behaviour: BehaviourSpec | None,
    shocks: ShockSpec | None,
    parameters: Mapping[str, Any],
) -> Economy:
    """Do as `resume`, with parameters whose names cannot be taken for its keywords."""
    every, target = checked_interval(checkpoint_every), Path(folder if out is None else out)
    in_place = target.resolve() == folder.resolve()
    is_run = os.path.isfile(stored_file(folder, MANIFEST))  # noqa: PTH113 (never raises)
    with claimed(target, force or in_place) if is_run else contextlib.nullcontext():
        state = read_state(folder)
        named = behaviour if isinstance(behaviour, str) else behaviour is not None
        request = repr((periods, named, shocks, sorted(parameters.items()))) if in_place else ""
        if request and is_retry(folder, request):  # its surprises are in the run already
            periods = shocks = None
            parameters = {}
        periods = _periods_left(state, folder, periods)
        behaviours, other = _behaviours(state, behaviour, periods)
        kind: type[Economy] = economy_type(state.scenario.economy)
        economy = kind.from_state(state, behaviours)
        economy.history(1)  # a run that no longer replays is not worth extending
        economy.parameters.changed_in_mid_run(parameters)  # none may pass for a keyword
        economy.change(behaviour=other, shocks=shocks, **parameters)
        live_on(economy, periods, target, every, request)
    return economy


def _periods_left(state: State, folder: Path, periods: int | None) -> int:
    done = len(state.aggregates)
    if periods is not None:
        return whole_number("periods", periods, 0, MOST_PERIODS - done)
    if (state.scenario.periods or 0) <= done:
        raise InputError(
            f"the run {folder} has finished, with {done:,} periods; say how many more with "
            "--periods"
        )
    return (state.scenario.periods or 0) - done


def _behaviours(
    state: State, given: BehaviourSpec | None, periods: int
) -> tuple[Behaviours, BehaviourSpec | None]:
    """Return the behaviours that the run needs, and the given one if it is new to the run."""
    own = None if given is None else find_behaviour(given)
    last, end = state.tape.conduct[-1], len(state.aggregates) + periods
    waiting = {
        name: copied(_found(name, own))
        for change in state.changes_due
        if (name := change.behaviour)
        if change.period < end or not is_file_behaviour(name) or (own and _same_class(own, name))
    }
    if own and isinstance(given, BankBehaviour) and _same_class(own, last.name):
        # An object is taken as it stands, so the stored attributes must not replace its own.
        if stored_state(vars(given)) == last.state:
            return Behaviours(given, waiting), None
        return Behaviours(None, waiting), given
    awaited = own and any(is_file_behaviour(name) and _same_class(own, name) for name in waiting)
    if own is None or awaited or _is_stored(own, last):
        return Behaviours(_restored(_found(last.name, own), last), waiting), None
    if _same_class(own, last.name):
        warnings.warn(
            f"the code of {own.name} is not the code that was stored, so it starts afresh as a "
            "new behaviour",
            stacklevel=4,
        )
    return Behaviours(None, waiting), given


def _same_class(own: NamedBehaviour, name: str) -> bool:
    return name == own.name or name.endswith(f":{type(own.behaviour).__name__}")


def _is_stored(own: NamedBehaviour, last: Conduct) -> bool:
    # A class given as an object is stored without the rest of its file.
    in_part = any(name.startswith("FILE.py:") for name in (own.name, last.name))
    shorter, longer = sorted((own.source, last.source), key=len)
    same_code = shorter in longer if in_part else shorter == longer
    return _same_class(own, last.name) and (same_code or not is_file_behaviour(last.name))


def _found(name: str, own: NamedBehaviour | None) -> NamedBehaviour:
    if own and _same_class(own, name):
        return own
    if is_file_behaviour(name):
        raise InputError(
            f"this run needs the behaviour {name}, and a stored run never runs code by itself; "
            f"if you trust it, add --behaviour {name}"
        )
    return find_behaviour(name)


def _restored(named: NamedBehaviour, last: Conduct) -> BankBehaviour:
    try:
        lost = restore_state(named.behaviour, last.state)
    except Exception as error:
        raise InputError(
            f"the stored state of {last.name} is damaged ({one_line(error)}); copy the run again"
        ) from error
    if lost := [*lost, *dict.fromkeys(_kept_elsewhere(named))]:
        warnings.warn(
            f"{', '.join(lost)} of {last.name} could not be stored and starts afresh, so the run "
            "may differ from one that never stopped; keep state in attributes of self that are "
            "numbers, lists, dicts or arrays",
            stacklevel=5,
        )
    return named.behaviour


def _kept_elsewhere(named: NamedBehaviour) -> Iterator[str]:
    """Yield what is surely state, but is not among a new behaviour's attributes."""
    kind = type(named.behaviour)
    places = [dict(vars(each)) for each in kind.__mro__[: kind.__mro__.index(BankBehaviour)]]
    if kind.__module__.startswith(FILE_MODULE):
        places.append(vars(sys.modules[kind.__module__]))
        with PARSING:
            nodes = ast.walk(ast.parse(named.source))
        yield from (name for node in nodes if isinstance(node, ast.Global) for name in node.names)
    dice = (np.random.Generator, np.random.RandomState, random.Random)
    for name, value in (each for place in places for each in place.items()):
        to_be_filled = isinstance(value, list | dict | set | deque) and not value
        changes = to_be_filled or isinstance(value, (MemberDescriptorType, *dice))
        if changes and not name.startswith("__") and name not in vars(named.behaviour):
            yield name
