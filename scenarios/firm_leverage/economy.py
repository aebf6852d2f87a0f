"""The firm-leverage economy of Drumond and Jorge (2008), with a finite number of firms."""

from pathlib import Path

from abm.core.declaration import Declaration
from abm.kernels.sampling.draws import SHOCK_STREAM, WHOLE_ECONOMY, normals
from abm.scenarios.firm_leverage.aggregates import MARKETS, PANELS, SERIES
from abm.scenarios.firm_leverage.dealings import Dealings
from abm.scenarios.firm_leverage.equilibrium import FirmLeverageEquilibrium
from abm.scenarios.firm_leverage.institutions import LendingSector
from abm.scenarios.firm_leverage.parameters import FirmLeverageParameters
from abm.scenarios.firm_leverage.population import FIRMS, advance_firms, draw_firms
from abm.scenarios.firm_leverage.replication import replicate
from abm.scenarios.firm_leverage.shocks import SHOCKS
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
        },
        series=SERIES,
        panels=PANELS,
        markets=MARKETS,
        views=FirmLeverageViews(),
        scenarios=Path(__file__).with_name("experiments"),
        replicate=replicate,
    )

    draw_members = staticmethod(draw_firms)
    advance_members = staticmethod(advance_firms)

    def step(self) -> None:
        """Live through one quarter. The numbers are those of the timeline on its page."""
        dealings = Dealings(self)
        dealings.reveal_shocks()  # 1
        dealings.trade()  # 2 and 3, at one price for each firm
        dealings.consult_behaviour()  # 4
        dealings.pay_dividend()
        dealings.settle_old_claims()
        dealings.consume()  # 5
        dealings.settle_new_claims()

        dealings.close_accounts()
        self.publish(dealings.terms, dealings.aggregates())

    def random_shock(self, last: str) -> str:
        """Draw productivity's innovation. The two returns have no process of their own."""
        drawn = normals(self.seed, self.period, SHOCK_STREAM, WHOLE_ECONOMY, 1).item()
        return SHOCKS.shock({"productivity": drawn})
