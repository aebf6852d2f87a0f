"""What the bank decides in a quarter of the bank-capital economy, and what everyone then pays."""

from abm.core.behaviours.hooks import Funding, LoanOffer, Payout
from abm.core.ledger import BY_HAND, CASH
from abm.scenarios.bank_capital.clearing import Clearing
from abm.scenarios.bank_capital.institutions import (
    BANK,
    CAPITAL_GOODS,
    CAPITAL_PRODUCER,
    GOODS,
    HOUSEHOLD,
    RETAILER,
    MonetarySector,
)
from abm.scenarios.bank_capital.population import ENTREPRENEURS, live
from abm.scenarios.bank_capital.solver import conditions

_FIRMS, _BANK, _HOUSEHOLD = ENTREPRENEURS.account, BANK.account, HOUSEHOLD.account
_FARTHEST = 0.25


class Dealings:
    """Each method is one event of the timeline. The ledger takes totals over the entrepreneurs."""

    def __init__(self, economy: MonetarySector) -> None:
        self.economy, self.p, self.size = economy, economy.parameters, economy.population.size
        self.bank, self.ledger, self.markets = economy.bank, economy.ledger, Clearing(economy)
        self.booked, self.other_income = economy.ledger.snapshot(), 0.0

    def clear_markets(self) -> None:
        """Find the prices, and show the bank its book at them."""
        markets, size = self.markets, self.size
        markets.clear()
        now, last, value = markets.now, markets.last, markets.bank_value(markets.now)
        self.bank.record(
            **{name: getattr(now, name) for name in BANK.quantities if name.endswith("rate")},
            capital_ratio=now.capital_ratio,
            capital_requirement=self.p.capital_requirement,
            bank_default_probability=now.bank_default_probability,
        )
        amounts = {
            "assets": now.loans,
            "loans": now.loans,
            "deposits": now.deposits,
            "equity": now.bank_equity,
            "loan_losses": (1.0 + last.loan_rate) * last.loans - markets.received(now),
            "loan_surprise": now.loan_surprise,
            "profit": value - last.bank_equity,
            "written_off": markets.written_off,
            "shares_sold": markets.departures.shares,
            "dividend": value + markets.departures.shares - now.bank_equity,
        }
        self.bank.record(**{name: size * mean for name, mean in amounts.items()})

    def consult_behaviour(self) -> None:
        """Put each decision to the behaviour. After any change, the markets clear again."""
        bank, departures, size = self.bank, self.markets.departures, self.size
        if shares := bank.decide_funding(
            Funding(0.0, bank.deposit_rate), bank.deposits, 0.0
        ).equity:
            departures.shares = shares / size
            self.clear_markets()

        offer = LoanOffer(bank.loans, bank.loan_rate)
        if (chosen := bank.decide_lending(offer)) != offer:
            departures.spread = chosen.rate - offer.rate
            departures.limit = chosen.limit / size
            self.clear_markets()
            if chosen.limit > offer.limit and not self.markets.credit_refused:
                bank.report("found no demand for all of it")

        payout = Payout(bank.dividend, bank.equity)
        if (
            dividend := bank.decide_dividend(payout, bank.dividend + bank.equity)
        ) != payout.dividend:
            departures.dividend = dividend / size
            self.clear_markets()

    def run_entrepreneurs(self) -> None:
        """Each produces, repays or defaults, perhaps leaves, and borrows for its next project."""
        population = self.economy.population
        self.firms = live(population.columns, population.closing, self.markets.terms)

    def sell_goods_and_capital(self) -> None:
        """Goods pass through the retailer, and new capital comes from its producer."""
        economy, ledger, firms, p = self.economy, self.ledger, self.firms, self.p
        now, last = self.markets.now, self.markets.last
        self.sales = now.wholesale_price * firms.output
        ledger.pay(GOODS, RETAILER.account, firms.output)
        ledger.pay(RETAILER.account, _FIRMS, self.sales)
        self._pay_household(RETAILER.account, firms.output - self.sales)
        economy.retailer.record(
            sales=firms.output, profit=firms.output - self.sales, inflation=now.inflation
        )

        used = (1.0 - p.depreciation) * self.size * last.capital
        made, cost = firms.capital - used, self.size * conditions.investment_cost(p, last, now)
        ledger.redeem(
            "capital",
            CAPITAL_GOODS,
            _FIRMS,
            self.booked[_FIRMS]["capital"],
            now.capital_price * used,
        )
        ledger.issue("capital", CAPITAL_GOODS, _FIRMS, firms.assets)
        ledger.pay(CAPITAL_GOODS, CAPITAL_PRODUCER.account, now.capital_price * made)
        ledger.pay(CAPITAL_PRODUCER.account, GOODS, cost)
        self._pay_household(CAPITAL_PRODUCER.account, profit := now.capital_price * made - cost)
        economy.capital_producer.record(
            investment=made, profit=profit, capital_price=now.capital_price
        )

    def repay_loans_and_deposits(self) -> None:
        """Old claims end. What the borrowers fall short by, the bank loses."""
        ledger, firms, bank, booked = self.ledger, self.firms, self.bank, self.booked[_BANK]
        ledger.redeem("loans", _FIRMS, _BANK, booked["loans"], firms.repaid)
        self._pay_household(_BANK, self.p.monitoring_cost * firms.seized)
        ledger.pay(_FIRMS, _BANK, self.p.banker_labour_share * self.sales)
        old, rate = -booked["deposits"], self.markets.last.deposit_rate
        ledger.redeem("deposits", _BANK, _HOUSEHOLD, old, (1.0 + rate) * old)
        self.other_income += rate * old
        self._pay_household(_BANK, bank.dividend + bank.written_off - bank.shares_sold)

    def lend(self) -> None:
        """Deposits fund what the bank's equity does not."""
        ledger, firms, bank = self.ledger, self.firms, self.bank
        ledger.issue("loans", _FIRMS, _BANK, firms.loan)
        bank.record(assets=firms.loan, loans=firms.loan, deposits=firms.loan - bank.equity)
        ledger.issue("deposits", _BANK, _HOUSEHOLD, bank.deposits)

    def pay_household(self) -> None:
        """It works, inherits from those who leave, and consumes. Its budget is never imposed."""
        ledger, firms, now = self.ledger, self.firms, self.markets.now
        wages, spent = self.size * now.wage * now.hours, self.size * now.consumption
        ledger.pay(_FIRMS, _HOUSEHOLD, wages)
        self._pay_household(_FIRMS, firms.exit_wealth)
        # The economy is closed, so what a user gives an entrepreneur comes from the household.
        ledger.pay(BY_HAND, _FIRMS, firms.gifts - self.booked[_FIRMS].get(CASH, 0.0))
        self._pay_household(BY_HAND, -firms.gifts)
        ledger.pay(_HOUSEHOLD, GOODS, spent)
        self.economy.household.record(
            consumption=spent,
            wages=wages,
            other_income=self.other_income,
            deposits=self.bank.deposits,
        )

    def close_accounts(self) -> None:
        """The authorities note what they see, and the ledger checks everyone."""
        economy, now = self.economy, self.markets.now
        economy.central_bank.record(policy_rate=now.policy_rate, inflation=now.inflation)
        economy.supervisor.announce("capital_requirement", self.p.capital_requirement)
        economy.supervisor.record(
            capital_ratio=now.capital_ratio, bank_default_probability=now.bank_default_probability
        )
        if self.bank.written_off > 0.0:
            self.bank.report(f"wrote off {self.bank.written_off:,.4g} of its equity")
        if now.capital_ratio < self.p.capital_requirement:
            self.bank.report("capital below the requirement")
        sheets = economy.summed_sheets(self.firms._asdict())
        self.ledger.close(sheets, f"at the end of quarter {economy.period}")
        if reason := self._strayed():
            economy.leave_range(reason)

    def aggregates(self) -> dict[str, float]:
        """Return the prices, and the sums over the agents as means."""
        firms, bank = self.firms, self.bank
        totals = {
            "output": firms.output,
            "investment": self.economy.capital_producer.investment,
            "capital": firms.capital,
            "net_worth": firms.net_worth,
            "loans": firms.loan,
            "deposits": bank.deposits,
            "default_rate": firms.defaults,
            "loan_losses": firms.owed - firms.repaid + self.p.monitoring_cost * firms.seized,
        }
        return (
            dict[str, float](vars(self.markets.now))
            | {name: total / self.size for name, total in totals.items()}
            | {
                "net_worth_concentration": firms.net_worth_squared / firms.net_worth**2,
                "credit_refused": self.markets.credit_refused,
                "capital_requirement": self.p.capital_requirement,
            }
        )

    def _pay_household(self, payer: str, amount: float) -> None:
        self.ledger.pay(payer, _HOUSEHOLD, amount)
        self.other_income += amount

    def _strayed(self) -> str:
        now, normal = self.markets.now, self.markets.normal
        if now.bank_default_probability >= self.markets.most_bank_default - 1e-12:
            return "the chance of bank default is held at its cap, so the linear forecasts are poor"
        if now.bank_equity <= 0.0:
            return "the bank's equity is gone"
        if now.investment < 0.0:
            return "investment is negative"
        for name in ("capital", "loans", "output"):
            if abs(getattr(now, name) / getattr(normal, name) - 1.0) > _FARTHEST:
                return f"the gap of {name} from the steady state is over {_FARTHEST:.0%}"
        return ""
