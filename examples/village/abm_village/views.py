"""The economy's own figures."""

import abm
from abm.extending import Chart, Views, histogram


class VillageViews(Views):
    """Every figure is optional."""

    def distributions(self, economy: abm.Economy) -> list[Chart]:
        savings = economy.population.columns["savings"]
        bars = histogram({"Farmers": savings}, savings.mean())
        return [Chart("Savings", "goods", "% of farmers", bars)]
