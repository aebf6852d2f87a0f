"""What users' code adds to an economy: attributes, agents, and draws from Mesa's generators."""

import contextlib
import random
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from operator import attrgetter
from typing import TypeAlias

import mesa
import numpy as np

from abm.core.behaviours.consultation import Consulting
from abm.core.digests import PLAIN

# Mesa makes these, and its users set them.
_MESAS = ("random", "rng", "running", "datacollector", "pos")
_AGENTS_OWN = ("model", "unique_id", "table", "row")

Holder: TypeAlias = mesa.Model | mesa.Agent | Consulting  # the last is a population acting as one


class Additions:
    """Tells a user's attributes on an economy and its agents from the economy's own.

    A name is the economy's own if the economy set it: while it was built, or in its timeline
    outside any hook. Those are rebuilt by a fork; all others have to be carried over.
    """

    def __init__(self, model: mesa.Model) -> None:
        self._model = model
        self._given_early = set(vars(model))  # by a subclass, before it called super().__init__
        self._own: dict[type, set[str]] = defaultdict(partial(set, _AGENTS_OWN))
        self._parts: set[str] = set()
        self._opening: dict[str, object] = {}
        # Markets and the like, each with its class's name and the attributes that it opened with
        self._fixtures: list[tuple[str, object, set[str]]] = []
        self._economys_turn = True
        self.losses: list[str] = []  # what has not been carried, to be said before going on

    @contextlib.contextmanager
    def assembling(self) -> Iterator[None]:
        """Note the agents and markets that the economy makes, which no user may replace."""
        before = set(vars(self._model))
        yield
        made = vars(self._model).items()
        self._parts = {name for name, part in made if not isinstance(part, PLAIN)} - before

    def hand_over(self) -> None:
        """Take all that there is now for the economy's own, and anything later for a user's."""
        model = self._model
        self._own[type(model)] = {*vars(model), "shock", "warns"} - {*_MESAS, *self._given_early}
        for agent in (*model.institutions, *self._collections()):
            self._own[type(agent)] |= vars(agent).keys() - _MESAS
        self._opening = {name: vars(model)[name] for name in ("datacollector", "running", "step")}
        self._fixtures = [
            (type(each).__name__, each, set(vars(each)))
            for each in (*self.parts().values(), *model.groups)
            if type(each).__module__.startswith("abm.") and hasattr(each, "__dict__")
            if not isinstance(each, Consulting | mesa.Agent | Additions)
        ]
        self._economys_turn = False

    @contextlib.contextmanager
    def timeline(self) -> Iterator[None]:
        """Let the economy's own code run, with users' code only in hooks."""
        try:
            self._economys_turn = True
            yield
        finally:
            self._economys_turn = False

    @property
    def is_users_turn(self) -> bool:
        """Whether the code that is now running is a user's."""
        return not self._economys_turn or self._model.in_hook

    def note_write(self, holder: Holder, name: str) -> None:
        """Note who is setting an attribute, and refuse a user's write that would do nothing."""
        own = self._own[type(holder)]
        if not self.is_users_turn:
            is_new = name not in vars(holder) and name not in _MESAS
            if is_new and not (holder is self._model and self.is_subclass):
                own.add(name)
        elif holder is not self._model:
            if name in own and not self._model.is_registering:  # Mesa 3.5 sets the id there
                raise AttributeError(
                    f"{name} belongs to the economy and cannot be replaced; change a policy with "
                    "economy.change(...), or what an agent decides with a behaviour"
                )
        elif name == "shock":
            raise AttributeError("shock cannot be set; use economy.choose_shock(...)")
        elif name in self._parts and not self.is_subclass:
            raise AttributeError(
                f"economy.{name} cannot be replaced; change a policy with economy.change(...), or "
                "what an agent decides with a behaviour"
            )

    @property
    def is_subclass(self) -> bool:
        """Whether the economy's class is a user's subclass of a declared one."""
        return "declaration" not in vars(type(self._model))

    def not_carried(self) -> list[str]:
        """Return, in words, what a user has arranged that no fork or stored run can have."""
        events = getattr(self._model, "_event_list", ())  # from Mesa 3.5; one is the next step
        arranged = {
            "the function in place of economy.step": self._model.step is not self._opening["step"],
            "what you have scheduled with Mesa's events": len(events) > 1,
        }
        return [words for words, is_so in arranged.items() if is_so]

    def parts(self) -> dict[str, object]:
        """Return what a user's object may hold of the economy, by the economy's name for it."""
        model = self._model
        added = self._changed(model)
        own = self._own[type(model)]
        return {
            name: value
            for name, value in vars(model).items()
            if name in own or (name in _MESAS and name not in added)
            if not name.startswith("_") and not isinstance(value, PLAIN)
        }

    def added(self) -> dict[Holder, dict[str, object]]:
        """Return the attributes that users have given to the economy and to its own agents."""
        model = self._model
        agents = sorted([*model.institutions, *model.built_members()], key=attrgetter("unique_id"))
        holders = [model, *self._collections(), *agents]
        return {holder: added for holder in holders if (added := self._changed(holder))}

    def misplaced(self, written: set[str]) -> set[str]:
        """Return which of the attributes that users' code sets are on markets and the like."""
        return {
            f"{kind}.{name}"
            for kind, part, opening in self._fixtures
            for name in (vars(part).keys() - opening) & written
        }

    def give(self, holder: Holder, values: Mapping[str, object]) -> None:
        """Put carried attributes on the economy or on one of its own agents."""
        if not isinstance(holder, Holder):
            raise ValueError(f"a {type(holder).__name__} holds none of a user's attributes")
        if taken := self._own[type(holder)] & values.keys():
            raise ValueError(f"{min(taken)} is the economy's own")
        vars(holder).update(values)
        if isinstance(holder, mesa.Model) and "random" in values:
            self._model.share_random()

    def warn_of_losses(self) -> None:
        """Say what has not been carried, now that the economy is about to go on without it."""
        while self.losses:
            warnings.warn(
                f"{self.losses.pop(0)}, so the run may differ from one that never stopped",
                stacklevel=1,
            )

    def _collections(self) -> list[Consulting]:
        """Return the populations that act as one, such as `economy.households`."""
        made = (vars(self._model).get(name) for name in sorted(self._parts))
        return [
            each
            for each in made
            if isinstance(each, Consulting) and not isinstance(each, mesa.Agent)
        ]

    def _changed(self, holder: Holder) -> dict[str, object]:
        """Return the attributes of one holder that a user has set."""
        held = vars(holder)
        return {
            name: held[name]
            for name in sorted(held.keys() - self._own[type(holder)])
            if not self._is_as_made(name, held[name])
            if not isinstance(getattr(type(holder), name, None), cached_property)
        }

    def _is_as_made(self, name: str, value: object) -> bool:
        seed = self._model.seed
        if name == "random" and type(value) is random.Random:
            return value.getstate() == random.Random(seed).getstate()
        if name == "rng" and isinstance(value, np.random.Generator):
            return _has_made_no_draw(value, seed)
        return name in _MESAS and value is self._opening.get(name)


def _has_made_no_draw(generator: np.random.Generator, seed: int) -> bool:
    bits = generator.bit_generator
    has_spawned = getattr(bits.seed_seq, "n_children_spawned", 0)
    unused = type(bits) is np.random.PCG64 and bits.state == np.random.PCG64(seed).state
    return unused and not has_spawned
