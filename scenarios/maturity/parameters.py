"""The parameters of the maturity economy, and what follows directly from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from abm.core.parameters import Parameters, ParameterValue, parameter
from abm.errors import InputError
from abm.kernels.arrays import Integers
from abm.scenarios.maturity.shocks import drawn_path

CASES = ("flexible", "fixed", "accelerator")

# The paper prints one rule for the deposit rate in section 4, and another for the accelerator.
_FIXED_RULE = {"deposit_rate_shock_response": 0.0026, "deposit_rate_gap_response": 0.896}
_ACCELERATOR_RULE = {"deposit_rate_shock_response": 0.0018, "deposit_rate_gap_response": 0.95}
_FEWEST_OBSERVATIONS = 50
_FEWEST_CELLS = 2  # in a standard deviation; flows are then about a tenth off


# fmt: off
@dataclass(frozen=True)
class MaturityParameters(Parameters):
    """A period is a year, and the unit is one loan. `symbol` is that of Penalver (2013)."""

    case: str = parameter(
        "flexible", "Whether loan rates float, are fixed for life, or are fixed while saving "
        "follows output",
        "printed", choices=CASES, instrument=True)
    deposit_rate: float = parameter(
        0.035, "Deposit rate in the steady state",
        "printed", -0.05, 0.25, symbol="tau", instrument=True)
    monitoring_intensity: float = parameter(
        0.25, "Chance that the bank inspects a running loan",
        "chosen", symbol="phi", instrument=True)
    covenant_profit: float = parameter(
        -0.02, "Net profit below which an inspected loan is recalled",
        "chosen", -5, 5, symbol="xi", instrument=True)

    discount_factor: float = parameter(
        0.96, "Weight that households put on next year",
        "chosen", 0.7, 0.999, limits=(0.5, 0.999), symbol="beta")
    return_slope: float = parameter(
        2.0, "Rise in a project's return from profitability 0 to 1; it is zero at 0.5",
        "chosen", 0.4, 50, limits=(0.05, 50), symbol="q")
    profitability_persistence: float = parameter(
        0.99, "Share of its distance from 0.5 that profitability keeps each year",
        "chosen", 0.8, 1, limits=(0.05, 1), symbol="F")
    profitability_sd: float = parameter(
        0.011, "Standard deviation of a year's change in profitability",
        "chosen", 0.001, 0.5, symbol="F")
    idea_mean: float = parameter(
        0.5, "Mean profitability of an idea",
        "chosen", symbol="G")
    idea_sd: float = parameter(
        0.068, "Standard deviation of ideas; fitted to the printed forecast_gap",
        "derived", 0.001, 1, symbol="G")
    entry_cost: float = parameter(
        4.203, "Cost of starting a project; fitted to the printed loan rate",
        "derived", 0, 25, limits=(0, 100), symbol="S")
    liquidation_cost: float = parameter(
        0.6, "Cost of closing a project in order, or of a recall",
        "chosen", 0, 100, symbol="L")
    bankruptcy_cost: float = parameter(
        0.65, "Cost of a default to the borrower",
        "chosen", 0, 100, symbol="B")
    monitoring_cost: float = parameter(
        0.00172, "Cost of an inspection; fitted so that an intensity of 0.25 is best",
        "derived", symbol="m")
    default_loss: float = parameter(
        2.0, "Cost of a default to the bank, before the defaulter's return",
        "chosen", 0, 100, symbol="lambda")

    shock_size: float = parameter(
        0.028, "What High adds to every return, and Low takes; fitted to the printed "
        "forecast_shock",
        "derived", symbol="epsilon")
    shock_persistence: float = parameter(
        0.8, "Chance that a shock lasts another year",
        "printed", 0, 0.999, symbol="Z")
    saving_response: float = parameter(
        0.9, "In the accelerator, the share of output above its steady state that is saved",
        "chosen")

    loan_rate_shock_response: float = parameter(
        0.0002, "What High adds to the fixed rate on new loans, and Low takes",
        "printed", -0.25, 0.25, symbol="rho_1")
    loan_rate_gap_response: float = parameter(
        0.0, "Response of that rate to last year's gap; any but 0 multiplies the cohorts",
        "printed", -5, 5, symbol="rho_2")
    deposit_rate_shock_response: float = parameter(
        _FIXED_RULE["deposit_rate_shock_response"],
        "What High adds to the deposit rate, and Low takes; unless set, 0.0018 in the accelerator",
        "printed", -0.25, 0.25, symbol="tau_1")
    deposit_rate_gap_response: float = parameter(
        _FIXED_RULE["deposit_rate_gap_response"],
        "Response of the deposit rate to last year's gap; unless set, 0.95 in the accelerator",
        "printed", -5, 25, symbol="tau_2")

    monitoring: str = parameter(
        "given", "Whether the bank keeps monitoring_intensity or finds the most profitable one",
        "chosen", choices=("given", "best"))
    rate_rule: str = parameter(
        "given", "Whether the bank keeps its responses or searches for the smallest mean gap",
        "chosen", choices=("given", "best"))
    shock_response_limit: float = parameter(
        0.01, "Largest response to the shock that the search may try, of either sign",
        "chosen", 0.0001, 0.25)
    gap_response_limit: float = parameter(
        2.0, "The same, for the deposit rate's response to the gap",
        "chosen", 0.01, 25)

    grid_points: int = parameter(
        1001, "Nodes of the profitability grid; the paper has 5,001",
        "chosen", 51, 20_001)
    gap_points: int = parameter(
        15, "Nodes of the grid of gaps",
        "printed", 2, 61)
    gap_limit: float = parameter(
        0.07, "How far that grid reaches on each side of zero",
        "chosen", 0.001, 1)
    learning_periods: int = parameter(
        2600, "Length of the simulation on which forecasts are learned",
        "printed", 600, 100_000, limits=(100, 100_000))
    learning_burn_in: int = parameter(
        500, "Years dropped from its start",
        "printed", 1, 2500, limits=(1, 50_000))
    learning_seed: int = parameter(
        2013, "Seed of its shocks, which is not the seed of a run",
        "chosen", 0, 2**32 - 1)
    # fmt: on

    def check(self) -> None:
        """Refuse too coarse a grid, a simulation that teaches nothing, or an idle search."""
        if self.profitability_sd * (self.grid_points - 1) < 0.5:
            raise InputError(
                f"profitability_sd is {self.profitability_sd:g}, under half a cell of the grid, on "
                f"which projects would then hardly move; raise grid_points to "
                f"{10 / self.profitability_sd + 1:,.0f} for an accurate solution"
            )
        kept = self.learning_path[self.learning_burn_in :]
        if kept.size < _FEWEST_OBSERVATIONS:
            raise InputError(
                f"learning_periods is {self.learning_periods:,} and learning_burn_in "
                f"{self.learning_burn_in:,}; keep them {_FEWEST_OBSERVATIONS} or more apart"
            )
        if (kept[:-1] == kept[0]).all():
            raise InputError(
                "the shock never changes while forecasts are learned; raise learning_periods or "
                "lower shock_persistence"
            )
        if self.rate_rule == "best" and self.floating:
            raise InputError(
                "the flexible case has no rate rule to search for; set case to fixed or "
                "accelerator, or rate_rule to given"
            )

    def changed(self, overrides: Mapping[str, object]) -> Self:
        """Return a copy. A response that is its case's printed one follows a change of case."""
        case = self.declared()["case"].read("case", overrides.get("case", self.case))
        before = (_printed_rule(self.case))
        after = (_printed_rule(case))
        following = {name: after[name] for name in after if getattr(self, name) == before[name]}
        return super().changed({**following, **overrides})

    def differences(self, other: Self) -> dict[str, ParameterValue]:
        """Return what `other.changed` needs to give these values."""
        found = super().differences(other)
        if _printed_rule(self.case) != _printed_rule(other.case):
            found |= {name: getattr(self, name) for name in _FIXED_RULE}
        return found

    @property
    def floating(self) -> bool:
        """Whether running loans pay the rate of the day."""
        return self.case == "flexible"

    @property
    def fewest_accurate_points(self) -> int:
        """The fewest grid points that resolve both a year's change and the spread of ideas."""
        return math.ceil(_FEWEST_CELLS / min(self.profitability_sd, self.idea_sd)) + 1

    @cached_property
    def learning_path(self) -> Integers:
        """The shocks on which forecasts are learned."""
        return drawn_path(self.learning_periods, self.shock_persistence, self.learning_seed)


def _printed_rule(case: str) -> dict[str, float]:
    return _ACCELERATOR_RULE if case == "accelerator" else _FIXED_RULE
