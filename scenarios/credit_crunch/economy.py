"""The credit-crunch economy, after Berka and Zimmermann (2002)."""

from pathlib import Path

from abm.agents.life_cycle import HOUSEHOLDS
from abm.core.declaration import Declaration
from abm.core.shocks.histories import NamedShocks
from abm.kernels.sampling.draws import SHOCK_STREAM, WHOLE_ECONOMY, one_uniform
from abm.scenarios.credit_crunch import shocks as states
from abm.scenarios.credit_crunch.aggregates import MARKETS, PANELS, SERIES
from abm.scenarios.credit_crunch.credit import CreditRound
from abm.scenarios.credit_crunch.equilibrium import CrunchEquilibrium
from abm.scenarios.credit_crunch.institutions import FinancialSector
from abm.scenarios.credit_crunch.parameters import CrunchParameters
from abm.scenarios.credit_crunch.population import advance_households, draw_households, known_terms
from abm.scenarios.credit_crunch.replication import replicate
from abm.scenarios.credit_crunch.returns import Returns
from abm.scenarios.credit_crunch.views import CrunchViews


class CreditCrunch(FinancialSector):
    """Households save to qualify for a loan, from a bank that needs their equity to lend."""

    declaration = Declaration(
        name="credit-crunch",
        title="Household wealth, occupational choice and bank capital",
        source="after Berka and Zimmermann (2002)",
        period="year",
        parameters=CrunchParameters,
        equilibrium=CrunchEquilibrium,
        population=HOUSEHOLDS,
        shocks=NamedShocks(("High", "Low"), {"paper": states.PAPER_HISTORY}, frozenset({"Low"})),
        hooks={
            "raise_funds": ("equity", "deposit_rate"),
            "lend": ("limit", "rate"),
            "pay_dividend": ("dividend",),
        },
        series=SERIES,
        panels=PANELS,
        markets=MARKETS,
        views=CrunchViews(),
        scenarios=Path(__file__).with_name("experiments"),
        replicate=replicate,
    )

    draw_members = staticmethod(draw_households)
    advance_members = staticmethod(advance_households)

    def step(self) -> None:
        """Live through one year. The numbers are those of the timeline on its page."""
        state = states.following(self.last_terms.get("state", states.H1), self.shock)  # 1
        credit = CreditRound(self, known_terms(self.equilibrium, self.seed, self.period, state))
        credit.set_policy()
        credit.take_applications()  # 2
        credit.clear_markets()  # 3
        credit.consult_behaviour()
        credit.settle()

        returns = Returns(credit)
        returns.run_projects()  # 4
        returns.repay_bank()  # 5
        returns.pay_fund()
        returns.pay_savers()
        returns.consume_and_age()  # 6

        returns.close_accounts()
        self.publish(returns.terms._asdict(), returns.aggregates())

    def random_shock(self, last: str) -> str:
        """Return the next shock of the two-state Markov chain."""
        p, draw = self.parameters, one_uniform(self.seed, self.period, SHOCK_STREAM, WHOLE_ECONOMY)
        low_next = p.stay_low_probability if last == "Low" else 1.0 - p.stay_high_probability
        return "Low" if draw < low_next else "High"
