"""One quarter of the firm-leverage economy: the firms' trades, the bank's book and the payments."""

import math
from types import SimpleNamespace
from typing import Any

from abm.core.behaviours.hooks import Funding, LoanOffer, Payout
from abm.core.ledger import BY_HAND, CASH
from abm.errors import RunError
from abm.scenarios.firm_leverage.aggregates import SERIES, bank_figures, leverage_shares
from abm.scenarios.firm_leverage.institutions import (
    BANK,
    CAPITAL_GOODS,
    GOODS,
    HOUSEHOLD,
    OUTSIDE,
    SHARES,
    LendingSector,
)
from abm.scenarios.firm_leverage.population import FIRMS, advance_firms
from abm.scenarios.firm_leverage.shocks import DEVIATION_NAMES, next_deviations

_FIRMS, _BANK, _HOUSEHOLD = FIRMS.account, BANK.account, HOUSEHOLD.account
_MOST_OFF_GRID = 0.01


class Dealings:
    """Each method is one event of the timeline. Amounts are totals over the firms."""

    def __init__(self, economy: LendingSector) -> None:
        self.economy, self.rules, self.p = economy, economy.equilibrium, economy.parameters
        self.bank, self.household, self.ledger = economy.bank, economy.household, economy.ledger
        self.last = SimpleNamespace(**{name: getattr(self.bank, name) for name in BANK.quantities})

    def reveal_shocks(self) -> None:
        """Set productivity and the returns on new deposits and new bank shares."""
        economy, before = self.economy, self.economy.last_terms
        last = [before.get(name, 0.0) for name in DEVIATION_NAMES]
        deviations = next_deviations(self.p, last, economy.shock)
        if min(deviations) <= -0.5:
            raise RunError(
                f"in period {economy.period} the shocks take away half of productivity or of a "
                "gross return, which the solved rules cannot meet; use smaller ones"
            )
        if self.rules.beyond(deviations):
            economy.leave_range("the shocks add up to more than the price rule was solved for")
        self.times = self.rules.times(deviations)
        self.terms: dict[str, Any] = dict(zip(DEVIATION_NAMES, deviations, strict=True)) | {
            "seed": economy.seed,
            "period": economy.period,
            "productivity": self.times.productivity,
            "last_deposit_return": 1.0 + self.last.deposit_rate,
            "spread": 0.0,
            "served": 1.0,
        }
        economy.supervisor.announce("capital_requirement", self.p.requirement)

    def trade(self, **changed_terms: float) -> None:
        """Each firm produces, repays, clears its own market for capital and signs a new loan."""
        population = self.economy.population
        self.terms |= changed_terms
        self.firms = firms = advance_firms(
            0, population.columns, population.closing, self.terms, self.rules
        )
        if not math.isfinite(sum(firms)):
            raise RunError(
                f"in period {self.economy.period} some firm has no price of capital or no "
                "contract; the economy has been driven too far from its solved rules"
            )
        self.required = self.p.requirement * firms.weighted_loans
        self._record_book(self.required, self.last.retained)
        rate = firms.promised / firms.loans - 1.0 if firms.loans else self.last.loan_rate
        self.bank.record(
            loan_rate=rate,
            deposit_rate=self.times.funding.deposit_return - 1.0,
            equity_return=self.times.equity_return - 1.0,
            capital_requirement=self.p.requirement,
            default_rate=firms.default_rate / population.size,
            loan_losses=self.last.promised - firms.repaid + firms.monitoring,
            profit=self.last.promised
            - self.last.deposits * (1.0 + self.last.deposit_rate)
            - self.last.equity,
            promised=firms.promised,
            firm_deposits=firms.firm_deposits,
        )

    def consult_behaviour(self) -> None:
        """Show the bank its book. If it changes its terms, the firms trade again on those."""
        bank, held = self.bank, self.household
        planned = Funding(self.required, bank.deposit_rate)
        shares = bank.decide_funding(planned, held.deposits + held.bank_shares, least=0.0).equity
        self._record_book(shares, self.last.retained)
        offer = LoanOffer(self.firms.loans, bank.loan_rate)
        chosen = bank.decide_lending(offer)
        if chosen.rate != offer.rate:
            self.trade(spread=chosen.rate - offer.rate)
        asked = self.firms.loans
        served = min(chosen.limit / asked, 1.0) if asked else 1.0
        if shares != planned.equity and (equity := shares + self.last.retained) < self.required:
            # Smaller loans have no higher weights, so this share meets the requirement.
            served = min(served, equity / self.required)
        if served < 1.0:
            self.trade(served=served)
        if chosen.limit > max(offer.limit, self.firms.loans):
            bank.report("found no demand for more credit")
        self._record_book(self.required if shares == planned.equity else shares, self.last.retained)

    def pay_dividend(self) -> None:
        """The bank pays out its profit, with any that a behaviour kept and no longer needs."""
        bank, needed = self.bank, max(self.required - self.bank.shares, 0.0)
        planned = Payout(bank.profit + bank.retained - needed, bank.shares + needed)
        dividend = bank.decide_dividend(planned, planned.dividend)
        if dividend > planned.dividend:  # the owners would leave a loss uncovered
            spare = max(bank.shares - self.required, 0.0)
            dividend = min(dividend, planned.dividend + spare)
        self._record_book(bank.shares, needed + (planned.dividend - dividend))
        bank.record(dividend=dividend)

    def settle_old_claims(self) -> None:
        """Firms sell and repay. The outside sector makes the bank's loans good, and it repays."""
        ledger, firms, last = self.ledger, self.firms, self.last
        booked, interest = ledger.snapshot()[_FIRMS], 1.0 + last.deposit_rate
        ledger.pay(BY_HAND, _FIRMS, firms.gifts - booked.get(CASH, 0.0))
        ledger.pay(GOODS, _FIRMS, firms.output)
        ledger.redeem("capital", CAPITAL_GOODS, _FIRMS, booked["capital"], firms.resale)
        ledger.redeem("loans", _FIRMS, _BANK, last.loans, firms.repaid)
        ledger.pay(_BANK, GOODS, firms.monitoring)
        ledger.pay(OUTSIDE, _BANK, self.bank.loan_losses)
        for holder, amount in self._depositors(last).items():
            ledger.redeem("deposits", _BANK, holder, amount, interest * amount)
        ledger.redeem(SHARES, _BANK, _HOUSEHOLD, last.shares, last.shares + self.bank.dividend)

    def consume(self) -> None:
        """Entrepreneurs keep a fixed share. The household follows its rule for normal times."""
        p, household, size = self.p, self.household, self.economy.population.size
        self.eaten = self.firms.net_worth * (1.0 - p.retention_rate) / p.retention_rate
        self.ledger.pay(OUTSIDE, _FIRMS, size * p.entrepreneur_endowment)
        self.ledger.pay(_FIRMS, GOODS, self.eaten)

        endowment = size * p.household_endowment
        wealth = (1.0 + self.last.deposit_rate) * household.deposits + endowment
        wealth += household.bank_shares + self.bank.dividend
        income = endowment + size * self.rules.steady_state["bank_profit"]
        spent = ((1.0 - p.patience) * wealth + p.patience * income) / (1.0 + p.liking_for_deposits)
        self.ledger.pay(OUTSIDE, _HOUSEHOLD, endowment)
        self.ledger.pay(_HOUSEHOLD, GOODS, spent)
        shares = self.bank.shares
        household.record(consumption=spent, bank_shares=shares, deposits=wealth - spent - shares)
        if min(spent, household.deposits) < 0.0:
            self.economy.leave_range("the household consumes or deposits less than nothing")

    def settle_new_claims(self) -> None:
        """Firms borrow and buy. Outside depositors supply what the bank still lacks, or take it."""
        ledger, firms, bank = self.ledger, self.firms, self.bank
        ledger.issue("loans", _FIRMS, _BANK, firms.loans)
        ledger.issue("capital", CAPITAL_GOODS, _FIRMS, firms.capital_expenditure)
        ledger.issue("unsold capital", CAPITAL_GOODS, OUTSIDE, firms.credit_refused)
        ledger.issue(SHARES, _BANK, _HOUSEHOLD, bank.shares)
        bank.record(outside_deposits=bank.deposits - firms.firm_deposits - self.household.deposits)
        for holder, amount in self._depositors(bank).items():
            ledger.issue("deposits", _BANK, holder, amount)

    def close_accounts(self) -> None:
        """The supervisor checks the bank, and the ledger checks everyone."""
        economy, firms = self.economy, self.firms
        economy.supervisor.inspect(self.bank, firms.weighted_loans)
        economy.supervisor.record(risk_weight=firms.weighted_loans / (firms.loans or math.inf))
        sums = {"assets": firms.capital_expenditure, "deposit": firms.firm_deposits}
        sheets = economy.summed_sheets(sums | {"loan": firms.loans, "net_worth": firms.net_worth})
        self.ledger.close(sheets, f"at the end of quarter {economy.period}")
        if self.bank.deposits < firms.firm_deposits:
            economy.leave_range("firms deposit more than the bank can use")
        if (share := firms.off_grid / economy.population.size) > _MOST_OFF_GRID:
            economy.leave_range(f"{share:.0%} of firms are off the grid of the price rule")

    def aggregates(self) -> dict[str, float]:
        """Return the means over firms, or for three series over borrowers."""
        firms, bank, last, size = self.firms, self.bank, self.last, self.economy.population.size
        totals = {name: total for name, total in firms._asdict().items() if name in SERIES} | {
            "outside_deposits": bank.outside_deposits,
            "credit_shortfall": bank.loan_losses,
            "bank_profit": bank.profit - last.equity_return * last.equity,
            "household_consumption": self.household.consumption,
            "entrepreneur_consumption": self.eaten,
        }
        means = {name: total / size for name, total in totals.items()}
        for name in ("debt_to_assets", "risk_weight", "loan_rate"):
            means[name] = totals[name] / (firms.above_1 or math.inf)
        above = firms.above_1, firms.above_2, firms.above_3, firms.above_4
        return (
            means
            | leverage_shares([count / size for count in above])
            | bank_figures(self.times, means["loans"], means["firm_deposits"], bank.equity / size)
            | {"capital_requirement": self.p.requirement}
        )

    def _depositors(self, book: Any) -> dict[str, float]:
        held = self.household.deposits
        return {_FIRMS: book.firm_deposits, _HOUSEHOLD: held, OUTSIDE: book.outside_deposits}

    def _record_book(self, shares: float, retained: float) -> None:
        loans, equity = self.firms.loans, shares + retained
        self.bank.record(assets=loans, loans=loans, deposits=loans - equity, equity=equity)
        self.bank.record(
            shares=shares,
            retained=retained,
            capital_ratio=equity / (self.firms.weighted_loans or loans or math.inf),
        )
