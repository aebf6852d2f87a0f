"""The bank-capital economy of Zhang (2009), with a finite number of entrepreneurs."""

from pathlib import Path

from abm.core.declaration import Declaration
from abm.kernels.sampling.draws import SHOCK_STREAM, WHOLE_ECONOMY, normals
from abm.scenarios.bank_capital import population as entrepreneurs
from abm.scenarios.bank_capital.aggregates import MARKETS, PANELS, SERIES
from abm.scenarios.bank_capital.dealings import Dealings
from abm.scenarios.bank_capital.equilibrium import SHOCKS, BankCapitalEquilibrium
from abm.scenarios.bank_capital.institutions import MonetarySector
from abm.scenarios.bank_capital.parameters import BankCapitalParameters
from abm.scenarios.bank_capital.replication import replicate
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
        population=entrepreneurs.ENTREPRENEURS,
        shocks=SHOCKS,
        hooks={
            "raise_funds": ("equity",),
            "lend": ("limit", "rate"),
            "pay_dividend": ("dividend",),
        },
        series=SERIES,
        panels=PANELS,
        markets=MARKETS,
        views=BankCapitalViews(),
        scenarios=Path(__file__).with_name("experiments"),
        replicate=replicate,
    )

    opening_terms = staticmethod(entrepreneurs.opening_terms)
    draw_members = staticmethod(entrepreneurs.draw_entrepreneurs)
    advance_members = staticmethod(entrepreneurs.advance_entrepreneurs)

    def step(self) -> None:
        """Live through one quarter. The numbers are those of the timeline on its page."""
        dealings = Dealings(self)  # 1
        dealings.markets.draw_luck()
        dealings.clear_markets()  # the prices of all that follows
        dealings.consult_behaviour()
        dealings.run_entrepreneurs()  # 2 and 3
        dealings.sell_goods_and_capital()
        dealings.repay_loans_and_deposits()  # 4
        dealings.lend()  # 5
        dealings.pay_household()

        dealings.close_accounts()
        self.publish(dealings.markets.terms._asdict(), dealings.aggregates())

    def random_shock(self, last: str) -> str:
        """Draw the technology and monetary innovations."""
        drawn = normals(self.seed, self.period, SHOCK_STREAM, WHOLE_ECONOMY, 2).tolist()
        return SHOCKS.shock(dict(zip(("technology", "monetary"), drawn, strict=True)))
