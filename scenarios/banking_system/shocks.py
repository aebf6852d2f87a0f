"""The states of the cycle as shocks, each perhaps with a loss that strikes one bank."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from abm.core.shocks.kinds import NamedShocks
from abm.errors import InputError
from abm.kernels.arrays import Floats
from abm.kernels.sampling.draws import SHOCK_STREAM, WHOLE_ECONOMY, one_uniform
from abm.scenarios.banking_system.parameters import STATES

NORMAL = 0
MOST_CONNECTED = "connected"
_STRIKE = re.compile(r"bank=(connected|[0-9]{1,4}) loss=(\S+)")


class Outcome(NamedTuple):
    """A year's state. `bank` counts from 1 or is `MOST_CONNECTED`; `loss` is a share."""

    state: int
    bank: str = ""
    loss: float = 0.0


@dataclass(frozen=True)
class Cycle(NamedShocks):
    """A shock is a state, or text such as "normal bank=3 loss=0.25"."""

    def shock(self, given: object) -> str:
        """Return the shock in its one spelling."""
        state, bank, loss = self.outcome(given)
        return STATES[state] + f" bank={bank} loss={loss!r}" * bool(bank)

    def outcome(self, given: object) -> Outcome:
        """Take a shock apart."""
        name, _, rest = " ".join(re.sub(r"\s*=\s*", "=", str(given)).split()).partition(" ")
        state = STATES.index(super().shock(name))
        if not rest:
            return Outcome(state)
        try:
            if (strike := _STRIKE.fullmatch(rest.lower())) and 0.0 <= float(strike[2]) <= 1.0:
                return Outcome(state, strike[1].lstrip("0") or "0", float(strike[2]))
        except ValueError:
            pass
        raise InputError(
            f'a strike is written as "{STATES[state]} bank=3 loss=0.25", with a bank\'s number or '
            f"{MOST_CONNECTED}, and a share from 0 to 1; not {given!r:.60}"
        )

    def struck(self, shock: str, bank: object, loss: object) -> str:
        """Return a shock's state, with a strike."""
        return self.shock(f"{shock.partition(' ')[0]} bank={bank} loss={loss}")

    def is_bad(self, shock: str) -> bool:
        """Say whether the year is a recession or a crisis, or a bank is struck."""
        return shock in self.bad or " " in shock

    def after_surprise(self, size: float) -> str:
        """Growth says nothing of the bond rate, so a good year is a normal one."""
        return super().after_surprise(min(size, 0.0))

    def _find(self, text: str) -> str | None:
        return self.shock(text) if "=" in text and " " in text.strip() else super()._find(text)


def next_state(transition: Floats, state: int, seed: int, period: int) -> int:
    """Draw a year's outcome from the chain."""
    drawn = one_uniform(seed, period, SHOCK_STREAM, WHOLE_ECONOMY)
    return min(int(np.searchsorted(transition[state].cumsum(), drawn)), len(STATES) - 1)


def random_history(transition: Floats, years: int, seed: int) -> list[str]:
    """Return the outcomes that a run with random shocks has, from a normal year on."""
    states = [NORMAL]
    for period in range(years):
        states.append(next_state(transition, states[-1], seed, period))
    return [STATES[state] for state in states[1:]]


_CALM = ("normal",) * 10
SHOCKS = Cycle(
    STATES,
    {
        "deep_recession": (*_CALM * 3, "recession", "crisis", "crisis", "recession", *_CALM[:6]),
        "quick_recession": (*_CALM[:2], "recession", "crisis", "crisis", "recession", *_CALM[:6]),
        "bank_failure": (*_CALM, f"normal bank={MOST_CONNECTED} loss=0.25", *_CALM[:5]),
        "rate_rise": (*_CALM, "tight", "tight", "tight", *_CALM[:5]),
    },
    frozenset(("recession", "crisis")),
)
