"""Record a finished year of the banking system: in the agents, the ledger and the aggregates."""

from typing import Any

import numpy as np

from abm.agents.life_cycle import PROJECTS
from abm.agents.mutual_fund import FUND_SHARES
from abm.core.ledger import Bilateral
from abm.core.tape import Links
from abm.kernels.bank_markets import read_schedules
from abm.kernels.compilation import Floats
from abm.kernels.network import measures
from abm.markets.interbank import INTERBANK_LOANS
from abm.scenarios.banking_system import institutions as kinds
from abm.scenarios.banking_system.conduct import followers
from abm.scenarios.banking_system.dealings import Dealings
from abm.scenarios.banking_system.households import HOUSEHOLDS
from abm.scenarios.banking_system.institutions import LAST_RESORT, SHARES
from abm.scenarios.banking_system.sector import OUTSIDE, PUBLIC

_HOUSEHOLDS, _FUND, _CENTRAL_BANK = (
    HOUSEHOLDS.account,
    kinds.FUND.account,
    kinds.CENTRAL_BANK.account,
)
_MERCHANTS, _LENDERS = kinds.MERCHANT_BANKS.account, kinds.DEPOSIT_BANKS.account
_RESOLVED = {
    "liquidation": "was liquidated",
    "bail-in": "was bailed in",
    "bail-out": "was bailed out",
}


class Books:
    """Amounts here are totals over the households."""

    def __init__(self, dealings: Dealings) -> None:
        self.dealings, self.economy, self.p = dealings, dealings.economy, dealings.p
        self.year, self.end, self.size = dealings.year, dealings.end, dealings.size
        self.ledger, self.loans = self.economy.ledger, dealings.lent.sum(axis=(1, 2))
        owners = (
            dealings.lent.sum(axis=0) * dealings.lending.left_per_stake
        ).sum() / self.p.leverage
        self.repaid = self.size * self.end.repaid
        self.proceeds = float(owners + self.repaid.sum())

    def _all(self, merchants: Any = 0.0, lenders: Any = 0.0) -> Floats:
        counts = self.p.merchant_banks, self.p.deposit_banks
        return np.concatenate(
            [np.broadcast_to(*each) for each in zip((merchants, lenders), counts, strict=True)]
        )

    def record(self) -> None:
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
            capital_ratio=_shares(year.capital, year.weighted_assets),
            capital_requirement=year.setting.regime.capital_requirement,
            loan_rate=self._all(_shares(year.loans @ year.rates, year.loans.sum(axis=1))),
            deposit_rate=year.bond_rate - p.deposit_spread,
            interbank_rate=year.interbank_rate,
            borrowers=self._all(borrowers.sum(axis=1)),
            default_rate=self._all(
                _shares(borrowers[:, 0], borrowers.sum(axis=1)),
                _shares(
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

    def _tell(self) -> None:
        year, end, banks = self.year, self.end, self.economy.banks
        for at in np.flatnonzero(year.banks.closed).tolist():
            banks[at].report("stood closed; a new bank opens here next year")
        if end.struck is not None and year.book[end.struck]:
            banks[end.struck].report(f"was struck by a loss of {end.outcome.loss:.1%} of its book")
        for at in np.flatnonzero(year.issued > 0.0).tolist():
            banks[at].report("sold shares" if year.banks.equity[at] else "opened with new capital")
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

    def post_new_claims(self) -> None:
        """Enter the year's claims, and check them against everyone's balance sheet."""
        economy, ledger, year, size, fund = (
            self.economy,
            self.ledger,
            self.year,
            self.size,
            self.economy.fund,
        )
        ledger.issue(FUND_SHARES, _FUND, _HOUSEHOLDS, fund.assets)
        self.projects = self.p.project_scale / self.p.leverage * float(self.loans.sum())
        ledger.issue(PROJECTS, OUTSIDE, _HOUSEHOLDS, self.projects)
        ledger.issue("loans", _HOUSEHOLDS, _MERCHANTS, self.loans)
        ledger.issue(LAST_RESORT, _MERCHANTS, _CENTRAL_BANK, size * year.last_resort)
        ledger.issue(
            INTERBANK_LOANS, _MERCHANTS, _LENDERS, Bilateral(size * year.borrowed, size * year.lent)
        )
        ledger.issue("reserves", _CENTRAL_BANK, _LENDERS, size * year.reserves)
        for bank, (deposits, capital, securities) in self._by_group(
            year.deposits, year.capital, year.securities
        ):
            ledger.issue("deposits", bank, _FUND, deposits)
            ledger.issue(SHARES, bank, _FUND, capital)
            ledger.issue("securities", OUTSIDE, bank, securities)
        ledger.issue("bills", OUTSIDE, _FUND, fund.bills)
        ledger.pay(_FUND, OUTSIDE, fund.issue_costs)
        sheets = economy.summed_sheets(self.dealings.households._asdict())
        sheets |= {
            group.account: group.balance_sheet()
            for group, _ in economy.bank_groups
            if group.count > 1
        }
        del sheets[_CENTRAL_BANK]  # it lends from outside, and has no balance sheet of its own
        ledger.audit(sheets, ledger.balances, f"once the loans of year {economy.period} are made")

    def post_repayments(self) -> None:
        """End every claim. A bank's loss goes to its owners, lenders, savers or the public."""
        ledger, year, end, size, p = self.ledger, self.year, self.end, self.size, self.p
        ledger.redeem(PROJECTS, OUTSIDE, _HOUSEHOLDS, self.projects, self.proceeds)
        ledger.redeem("loans", _HOUSEHOLDS, _MERCHANTS, self.loans, self.repaid)
        ledger.pay(_MERCHANTS, OUTSIDE, size * end.audits)
        paid = (
            size
            * (1.0 + year.interbank_rate)
            * year.links
            * (1.0 - end.unpaid[year.setting.merchants])
        )
        face = Bilateral(size * year.borrowed, size * year.lent)
        ledger.redeem(
            INTERBANK_LOANS,
            _MERCHANTS,
            _LENDERS,
            face,
            Bilateral(paid.sum(axis=0), paid.sum(axis=1)),
        )
        safe, last_resort, reserves = (
            1.0 + year.bond_rate,
            size * year.last_resort,
            size * year.reserves,
        )
        ledger.redeem(LAST_RESORT, _MERCHANTS, _CENTRAL_BANK, last_resort, safe * last_resort)
        ledger.pay(_MERCHANTS, PUBLIC, p.penalty_spread * last_resort)
        ledger.redeem("reserves", _CENTRAL_BANK, _LENDERS, reserves, safe * reserves)

        costs = end.running_costs + end.mishaps + end.resolution_costs - end.made_good
        flows = (
            year.securities,
            end.securities - end.fire_sale,
            year.deposits,
            year.capital,
            end.left,
            costs,
            end.holes,
        )
        for bank, (securities, fetched, deposits, capital, left, spent, holes) in self._by_group(
            *flows
        ):
            ledger.redeem("securities", OUTSIDE, bank, securities, fetched)
            ledger.pay(bank, OUTSIDE, spent)
            ledger.pay(bank, PUBLIC, p.insurance_premium * deposits)
            ledger.pay(_FUND if p.resolution == "bail-in" else PUBLIC, bank, holes)
            ledger.redeem("deposits", bank, _FUND, deposits, (safe - p.deposit_spread) * deposits)
            ledger.redeem(SHARES, bank, _FUND, capital, left)
        fund = self.economy.fund
        ledger.redeem("bills", OUTSIDE, _FUND, fund.bills, safe * fund.bills)
        ledger.redeem(
            FUND_SHARES, _FUND, _HOUSEHOLDS, fund.assets, (1.0 + fund.fund_return) * fund.assets
        )

    def close(self) -> None:
        """Enter households' incomes and spending. Then only they may have anything left."""
        ledger, dealings, households = self.ledger, self.dealings, self.dealings.households
        incomes = dealings.wages + dealings.benefits
        ledger.pay(OUTSIDE, _HOUSEHOLDS, incomes + self.p.minimum_consumption * dealings.bankrupt)
        ledger.pay(_HOUSEHOLDS, PUBLIC, self.end.levy * incomes)
        ledger.pay(_HOUSEHOLDS, OUTSIDE, households.consumption + households.estates)
        sheets = self.economy.closing_sheets(households.net_worth)
        ledger.close(sheets, f"at the end of year {self.economy.period}")

    def links(self) -> Links:
        """Return the year's loans to merchant banks, by the agents' ids."""
        amounts, first = (
            self.size * np.vstack([self.year.links, self.year.last_resort]),
            self.economy.first_bank,
        )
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
        economy, households, size, year = (
            self.economy,
            self.dealings.households,
            self.size,
            self.year,
        )
        lender, borrower = np.nonzero(year.links)
        ends = lender + self.p.merchant_banks, borrower
        return (
            self.end.figures()
            | measures(*ends, year.links[lender, borrower], max(year.book.size, 2))
            | {
                "loans": households.loan / size,
                "output": (self.dealings.wages + self.proceeds - self.projects) / size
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

    def _by_group(self, *per_household: Floats) -> list[tuple[str, Floats]]:
        totals = self.size * np.array(per_household)
        return [(group.account, totals[:, rows]) for group, rows in self.economy.bank_groups]


def _shares(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros(whole.size), where=whole > 0.0)
