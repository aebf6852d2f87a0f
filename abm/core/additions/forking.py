"""Copy a behaviour and users' additions into a fork, so that they hold the fork's own agents."""

import copy
import warnings
from collections.abc import Mapping
from itertools import islice
from typing import Any
from weakref import WeakKeyDictionary

from abm.core.additions.snapshot import Snapshot, attributes, set_attributes
from abm.core.agent import FORKS
from abm.errors import InputError, one_line


def copy_into_fork(parent: Any, fork: Any, behaviour: object) -> Any:
    """Give a new fork all that users added to its parent, and return its copy of the behaviour."""
    added = parent.additions.added()
    memo = _counterparts(parent, fork)
    guests = {}
    for unique_id, guest in parent.guests.items():
        made = fork.guests.get(unique_id)  # by an economy that adds agents as it is assembled
        guests[unique_id] = made if type(made) is type(guest) else object.__new__(type(guest))
        memo[id(guest)] = guests[unique_id]
    reached = Snapshot([behaviour, *parent.guests.values()], added.values()).reached.values()
    weak = [each for each in reached if isinstance(each, WeakKeyDictionary)]  # keys are not copied
    memo |= {id(each): WeakKeyDictionary() for each in weak}
    addresses = {id(each): id(fork.agent(each.unique_id)) for each in parent.institutions}
    for table in (each for each in reached if isinstance(each, dict | set)):
        memo |= {id(key): addresses[key] for key in table if type(key) is int and key in addresses}
    try:
        own_behaviour = copy.deepcopy(behaviour, memo)
        for each in weak:
            memo[id(each)].update(copy.deepcopy(dict(each), memo))
    except Exception as error:
        raise InputError(
            f"the behaviour cannot be copied ({one_line(error)}); give each economy its own"
        ) from error
    for holder, values in added.items():
        fork.additions.give(copy.deepcopy(holder, memo), _copies(holder, values, memo))
    for unique_id, guest in parent.guests.items():
        set_attributes(guests[unique_id], _copies(guest, attributes(guest), memo))
    fork.set_guests(guests, parent.guests_ever)
    fork.guests_due = parent.guests_due.copy()
    fork.additions.losses = list(parent.additions.losses)
    if parent.additions.step_is_replaced:
        warnings.warn(
            "the function that you put in place of economy.step is not carried into a fork; add "
            "an agent with a step of its own instead",
            stacklevel=3,
        )
    return own_behaviour


def _counterparts(parent: Any, fork: Any) -> dict[int, Any]:
    """Return a memo for `deepcopy` that puts the fork's parts in place of the parent's."""
    pairs = [(parent, fork), *zip(parent.groups, fork.groups, strict=True)]
    pairs += [
        (part, vars(fork)[name])
        for name, part in parent.additions.parts().items()
        if name in vars(fork)
    ]
    pairs += [(each, each) for each in (parent.equilibrium, parent.parameters)]
    return {id(old): new for old, new in pairs} | {id(FORKS): {parent: fork}}


def _copies(
    holder: object, values: Mapping[str, object], memo: dict[int, Any]
) -> dict[str, object]:
    """Copy attributes one by one. One that cannot be copied, such as an open file, is shared."""
    copies = {}
    for name, value in values.items():
        known = len(memo)
        try:
            copies[name] = copy.deepcopy(value, memo)
        except Exception as error:
            for half_made in list(islice(memo, known, None)):
                del memo[half_made]
            copies[name] = value
            warnings.warn(
                f"{name} of {type(holder).__name__} cannot be copied ({one_line(error)}), so the "
                "fork shares it with its parent",
                stacklevel=4,
            )
    return copies
