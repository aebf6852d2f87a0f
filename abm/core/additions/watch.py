"""Notice state that users' code keeps where neither a fork nor a stored run can carry it."""

import contextlib
import random
import warnings
from collections.abc import Iterator

import numpy as np

from abm.core.additions.contents import attributes, reached
from abm.core.additions.outside import Outside, bytecode_version, differing
from abm.core.agent import RowAgent
from abm.core.recorded_model import RecordedModel


class Watch:
    """Compares the variables that an economy's user code reads with what they were before.

    Digests take time, so a fork looks after 1, 2, 4, 8... of its periods and after each `run`.
    """

    def __init__(self, model: RecordedModel) -> None:
        self._model = model
        self._seen: dict[str, str] = {}
        self._kinds: set[type] = set()
        self._changing: set[str] = set()
        self._warned: set[str] = set()
        self._forked_in: int | None = None

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """Watch one period."""
        kinds = {type(each) for each in self.users()}
        if kinds - self._kinds:
            self._look()
        self._kinds = kinds
        before = _global_dice() if kinds else {}
        yield
        if kinds:
            self._changing.update(differing(before, _global_dice()))
            age = 0 if self._forked_in is None else self._model.period - self._forked_in
            if age.bit_count() == 1:
                self.warn_if_shared()

    def changing(self) -> list[str]:
        """Return the names of the variables outside users' objects that have changed."""
        self._look()
        return sorted(self._changing)

    def record(self) -> dict[str, object]:
        """Return what a stored run keeps of users' code, in order to notice edits."""
        kinds = dict.fromkeys(map(type, self.users()))
        if not kinds:
            return {}
        return {
            "python": bytecode_version(),
            "classes": {kind.__name__: Outside([kind]).digests for kind in kinds},
            "changing": self.changing(),
        }

    def take_up(self, behaviour: object) -> None:
        """Start again for a new behaviour, and warn if it holds another economy's agents."""
        self._seen = {}
        self._kinds = set()
        self._changing = set()
        held = reached([attributes(behaviour)])
        if any(isinstance(each, RowAgent) and each.model is not self._model for each in held):
            warnings.warn(
                f"this {type(behaviour).__name__} holds agents of another economy, which are not "
                "those that its hooks will be given; have it hold their unique_id instead",
                stacklevel=4,
            )

    def follow(self, parent: "Watch", same_behaviour: bool) -> None:
        """Begin to watch a fork, and warn of what it shares with its parent."""
        self._forked_in = self._model.period
        if same_behaviour:
            self._changing = set(parent.changing())
            models = self._look().models
            self._changing |= {name for name, held in models.items() if held is parent._model}
            self.warn_if_shared()

    def warn_if_shared(self) -> None:
        """In a fork, warn once of each variable that is state and is not the fork's own."""
        if self._forked_in is None or not self.users():
            return
        if shared := [name for name in self.changing() if name not in self._warned]:
            self._warned.update(shared)
            warnings.warn(
                f"a fork gets no copy of {', '.join(shared)}, so it or its parent may differ from "
                "a run that was never forked; keep state in attributes of self, reach the economy "
                "through bank.model, and draw from bank.random or bank.rng",
                stacklevel=1,
            )

    def users(self) -> list[object]:
        """Return the objects whose code is not ours."""
        model = self._model
        held = [model, *model.guests.values(), *([model.behaviour] if model.can_step else [])]
        if not model.additions.is_subclass:
            del held[0]
        return [each for each in held if not type(each).__module__.startswith(("abm.", "mesa."))]

    def _look(self) -> Outside:
        users = self.users()
        held = [value for each in users if each is not self._model for value in _callables(each)]
        outside = Outside([*dict.fromkeys(map(type, users)), *held])
        now = outside.variables
        self._changing |= {name for name in now if self._seen.get(name, now[name]) != now[name]}
        self._changing |= self._model.additions.misplaced(outside.written)
        self._seen = now
        return outside


def _callables(holder: object) -> list[object]:
    """Return the functions, and the classes of the user's own objects, among some attributes."""
    held = attributes(holder).values()
    return [each if callable(each) else type(each) for each in held]


def _global_dice() -> dict[str, str]:
    _, key, position, *_ = np.random.get_state()  # noqa: NPY002
    return {
        "the global generator of random": str(hash(random.getstate()[1])),
        "the global generator of np.random": f"{position} {hash(np.asarray(key).tobytes())}",
    }
