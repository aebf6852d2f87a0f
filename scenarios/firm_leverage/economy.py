"""The firm-leverage economy of Drumond and Jorge (2008), with a finite number of firms."""

from pathlib import Path

from abm.core.behaviours.decisions import Requirement
from abm.core.declaration import Declaration
from abm.core.ledger import CASH
from abm.scenarios.firm_leverage import aggregates, clearing, settlement
from abm.scenarios.firm_leverage.aggregates import MARKETS, PANELS, SERIES
from abm.scenarios.firm_leverage.equilibrium import FirmLeverageEquilibrium
from abm.scenarios.firm_leverage.institutions import LendingSector
from abm.scenarios.firm_leverage.parameters import FirmLeverageParameters
from abm.scenarios.firm_leverage.population import FIRMS, advance_firms, draw_firms
from abm.scenarios.firm_leverage.replication import paper, replicate
from abm.scenarios.firm_leverage.shocks import SHOCKS, drawn
from abm.scenarios.firm_leverage.views import FirmLeverageViews


class FirmLeverage(LendingSector):
    """Firms borrow against their own net worth from a bank whose capital follows their risk."""

    declaration = Declaration(
        name="firm-leverage",
        title="Firms that differ in size and leverage, under Basel I and Basel II",
        source="from Drumond and Jorge (2008)",
        period="quarter",
        parameters=FirmLeverageParameters,
        equilibrium=FirmLeverageEquilibrium,
        population=FIRMS,
        shocks=SHOCKS,
        hooks={
            "raise_funds": ("equity",),
            "lend": ("limit", "rate"),
            "pay_dividend": ("dividend",),
            "set_requirement": (),
        },
        series=SERIES,
        panels=PANELS,
        markets=MARKETS,
        views=FirmLeverageViews(),
        scenarios=Path(__file__).with_name("experiments"),
        replicate=replicate,
        paper=paper,
    )

    draw_members = staticmethod(draw_firms)
    advance_members = staticmethod(advance_firms)

    def step(self) -> None:
        """Live through one quarter. The numbers are those of the timeline on its page."""
        quarter = clearing.open_markets(self)  # 1
        last = quarter.last
        self.supervisor.set_requirement(Requirement(self.parameters.requirement), self.bank)

        # 2 to 4. Firms produce and borrow, and the bank funds their loans
        credit = clearing.trade(self, quarter)
        if self.bank.raise_funds(self.deposit_market, self.equity_market):
            clearing.fund_bank(self, credit, last.retained)
        self.bank.lend(self.loan_market)
        credit = clearing.ration(self, quarter, credit)
        retained = self.bank.declare_dividend(credit.required)
        clearing.fund_bank(self, credit, retained)

        # 5. Old claims end, everyone consumes, and new claims begin
        firms = credit.firms
        self.entrepreneurs.take_gifts(firms.gifts, self.entrepreneurs.booked(CASH))
        self.entrepreneurs.sell_output(self.goods_market, firms.output)
        self.entrepreneurs.sell_capital(self.capital_market, firms.resale)
        self.bank.collect(self.loan_market, last.loans, firms.repaid)
        settlement.repay_savers(self, last, firms)
        settlement.consume(self, last, firms)
        self.entrepreneurs.borrow(self.loan_market, firms.loans)
        self.entrepreneurs.invest(self.capital_market, firms.capital_expenditure)
        settlement.issue_claims(self, firms)
        self.supervisor.inspect(self.bank, firms.weighted_loans)

        settlement.close_accounts(self, firms)
        self.check_range(aggregates.doubts(self, quarter, firms))
        self.publish(credit.terms, aggregates.measure(self, quarter, firms))

    def random_shock(self, last: str) -> str:
        """Draw the quarter's shock."""
        return drawn(self.seed, self.period)
