"""Figures of the interbank economy: how firms and banks differ, and their linear rules."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from abm.agents import DepositBank, MerchantBank
from abm.agents.views import interbank_relations, point, shocks_in_words
from abm.core.declaration import Views
from abm.core.display import Chart, Curve, Quantity, histogram, largest
from abm.core.paper import side_by_side
from abm.kernels.inequality import Lorenz
from abm.scenarios.interbank.equilibrium import PROBLEMS, SHOCKS
from abm.scenarios.interbank.institutions.sector import BankingSector
from abm.scenarios.interbank.parameters import InterbankParameters
from abm.scenarios.interbank.replication import figures


class _Rule(NamedTuple):
    """One slope of a schedule: a choice against a feature, and the attributes that hold them."""

    title: str
    kind: str
    choice: str
    feature: int
    reach: float
    x: Quantity
    y: Quantity
    attributes: tuple[str, str]


_PER_SIZE = "goods per unit of size"
_REPAID = Quantity("Repaid", "% of debt due")
# fmt: off
_BORROWING = _Rule(
    "A firm's borrowing", "firm", "loans", 3, 0.01,
    Quantity("Own productivity", "normal = 1"), Quantity("Loan", _PER_SIZE),
    ("productivity", "loan"))
_FIRM_REPAYMENT = _Rule(
    "A firm's repayment", "firm", "firm_repayment", 1, 0.05,
    Quantity("Debt due", _PER_SIZE), _REPAID, ("", "repayment"))
_BANK_REPAYMENT = _Rule(
    "A merchant bank's repayment", "merchant", "bank_repayment", 7, 0.6,
    Quantity("Own stigma", "% above normal"), _REPAID, ("stigma", "repayment"))
_LENDING = _Rule(
    "A deposit bank's lending", "deposit_bank", "interbank_loans", 4, 0.01,
    Quantity("Own book return", "% a quarter"), Quantity("Lent", _PER_SIZE),
    ("book_return", "interbank_loans"))
# fmt: on


class InterbankViews(Views):
    """Rules are linear, so each figure of one is a line: there are no value functions."""

    compared = (
        "The first panels of the paper's figures, from the linear solution at these parameters. "
        "Productivity rises in figures 2 to 4: with chosen or fixed default, with a requirement of "
        "0 or 15%, and under Basel I or II. The market book's return falls in figures 5 and 6."
    )

    def comparisons(self, parameters: InterbankParameters) -> Iterator[Chart]:
        """Draw the paper's pairs of responses, and its two losses over liquidity rules."""
        for pair in (figures.chosen_default, figures.requirement, figures.basel_two):
            yield from side_by_side(pair(parameters), 2)
        yield from side_by_side(figures.injections(parameters), 2)
        yield from side_by_side(figures.trade_off(parameters), 1)

    def state_name(self, economy: BankingSector) -> str:
        """Give the last quarter's shocks in standard deviations, with good ones positive."""
        productivity, book = SHOCKS.sizes(economy.shocks[-1])
        return shocks_in_words(("productivity", "book"), (productivity, -book))

    def distributions(self, economy: BankingSector) -> list[Chart]:
        """Draw firms' debt, and banks' capital against the requirement."""
        firms = economy.population.columns
        debts = 100.0 * firms["loan"] / np.maximum(firms["capital"], firms["loan"] + 1e-300)
        ratios = {
            "Merchant banks": 100.0 * economy.merchant_banks["capital_ratio"],
            "Deposit banks": 100.0 * economy.deposit_banks["capital_ratio"],
        }
        steady = economy.last_rules.steady
        requirement = 100.0 * economy.last_rules.parameters.capital_requirement
        return [
            Chart(
                "Firms' debt",
                "Loan (% of capital)",
                "% of firms",
                histogram({"Firms": debts}, 100.0 * steady["loans"] / steady["capital"]),
                {"Steady state": 100.0 * steady["loans"] / steady["capital"]},
            ),
            Chart(
                "Banks' capital",
                "Own funds (% of weighted assets)",
                "% of banks",
                histogram(ratios, requirement),
                {"Requirement": requirement},
            ),
        ]

    def inequality(self, economy: BankingSector) -> dict[Quantity, float]:
        """Measure how unequal firms and banks are."""
        firms = Lorenz(economy.population.columns["capital"])
        merchants = economy.merchant_banks["assets"]
        lenders = economy.deposit_banks["assets"]
        return {
            Quantity("Gini of firms' capital"): firms.gini(),
            Quantity("Top 10% of firms hold", "% of capital"): firms.top_share(0.1),
            Quantity("Largest merchant bank's share", "%"): merchants.max() / merchants.sum(),
            Quantity("Largest deposit bank's share", "%"): lenders.max() / lenders.sum(),
        }

    def rules(self, economy: BankingSector) -> list[Chart]:
        """Draw four slopes, each through the steady state."""
        every = (_BORROWING, _FIRM_REPAYMENT, _BANK_REPAYMENT, _LENDING)
        return [_through(economy, rule, "Steady state") for rule in every]

    def place_on_rule(self, economy: BankingSector, agent: Any) -> Chart | None:
        """Draw an agent's rule at its own state and the quarter's prices, against its luck."""
        rules = {
            economy.population: _BORROWING,
            economy.merchant_banks.groups[0]: _BANK_REPAYMENT,
            economy.deposit_banks.groups[0]: _LENDING,
        }
        if not (economy.period and (rule := rules.get(agent.table))):
            return None
        x, y = (getattr(agent, name) for name in rule.attributes)
        y /= agent.size if rule.y.unit == _PER_SIZE else 1.0
        return _through(economy, rule, f"This {agent.title.lower()}", (x, y))

    def counterparties(self, economy: BankingSector, agent: Any) -> list[tuple[str, int]]:
        """List an agent's lenders and borrowers, the largest first."""
        own = agent.unique_id
        found = interbank_relations(economy.links(), own)
        household = economy.household.unique_id
        banks = economy.merchant_banks.ids
        if agent.is_member or isinstance(agent, MerchantBank):
            book = economy.firm_loans()
            lender = banks[book.lender]
            firm = book.borrower + 1
            found += largest("Owes", lender, book.amount * (firm == own))
            found += largest("Lent to", firm, book.amount * (lender == own))
        if agent.is_member:
            found.append(("Owned by", household))
        elif isinstance(agent, DepositBank):
            found.append(("Holds deposits of", household))
        elif agent is economy.household:
            found += largest(
                "Saves with", economy.deposit_banks.ids, economy.deposit_banks["deposits"]
            )
        elif agent is economy.supervisor:
            found += largest("Supervises", banks, economy.merchant_banks["assets"])
        return found


def _through(
    economy: BankingSector, rule: _Rule, label: str, at: tuple[float, float] | None = None
) -> Chart:
    schedule = economy.last_rules.schedules[rule.kind]
    row = PROBLEMS[rule.kind].variables.index(rule.choice)
    x, y = at or (schedule.steady_features[rule.feature], schedule.steady[row])
    around = np.linspace(-rule.reach, rule.reach, 41)
    line = y + schedule.on_features[row, rule.feature] * around
    limits = PROBLEMS[rule.kind].choices[rule.choice]
    curves = (
        Curve(
            "Rule", rule.x.scale * (x + around), rule.y.scale * line.clip(limits.low, limits.high)
        ),
        point(label, rule.x.scale * x, rule.y.scale * y),
    )
    return Chart(rule.title, f"{rule.x.label} ({rule.x.unit})", rule.y.unit, curves)
