"""What everyone knows as a quarter opens. Rates are for a quarter."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

from abm.scenarios.national.parameters import NationalParameters
from abm.scenarios.national.rules.traits import Traits
from abm.scenarios.national.solver.banks import BankRules
from abm.scenarios.national.solver.firms import Projects
from abm.scenarios.national.solver.opening import Country

_LONG_AGO = 1_000_000.0


class Conditions(NamedTuple):
    """What a quarter hands to the next, on the tape. Amounts are for each household."""

    policy_rate: float
    wage: float
    jobs: float
    unemployment: float
    demand: float  # the logarithm of foreign demand
    mood: float  # its running mean
    output_gap: float  # the running mean of the logarithm of output
    surplus: float  # the running mean of operating surplus over plant
    loss_rate: float  # the running mean of losses over loans
    sales_per_plant: float
    plant_in_use: float
    plant: float  # in use or idle, once defaulters' has been seized
    idle_plant: float
    plant_price: float
    bond_yield: float  # a year, over its opening level
    overhang: float  # the face value of recent forced sales, over all opening securities
    securities_price: float
    ruled_buffer: float  # the countercyclical buffer that the supervisor's rule calls for
    since_slump: float  # quarters since the output gap called for its release
    net_worth: float
    public_debt: float

    @classmethod
    def opening(cls, p: NationalParameters, normal: Country, plant: float) -> Self:
        """Return the normal conditions, given the plant that the firms were drawn with."""
        return cls(
            policy_rate=normal.policy_rate,
            wage=normal.wage,
            jobs=normal.employment,
            unemployment=p.unemployment,
            demand=0.0,
            mood=0.0,
            output_gap=0.0,
            surplus=normal.surplus,
            loss_rate=normal.loss_rate,
            sales_per_plant=1.0 / normal.plant,
            plant_in_use=normal.plant,
            plant=plant + normal.idle_plant,
            idle_plant=normal.idle_plant,
            plant_price=1.0,
            bond_yield=0.0,
            overhang=0.0,
            securities_price=1.0,
            ruled_buffer=p.countercyclical_buffer,
            since_slump=_LONG_AGO,
            net_worth=normal.wealth,
            public_debt=0.0,
        )

    def stress(self, normal: Country) -> float:
        """Return banks' belief in bad times: 0 up to 1.25 times normal losses, and 1 from 3.25."""
        return min(max((self.loss_rate / normal.loss_rate - 1.25) / 2.0, 0.0), 1.0)


@dataclass(frozen=True)
class Quarter:
    """`p` and `bank_rules` are those now in force; the rest was inferred once, at the opening.

    It holds no shock, so no rule can see one before it strikes.
    """

    p: NationalParameters
    normal: Country
    projects: Projects
    traits: Traits
    bank_rules: BankRules
    past: Conditions
    households: int
    new_plant: float  # a new firm's, in a household's units

    @property
    def lasting(self) -> float:
        """The share of any departure from normal that agents expect to last."""
        return 1.0 - self.p.anchoring

    @property
    def lowest_rate(self) -> float:
        """The floor under the policy rate."""
        return self.p.lowest_rate / 4.0

    @cached_property
    def wage(self) -> float:
        """The wage, a tenth of the way (in logarithms) to where unemployment would take it."""
        slack = self.past.unemployment - self.p.unemployment
        aim = self.normal.wage * math.exp(-self.p.wage_flexibility * slack)
        return float(self.past.wage * (aim / self.past.wage) ** 0.1)

    @cached_property
    def tax_rate(self) -> float:
        """The tax, which rises by 2.5 points for each quarter's output of public debt."""
        return min(max(self.p.tax_rate + 0.025 * self.past.public_debt, 0.0), 0.7)

    @cached_property
    def stress(self) -> float:
        """Banks' belief that times are bad, from 0 to 1."""
        return self.past.stress(self.normal)

    @cached_property
    def expected_extra_loss(self) -> float:
        """The loss rate that lenders expect on new loans, over the normal one."""
        return self.lasting * (self.past.loss_rate - self.normal.loss_rate)
