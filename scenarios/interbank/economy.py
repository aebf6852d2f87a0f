"""The interbank economy of de Walque, Pierrard and Rouabah (2009), with many firms and banks."""

import math
from pathlib import Path

from abm.core.declaration import Declaration
from abm.kernels.sampling.draws import SHOCK_STREAM, WHOLE_ECONOMY, normals
from abm.scenarios.interbank.aggregates import MARKETS, NETWORK_PANELS, PANELS, SERIES
from abm.scenarios.interbank.clearing import Trading
from abm.scenarios.interbank.conduct import consult_behaviour, pay_dividends
from abm.scenarios.interbank.equilibrium import SHOCKS, InterbankEquilibrium
from abm.scenarios.interbank.parameters import InterbankParameters
from abm.scenarios.interbank.population import FIRMS, advance_firms, draw_firms, firm_opening_terms
from abm.scenarios.interbank.replication import replicate
from abm.scenarios.interbank.rules import record_banks
from abm.scenarios.interbank.sector import BankingSector
from abm.scenarios.interbank.settlement import Settlement
from abm.scenarios.interbank.views import InterbankViews


class Interbank(BankingSector):
    """Savings reach firms through two kinds of bank, and borrowers choose how much to repay."""

    declaration = Declaration(
        name="interbank",
        title="Merchant and deposit banks, chosen default and liquidity injections",
        source="from de Walque, Pierrard and Rouabah (2009)",
        period="quarter",
        parameters=InterbankParameters,
        equilibrium=InterbankEquilibrium,
        population=FIRMS,
        shocks=SHOCKS,
        hooks={
            "lend": ("limit",),
            "lend_to_banks": ("limit",),
            "repay": ("share",),
            "pay_dividend": ("dividend",),
        },
        series=SERIES,
        panels=PANELS,
        network_panels=NETWORK_PANELS,
        markets=MARKETS,
        views=InterbankViews(),
        scenarios=Path(__file__).with_name("experiments"),
        replicate=replicate,
    )

    opening_terms = staticmethod(firm_opening_terms)
    draw_members = staticmethod(draw_firms)
    advance_members = staticmethod(advance_firms)

    def step(self) -> None:
        """Live through one quarter. The numbers are those of the timeline on its page."""
        trading = Trading(self)  # 1
        trading.take_schedules()  # 2
        trading.clear_markets()  # 3
        record_banks(trading)
        consult_behaviour(trading)

        settlement = Settlement(trading)
        settlement.run_firms()  # 4
        settlement.repay_interbank_loans()
        settlement.pay_outside()
        pay_dividends(trading)  # 5
        settlement.pay_household()
        loans = settlement.match_interbank_loans()  # 6
        settlement.supervise()

        settlement.close_accounts()
        self.publish(trading.tape_entry(), settlement.aggregates(), self.links(loans))

    def random_shock(self, last: str) -> str:
        """Draw both innovations, with their correlation."""
        first, own = normals(self.seed, self.period, SHOCK_STREAM, WHOLE_ECONOMY, 2).tolist()
        shared = self.parameters.shock_correlation
        second = shared * first + math.sqrt(1.0 - shared * shared) * own
        return SHOCKS.shock({"productivity": first, "market_book": second})
