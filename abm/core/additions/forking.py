"""Copy a behaviour and users' additions into a fork, so that they hold the fork's own agents."""

import contextlib
import copy
import warnings
from collections.abc import Mapping
from itertools import islice
from types import BuiltinMethodType, ModuleType
from weakref import WeakKeyDictionary, ref

from abm.core.additions.contents import attributes, reached, set_attributes
from abm.core.agent import FORKS
from abm.core.behaviours.hooks import Behaviour
from abm.core.stepped_model import SteppedModel
from abm.errors import InputError, one_line

# What `deepcopy` takes to be the copy of each object, by the object's id.
Memo = dict[int, object]


def copy_into_fork(
    parent: SteppedModel, fork: SteppedModel, behaviour: Behaviour | None
) -> Behaviour | None:
    """Give a new fork all that users added to its parent, and return its copy of the behaviour."""
    added = parent.additions.added()
    memo = _counterparts(parent, fork)
    guests = {}
    for unique_id, guest in parent.guests.items():
        made = fork.guests.get(unique_id)  # by an economy that adds agents as it is assembled
        guests[unique_id] = made if type(made) is type(guest) else object.__new__(type(guest))
        memo[id(guest)] = guests[unique_id]
    held = reached([*map(attributes, [behaviour, *parent.guests.values()]), *added.values()])
    memo |= _addresses(held, parent, fork)
    # `deepcopy` would keep the keys of a weak table, so each starts empty and is filled below.
    weak = [(old, type(old)()) for old in held if isinstance(old, WeakKeyDictionary)]
    memo |= {id(old): new for old, new in weak}
    try:
        memo |= _pointers(held, memo)
        own_behaviour = copy.deepcopy(behaviour, memo)
        for old, new in weak:
            new.update(copy.deepcopy(dict(old), memo))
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
    for what in parent.additions.not_carried():
        warnings.warn(
            f"{what} is not carried into a fork; add an agent with a step of its own instead",
            stacklevel=3,
        )
    return own_behaviour


def _counterparts(parent: SteppedModel, fork: SteppedModel) -> Memo:
    """Return a memo for `deepcopy` that puts the fork's parts in place of the parent's."""
    pairs = [(parent, fork), *zip(parent.groups, fork.groups, strict=True)]
    pairs += [
        (part, vars(fork)[name])
        for name, part in parent.additions.parts().items()
        if name in vars(fork)
    ]
    pairs += [(each, each) for each in (parent.equilibrium, parent.parameters)]
    return {id(old): new for old, new in pairs} | {id(FORKS): {parent: fork}}


def _addresses(held: list[object], parent: SteppedModel, fork: SteppedModel) -> Memo:
    """Return a memo that turns each `id(bank)` and `hash(bank)` into that of the fork's bank."""
    twins = list(zip(parent.institutions, fork.institutions, strict=True))
    moved = {address(old): address(new) for old, new in twins for address in (id, hash)}
    return {id(each): moved[each] for each in held if type(each) is int and each in moved}


def _pointers(held: list[object], memo: Memo) -> Memo:
    """Copy weak references and methods such as `bank.random.random`, which `deepcopy` shares."""
    copies: Memo = {}
    for each in held:
        if type(each) is ref and (target := each()) is not None:
            copies[id(each)] = ref(copy.deepcopy(target, memo))
        elif type(each) is BuiltinMethodType and not isinstance(each.__self__, ModuleType | None):
            with contextlib.suppress(TypeError):  # the method of an open file stays shared
                copies[id(each)] = getattr(copy.deepcopy(each.__self__, memo), each.__name__)
    return copies


def _copies(holder: object, values: Mapping[str, object], memo: Memo) -> dict[str, object]:
    """Copy attributes one by one. One that cannot be copied, such as an open file, is shared."""
    copies = {}
    for name, value in values.items():
        known = len(memo)
        try:
            copies[name] = copy.deepcopy(value, memo)
        except MemoryError:
            raise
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
