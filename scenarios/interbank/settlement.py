"""The second half of a quarter: every payment is made exactly, and the accounts are closed."""

from collections.abc import Iterator

import numpy as np

from abm.kernels.networks.measures import measures
from abm.markets.exposures import Exposures
from abm.scenarios.interbank import institutions as kinds
from abm.scenarios.interbank import sector
from abm.scenarios.interbank.clearing import Trading
from abm.scenarios.interbank.kernels.step import Totals
from abm.scenarios.interbank.population import FIRMS, advance_firms
from abm.scenarios.interbank.rules import outside_flows

_MERCHANTS, _LENDERS = kinds.MERCHANT_BANKS.account, kinds.DEPOSIT_BANKS.account
_FIRMS, _HOUSEHOLD = FIRMS.account, kinds.HOUSEHOLD.account

# Past this gap between exact and linear consumption, second-order terms are no longer small.
_LARGEST_CONSUMPTION_GAP = 0.02
_FURTHEST_STOCK = 0.5  # as a share of its steady state
_WIDEST_LUCK = 0.5  # the long-run standard deviation of its logarithm


class Settlement:
    """One quarter's payments, at the prices and choices that cleared the markets."""

    totals: Totals
    new_loans: Exposures

    def __init__(self, trading: Trading) -> None:
        self.trading, self.market = trading, trading.market
        self.economy, self.ledger = trading.economy, trading.economy.ledger
        self.merchants, self.lenders = self.economy.merchant_banks, self.economy.deposit_banks

    def run_firms(self) -> None:
        """Firms produce, pay wages, repay, borrow and invest. All their profit is paid out."""
        trading, ledger, population = self.trading, self.ledger, self.economy.population
        self.totals = totals = advance_firms(
            0, population.columns, population.closing, trading.tape_entry(), trading.rules
        )
        ledger.pay(sector.GOODS, _FIRMS, totals.production)
        ledger.pay(_FIRMS, _HOUSEHOLD, self.market["wage"] * totals.hours + totals.profit)
        ledger.pay(_FIRMS, sector.SEARCH, totals.search_costs)
        due, repaid = trading.firm_loans, trading.firm_loans.received(trading.firm_shares)
        ledger.redeem("loans", _FIRMS, _MERCHANTS, due.by_lender(), repaid)
        lent, price = self.merchants["loans"], 1.0 / (1.0 + self.market["loan_rate"])
        ledger.issue("loans", _FIRMS, _MERCHANTS, lent, price)
        worn = trading.terms.depreciation * float(population.columns["capital"].sum())
        ledger.redeem("capital", sector.CAPITAL_GOODS, _FIRMS, worn, paid=0.0)
        ledger.issue("capital", sector.CAPITAL_GOODS, _FIRMS, price * totals.loan)

    def repay_interbank_loans(self) -> None:
        """Old loans are repaid, each to its own lender."""
        trading = self.trading
        self.economy.interbank_market.collect(self.ledger, trading.bank_loans, trading.bank_shares)

    def pay_outside(self) -> None:
        """Banks settle with the insurance fund and the market book, and bear search costs."""
        trading, ledger = self.trading, self.ledger
        for kind, crowd in (("merchant", trading.merchants), ("deposit_bank", trading.lenders)):
            flows, group = outside_flows(self.economy.parameters, kind, crowd), crowd.group
            ledger.pay(group.account, sector.INSURANCE_FUND, flows.premium - flows.insurance)
            ledger.pay(sector.SECURITIES, group.account, flows.book_income)
            ledger.pay(group.account, sector.SEARCH, flows.search_cost)
            endowed = group["market_book"] - crowd.last["market_book"]  # by a change of parameter
            ledger.issue(kinds.MARKET_BOOK, sector.SECURITIES, group.account, endowed, price=0.0)

    def pay_household(self) -> None:
        """The household gets wages, dividends and its deposits, saves, and consumes the rest."""
        ledger, household, old = self.ledger, self.economy.household, self.trading.lenders.last
        price, deposits = 1.0 / (1.0 + self.market["deposit_rate"]), self.lenders["deposits"]
        ledger.redeem("deposits", _LENDERS, _HOUSEHOLD, old["deposits"], paid=old["deposits"])
        ledger.issue("deposits", _LENDERS, _HOUSEHOLD, deposits, price)
        dividends, wages = self.totals.profit, self.market["wage"] * self.totals.hours
        for group in (self.merchants, self.lenders):
            ledger.pay(group.account, _HOUSEHOLD, group["dividend"])
            dividends += float(group["dividend"].sum())
        saved = self.market["deposits"] * self.economy.population.size
        consumption = wages + dividends + self.trading.opening_deposits - price * saved
        ledger.pay(_HOUSEHOLD, sector.GOODS, consumption)
        household.record(consumption=consumption, deposits=saved, wages=wages, dividends=dividends)

    def match_interbank_loans(self) -> Exposures:
        """The central bank takes its position, and lenders are paired with borrowers."""
        economy, trading, rate = self.economy, self.trading, self.market["interbank_rate"]
        old, central_bank = trading.bank_loans, economy.central_bank
        repaid = old.repaid(trading.bank_shares)
        receipts = repaid.by_lender()[-1] - repaid.by_borrower()[-1]
        injection = self.market["liquidity_injection"] * economy.population.size
        if not economy.parameters.liquidity_response:
            injection = 0.0  # and not the rounding error that the auctioneer leaves
        central_bank.record(liquidity_injection=injection, interbank_rate=rate)
        self.ledger.pay(
            sector.GOVERNMENT, kinds.CENTRAL_BANK.account, injection / (1.0 + rate) - receipts
        )
        self.new_loans = economy.interbank_loans()
        economy.interbank_market.settle(self.ledger, self.new_loans, rate)
        return self.new_loans

    def supervise(self) -> None:
        """The supervisor publishes its weight and the weakest ratio. It closes no bank."""
        supervisor = self.economy.supervisor
        supervisor.announce("capital_requirement", self.economy.parameters.capital_requirement)
        weakest = min(group["capital_ratio"].min() for group in (self.merchants, self.lenders))
        supervisor.record(risk_weight=self.market["risk_weight"], capital_ratio=weakest)

    def close_accounts(self) -> None:
        """Audit the ledger, bank by bank, and note whether the linear rules still hold."""
        economy = self.economy
        sheets = economy.summed_sheets(self.totals._asdict())
        self.ledger.close(sheets, f"at the end of period {economy.period}")
        if reason := next(self._reasons_to_doubt(), ""):
            economy.leave_range(reason)

    def _reasons_to_doubt(self) -> Iterator[str]:
        economy, steady, p = self.economy, self.trading.rules.steady, self.economy.parameters
        far = "the economy is too far from its steady state for the linear rules"
        if pinned := self.trading.at_limits:
            yield f"the linear rules take {pinned:,} of the firms and banks past a limit"
        exact = economy.household.consumption / economy.population.size
        gap = abs(exact - self.market["consumption"]) / steady["consumption"]
        if gap > _LARGEST_CONSUMPTION_GAP:
            yield f"{far}, which miss consumption by {gap:.1%}"
        for name in ("capital", "deposits"):
            if abs(distance := self.market[name] / steady[name] - 1.0) > _FURTHEST_STOCK:
                yield f"{far}, with {name} {distance:+.0%} from it"
        if self.market["risk_weight"] <= 0.0:
            yield f"{far}, which give loans no risk weight"
        for sd, persistence in (
            (p.bank_book_sd, p.book_persistence),
            (p.firm_productivity_sd, p.productivity_persistence),
        ):
            if sd**2 / (1.0 - persistence**2) > _WIDEST_LUCK**2:
                yield "agents' own luck is spread too widely for the linear rules"

    def aggregates(self) -> dict[str, float]:
        """Return the quarter's series, with stocks and flows as means per firm."""
        economy, trading, totals, market = self.economy, self.trading, self.totals, self.market
        merchants, lenders, p = self.merchants, self.lenders, self.economy.parameters

        def both(name: str) -> float:
            return float(merchants[name].sum() + lenders[name].sum())

        investment = totals.loan / (1.0 + market["loan_rate"])
        sums = {
            "output": economy.household.consumption
            + investment
            + both("profit")
            - both("dividend"),
            "production": totals.production,
            "consumption": economy.household.consumption,
            "investment": investment,
            "hours": totals.hours,
            "capital": totals.capital,
            "loans": totals.loan,
            "deposits": lenders["deposits"].sum(),
            "interbank_loans": lenders["interbank_loans"].sum(),
            "interbank_borrowing": merchants["interbank_borrowing"].sum(),
            "liquidity_injection": economy.central_bank.liquidity_injection,
            "firm_profit": totals.profit,
            "bank_equity": both("equity"),
            "bank_profit": both("profit"),
            "merchant_equity": merchants["equity"].sum(),
            "merchant_profit": merchants["profit"].sum(),
            "deposit_bank_equity": lenders["equity"].sum(),
            "deposit_bank_profit": lenders["profit"].sum(),
        }
        sector_wide = {n: np.array(both(n)) for n in ("loans", "market_book", "equity")}
        sector_wide["interbank_loans"] = sums["interbank_loans"]
        ratio = sector.standing(p, market["risk_weight"], sector_wide)["capital_ratio"]
        firms_owed, banks_owed = (
            trading.merchants.last[n].sum() for n in ("loans", "interbank_borrowing")
        )
        prices = ("wage", "loan_rate", "interbank_rate", "deposit_rate", "risk_weight")
        return {
            **{name: float(value) / economy.population.size for name, value in sums.items()},
            **{name: market[name] for name in prices},
            **self._network(),
            "productivity_shock": trading.shocks[0],
            "market_book_shock": trading.shocks[1],
            "default_rate": self._share(totals.unpaid, firms_owed),
            "bank_default_rate": self._share(merchants["unpaid"].sum(), banks_owed),
            "capital_ratio": float(ratio),
            "capital_requirement": p.capital_requirement,
            "agents_at_limits": trading.at_limits,
        }

    def _share(self, unpaid: float, owed: float) -> float:
        """A debt that is only a rounding error of the market has no default rate."""
        return float(unpaid / owed) if owed > 1e-12 * self.economy.population.size else 0.0

    def _network(self) -> dict[str, float]:
        book, lenders, merchants = self.new_loans, self.lenders.count, self.merchants.count
        among = book.where((book.lender < lenders) & (book.borrower < merchants))
        return measures(among.lender, lenders + among.borrower, among.amount, lenders + merchants)
