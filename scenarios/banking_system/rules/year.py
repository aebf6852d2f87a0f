"""What the banks know as a year opens.

Throughout this package amounts are per household, and arrays run over the merchant banks and then
the deposit banks.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from abm.kernels.arrays import Flags, Floats, Integers
from abm.kernels.sampling.draws import normals
from abm.scenarios.banking_system.parameters import SystemParameters
from abm.scenarios.banking_system.rules.setting import Setting, Stance
from abm.scenarios.banking_system.solver.bank_rules import BankRules
from abm.scenarios.banking_system.solver.forecasts import Forecasts

_BANK_STREAM = 100
_REGION_STREAM = 101
_TURN_STREAM = 102


class Carried(NamedTuple):
    """What the banks carry into a year. `linked` says who lent (row) to whom in the last."""

    equity: Floats
    closed: Flags
    capacity: float
    last_book: Floats
    linked: Flags


@dataclass(frozen=True)
class Year:
    """The solved rules, the banks as they open, the state of the cycle and the policy in force."""

    setting: Setting
    forecasts: Forecasts
    rules: BankRules
    banks: Carried
    state: int
    stance: Stance
    seed: int
    period: int

    @property
    def p(self) -> SystemParameters:
        """The parameters."""
        return self.setting.p

    @cached_property
    def capacity(self) -> Floats:
        """The book that each bank's branches are built for."""
        return np.asarray(self.banks.capacity * self.setting.size)

    @property
    def funding_rate(self) -> float:
        """What a deposit costs a bank, with its insurance."""
        return self.stance.bond_rate - self.p.deposit_spread + self.p.insurance_premium

    @property
    def minimum(self) -> Floats:
        """The capital that the requirement asks of each kind of bank (rows), per unit of book."""
        return np.asarray(self.stance.requirement * self.setting.weight[:, self.state, None])

    @property
    def floor(self) -> Floats:
        """The same, or what the leverage ratio asks if that is more."""
        return np.asarray(np.maximum(self.minimum, self.setting.leverage_floor))

    @property
    def asked(self) -> Flags:
        """Which banks are open and follow the behaviour."""
        return followers(self.p) & ~self.banks.closed

    @cached_property
    def own_luck(self) -> Floats:
        """A standard normal draw for each bank."""
        return normals(self.seed, self.period, _BANK_STREAM, 1, self.setting.size.size)

    @property
    def turns(self) -> Integers:
        """The order in which deposit banks choose their borrowers."""
        return normals(self.seed, self.period, _TURN_STREAM, 1, self.p.deposit_banks).argsort()

    def default_chances(self, outcome: int) -> Floats:
        """Draw the regional and local factors; return each bank's chance of default by grade."""
        p = self.p
        regional = normals(self.seed, self.period, _REGION_STREAM, 1, p.regions)[
            self.setting.region
        ]
        local = self.own_luck[self.setting.merchants]
        common = p.regional_correlation**0.5 * regional + p.local_correlation**0.5 * local
        return self.setting.chances_given(outcome, common)


def followers(p: SystemParameters) -> Flags:
    """Return which banks follow the behaviour: one, or a share of each kind spread over sizes."""
    if p.behaviour_bank:
        return np.equal(np.arange(1, p.merchant_banks + p.deposit_banks + 1), p.behaviour_bank)
    counts = (
        np.floor(p.behaviour_share * np.arange(n + 1) + 0.5)
        for n in (p.merchant_banks, p.deposit_banks)
    )
    return np.asarray(np.concatenate([np.diff(each) > 0.0 for each in counts]))
