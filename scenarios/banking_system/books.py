"""Enter a finished year of the banking system in the ledger."""

import numpy as np

from abm.agents.life_cycle import PROJECTS
from abm.agents.mutual_fund import FUND_SHARES
from abm.core.ledger import Bilateral
from abm.kernels.arrays import Floats
from abm.markets.interbank import INTERBANK_LOANS
from abm.scenarios.banking_system import institutions as kinds
from abm.scenarios.banking_system.dealings import Dealings
from abm.scenarios.banking_system.institutions import LAST_RESORT, SHARES
from abm.scenarios.banking_system.population import HOUSEHOLDS
from abm.scenarios.banking_system.sector import OUTSIDE, PUBLIC

_HOUSEHOLDS, _FUND = HOUSEHOLDS.account, kinds.FUND.account
_CENTRAL_BANK = kinds.CENTRAL_BANK.account
_MERCHANTS, _LENDERS = kinds.MERCHANT_BANKS.account, kinds.DEPOSIT_BANKS.account


class Books:
    """Amounts here are totals over the households."""

    def __init__(self, dealings: Dealings) -> None:
        self.dealings, self.economy, self.p = dealings, dealings.economy, dealings.p
        self.year, self.end, self.size = dealings.year, dealings.end, dealings.size
        self.ledger = self.economy.ledger
        self.interbank = Bilateral(self.size * self.year.borrowed, self.size * self.year.lent)

    def post_new_claims(self) -> None:
        """Enter the year's claims, and check them against everyone's balance sheet."""
        economy, ledger, year, size = self.economy, self.ledger, self.year, self.size
        fund = economy.fund
        ledger.issue(FUND_SHARES, _FUND, _HOUSEHOLDS, fund.assets)
        ledger.issue(PROJECTS, OUTSIDE, _HOUSEHOLDS, self.dealings.projects)
        ledger.issue("loans", _HOUSEHOLDS, _MERCHANTS, self.dealings.loans)
        ledger.issue(LAST_RESORT, _MERCHANTS, _CENTRAL_BANK, size * year.last_resort)
        ledger.issue(INTERBANK_LOANS, _MERCHANTS, _LENDERS, self.interbank)
        ledger.issue("reserves", _CENTRAL_BANK, _LENDERS, size * year.reserves)
        held = self._by_group(year.deposits, year.capital, year.securities)
        for bank, (deposits, capital, securities) in held:
            ledger.issue("deposits", bank, _FUND, deposits)
            ledger.issue(SHARES, bank, _FUND, capital)
            ledger.issue("securities", OUTSIDE, bank, securities)
        ledger.issue("bills", OUTSIDE, _FUND, fund.bills)
        ledger.pay(_FUND, OUTSIDE, fund.issue_costs)
        sheets = economy.summed_sheets(self.dealings.households._asdict())
        del sheets[_CENTRAL_BANK]  # it lends from outside, and has no balance sheet of its own
        ledger.audit(sheets, ledger.balances, f"once the loans of year {economy.period} are made")

    def post_repayments(self) -> None:
        """End every claim. A bank's loss goes to its owners, lenders, savers or the public."""
        ledger, year, end, size, p = self.ledger, self.year, self.end, self.size, self.p
        dealings, fund, safe = self.dealings, self.economy.fund, 1.0 + year.bond_rate
        ledger.redeem(PROJECTS, OUTSIDE, _HOUSEHOLDS, dealings.projects, dealings.proceeds)
        ledger.redeem("loans", _HOUSEHOLDS, _MERCHANTS, dealings.loans, dealings.repaid)
        ledger.pay(_MERCHANTS, OUTSIDE, size * end.audits)
        due = size * (1.0 + year.interbank_rate) * year.links
        by_link = due * (1.0 - end.unpaid[year.setting.merchants])
        paid = Bilateral(by_link.sum(axis=0), by_link.sum(axis=1))
        ledger.redeem(INTERBANK_LOANS, _MERCHANTS, _LENDERS, self.interbank, paid)
        last_resort, reserves = size * year.last_resort, size * year.reserves
        ledger.redeem(LAST_RESORT, _MERCHANTS, _CENTRAL_BANK, last_resort, safe * last_resort)
        ledger.pay(_MERCHANTS, PUBLIC, p.penalty_spread * last_resort)
        ledger.redeem("reserves", _CENTRAL_BANK, _LENDERS, reserves, safe * reserves)

        costs = end.running_costs + end.mishaps + end.resolution_costs - end.made_good
        held = year.securities, year.deposits, year.capital
        flows = self._by_group(*held, end.securities - end.fire_sale, end.left, costs, end.holes)
        for bank, (securities, deposits, capital, fetched, left, spent, holes) in flows:
            ledger.redeem("securities", OUTSIDE, bank, securities, fetched)
            ledger.pay(bank, OUTSIDE, spent)
            ledger.pay(bank, PUBLIC, p.insurance_premium * deposits)
            ledger.pay(_FUND if p.resolution == "bail-in" else PUBLIC, bank, holes)
            ledger.redeem("deposits", bank, _FUND, deposits, (safe - p.deposit_spread) * deposits)
            ledger.redeem(SHARES, bank, _FUND, capital, left)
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

    def _by_group(self, *per_household: Floats) -> list[tuple[str, Floats]]:
        totals = self.size * np.array(per_household)
        return [(group.account, totals[:, rows]) for group, rows in self.economy.bank_groups]
