"""The parameters of the credit-crunch economy, and what follows directly from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from abm.agents.life_cycle import LifeCycle
from abm.core.parameters import parameter
from abm.errors import InputError
from abm.kernels.arrays import Floats
from abm.kernels.solvers.markov import long_run_weights
from abm.policy.monetary import StateRule
from abm.scenarios.credit_crunch import shocks as states

Three = tuple[float, float, float]

POLICIES = tuple(
    f"{move}_{timing}"
    for move in ("rate_cut", "rate_rise", "capital_ease", "capital_tighten")
    for timing in ("worst", "gradual")
)
_LOWEST_REQUIREMENT = 0.001


# fmt: off
@dataclass(frozen=True)
class CrunchParameters(LifeCycle):
    """A period is a year. `symbol` is the one used by Berka and Zimmermann (2002)."""

    discount_factor: float = LifeCycle.narrowed("discount_factor", 0.92, 0.999)
    replacement_rate: float = LifeCycle.narrowed("replacement_rate", 0.01, 0.4)
    unemployment_probability: float = LifeCycle.narrowed("unemployment_probability", 0, 0.6)
    project_scale: float = LifeCycle.narrowed("project_scale", 2, 20)
    minimum_consumption: float = LifeCycle.narrowed("minimum_consumption", 0.0001, 1)

    bond_rate: float = parameter(
        0.01, "Real interest rate on bonds, set by the central bank",
        "printed", -0.05, 0.1, symbol="r^b", instrument=True)
    capital_requirement: float = parameter(
        0.08, "Least equity that the bank may hold per unit of loans",
        "printed", 0.005, 0.3, limits=(_LOWEST_REQUIREMENT, 1), symbol="alpha", instrument=True)
    policy: str = parameter(
        "constant", "How an instrument moves in Low states: in the worst only, or step by step",
        "printed", choices=("constant", *POLICIES), instrument=True)
    bond_rate_move: float = parameter(
        0.0025, "Size of a rate policy's move in the worst state",
        "printed", 0, 0.05)
    capital_requirement_move: float = parameter(
        0.01, "Size of a capital policy's move in the worst state",
        "printed", 0, 0.5)

    wage: float = parameter(
        1.0, "Pay for a whole year's time; the unit of goods",
        "chosen", 0.1, 2, limits=(0.01, 1e6), symbol="w")

    loan_limit: float = parameter(
        1.0, "Largest loan; at 100 it never binds, as in the paper",
        "chosen", 0.4, 1e8, limits=(0.001, 1e8))
    returns_high: Three = parameter(
        (-0.5, 0.052, 0.6), "Lowest, middle and top project return after a High shock",
        "printed", -1, 5, symbol="r")
    probabilities_high: Three = parameter(
        (0.0071, 0.9848, 0.0081), "Chances of those returns after a High shock",
        "printed", 0, 1)
    returns_low: Three = parameter(
        (-0.5, 0.0257, 0.6), "Lowest, middle and top project return after a Low shock",
        "printed", -1, 5, symbol="r")
    probabilities_low: Three = parameter(
        (0.0179, 0.9742, 0.0079), "Chances of those returns after a Low shock",
        "printed", 0, 1)
    stay_high_probability: float = parameter(
        0.75, "Chance that High follows High",
        "printed", 0.01, 0.99)
    stay_low_probability: float = parameter(
        0.25, "Chance that Low follows Low",
        "printed", 0.01, 0.99)

    screening_noise: float = parameter(
        0.05, "Error in the bank's reading of log net worth; the paper's screen is sharp",
        "chosen", 0.01, 2, limits=(0.001, 2))
    audit_cost: float = parameter(
        0.03, "Cost of a bankruptcy per unit of debt left unpaid",
        "printed", 0, 0.5, symbol="nu")
    deposit_insurance_cost: float = parameter(
        0.0000417, "Premium per unit of deposits and of deposits over equity",
        "printed", 0, 0.001, limits=(0, 0.01), symbol="delta")
    fund_risk_aversion: float = parameter(
        16.0, "The mutual fund's aversion to variance",
        "printed", 0.01, 100, symbol="lambda")
    equity_variance: float = parameter(
        0.0576, "Variance that the fund sees in bank equity: the printed 0.24, squared",
        "derived", 0.0001, 1, symbol="sigma_E^2")
    equity_risk_markup: float = parameter(
        0.01, "Rise in that variance per step of the counter in Low states",
        "chosen", 0, 1)

    savers_earn: str = parameter(
        "fund_return", "What households get on savings; the paper prints the deposit rate",
        "chosen", choices=("fund_return", "deposit_rate"))
    benefit_base: str = parameter(
        "labour_income", "What the replacement rate multiplies; the paper gives both",
        "chosen", choices=("labour_income", "wage"))
    loan_rate_base: str = parameter(
        "bond_rate", "Rate on which loans are priced; the paper's (21) has the deposit rate",
        "derived", choices=("bond_rate", "deposit_rate"))
    account_fee: float = parameter(
        0.0, "Yearly fee from each solvent household to the bank; the paper prints 0.0003",
        "chosen", 0, 0.01, limits=(0, 1e6), symbol="xi")

    grid_points: int = parameter(
        1200, "Nodes of the wealth grid",
        "chosen", 50, 20_000)
    grid_top: float = parameter(
        50.0, "Top of the wealth grid, in wages",
        "chosen", 5, 10_000, limits=(2, 10_000))
    # fmt: on

    def check(self) -> None:
        """Refuse values that are each in range but do not describe this economy."""
        for shock in ("high", "low"):
            self._check_projects(shock)
        if self.account_fee >= min(self.benefit, self.labour_income):
            raise InputError("account_fee would take a household's whole income; lower it")
        requirements = self.capital_rule.levels
        if not _LOWEST_REQUIREMENT <= min(requirements) <= max(requirements) <= 1:
            raise InputError(
                f"policy {self.policy} takes the capital requirement outside "
                f"{_LOWEST_REQUIREMENT} to 1; lower capital_requirement_move"
            )

    def _check_projects(self, shock: str) -> None:
        lowest, middle, top = getattr(self, f"returns_{shock}")
        chances = getattr(self, f"probabilities_{shock}")
        if abs(sum(chances) - 1.0) > 1e-9:
            raise InputError(f"probabilities_{shock} must sum to 1, not {sum(chances):.10g}")
        if chances[0] > 0.5:
            raise InputError(f"probabilities_{shock} may give the lowest return at most 0.5")
        if not lowest < middle <= top:
            raise InputError(f"returns_{shock} must be in rising order")

    @property
    def largest_stake(self) -> float:
        """The stake at which the loan limit binds."""
        return self.loan_limit / self.leverage

    @property
    def labour_income(self) -> float:
        """Yearly pay of a worker or a solvent entrepreneur (y)."""
        return (1.0 - self.leisure_active) * self.wage

    @property
    def benefit(self) -> float:
        """Yearly income of the unemployed and the retired."""
        base = self.wage if self.benefit_base == "wage" else self.labour_income
        return self.replacement_rate * base

    @property
    def lowest_threshold(self) -> float:
        """Net worth below which the bank would rather hold bonds."""
        return 0.01 * self.wage

    def projects(self, state: int) -> tuple[Three, Three]:
        """Return the three project returns in a state, and their chances."""
        if states.is_low(state):
            return self.returns_low, self.probabilities_low
        return self.returns_high, self.probabilities_high

    @cached_property
    def transition(self) -> Floats:
        """The Markov chain of the aggregate states."""
        return states.transition(self.stay_high_probability, self.stay_low_probability)

    @cached_property
    def state_weights(self) -> Floats:
        """The long-run frequency of each aggregate state."""
        return long_run_weights(self.transition)

    @cached_property
    def rate_rule(self) -> StateRule:
        """The bond rate in each state."""
        moves = self.bond_rate_move * self._moves("rate_cut", "rate_rise")
        return StateRule.around(self.bond_rate, moves, self.state_weights)

    @cached_property
    def capital_rule(self) -> StateRule:
        """The capital requirement in each state."""
        moves = self.capital_requirement_move * self._moves("capital_ease", "capital_tighten")
        return StateRule.around(self.capital_requirement, moves, self.state_weights)

    def _moves(self, down: str, up: str) -> Floats:
        move, _, timing = self.policy.rpartition("_")
        every = range(len(states.STATES))
        depth = np.array([states.is_low(s) * states.counter(s) / states.COUNTERS for s in every])
        sign = {down: -1.0, up: 1.0}.get(move, 0.0)
        return np.asarray(sign * (depth if timing == "gradual" else depth == 1.0))
