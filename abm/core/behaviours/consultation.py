"""Put an agent's decision to the behaviour in force, and check what comes back."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import Field, fields, replace
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from abm.core.behaviours.hooks import HOOKS, BankBehaviour, Behaviour, overrides
from abm.errors import BehaviourError, one_line, where_raised

Decision = TypeVar("Decision", bound=Any)

_LARGEST = 1e300
_RATES = (-0.5, 1.0)
_USE_CHANGE = "; to move a policy that is built into the solved rules, use economy.change(...)"


class Consulting:
    """An agent, or a population acting as one, whose decisions a behaviour may change."""

    model: Any

    def __setattr__(self, name: str, value: object) -> None:
        if "model" in vars(self):  # so that a fork carries what a hook sets here
            self.model.additions.note_write(self, name)
        super().__setattr__(name, value)

    def honours(self, hook: str, field: str) -> bool:
        """Say whether this economy lets a hook change a field."""
        return field in self.model.declaration.hooks.get(hook, ())

    def consult(self, hook: str, plan: Decision) -> Decision:
        """Return a plan as the behaviour wants it. Only the honoured fields may change."""
        if not overrides(self.model.behaviour, hook):
            return plan
        self.model.in_hook = True
        try:
            answer = getattr(self.model.behaviour, hook)(self, plan)
        except (Exception, SystemExit) as error:
            raise self.refusal(hook, f"raised {one_line(error)}{where_raised(error)}") from error
        finally:
            self.model.in_hook = False
        if not isinstance(answer, type(plan)):
            raise self.refusal(
                hook,
                f"returned {answer!r:.60}; return the {type(plan).__name__} it was given, "
                "or a dataclasses.replace of it",
            )
        chosen = {each.name: self._checked(hook, each, answer, plan) for each in fields(plan)}
        checked: Decision = replace(plan, **chosen)
        return checked

    def refusal(self, hook: str, fault: str) -> BehaviourError:
        """Return the error that names the behaviour, the hook, the agent and the period."""
        return BehaviourError(
            f"{type(self.model.behaviour).__name__}.{hook} of {self._in_errors()} "
            f"in period {self.model.period} {fault}"
        )

    def _in_errors(self) -> str:
        raise NotImplementedError

    def _checked(self, hook: str, field: Field[Any], answer: object, plan: object) -> object:
        """Return one field of an answer in the plan's own type, or refuse it."""
        planned = getattr(plan, field.name)
        given = getattr(answer, field.name)
        if given is planned:
            return planned
        if field.metadata.get("by_bank") and isinstance(given, Collection):
            planned = np.full(len(self.model.banks), planned)
        try:
            value = _like(planned, given)
            if _same(value, planned):
                return planned
            if not self.honours(hook, field.name):
                raise self._not_honoured(hook, field.name)
            _check_allowed(field, value, planned)
        except ValueError as fault:
            shown = str(given) if isinstance(given, Real) else repr(given)
            shown = "an array" if isinstance(given, np.ndarray) else f"{shown:.40}"
            raise self.refusal(hook, f"returned {field.name} = {shown}{fault}") from None
        return value

    def _not_honoured(self, hook: str, name: str) -> BehaviourError:
        honoured = ", ".join(self.model.declaration.hooks.get(hook, ())) or "nothing in this hook"
        way_out = _USE_CHANGE if hook in ("set_requirement", "set_rate") else ""
        fault = f"changed {name}, which this economy does not honour; it honours {honoured}"
        return self.refusal(hook, fault + way_out)


def _like(planned: object, given: Any) -> Any:
    """Return a value in the type of the planned one. Where that is an array, a number fills it."""
    if isinstance(planned, str | tuple):
        if not isinstance(given, type(planned)):
            raise ValueError(f"; it must be a {type(planned).__name__}")
        return given
    if isinstance(planned, bool):
        if not isinstance(given, bool | np.bool_):
            raise ValueError("; it must be True or False")
        return bool(given)
    if not isinstance(planned, np.ndarray):
        number: Any = given
        if not isinstance(given, Real) or not -_LARGEST < number < np.inf:
            raise ValueError("; it must be a finite number")
        return float(min(number, _LARGEST))
    try:
        values = np.broadcast_to(np.asarray(given), planned.shape)
    except ValueError:
        raise ValueError(f"; it must have the shape {planned.shape}") from None
    if values.dtype.kind not in ("b" if planned.dtype == bool else "fiu"):
        raise ValueError(f"; it must hold {'booleans' if planned.dtype == bool else 'numbers'}")
    if not np.isfinite(values).all():
        raise ValueError("; its numbers must be finite")
    return values.astype(planned.dtype, order="C")


def _same(value: Any, planned: Any) -> bool:
    return bool(
        np.array_equal(value, planned) if isinstance(value, np.ndarray) else value == planned
    )


def _check_allowed(field: Field[Any], value: Any, planned: Any) -> None:
    if isinstance(value, str):
        return
    if "range" in field.metadata:
        low, high = field.metadata["range"]
        if not np.all((low <= value) & (value <= high) | (value == planned)):
            raise ValueError(f"; it must be from {low:g} to {high:g}")
    elif field.name.endswith("rate"):
        if not _RATES[0] <= value <= _RATES[1]:
            raise ValueError("; a rate is a fraction from -0.5 to 1")
    elif np.any(value < np.minimum(planned, 0.0)):  # owners may be covering a loss
        raise ValueError(", which cannot be negative")
    elif np.any(value >= _LARGEST):
        raise ValueError(", which is too large")


def check_is_heard(
    behaviour: Behaviour, economy: str, hooks: Mapping[str, Collection[str]]
) -> None:
    """Refuse a behaviour none of whose hooks an economy calls, and warn if some go uncalled.

    Banks' hooks are left out, since one bank behaviour is meant to serve every economy.
    """
    own = [hook for hook in HOOKS if overrides(behaviour, hook)]
    heard = [hook for hook in hooks if hooks[hook] or not behaviour._adapts]
    unheard = [hook for hook in own if hook not in heard and HOOKS[hook] is not BankBehaviour]
    if not unheard:
        return
    fault = (
        f"{type(behaviour).__name__}.{' and '.join(unheard)} can do nothing in {economy}, which "
        f"honours only {', '.join(hook for hook in hooks if hooks[hook]) or 'its own rules'}"
    )
    if unheard == own and not behaviour._adapts:
        raise BehaviourError(fault)
    warnings.warn(f"{fault}; the run goes on without it", stacklevel=1)
