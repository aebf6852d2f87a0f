"""Live: farmers borrow to plant, from a bank that can lend only as far as its capital goes."""

from pathlib import Path
from statistics import NormalDist

import abm
from abm.extending import Declaration, NamedShocks, normals
from abm_village import settlement
from abm_village.aggregates import MARKETS, PANELS, SERIES, measure
from abm_village.equilibrium import VillageEquilibrium
from abm_village.institutions import VillageAgents
from abm_village.parameters import VillageParameters
from abm_village.population import FARMERS, advance_farmers, draw_farmers, sums
from abm_village.replication import replicate
from abm_village.views import VillageViews


class Village(VillageAgents):
    """A drought costs the bank its capital, and the farmers their credit."""

    declaration = Declaration(
        name="village",
        title="Farmers, droughts and one bank",
        source="an example of a plug-in",
        period="year",
        parameters=VillageParameters,
        equilibrium=VillageEquilibrium,
        population=FARMERS,
        shocks=NamedShocks(
            ("rain", "dry"), {"drought": ("rain", "dry", "dry", *["rain"] * 9)}, frozenset({"dry"})
        ),
        hooks={"lend": ("limit",)},
        series=SERIES,
        panels=PANELS,
        markets=MARKETS,
        views=VillageViews(),
        scenarios=Path(__file__).with_name("experiments"),
        replicate=replicate,
    )

    draw_members = staticmethod(draw_farmers)
    advance_members = staticmethod(advance_farmers)

    def step(self) -> None:
        """Live through one year. `terms` gathers all that a farmer's own year depends on."""
        p = self.parameters
        farmers = self.population
        chance = p.drought_chance if self.shock == "dry" else p.failure_chance
        terms = {
            "seed": self.seed,
            "period": self.period,
            "failure_cutoff": NormalDist().inv_cdf(chance),
            "rate_due": self.bank.loan_rate,
        }
        asked = p.leverage * farmers.columns["savings"].sum()
        needed = p.capital_requirement * asked
        harvest = settlement.harvest_and_repay(self, terms)
        settlement.pay_owners(self, needed)

        # Every farmer gets the same share of what it asks. A behaviour may make that less.
        allowed = asked * (self.bank.equity / needed) if needed else 0.0
        offer = self.bank.decide_lending(abm.LoanOffer(allowed, float(self.equilibrium.loan_rate)))
        settlement.make_loans(self, min(offer.limit, allowed), offer.rate)
        terms["served"] = self.bank.loans / asked if asked else 1.0

        advance_farmers(0, farmers.columns, farmers.closing, terms, self.equilibrium)
        totals = sums(farmers.closing)
        settlement.close_accounts(self, totals)
        self.publish(terms, measure(self, totals, asked, harvest))

    def random_shock(self, last: str) -> str:
        """About one year in six is dry."""
        return "dry" if normals(self.seed, self.period, 0, 0, 1)[0] < -1.0 else "rain"
