"""The parameters of the banking-system economy."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from abm.agents.life_cycle import LifeCycle
from abm.core.parameters import ParameterValue, parameter
from abm.core.plugins import find_regulation, installed_regulations
from abm.errors import InputError, one_line
from abm.kernels.arrays import Floats
from abm.policy import BASEL1, BASEL2, BASEL3, NO_REQUIREMENT, PayoutLimit, Regulation

Numbers = tuple[float, ...]

STATES = ("normal", "tight", "recession", "crisis")
REGIMES = {"basel3": BASEL3, "basel2": BASEL2, "basel1": BASEL1, "none": NO_REQUIREMENT}
# These act only on the living economy, so a change of them needs no new solve.
UNSOLVED = ("behaviour_share", "behaviour_bank", "interbank_guarantee")

_BASEL3_ONLY = (
    "conservation_buffer",
    "countercyclical_buffers",
    "leverage_requirement",
    "large_exposure_limit",
)
# What a `Regulation` sets
REGIME_PARTS = ("capital_requirement", "risk_weights", "payout_shares", *_BASEL3_ONLY)
_IDLE_BEFORE_BASEL3 = (*REGIME_PARTS[1:], "countercyclical_rule")
# What each regime does not read
_IDLE = {
    "custom": (),
    "basel3": ("risk_weights",),
    "basel2": _IDLE_BEFORE_BASEL3,
    "basel1": _IDLE_BEFORE_BASEL3,
    "none": (*_IDLE_BEFORE_BASEL3, "capital_requirement"),
}


# fmt: off
@dataclass(frozen=True)
class SystemParameters(LifeCycle):
    """A period is a year. Lists by state run over `STATES`; those by grade from safe to risky."""

    discount_factor: float = LifeCycle.narrowed("discount_factor", 0.7, 0.999)
    replacement_rate: float = LifeCycle.narrowed("replacement_rate", 0.01, 0.6)
    retirement_probability: float = LifeCycle.narrowed("retirement_probability", 0.01, 0.9)
    project_scale: float = LifeCycle.narrowed("project_scale", 1.5, 5)
    minimum_consumption: float = LifeCycle.narrowed("minimum_consumption", 0.01, 10)

    regulation: str = parameter(
        "basel3", "The capital regime; custom takes risk_weights and every parameter of Basel III",
        "chosen", choices=(*REGIMES, "custom"), instrument=True, plug_ins=installed_regulations)
    capital_requirement: float = parameter(
        BASEL3.capital_requirement, "Least capital per unit of risk-weighted assets",
        "printed", 0, 0.4, instrument=True)
    resolution: str = parameter(
        "liquidation", "What is done with a failed bank",
        "chosen", choices=("liquidation", "bail-in", "bail-out"), instrument=True)
    conservation_buffer: float = parameter(
        BASEL3.conservation_buffer, "Basel III: the buffer in which payouts are limited",
        "printed", 0, 0.2)
    countercyclical_buffers: Numbers = parameter(
        BASEL3.countercyclical_buffers, "Basel III: what is added to that buffer, by state",
        "chosen", 0, 0.2)
    countercyclical_rule: str = parameter(
        "cycle", "Basel III: that list, foreseen, or the credit-gap guide, as a surprise",
        "chosen", choices=("cycle", "credit_gap"))
    payout_shares: Numbers = parameter(
        BASEL3.payout_limit.shares, "Payable share of normal earnings, by quarter of the buffer",
        "printed", 0, 1)
    leverage_requirement: float = parameter(
        BASEL3.leverage_requirement, "Basel III: least capital over total assets",
        "printed", 0, 0.3)
    large_exposure_limit: float = parameter(
        BASEL3.large_exposure_limit, "Basel III: largest loan to a bank, over own capital",
        "printed", 0, 100)
    licence_floor: float = parameter(
        0.02, "Least capital over total assets under any regime",
        "chosen", 0.005, 0.3)
    interbank_risk_weight: float = parameter(
        0.2, "Risk weight of a deposit bank's room for interbank loans",
        "printed", 0, 2)
    risk_weights: Numbers = parameter(
        (1.0,) * 12, "Custom regime: the weights of the three grades, for each state in turn",
        "chosen", 0, 12.5)

    from_normal: Numbers = parameter(
        (0.84, 0.04, 0.10, 0.02), "Chance of each state after a normal year", "chosen")
    from_tight: Numbers = parameter(
        (0.30, 0.50, 0.15, 0.05), "The same after a year of tight money", "chosen")
    from_recession: Numbers = parameter(
        (0.55, 0.0, 0.35, 0.10), "The same after a recession", "chosen")
    from_crisis: Numbers = parameter(
        (0.25, 0.0, 0.35, 0.40), "The same after a crisis", "chosen")
    bond_rates: Numbers = parameter(
        (0.02, 0.05, 0.015, 0.01), "The central bank's real rate, by state",
        "chosen", -0.03, 0.15)
    default_multipliers: Numbers = parameter(
        (0.6, 0.8, 1.8, 4.2), "What multiplies each grade's chance of default, by state",
        "chosen", 0.01, 10, limits=(0.01, 30))
    middle_returns: Numbers = parameter(
        (0.085, 0.085, 0.06, 0.03), "Usual return of a project of mean risk, by state",
        "chosen", -0.2, 0.5)
    issue_costs: Numbers = parameter(
        (0.1, 0.1, 0.2, 0.3), "Cost of a unit of new bank equity, by state",
        "chosen", 0, 5)

    lowest_return: float = parameter(
        -0.7, "Return of a project that fails",
        "chosen", -1, -0.5, limits=(-1, 0))
    top_return: float = parameter(
        0.6, "Return of a very lucky project", "chosen", 0, 3)
    top_probability: float = parameter(
        0.008, "Chance of that return, if the project does not fail", "chosen", 0, 0.5)
    grade_shares: Numbers = parameter(
        (0.4, 0.4, 0.2), "Share of projects in each grade", "chosen")
    grade_default_probabilities: Numbers = parameter(
        (0.006, 0.016, 0.036), "Chance of default of each grade, before the state's multiplier",
        "chosen", 1e-05, 0.1, limits=(1e-05, 0.3))
    regional_correlation: float = parameter(
        0.1, "Part of a project's risk that is common to a region", "chosen", 0, 0.45)
    local_correlation: float = parameter(
        0.15, "Part that is common to one bank's borrowers", "chosen", 0, 0.45)
    regions: int = parameter(
        5, "Number of regions, which the merchant banks fill in turn", "chosen", 1, 1000)
    loan_limit: float = parameter(
        7.2, "Largest loan", "chosen", 0.01, 1000)
    screening_noise: float = parameter(
        0.75, "Error in the banks' reading of log net worth",
        "chosen", 0.1, 3, limits=(0.02, 3))
    loan_share: float = parameter(
        0.33, "Demand for loans over households' net worth, at the reference rate",
        "chosen", 0.01, 0.7, limits=(0.01, 1))
    reference_loan_rate: float = parameter(
        0.05, "The loan rate at which demand is that share", "chosen", 0, 0.3)
    demand_sensitivity: float = parameter(
        4.0, "Fall in the logarithm of demand per unit of the loan rate", "chosen", 0, 30)
    audit_cost: float = parameter(
        0.03, "Cost of a bankruptcy per unit of debt left unpaid", "chosen", 0, 0.5)

    merchant_banks: int = parameter(
        35, "Number of banks that lend to entrepreneurs", "chosen", 1, 700, structural=True)
    deposit_banks: int = parameter(
        15, "Number of banks that lend to other banks", "chosen", 0, 300, structural=True)
    size_dispersion: float = parameter(
        0.8, "Standard deviation of the logarithm of banks' capacity",
        "chosen", 0, 2, structural=True)
    deposit_bank_scale: float = parameter(
        0.6, "Deposit banks' capacity over merchant banks'", "chosen", 0.01, 3, structural=True)
    branch_load: float = parameter(
        1.1, "Loans over capacity in the long run", "chosen", 0.5, 1.8)
    branch_adjustment: float = parameter(
        0.05, "Share of its gap that capacity closes in a year", "chosen", 0.01, 1)
    crowding_cost: float = parameter(
        0.025, "Curvature of the cost of a book away from capacity", "chosen", 0.005, 0.2)
    operating_cost: float = parameter(
        0.015, "A merchant bank's cost per unit of loans", "chosen", 0, 0.1)
    deposit_bank_operating_cost: float = parameter(
        0.004, "A deposit bank's cost per unit of assets", "chosen", 0, 0.05)
    equity_premium: float = parameter(
        0.05, "What owners require above the bond rate",
        "chosen", 0.01, 0.1, limits=(0.01, 0.3))
    breach_stigma: float = parameter(
        0.02, "Owners' dislike of ending a year below the floor, per unit of book",
        "chosen", 0, 0.5)
    buffer_stigma: float = parameter(
        0.01, "Their dislike of ending it inside the buffer", "chosen", 0, 0.5)
    deposit_spread: float = parameter(
        0.007, "What deposits pay below the bond rate", "chosen", 0, 0.05)
    insurance_premium: float = parameter(
        0.001, "What the public account charges per unit of deposits", "chosen", 0, 0.05)
    merchant_securities: float = parameter(
        0.2, "A merchant bank's securities over its loans", "chosen", 0, 2)
    deposit_bank_securities: float = parameter(
        0.4, "Share of a deposit bank's assets in securities",
        "chosen", 0, 0.75, limits=(0, 1))
    securities_maturity: float = parameter(
        5.0, "Mean life of the securities, in years", "chosen", 1, 30)
    term_premium: float = parameter(
        0.003, "Their expected return above the bond rate", "chosen", 0, 0.05)
    deposit_bank_risk: float = parameter(
        0.005, "Standard deviation of a deposit bank's own luck, over its assets",
        "chosen", 0, 0.05)

    wholesale_share: float = parameter(
        0.06, "Share of its loans that a merchant bank funds from other banks", "chosen", 0, 0.6)
    interbank_capacity: float = parameter(
        0.25, "Share of its assets that a deposit bank may lend to banks",
        "chosen", 0, 0.6, limits=(0, 1))
    interbank_spread: float = parameter(
        0.005, "The interbank rate's excess over the bond rate and expected losses",
        "chosen", 0, 0.1)
    penalty_spread: float = parameter(
        0.025, "What the lender of last resort charges above the bond rate", "chosen", 0, 0.2)
    link_cost: float = parameter(
        1.4e-05, "Yearly cost of a link, over the mean merchant bank's capacity", "chosen", 0, 0.01)
    new_link_cost: float = parameter(
        2.8e-05, "The same, for a borrower that the lender did not have last year",
        "chosen", 0, 0.01)
    liquidation_cost: float = parameter(
        0.12, "Share of its assets, other than securities, that a liquidation destroys",
        "chosen", 0, 0.9)
    restructuring_cost: float = parameter(
        0.03, "The same, for a bail-in or a bail-out", "chosen", 0, 0.9)
    fire_sale_impact: float = parameter(
        0.15, "Fall in the log price of securities if all banks were liquidated", "chosen", 0, 2)
    interbank_guarantee: bool = parameter(
        False, "Whether interbank losses are made good from outside, to everyone's surprise",
        "chosen")

    behaviour_share: float = parameter(
        1.0, "Share of banks, spread evenly over sizes, that follow the behaviour", "chosen")
    behaviour_bank: int = parameter(
        0, "If not 0, the number of the one bank that follows it",
        "chosen", 0, 50, limits=(0, 1000))
    grid_points: int = parameter(
        140, "Nodes of the households' wealth grid", "chosen", 40, 2000)
    grid_top: float = parameter(
        60.0, "Top of that grid",
        "chosen", 20, 1000, limits=(5, 1000))
    learning_periods: int = parameter(
        3000, "Years simulated to learn the forecasts", "chosen", 300, 50_000)
    learning_seed: int = parameter(
        0, "Seed of those years", "chosen", 0, 1e9)
    # fmt: on

    def check(self) -> None:
        """Refuse values that are each in range but do not describe this economy."""
        for name in (*(f"from_{state}" for state in STATES), "grade_shares"):
            if abs(sum(getattr(self, name)) - 1.0) > 1e-9:
                raise InputError(f"{name} must sum to 1, not {sum(getattr(self, name)):.10g}")
        if not (np.linalg.matrix_power(self.transition, len(STATES) ** 2)[:, 0] > 0.0).all():
            raise InputError("the cycle must be able to return to normal from every state")
        if self.default_chances.max() > 0.6:
            raise InputError("default_multipliers take a chance of default above 0.6")
        if self.interbank_capacity + self.deposit_bank_securities > 1.0:
            raise InputError("interbank_capacity and deposit_bank_securities may sum to at most 1")
        if self.behaviour_bank > (banks := self.merchant_banks + self.deposit_banks):
            raise InputError(f"behaviour_bank must be at most {banks}, the number of banks")
        if list(self.payout_shares) != sorted(self.payout_shares):
            raise InputError("payout_shares must be in rising order")
        for name in _IDLE[self.regulation]:
            if getattr(self, name) != (usual := self.declared()[name].default):
                readers = " or ".join(each for each, idle in _IDLE.items() if name not in idle)
                raise InputError(
                    f"{name} has no effect under the regulation {self.regulation}; "
                    f"leave it at {usual}, or set regulation to {readers}"
                )

    def changed(self, overrides: Mapping[str, object]) -> Self:
        """Do as for any economy, but also take a `Regulation` or its name, and a bond-rate rule.

        Both are turned into plain numbers, so that a stored run needs none of their code.
        """
        given = dict(overrides)
        if callable(rule := given.get("bond_rates")):
            given["bond_rates"] = [_called("bond_rates", rule, state) for state in STATES]
        regime = given.get("regulation")
        if self.declared()["regulation"].is_plug_in(regime):
            regime = find_regulation(str(regime))  # as with our own names, parts may be set too
        elif not isinstance(regime, Regulation):
            return super().changed(self._leaving_regime(given))
        elif twice := given.keys() & set(REGIME_PARTS):
            raise InputError(f"{min(twice)} is part of the Regulation that was given; set it there")
        given["regulation"] = "custom"
        chances = self.changed(given).expected_default_chances.ravel()
        parts = {name: getattr(regime, name) for name in ("capital_requirement", *_BASEL3_ONLY)}
        parts["risk_weights"] = [
            _called("risk_weight", regime.risk_weight, each) for each in chances.tolist()
        ]
        parts["payout_shares"] = getattr(regime.payout_limit, "shares", regime.payout_limit)
        return super().changed(parts | given)

    def _leaving_regime(self, given: dict[str, object]) -> dict[str, object]:
        """Put back to their defaults the old regime's numbers that are not the new one's."""
        declared = self.declared()
        new = declared["regulation"].read("regulation", given.get("regulation", self.regulation))
        left = REGIME_PARTS if self.regulation == "custom" != new else ()
        given = {name: declared[name].default for name in left} | given
        for name in _IDLE[new]:
            if declared[name].read(name, given.get(name, old := getattr(self, name))) == old:
                given[name] = declared[name].default
        return given

    def differences(self, other: Self) -> dict[str, ParameterValue]:
        """Return what `other.changed` needs to give these values."""
        found = (super().differences(other))
        declared = (self.declared())
        if other.regulation == "custom" != self.regulation:
            own = {name: getattr(self, name) for name in REGIME_PARTS}
            found |= {name: v for name, v in own.items() if v != declared[name].default}
        return found

    @property
    def regime(self) -> Regulation:
        """The regulation as an object. A custom one's weights are in `risk_weights` instead."""
        regime = REGIMES.get(self.regulation, BASEL3)
        if regime is BASEL3:
            regime = replace(regime, **{name: getattr(self, name) for name in _BASEL3_ONLY})
            if self.follows_credit_gap:
                regime = replace(regime, countercyclical_buffers=BASEL1.countercyclical_buffers)
        required = self.capital_requirement * (regime is not NO_REQUIREMENT)
        limit = PayoutLimit(self.payout_shares)
        return replace(regime, capital_requirement=required, payout_limit=limit)

    @property
    def follows_credit_gap(self) -> bool:
        """Whether the supervisor sets a buffer by the credit gap."""
        return self.countercyclical_rule == "credit_gap"

    @property
    def transition(self) -> Floats:
        """The chance of each state (column) after each state (row)."""
        return np.array([getattr(self, f"from_{state}") for state in STATES])

    @property
    def default_chances(self) -> Floats:
        """The mean chance of default by outcome state and grade."""
        return np.outer(self.default_multipliers, self.grade_default_probabilities)

    @property
    def expected_default_chances(self) -> Floats:
        """The same, as expected in each state a year before."""
        return self.transition @ self.default_chances

    @property
    def labour_income(self) -> float:
        """A year's wage, before the levy."""
        return 1.0 - self.leisure_active

    @property
    def benefit(self) -> float:
        """A year's benefit or pension, before the levy."""
        return self.replacement_rate * self.labour_income


def _called(name: str, rule: Callable[..., object], argument: str | float) -> object:
    """Call a user's rule, and turn whatever it raises into an `InputError`."""
    try:
        return rule(argument)
    except Exception as error:
        raise InputError(f"the rule for {name} raised {one_line(error)} at {argument!r}") from error
