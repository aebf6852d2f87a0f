"""Settle a year's markets, make the payments that no market makes, and audit the accounts.

Amounts here are totals over the households.
"""

from abm.core.ledger import Bilateral
from abm.kernels.households.life_cycle import Totals
from abm.policy.resolution import BAIL_IN
from abm.scenarios.banking_system.clearing.borrowers import Incomes, Loans
from abm.scenarios.banking_system.institutions.kinds import CENTRAL_BANK, FUND, MERCHANT_BANKS
from abm.scenarios.banking_system.institutions.sector import OUTSIDE, PUBLIC, BankSector
from abm.scenarios.banking_system.population import HOUSEHOLDS
from abm.scenarios.banking_system.rules.funding import Positions
from abm.scenarios.banking_system.rules.results import LivedYear


def issue_claims(economy: BankSector, loans: Loans, held: Positions, households: Totals) -> None:
    """Settle the year's new claims, and check them against everyone's balance sheet."""
    ledger = economy.ledger
    size = economy.population.size
    interbank = held.interbank
    economy.savings_market.settle(ledger, economy.fund.assets)
    economy.entrepreneurs.invest(economy.project_market, loans.projects)
    economy.entrepreneurs.borrow(economy.loan_market, loans.lent.sum(axis=(1, 2)))
    economy.last_resort.settle(ledger, size * interbank.last_resort)
    economy.interbank_market.settle(
        ledger, Bilateral(size * interbank.borrowed, size * interbank.lent)
    )
    economy.reserve_market.settle(ledger, size * held.reserves)
    for own in economy.bank_markets:
        own.deposits.settle(ledger, size * held.deposits[own.rows])
        own.shares.settle(ledger, size * held.capital[own.rows])
        own.securities.settle(ledger, size * held.securities[own.rows])
    economy.bill_market.settle(ledger, economy.fund.bills)
    ledger.pay(FUND.account, OUTSIDE, economy.fund.issue_costs)

    sheets = economy.summed_sheets(households._asdict())
    del sheets[CENTRAL_BANK.account]  # it lends from outside, and has no balance sheet of its own
    ledger.audit(sheets, ledger.balances, f"once the loans of year {economy.period} are made")


def repay_claims(economy: BankSector, lived: LivedYear, incomes: Incomes) -> None:
    """End the claims on borrowers and banks. Losses hit owners, lenders, savers or the public."""
    year, _, held, results, end, _ = lived
    ledger = economy.ledger
    p = year.p
    size = economy.population.size
    economy.project_market.redeem(ledger, incomes.proceeds)
    economy.loan_market.redeem(ledger, size * results.repaid)
    ledger.pay(MERCHANT_BANKS.account, OUTSIDE, size * results.audits)
    due = size * (1.0 + held.interbank.rate) * held.interbank.links
    economy.interbank_market.collect(ledger, due, end.unpaid[year.setting.merchants])
    economy.last_resort.repay(ledger)
    ledger.pay(MERCHANT_BANKS.account, PUBLIC, p.penalty_spread * economy.last_resort.volume)
    economy.reserve_market.repay(ledger)

    fetched = size * (results.securities - end.fire_sale)
    costs = size * (results.running_costs + results.mishaps + end.costs - end.made_good)
    deposit_return = 1.0 + year.stance.bond_rate - p.deposit_spread
    for own in economy.bank_markets:
        bank = own.deposits.issuer
        own.securities.redeem(ledger, fetched[own.rows])
        ledger.pay(bank, OUTSIDE, costs[own.rows])
        ledger.pay(bank, PUBLIC, p.insurance_premium * own.deposits.volume)
        ledger.pay(
            FUND.account if end.method == BAIL_IN else PUBLIC, bank, size * end.holes[own.rows]
        )
        own.deposits.redeem(ledger, deposit_return * own.deposits.volume)
        own.shares.redeem(ledger, size * end.left[own.rows])
    economy.bill_market.repay(ledger)


def close_accounts(economy: BankSector, levy: float, incomes: Incomes, households: Totals) -> None:
    """Post households' incomes and spending. Then only they may have anything left."""
    ledger = economy.ledger
    allowances = economy.parameters.minimum_consumption * incomes.bankrupt
    ledger.pay(OUTSIDE, HOUSEHOLDS.account, incomes.taxed + allowances)
    ledger.pay(HOUSEHOLDS.account, PUBLIC, levy * incomes.taxed)
    economy.households.consume(economy.goods_market, households.consumption + households.estates)
    sheets = economy.closing_sheets(households.net_worth)
    ledger.close(sheets, f"at the end of year {economy.period}")
