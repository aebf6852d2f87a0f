"""The end of the banks' year: losses, the cascade of failures, and who pays for them."""

import numpy as np

from abm.errors import RunError
from abm.kernels.arrays import Floats
from abm.kernels.networks.cascades import STANDING, Rule, System, clear, default_costs
from abm.kernels.networks.claims import claims_among
from abm.scenarios.banking_system.shocks import MOST_CONNECTED, Outcome
from abm.scenarios.banking_system.year import Banks, BankYear


class Reckoning:
    """Amounts are per household. `equity` is what each bank is left with; below zero, it failed."""

    def __init__(self, year: BankYear, outcome: Outcome, defaulted: Floats) -> None:
        """`defaulted` is the principal of the loans that failed, by bank and grade."""
        self.year, self.outcome, self.p = year, outcome, year.p
        self.defaulted = defaulted
        self._count_up()
        self.failed_in, self.price = np.full(self.equity.size, STANDING), 1.0
        (
            self.fire_sale,
            self.contagion,
            self.unpaid,
            self.resolution_costs,
            self.holes,
            self.made_good,
        ) = np.zeros((6, self.equity.size))
        if self.equity.min() < 0.0:
            self._resolve()
        self.failed = self.failed_in != STANDING
        self.left = np.where(self.failed, 0.0, self.equity)

    def _count_up(self) -> None:
        year, p, setting = self.year, self.p, self.year.setting
        merchants, lenders = setting.merchants, setting.lenders
        unpaid = self.defaulted @ setting.unpaid(year.rates)
        self.repaid, self.audits = year.loans @ (1.0 + year.rates) - unpaid, p.audit_cost * unpaid
        self.loan_losses = unpaid + self.audits
        self.securities = year.securities * (
            1.0 + setting.securities_returns[year.state, self.outcome.state]
        )
        self.running_costs = setting.operating_cost * year.book + year.crowding
        self.running_costs[lenders] += year.link_costs
        # What is lost to a deposit bank's own luck, or to a strike
        self.mishaps = np.zeros(year.book.size)
        self.mishaps[lenders] = p.deposit_bank_risk * year.own_luck[lenders] * year.book[lenders]
        self.struck = self._target()
        if self.struck is not None:
            self.mishaps[self.struck] += self.outcome.loss * year.book[self.struck]

        self.owned = self.securities - self.mishaps
        self.owned[merchants] += self.repaid - self.audits
        self.owned[lenders] += (1.0 + year.bond_rate) * year.reserves
        self.owed = (1.0 + setting.funding_rate[year.state]) * year.deposits + self.running_costs
        self.owed[merchants] += (1.0 + year.bond_rate + p.penalty_spread) * year.last_resort
        interbank = (1.0 + year.interbank_rate) * np.concatenate([-year.borrowed, year.lent])
        self.equity = self.owned - self.owed + interbank

    def _target(self) -> int | None:
        year, bank = self.year, self.outcome.bank
        if bank == MOST_CONNECTED:
            lenders = np.count_nonzero(year.links, axis=0)
            return int(np.lexsort((year.loans.sum(axis=1), year.borrowed, lenders))[-1])
        return int(bank) - 1 if bank else None

    def _resolve(self) -> None:
        year, p = self.year, self.p
        lender, borrower = np.nonzero(year.links)
        due = (1.0 + year.interbank_rate) * year.links[lender, borrower]
        claims = claims_among(self.equity.size, lender + p.merchant_banks, borrower, due)
        system = System(self.owned, self.owed, self.securities, claims)
        no_more = np.zeros(self.equity.size)
        sold = p.resolution == "liquidation"
        kept = 1.0 - (p.liquidation_cost if sold else p.restructuring_cost)
        spared = p.resolution == "bail-out" or p.interbank_guarantee
        rule = Rule(True, kept, 1.0, kept, 1.0 if spared else None, p.fire_sale_impact * sold)
        end = clear(system, no_more, rule)
        self.equity, self.failed_in, self.price = end.equity, end.failed_in, end.price
        self.fire_sale, self.contagion, self.unpaid = end.fire_sale, end.contagion, end.unpaid
        failed = end.failed_in != STANDING
        self.resolution_costs = failed * default_costs(
            system, no_more, end.fire_sale, end.contagion, rule
        )
        self.holes = failed * (self.resolution_costs - end.equity - end.unpaid * claims.borrowed)
        if spared and p.resolution != "bail-out":
            self.made_good = np.minimum(self.holes, claims.borrowed)
            self.holes = self.holes - self.made_good

    def share_out(self, savings: float, incomes: float) -> None:
        """Set the fund's return on `savings`, and the levy on `incomes` from wages and benefits."""
        year, p = self.year, self.p
        self.deposits, holes = float(year.deposits.sum()), float(self.holes.sum())
        self.bailed_in = holes * (p.resolution == "bail-in")
        self.bills = savings - self.deposits - float(year.capital.sum() + year.issue_costs.sum())
        self.repaid_deposits = (
            1.0 + year.bond_rate - p.deposit_spread
        ) * self.deposits - self.bailed_in
        paid = self.repaid_deposits + float(self.left.sum()) + (1.0 + year.bond_rate) * self.bills
        self.public_cost = holes - self.bailed_in
        income = p.insurance_premium * self.deposits + p.penalty_spread * float(
            year.last_resort.sum()
        )
        if not (savings > 0.0 and paid > 0.0 and self.public_cost - income < incomes):
            raise RunError(
                "the banks' losses are more than all savings or all incomes can bear; try more "
                "agents, fewer banks or a smaller shock"
            )
        self.fund_return, self.levy = paid / savings - 1.0, (self.public_cost - income) / incomes

    def next_banks(self) -> Banks:
        """Return the next year's banks. New ones take over the failed ones' branches."""
        year, p = self.year, self.p
        gap = float(year.loans.sum()) / p.branch_load - year.banks.capacity
        capacity = year.banks.capacity + p.branch_adjustment * gap
        closed = self.failed & (p.resolution == "liquidation")
        return Banks(self.left, closed, capacity, year.book * ~self.failed, year.links > 0.0)

    def figures(self) -> dict[str, float]:
        """Return the aggregates that depend on the banks alone."""
        year, setting = self.year, self.year.setting
        merchants, lenders = setting.merchants, setting.lenders
        loans, capital = float(year.loans.sum()), float(year.capital.sum())
        failures = int(np.count_nonzero(self.failed))
        return {
            "loans": loans,
            "credit_refused": max(round(year.demand - year.volume, 12), 0.0),
            "deposits": self.deposits,
            "bank_equity": capital,
            "bills": self.bills,
            "bond_rate": year.bond_rate,
            "margin": year.margin,
            "loan_rate": year.loan_rate,
            "loan_spread": year.loan_rate - year.bond_rate,
            "deposit_rate": year.bond_rate - self.p.deposit_spread,
            "interbank_rate": year.interbank_rate,
            "interbank_loans": float(year.lent.sum()),
            "last_resort_loans": float(year.last_resort.sum()),
            "capital_ratio": _over(
                year.capital[merchants].sum(), year.weighted_assets[merchants].sum()
            ),
            "deposit_bank_capital": _over(year.capital[lenders].sum(), year.book[lenders].sum()),
            "capital_to_assets": _over(capital, year.assets.sum()),
            "return_on_equity": _over(self.left.sum() - capital, capital),
            "loss_rate": _over(self.loan_losses.sum(), loans),
            "failures": failures,
            "knock_on_failures": int(np.count_nonzero(self.failed_in > 0)) if failures else 0,
            "open_banks": year.book.size - int(np.count_nonzero(year.banks.closed)),
            "interbank_losses": float(self.contagion.sum()),
            "fire_sale_loss": 1.0 - self.price,
            "public_cost": self.public_cost,
            "bailed_in": self.bailed_in,
            "fund_return": self.fund_return,
            "levy": self.levy,
            "links": int(np.count_nonzero(year.links)),
        }

    def real_costs(self) -> float:
        """Return the goods that banking used up."""
        costs = self.running_costs + self.resolution_costs + self.year.issue_costs
        return float(costs.sum() + self.audits.sum())


def _over(part: float, whole: float) -> float:
    return float(part / whole) if whole else 0.0
