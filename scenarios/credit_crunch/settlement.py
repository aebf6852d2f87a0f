"""Settle a year's markets, make the payments that no market makes, and audit the accounts."""

from abm.agents.entrepreneur import Harvest
from abm.agents.life_cycle import HOUSEHOLDS
from abm.core.ledger import Balances
from abm.kernels.households.life_cycle import Terms, Totals
from abm.scenarios.credit_crunch.clearing import Credit
from abm.scenarios.credit_crunch.institutions import (
    AUDITORS,
    BANK,
    CENTRAL_BANK,
    EMPLOYERS,
    GOVERNMENT,
    INSURER,
    FinancialSector,
)
from abm.scenarios.credit_crunch.rules import BankRule


def issue_claims(economy: FinancialSector, credit: Credit) -> Balances:
    """Move savings to the fund, the bank, the borrowers and bonds; return everyone's positions."""
    ledger = economy.ledger
    book = credit.book
    economy.savings_market.settle(ledger, book.fund_assets)
    economy.deposit_market.settle(ledger, book.deposits)
    economy.equity_market.settle(ledger, book.shares)
    economy.loan_market.settle(ledger, book.loans)
    economy.bond_market.settle(ledger, book.bonds)
    economy.project_market.settle(ledger, book.loans * (1.0 + 1.0 / credit.terms.leverage))
    economy.central_bank.record(bonds=book.bonds)
    economy.fund.record(
        assets=book.fund_assets,
        deposits=book.deposits,
        bank_shares=book.shares,
        equity_share=credit.funding.equity_share,
    )
    return ledger.snapshot()


def repay_bank(economy: FinancialSector, rule: BankRule, credit: Credit, harvest: Harvest) -> None:
    """End loans and bonds, charge the bank for bankruptcies and insurance, and note its profit."""
    ledger = economy.ledger
    bank = economy.bank
    book = credit.book
    costs = rule.costs(book, harvest.unpaid, harvest.bankrupt, economy.population.size)
    bank.collect(
        economy.loan_market, book.loans, (1.0 + bank.loan_rate) * book.loans - costs.unpaid
    )
    bond_interest = economy.bond_market.repay(ledger) - book.bonds
    ledger.pay(GOVERNMENT, CENTRAL_BANK.account, bond_interest)
    ledger.pay(BANK.account, AUDITORS, costs.audits)
    ledger.pay(BANK.account, HOUSEHOLDS.account, costs.allowances - costs.fees)
    ledger.pay(BANK.account, INSURER, costs.insurance)
    bank.record(
        default_rate=harvest.bankrupt / max(book.borrowers, 1),
        loan_losses=costs.losses,
        profit=rule.profit(book, bank.loan_rate, bank.deposit_rate, costs.losses) + costs.fees,
    )
    if harvest.bankrupt:
        bank.report(f"{harvest.bankrupt:,.0f} of {book.borrowers:,.0f} borrowers went bankrupt")


def wages(terms: Terms, households: Totals) -> float:
    """Return the pay of the employed, and of the entrepreneurs who did not go bankrupt."""
    workers = households.employed + households.entrepreneurs - households.bankrupt
    return terms.labour_income * workers


def close_accounts(
    economy: FinancialSector, terms: Terms, households: Totals, positions: Balances
) -> None:
    """Post households' incomes and spending; audit the year's `positions`, and its end."""
    ledger = economy.ledger
    benefits = terms.benefit * (households.unemployed + households.retired)
    ledger.pay(EMPLOYERS, HOUSEHOLDS.account, wages(terms, households))
    ledger.pay(GOVERNMENT, HOUSEHOLDS.account, benefits)
    economy.households.consume(economy.goods_market, households.consumption)
    ledger.pay(HOUSEHOLDS.account, GOVERNMENT, households.estates)

    year = f"period {economy.period}"
    during = economy.summed_sheets(households._asdict())
    ledger.audit(during, positions, f"once loans are made in {year}")
    ledger.close(economy.closing_sheets(households.net_worth), f"at the end of {year}")
