"""The second half of a year: projects pay or fail, and the proceeds travel back to savers."""

from abm.agents.life_cycle import HOUSEHOLDS, balance_sheet
from abm.core.behaviours.hooks import Payout
from abm.kernels.blocks import over_blocks
from abm.kernels.households.life_cycle import Totals, left_per_stake, run_projects
from abm.scenarios.credit_crunch import institutions as sector
from abm.scenarios.credit_crunch import shocks as states
from abm.scenarios.credit_crunch.credit import CreditRound
from abm.scenarios.credit_crunch.population import advance_households

# Below this share of all wealth the fund has, to rounding, no savers to pay a dividend to.
_EMPTY_FUND = 1e-6


class Returns:
    """One year's outcomes, given the loans that were made."""

    totals: Totals

    def __init__(self, credit: CreditRound) -> None:
        self.credit, self.economy, self.ledger = credit, credit.economy, credit.economy.ledger
        self.book, self.terms = credit.book, credit.terms
        self.proceeds = self.unpaid = self.bankrupt = self.audits = 0.0
        self.fund_receipts = self.shareholder_return = 0.0

    def run_projects(self) -> None:
        """Each entrepreneur draws a return. Those whose proceeds fall short go bankrupt."""
        terms, market = self.terms, self.economy.loan_market
        orders = (terms, market.scores, market.requests)
        sums = over_blocks(run_projects, market.scores.size, 6, *orders).tolist()
        returns = (terms.lowest_return, terms.middle_return, terms.top_return)
        left = [left_per_stake(each, terms.leverage, terms.loan_rate) for each in returns]
        for outcome, (lent, borrowers) in enumerate(zip(sums[:3], sums[3:], strict=True)):
            stakes = lent / terms.leverage
            self.proceeds += (stakes + lent) * (1.0 + returns[outcome])
            if left[outcome] < 0.0:
                self.unpaid -= left[outcome] * stakes
                self.bankrupt += borrowers
        self.economy.investment.redeem(self.ledger, self.proceeds)
        if self.book.loans and not left[0] < 0.0 <= left[1]:
            self.economy.leave_range(
                f"the loan rate of {terms.loan_rate:.1%} changes which projects go bankrupt, "
                "which the solved rules do not allow for"
            )

    def repay_bank(self) -> None:
        """Loans and bonds are repaid. The bank bears the cost of bankruptcies and insurance."""
        economy, bank, book, ledger = self.economy, self.economy.bank, self.book, self.ledger
        rule, terms = self.credit.rule, self.terms
        self.audits = economy.parameters.audit_cost * self.unpaid
        allowances = terms.minimum_consumption * self.bankrupt
        fees = terms.account_fee * (economy.population.size - self.bankrupt)
        economy.loan_market.redeem(ledger, (1.0 + terms.loan_rate) * book.loans - self.unpaid)
        bond_interest = economy.bond_market.repay(ledger) - book.bonds
        ledger.pay(sector.GOVERNMENT, sector.CENTRAL_BANK.account, bond_interest)
        ledger.pay(sector.BANK.account, sector.AUDITORS, self.audits)
        ledger.pay(sector.BANK.account, HOUSEHOLDS.account, allowances - fees)
        ledger.pay(sector.BANK.account, sector.INSURER, rule.insurance_premium(book))
        losses = self.unpaid + self.audits + allowances
        bank.record(
            default_rate=self.bankrupt / max(book.borrowers, 1),
            loan_losses=losses,
            profit=rule.profit(book, terms.loan_rate, bank.deposit_rate, losses) + fees,
        )
        if self.bankrupt:
            bank.report(f"{self.bankrupt:,.0f} of {book.borrowers:,.0f} borrowers went bankrupt")

    def pay_fund(self) -> None:
        """Deposits are repaid in full. Losses fall on equity, and past it on the insurer."""
        economy, bank, book = self.economy, self.economy.bank, self.book
        closing_equity = book.equity + bank.profit
        if closing_equity < 0.0:
            self.ledger.pay(sector.INSURER, sector.BANK.account, -closing_equity)
            bank.report("lost all its equity; the insurer paid the gap")
            closing_equity = 0.0
        elif bank.profit < 0.0:
            bank.report("made a loss")
        redeemed = min(book.shares, closing_equity)
        earnings, dividend = closing_equity - redeemed, 0.0
        if book.fund_assets > _EMPTY_FUND * self.credit.applications.wealth:
            dividend = bank.decide_dividend(Payout(earnings, redeemed), earnings)
        bank.record(dividend=dividend, retained_earnings=earnings - dividend)
        self.shareholder_return = closing_equity / book.equity - 1.0 if book.equity else 0.0
        self.fund_receipts = economy.deposit_market.repay(self.ledger)
        self.fund_receipts += economy.equity_market.redeem(self.ledger, redeemed + dividend)

    def pay_savers(self) -> None:
        """The fund passes on what it received, in proportion to holdings."""
        economy, assets = self.economy, self.book.fund_assets
        if economy.parameters.savers_earn == "deposit_rate" or not assets:
            fund_return = economy.bank.deposit_rate
        else:
            fund_return = self.fund_receipts / assets - 1.0
        paid = economy.savings.redeem(self.ledger, (1.0 + fund_return) * assets)
        if economy.parameters.savers_earn == "deposit_rate":
            self.ledger.pay(
                economy.fund.table.account, sector.OUTSIDE_OWNERS, self.fund_receipts - paid
            )
        economy.fund.record(fund_return=fund_return)
        if fund_return < 0.0:
            economy.fund.report("savers lost money")
        self.terms = self.terms._replace(fund_return=fund_return)

    def consume_and_age(self) -> None:
        """Households are paid, consume and save. Some retire; some die and are replaced."""
        economy, population, terms = self.economy, self.economy.population, self.terms
        self.totals = totals = advance_households(
            0, population.columns, population.closing, terms._asdict(), economy.equilibrium
        )
        households = HOUSEHOLDS.account
        self.ledger.pay(sector.EMPLOYERS, households, self._wages)
        benefits = terms.benefit * (totals.unemployed + totals.retired)
        self.ledger.pay(sector.GOVERNMENT, households, benefits)
        self.ledger.pay(households, sector.SHOPS, totals.consumption)
        self.ledger.pay(households, sector.GOVERNMENT, totals.estates)
        if totals.beyond_rules:
            economy.leave_range(
                f"the cash of {totals.beyond_rules:,.0f} of the households is above the top of "
                "the saving rule, which is extended in proportion (raise grid_top to avoid it)"
            )

    def close_accounts(self) -> None:
        """Audit the ledger against every agent's own books, during the year and at its end."""
        economy, year = self.economy, f"period {self.terms.period}"
        during = {HOUSEHOLDS.account: balance_sheet(self.totals._asdict())}
        during |= {each.table.account: each.balance_sheet() for each in economy.institutions}
        self.ledger.audit(during, self.credit.positions, f"once loans are made in {year}")
        self.ledger.close(economy.closing_sheets(self.totals.net_worth), f"at the end of {year}")

    def aggregates(self) -> dict[str, float]:
        """Return the year's series, with stocks and flows as means per household."""
        economy, bank, book, totals = self.economy, self.economy.bank, self.book, self.totals
        credit, terms, asked = self.credit, self.terms, self.credit.applications
        sums = {
            "loans": totals.loan,
            "deposits": bank.deposits,
            "bank_equity": bank.equity,
            "bonds": bank.bonds,
            "fund_assets": totals.fund_holding,
            "entrepreneurs": totals.entrepreneurs,
            "unemployed": totals.unemployed,
            "retired": totals.retired,
            "net_worth": asked.wealth,
            "consumption": totals.consumption,
            "output": self._wages + self.proceeds - economy.investment.volume - self.audits,
            "loans_refused": max(asked.asked - totals.loan, 0.0),  # against rounding
            "dividends": bank.dividend,
        }
        expected_loss = credit.rule.expected_loss(book, terms.loan_rate)
        return {name: value / economy.population.size for name, value in sums.items()} | {
            "low_shock": int(states.is_low(terms.state)),
            "counter": states.counter(terms.state),
            "loan_rate": terms.loan_rate,
            "deposit_rate": bank.deposit_rate,
            "bond_rate": economy.central_bank.bond_rate,
            "equity_return": credit.funding.equity_return,
            "realised_equity_return": self.shareholder_return,
            "fund_return": terms.fund_return,
            "default_rate": totals.bankrupt / max(totals.entrepreneurs, 1.0),
            "loss_rate": expected_loss / book.loans if book.loans else 0.0,
            "loan_threshold": economy.loan_market.threshold,
            "average_loan": totals.loan / max(totals.entrepreneurs, 1.0),
            "capital_ratio": bank.capital_ratio,
            "capital_requirement": economy.supervisor.capital_requirement,
        }

    @property
    def _wages(self) -> float:
        totals = self.totals
        return self.terms.labour_income * (totals.employed + totals.entrepreneurs - totals.bankrupt)
