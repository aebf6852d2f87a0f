"""The agents and markets of the banking system, as they open and between years."""

from typing import Any

import numpy as np

from abm.agents.life_cycle import cash_sheet
from abm.core.economy import Economy
from abm.core.group import Group
from abm.core.ledger import BalanceSheet
from abm.core.tape import Links
from abm.kernels.arrays import Floats
from abm.kernels.networks.cascades import STANDING
from abm.markets.loans import LoanMarket
from abm.scenarios.banking_system import institutions as kinds
from abm.scenarios.banking_system.equilibrium import SystemEquilibrium
from abm.scenarios.banking_system.population import HOUSEHOLDS
from abm.scenarios.banking_system.shocks import NORMAL, SHOCKS
from abm.scenarios.banking_system.year import Banks

OUTSIDE, PUBLIC = "outside", "public account"


class BankSector(Economy):
    """The banks of both kinds are numbered as one list, the merchant banks first."""

    def assemble(self, rules: SystemEquilibrium) -> None:
        """Build the institutions. A bank opens with the mean equity of a normal year."""
        setting, size = rules.setting, self.population.size
        opening = size * rules.opening.equity, size * rules.opening.capacity * setting.size
        self.bank_groups: list[tuple[Group, slice]] = []
        for kind, rows in (
            (kinds.MERCHANT_BANKS, setting.merchants),
            (kinds.DEPOSIT_BANKS, setting.lenders),
        ):
            equity, capacity = (each[rows] for each in opening)
            if equity.size:
                held = {"closing_equity": equity, "capacity": capacity, "assets": capacity}
                group = Group(self, kind, equity.size, **held, failed_in=STANDING)
                self.bank_groups.append((group, rows))
        (self.fund,) = Group(self, kinds.FUND).members
        (self.central_bank,) = Group(self, kinds.CENTRAL_BANK).members
        (self.supervisor,) = Group(self, kinds.SUPERVISOR).members
        self.first_bank = size + 1
        self.loan_market = LoanMarket(HOUSEHOLDS.account, kinds.MERCHANT_BANKS.account, size)

    def open_books(self) -> None:
        """Between years, households hold everything as cash."""
        self.ledger.open(self.closing_sheets(float(self.population.columns["net_worth"].sum())), {})

    def closing_sheets(self, net_worth: float) -> dict[str, BalanceSheet]:
        """Return the sheets once a year's claims have ended. The public account must be empty."""
        empty = PUBLIC, kinds.FUND.account, *(group.account for group, _ in self.bank_groups)
        return dict.fromkeys(empty, cash_sheet(0.0)) | {HOUSEHOLDS.account: cash_sheet(net_worth)}

    @property
    def state(self) -> int:
        """The state of the cycle in which the next year's loans are made."""
        return SHOCKS.outcome(self._state.tape.shocks[-1]).state if self.period else NORMAL

    def of_banks(self, name: str) -> Floats:
        """Return one attribute of every bank."""
        return np.concatenate([group[name] for group, _ in self.bank_groups])

    def record_banks(self, **values: Any) -> None:
        """Set attributes of every bank, each from a number or an array over all of them."""
        for group, rows in self.bank_groups:
            group.record(**{name: v[rows] if np.ndim(v) else v for name, v in values.items()})

    def links(self) -> Links:
        """Return the last year's loans to banks, from other banks and from the central bank."""
        none = np.zeros(0, np.int32)
        return self._state.links[-1] if self._state.links else Links(none, none, np.zeros(0))

    def carried(self) -> Banks:
        """Return what the banks bring into the next year, per household."""
        p, size, (lender, borrower, _) = self.parameters, self.population.size, self.links()
        linked = np.zeros((p.deposit_banks, p.merchant_banks), bool)
        bank = lender != self.central_bank.unique_id
        linked[
            lender[bank] - self.first_bank - p.merchant_banks, borrower[bank] - self.first_bank
        ] = True
        capacity = (
            self.last_aggregates.get("branch_capacity")
            or float(self.bank_groups[0][0]["capacity"].sum()) / size
        )
        book = self.of_banks("assets")
        book[: p.merchant_banks] = self.bank_groups[0][0]["loans"]
        book *= (self.of_banks("failed_in") == STANDING) / size
        equity = np.maximum(self.of_banks("closing_equity"), 0.0) / size
        return Banks(equity, self.of_banks("closed") > 0.0, capacity, book, linked)
