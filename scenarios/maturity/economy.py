"""The maturity economy, after Penalver (2013)."""

from pathlib import Path

from abm.core.declaration import Declaration
from abm.core.shocks.histories import NamedShocks
from abm.kernels.sampling.draws import SHOCK_STREAM, WHOLE_ECONOMY, one_uniform
from abm.scenarios.maturity.aggregates import MARKETS, PANELS, SERIES
from abm.scenarios.maturity.equilibrium import MaturityEquilibrium
from abm.scenarios.maturity.institutions import BankingSector
from abm.scenarios.maturity.parameters import MaturityParameters
from abm.scenarios.maturity.population import (
    HOUSEHOLDS,
    advance_households,
    check_write,
    draw_households,
)
from abm.scenarios.maturity.replication import replicate
from abm.scenarios.maturity.shocks import HISTORIES, SHOCKS
from abm.scenarios.maturity.views import MaturityViews
from abm.scenarios.maturity.year import Year


class Maturity(BankingSector):
    """A bank funds open-ended loans with one-year deposits, and moves its rates to match them."""

    declaration = Declaration(
        name="maturity",
        title="Long loans, covenants and learned forecasts",
        source="after Penalver (2013)",
        period="year",
        parameters=MaturityParameters,
        equilibrium=MaturityEquilibrium,
        population=HOUSEHOLDS,
        shocks=NamedShocks(SHOCKS, HISTORIES, frozenset({"Low"})),
        hooks={
            "raise_funds": ("deposit_rate",),
            "lend": ("limit", "rate"),
            "pay_dividend": ("dividend",),
        },
        series=SERIES,
        panels=PANELS,
        markets=MARKETS,
        views=MaturityViews(),
        scenarios=Path(__file__).with_name("experiments"),
        replicate=replicate,
    )

    draw_members = staticmethod(draw_households)
    advance_members = staticmethod(advance_households)

    def step(self) -> None:
        """Live through one year. The numbers are those of the timeline on its page."""
        year = Year(self)  # 1
        year.post_rates()  # 2
        year.run_projects()  # 3 and 4
        year.take_applications()  # 5
        year.consult_behaviour()
        year.enter_and_save()
        year.settle_loans()
        year.pay_costs()
        year.pay_owners()  # 6
        year.roll_over_funding()

        year.close_accounts()
        self.publish(year.terms._asdict(), year.aggregates())

    def write_member(self, row: int, name: str, value: object) -> None:
        """Set a household's attribute, if the next year would honour it."""
        population = self.population
        stored = population.attributes[name].stored(value)
        check_write(name, stored, population.read("loan", row) > 0.0, self.parameters.floating)
        super().write_member(row, name, value)

    def random_shock(self, last: str) -> str:
        """Return the next shock of the two-state chain. After no shock, each is as likely."""
        stay = self.parameters.shock_persistence
        low_next = {"Low": stay, "High": 1.0 - stay}.get(last, 0.5)
        draw = one_uniform(self.seed, self.period, SHOCK_STREAM, WHOLE_ECONOMY)
        return "Low" if draw < low_next else "High"
