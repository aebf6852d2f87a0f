"""The banking system: households, entrepreneurs, two kinds of bank, a fund and the authorities."""

from pathlib import Path
from typing import Any

import pandas as pd

from abm.core.declaration import Declaration
from abm.errors import InputError
from abm.scenarios.banking_system.aggregates import MARKETS, NETWORK_PANELS, PANELS, SERIES
from abm.scenarios.banking_system.books import Books
from abm.scenarios.banking_system.conduct import consult_behaviour, supervise
from abm.scenarios.banking_system.dealings import Dealings
from abm.scenarios.banking_system.equilibrium import SystemEquilibrium
from abm.scenarios.banking_system.parameters import STATES, SystemParameters
from abm.scenarios.banking_system.population import HOUSEHOLDS, advance_households, draw_households
from abm.scenarios.banking_system.records import YearRecord
from abm.scenarios.banking_system.replication import replicate
from abm.scenarios.banking_system.sector import BankSector
from abm.scenarios.banking_system.shocks import SHOCKS, next_state
from abm.scenarios.banking_system.solver import welfare as verdicts
from abm.scenarios.banking_system.views import SystemViews


class BankingSystem(BankSector):
    """When a rule changes, which banks fail, and which households pay?"""

    declaration = Declaration(
        name="banking-system",
        title="Households and many banks, failures and Basel III",
        source="this project's own model",
        period="year",
        parameters=SystemParameters,
        equilibrium=SystemEquilibrium,
        population=HOUSEHOLDS,
        shocks=SHOCKS,
        hooks={
            "raise_funds": ("equity",),
            "lend": ("limit",),
            "lend_to_banks": ("limit",),
            "pay_dividend": ("dividend",),
        },
        series=SERIES,
        panels=PANELS,
        network_panels=NETWORK_PANELS,
        markets=MARKETS,
        views=SystemViews(),
        scenarios=Path(__file__).with_name("experiments"),
        replicate=replicate,
        hidden_shock=True,
    )

    draw_members = staticmethod(draw_households)
    advance_members = staticmethod(advance_households)

    def step(self) -> None:
        """Live through one year. The numbers are those of the timeline on its page."""
        dealings = Dealings(self)
        dealings.announce_policy()  # 1
        dealings.take_applications()  # 2
        consult_behaviour(self, dealings.year, dealings.net_worth)
        supervise(self, dealings.year)
        self.reveal_shock()
        dealings.lend()  # 3
        dealings.fund_banks()  # 4
        dealings.settle_losses()  # 5 and 6
        dealings.pay_households()  # 7
        dealings.check_range()

        record, books = YearRecord(dealings), Books(dealings)
        record.update_institutions()
        books.post_new_claims()
        books.post_repayments()
        books.close()
        self.publish(dealings.tape_entry, record.aggregates(), record.links())

    def random_shock(self, last: str) -> str:
        """Draw the year's outcome from the chain."""
        self.keep_from_hooks("how the year will turn out")
        return STATES[next_state(self.parameters.transition, self.state, self.seed, self.period)]

    def strike(self, bank: Any, loss: float) -> None:
        """Have a bank, or the bank with that id, lose a share of its book in the next year."""
        agent = self.agent(getattr(bank, "unique_id", bank))
        if agent not in self.banks:
            raise InputError(f"agent {agent.unique_id} is not a bank")
        self.choose_shock(
            SHOCKS.struck(self.coming_shock(), agent.unique_id - self.first_bank + 1, loss)
        )

    def welfare(self, **base: Any) -> pd.DataFrame:
        """Return what this economy is worth to households over one with some other parameters.

        A positive number favours this economy. `attrs["better"]` names the better on average.
        """
        return verdicts.welfare_over(self, self.parameters.changed(base))

    def by_behaviour(self) -> pd.DataFrame:
        """Return value, survival and market share of the banks that follow it, and of the rest."""
        return verdicts.by_behaviour(self)
