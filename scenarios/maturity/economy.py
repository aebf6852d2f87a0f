"""The maturity economy, after Penalver (2013)."""

from pathlib import Path

from abm.core.declaration import Declaration
from abm.core.shocks.kinds import NamedShocks
from abm.scenarios.maturity import aggregates, clearing, settlement, shocks
from abm.scenarios.maturity.aggregates import MARKETS, PANELS, SERIES
from abm.scenarios.maturity.equilibrium import MaturityEquilibrium
from abm.scenarios.maturity.institutions import OWNERS, BankingSector
from abm.scenarios.maturity.parameters import MaturityParameters
from abm.scenarios.maturity.population import (
    HOUSEHOLDS,
    PROJECT_SIZE,
    advance_households,
    check_write,
    draw_households,
    enter_and_save,
    produce,
)
from abm.scenarios.maturity.replication import paper, replicate
from abm.scenarios.maturity.shocks import HISTORIES, SHOCKS
from abm.scenarios.maturity.views import MaturityViews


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
        paper=paper,
    )

    draw_members = staticmethod(draw_households)
    advance_members = staticmethod(advance_households)

    def step(self) -> None:
        """Live through one year. The numbers are those of the timeline on its page."""
        rules = self.equilibrium
        ideas = self.loan_market.scores
        year = clearing.post_rates(self)  # 1 and 2

        # 3 and 4. Entrepreneurs produce, and default, repay, or stay and risk a recall
        produced = self.entrepreneurs.act(produce, year.terms, rules, ideas)

        # 5. New loans and deposits
        credit = clearing.clear_markets(self, year, produced)
        if self.bank.raise_funds(self.deposit_market):
            credit = clearing.clear_markets(self, year, produced)
        if self.bank.lend(self.loan_market):
            credit = clearing.clear_markets(self, year, produced)
        held = self.households.act(enter_and_save, credit.terms, rules, ideas)

        # 6. Payments. Principal is never lost
        flows = credit.flows
        settlement.end_projects(self, flows)
        self.bank.collect(self.loan_market, flows.ended, flows.ended + flows.interest)
        self.entrepreneurs.borrow(self.loan_market, flows.entrants)
        self.entrepreneurs.invest(self.project_market, PROJECT_SIZE * flows.entrants)
        settlement.pay_costs(self, credit)
        equity = self.bank.pay_owners(OWNERS)
        settlement.roll_over_funding(self, year, equity)

        self.close_accounts(held._asdict())
        self.check_range(aggregates.doubts(self.parameters, credit.terms, produced))
        self.publish(credit.terms._asdict(), aggregates.measure(self, credit, held))

    def write_member(self, row: int, name: str, value: object) -> None:
        """Set a household's attribute, if the next year would honour it."""
        population = self.population
        stored = population.attributes[name].stored(value)
        check_write(name, stored, population.read("loan", row) > 0.0, self.parameters.floating)
        super().write_member(row, name, value)

    def random_shock(self, last: str) -> str:
        """Return the next shock of the two-state chain."""
        return shocks.drawn(last, self.parameters.shock_persistence, self.seed, self.period)
