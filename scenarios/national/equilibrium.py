"""The national economy's opening state, and the solved rules of households, firms and banks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, cast

import numpy as np

from abm.core.tabled_equilibrium import TabledEquilibrium, as_tables
from abm.kernels.arrays import Named
from abm.kernels.banks.sheets import Sheets
from abm.policy.buffers import required_ratio
from abm.scenarios.national.parameters import NationalParameters
from abm.scenarios.national.solver import opening
from abm.scenarios.national.solver.banks import BankRules, solve_banks
from abm.scenarios.national.solver.firms import Projects
from abm.scenarios.national.solver.households import HouseholdRules, solve_households
from abm.scenarios.national.solver.opening import ENTREPRENEURS, Country


@dataclass(frozen=True, eq=False)
class NationalEquilibrium(TabledEquilibrium):
    """Agents expect departures from the opening state to pass, so no rule needs a simulation."""

    parameters: NationalParameters

    @classmethod
    def solve(cls, parameters: NationalParameters, progress: Callable[[str], None]) -> Self:
        """Infer the steady state that holds the table's banks, and solve each rule around it."""
        p = parameters
        sheets = opening.opening_sheets(p)
        country, projects = opening.infer_country(p, sheets)
        progress("Solving households")
        households = solve_households(opening.circumstances(p, country))
        progress("Solving banks")
        # Without the countercyclical buffer, or a bank would think a release took it from failure.
        buffers = p.conservation_buffer + p.systemic_buffer
        required = required_ratio(sheets, p.minimum_ratios, buffers, p.leverage_requirement)
        weighted = sheets.risk_weighted_assets
        banks = solve_banks(
            p, float(np.average(required, weights=weighted)), weighted.sum() / sheets.loans.sum()
        )
        parts = {
            "sheets": sheets,
            "country": country,
            "projects": projects,
            "households": households,
            "banks": banks,
        }
        return cls(p, {name: np.array(each) for name, each in as_tables(parts).items()})

    @cached_property
    def sheets(self) -> Sheets:
        """The banks as they open, in the table's money."""
        return self.part("sheets", Sheets)

    @cached_property
    def country(self) -> Country:
        """The country's normal values."""
        return self._with_numbers("country", Country)

    @cached_property
    def projects(self) -> Projects:
        """Firms' risk, the spread of their plant, and the weights in their value."""
        return self._with_numbers("projects", Projects)

    @cached_property
    def households(self) -> HouseholdRules:
        """Each kind of household's patience, wealth and consumption rule."""
        return self.part("households", HouseholdRules)

    @cached_property
    def banks(self) -> BankRules:
        """Each type of bank's shadow price of capital."""
        return self._with_numbers("banks", BankRules)

    @cached_property
    def steady_state(self) -> dict[str, float]:
        """The opening values, under the names of the aggregates."""
        p = self.parameters
        normal = self.country
        banks = self.sheets
        spending = normal.consumption + normal.investment + normal.government + normal.bank_costs
        imports = (1.0 - normal.home_share) * spending
        return {
            "output": 1.0,
            "consumption": normal.consumption,
            "investment": normal.investment,
            "government": normal.government,
            "bank_costs": normal.bank_costs,
            "net_exports": p.export_share - imports,
            "exports": p.export_share,
            "imports": imports,
            "unemployment": p.unemployment,
            "firms": ENTREPRENEURS,
            "wage": normal.wage,
            "net_worth": normal.wealth,
            "fund_return": normal.fund_return,
            "loans": normal.loans,
            "bank_loans": normal.loans,
            "deposits": float(banks.deposits.sum()) / normal.unit,
            "bank_equity": float(banks.equity.sum()) / normal.unit,
            "capital_ratio": float(banks.equity.sum() / banks.risk_weighted_assets.sum()),
            "liquidity_ratio": float(banks.liquid_assets.sum() / banks.outflows.sum()),
            "return_on_equity": p.return_on_equity / 4.0,
            "policy_rate": normal.policy_rate,
            "deposit_rate": normal.policy_rate,
            "loan_rate": normal.policy_rate + normal.loan_spread,
            "loan_spread": normal.loan_spread,
            "default_rate": normal.default_rate,
            "loan_losses": normal.loss_rate,
            "failures": 0.0,
        }

    @property
    def residuals(self) -> dict[str, float]:
        """How far each rule moved in its last sweep, and the misses in wealth and in defaults."""
        return {
            "households_rule": float(self.households.residual.max()),
            "households_wealth": float(np.abs(self.households.wealth_gap).max()),
            "default_rate": self.projects.residual,
            "banks_rule": self.banks.residual,
        }

    def _with_numbers(self, name: str, kind: type[Named]) -> Named:
        held = cast(tuple[Any, ...], self.part(name, kind))
        return kind(*(each if each.ndim else each.item() for each in held))
