"""Record a finished year of the banking system: in its institutions and its aggregates."""

from typing import Any

import numpy as np

from abm.core.tape import Links
from abm.kernels.arrays import Floats, shares
from abm.kernels.markets.bank_markets import read_schedules
from abm.kernels.networks.measures import measures
from abm.scenarios.banking_system.conduct import followers
from abm.scenarios.banking_system.dealings import Dealings

_RESOLVED = {
    "liquidation": "was liquidated",
    "bail-in": "was bailed in",
    "bail-out": "was bailed out",
}


class YearRecord:
    """Amounts here are totals over the households."""

    def __init__(self, dealings: Dealings) -> None:
        self.dealings, self.economy, self.p = dealings, dealings.economy, dealings.p
        self.year, self.end, self.size = dealings.year, dealings.end, dealings.size

    def _all(self, merchants: Any = 0.0, lenders: Any = 0.0) -> Floats:
        counts = self.p.merchant_banks, self.p.deposit_banks
        return np.concatenate(
            [np.broadcast_to(*each) for each in zip((merchants, lenders), counts, strict=True)]
        )

    def update_institutions(self) -> None:
        """Give each institution its year."""
        economy, year, end, p = self.economy, self.year, self.end, self.p
        paid = year.banks.equity - year.capital
        amounts = {
            "assets": year.assets,
            "loans": self._all(year.loans.sum(axis=1)),
            "deposits": year.deposits,
            "equity": year.capital,
            "closing_equity": end.equity,
            "profit": end.equity - year.capital,
            "dividend": np.maximum(paid, 0.0),
            "shares_sold": year.issued,
            "securities": year.securities,
            "reserves": self._all(0.0, year.reserves),
            "interbank_loans": self._all(0.0, year.lent),
            "interbank_borrowing": self._all(year.borrowed),
            "last_resort_loans": self._all(year.last_resort),
            "capacity": year.capacity,
            "loan_losses": self._all(end.loan_losses),
            "securities_losses": year.securities - end.securities,
            "interbank_losses": end.contagion,
            "fire_sale_losses": end.fire_sale,
            "other_losses": end.mishaps,
            "payoff": paid
            - year.issue_costs
            - self._stigma() / (1.0 + year.setting.normal_earnings[year.state]),
            "value": self._values(),
        }
        borrowers = self.dealings.borrowers.sum(axis=1)
        economy.record_banks(
            **{name: self.size * each for name, each in amounts.items()},
            capital_ratio=shares(year.capital, year.weighted_assets),
            capital_requirement=year.setting.regime.capital_requirement,
            loan_rate=self._all(shares(year.loans @ year.rates, year.loans.sum(axis=1))),
            deposit_rate=year.bond_rate - p.deposit_spread,
            interbank_rate=year.interbank_rate,
            borrowers=self._all(borrowers.sum(axis=1)),
            default_rate=self._all(
                shares(borrowers[:, 0], borrowers.sum(axis=1)),
                shares(
                    end.contagion[year.setting.lenders], (1.0 + year.interbank_rate) * year.lent
                ),
            ),
            failure_chance=self._all(year.failure_chance),
            failed_in=end.failed_in,
            closed=end.next_banks().closed,
            follows=followers(p),
        )
        economy.fund.record(
            assets=self.size * self.dealings.savings,
            deposits=self.size * end.deposits,
            bank_shares=self.size * year.capital.sum(),
            bills=self.size * end.bills,
            issue_costs=self.size * year.issue_costs.sum(),
            fund_return=end.fund_return,
        )
        economy.central_bank.record(last_resort_loans=self.size * year.last_resort.sum())
        economy.supervisor.record(
            risk_weight=year.setting.weight[0, year.state], failures=end.failed.sum()
        )
        self._tell()

    def _stigma(self) -> Floats:
        year, setting, p = self.year, self.year.setting, self.p
        floor, top = (
            each[setting.kind, year.state] for each in (setting.floor, setting.buffer_top)
        )
        below = [self.end.equity < level * year.book for level in (floor, top)]
        return np.asarray(
            year.book * (p.breach_stigma * below[0] + p.buffer_stigma * below[1] * (top > floor))
        )

    def _values(self) -> Floats:
        year, (node, share), kind = self.year, self.dealings.margin_ahead, self.year.setting.kind
        place = self.end.left / (year.capacity * year.rules.equity_step[kind])
        values = read_schedules(
            year.rules.value[self.end.outcome.state], kind, place, year.capacity
        )
        beyond = (
            np.maximum(place - year.rules.value.shape[-1] + 1.0, 0.0)
            * year.capacity
            * year.rules.equity_step[kind]
        )
        found = (1.0 - share) * values[:, node] + share * values[:, node + 1] + beyond
        return np.asarray(found * ~self.end.failed)

    def _floor(self) -> Floats:
        """Return the least capital that each bank must hold against the loans that it has made."""
        year = self.year
        regime = year.setting.regime
        leverage = max(regime.leverage_requirement, self.p.licence_floor)
        return np.maximum(regime.capital_requirement * year.weighted_assets, leverage * year.assets)

    def _tell(self) -> None:
        year, end, banks = self.year, self.end, self.economy.banks
        for at in np.flatnonzero(year.banks.closed).tolist():
            banks[at].report("stood closed; a new bank opens here next year")
        if end.struck is not None and year.book[end.struck]:
            banks[end.struck].report(f"was struck by a loss of {end.outcome.loss:.1%} of its book")
        for at in np.flatnonzero(year.issued > 0.0).tolist():
            banks[at].report("sold shares" if year.banks.equity[at] else "opened with new capital")
        floor = self._floor()
        for at in np.flatnonzero(year.capital < floor * (1.0 - 1e-9)).tolist():
            banks[at].report("held less capital than its floor once its loans were made")
        for at in np.flatnonzero((end.equity < floor) & ~end.failed).tolist():
            banks[at].report("ended the year under its floor")
        for at in np.flatnonzero(end.failed).tolist():
            bank = banks[at]
            losses = {
                "on loans": bank.loan_losses,
                "on securities": bank.securities_losses,
                "on other banks": bank.interbank_losses,
                "in the fire sale": bank.fire_sale_losses,
                "to a strike or bad luck": bank.other_losses,
            }
            said = [
                f"{lost:,.3g} {how}"
                for how, lost in sorted(losses.items(), key=lambda each: -each[1])
                if lost > 0.0
            ]
            bank.report(
                f"failed in round {end.failed_in[at]}, having lost "
                f"{', '.join(said) or 'its running costs'} "
                f"against capital of {bank.equity:,.3g}; {_RESOLVED[self.p.resolution]}"
            )
            self.economy.supervisor.report(f"resolved bank {bank.unique_id}")

    def links(self) -> Links:
        """Return the year's loans to merchant banks, by the agents' ids."""
        amounts = self.size * np.vstack([self.year.links, self.year.last_resort])
        first = self.economy.first_bank
        lender, borrower = np.nonzero(amounts)
        ids = np.append(
            first + self.p.merchant_banks + np.arange(self.p.deposit_banks),
            self.economy.central_bank.unique_id,
        )
        return Links(
            ids[lender].astype(np.int32),
            (first + borrower).astype(np.int32),
            amounts[lender, borrower],
        )

    def aggregates(self) -> dict[str, float]:
        """Return the year's aggregates."""
        economy, dealings, size, year = self.economy, self.dealings, self.size, self.year
        households = dealings.households
        lender, borrower = np.nonzero(year.links)
        ends = lender + self.p.merchant_banks, borrower
        return (
            self.end.figures()
            | measures(*ends, year.links[lender, borrower], max(year.book.size, 2))
            | {
                "loans": households.loan / size,
                "output": (dealings.wages + dealings.proceeds - dealings.projects) / size
                - self.end.real_costs(),
                "consumption": households.consumption / size,
                "net_worth": households.net_worth / size,
                "entrepreneurs": households.entrepreneurs / size,
                "default_rate": households.bankrupt / (households.entrepreneurs or 1.0),
                "loan_threshold": economy.loan_market.threshold,
                "branch_capacity": self.end.next_banks().capacity,
                "capital_requirement": economy.supervisor.capital_requirement,
                "buffer_requirement": economy.supervisor.buffer_requirement,
                "credit_gap": self.dealings.credit_gap,
            }
        )
