"""The bank-capital economy of Zhang (2009), with a finite number of entrepreneurs."""

from pathlib import Path

from abm.core.behaviours.decisions import Requirement
from abm.core.declaration import Declaration
from abm.core.ledger import CASH
from abm.kernels.sampling.draws import SHOCK_STREAM, WHOLE_ECONOMY, normals
from abm.scenarios.bank_capital import clearing, population, settlement
from abm.scenarios.bank_capital.aggregates.labels import MARKETS, PANELS, SERIES
from abm.scenarios.bank_capital.aggregates.values import doubts, measure
from abm.scenarios.bank_capital.equilibrium import SHOCKS, BankCapitalEquilibrium
from abm.scenarios.bank_capital.institutions import MonetarySector
from abm.scenarios.bank_capital.parameters import BankCapitalParameters
from abm.scenarios.bank_capital.replication import paper, replicate
from abm.scenarios.bank_capital.views import BankCapitalViews


class BankCapital(MonetarySector):
    """Loan rates are fixed before the shock, so unexpected defaults eat the bank's capital."""

    declaration = Declaration(
        name="bank-capital",
        title="Loan losses, bank capital and monetary policy",
        source="after Zhang (2009)",
        period="quarter",
        parameters=BankCapitalParameters,
        equilibrium=BankCapitalEquilibrium,
        population=population.ENTREPRENEURS,
        shocks=SHOCKS,
        hooks={
            "raise_funds": ("equity",),
            "lend": ("limit", "rate"),
            "pay_dividend": ("dividend",),
            "set_requirement": ("ratio",),
            "set_rate": ("rate",),
        },
        series=SERIES,
        panels=PANELS,
        markets=MARKETS,
        views=BankCapitalViews(),
        scenarios=Path(__file__).with_name("experiments"),
        replicate=replicate,
        paper=paper,
    )

    opening_terms = staticmethod(population.opening_terms)
    draw_members = staticmethod(population.draw_entrepreneurs)
    advance_members = staticmethod(population.advance_entrepreneurs)

    def step(self) -> None:
        """Live through one quarter. The numbers are those of the timeline on its page."""
        quarter, prices = clearing.open_markets(self)  # 1
        rate = self.central_bank.set_rate(quarter.planned_rate)
        self.supervisor.set_requirement(Requirement(self.parameters.capital_requirement), self.bank)

        # The prices of all that follows, found again after each departure of the bank's
        prices = clearing.clear_markets(self, quarter, rate, prices)
        if self.bank.raise_funds(self.deposit_market, self.equity_market):
            prices = clearing.clear_markets(self, quarter, rate, prices)
        if self.bank.lend(self.loan_market):
            prices = clearing.clear_loans(self, quarter, rate, prices)
        if self.bank.propose_dividend(self.equity_market):
            prices = clearing.clear_markets(self, quarter, rate, prices)
        now = prices.now

        # 2 to 5. Entrepreneurs produce, repay or default, perhaps leave, and borrow again
        given = self.entrepreneurs.booked(CASH)
        firms = self.entrepreneurs.act(population.live, prices.terms)
        settlement.trade_goods(self, now, firms)
        settlement.trade_capital(self, quarter, now, firms)
        settlement.renew_bank(self, quarter, now.wholesale_price * firms.output, firms)
        settlement.pay_household(self, now, firms, given)
        spent = self.population.size * now.consumption  # its budget is never imposed
        self.household.consume(self.goods_market, spent, deposits=self.bank.deposits)
        self.central_bank.record(policy_rate=now.policy_rate, inflation=now.inflation)
        self.supervisor.watch(self.bank, bank_default_probability=now.bank_default_probability)

        self.close_accounts(firms._asdict())
        self.check_range(doubts(quarter, now))
        self.publish(prices.terms._asdict(), measure(self, prices, firms))

    def random_shock(self, last: str) -> str:
        """Draw the technology and monetary innovations."""
        drawn = normals(self.seed, self.period, SHOCK_STREAM, WHOLE_ECONOMY, 2).tolist()
        return SHOCKS.shock(dict(zip(("technology", "monetary"), drawn, strict=True)))
